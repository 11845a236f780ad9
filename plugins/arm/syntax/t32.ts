// The rows are tried in order. form.ts explains them.

export const T32_NARROW = `
0000 0000 00mm mddd  movs {d}, {m}
0001 10xm mmnn nddd  {x:add|sub}{scc} {d}, {n}, {m}
0001 11xi iinn nddd  {x:add|sub}{scc} {d}, {n}, #{#i}
000y yiii iimm mddd  {y:lsl|lsr|asr}{scc} {d}, {m}, #{amount}
0010 1nnn iiii iiii  cmp{cc} {n}, #{#i}
001x xddd iiii iiii  {x:mov||add|sub}{scc} {d}, #{#i}
0100 0010 00mm mnnn  tst{cc} {n}, {m}
0100 0010 1xmm mnnn  {x:cmp|cmn}{cc} {n}, {m}
0100 00xx xxmm mddd  {x:and|eor|lsl|lsr|asr|adc|sbc|ror||neg|||orr|mul|bic|mvn}{scc} {d}, {m}
0100 0111 Lmmm m000  {L:bx|blx}{cc} {m}
0100 01xx dmmm mddd  {x:add|cmp|mov|?}{cc} {d}, {m}
0100 1ttt iiii iiii  ldr{cc} {t}, [pc, #{#i*4}]
0101 xxxm mmnn nttt  {x:str|strh|strb|ldrsb|ldr|ldrh|ldrb|ldrsh}{cc} {t}, [{n}, {m}]
0110 Liii iinn nttt  {L:str|ldr}{cc} {t}, [{n}, #{#i*4}]
0111 Liii iinn nttt  {L:strb|ldrb}{cc} {t}, [{n}, #{#i}]
1000 Liii iinn nttt  {L:strh|ldrh}{cc} {t}, [{n}, #{#i*2}]
1001 Lttt iiii iiii  {L:str|ldr}{cc} {t}, [sp, #{#i*4}]
1010 xddd iiii iiii  add{cc} {d}, {x:pc|sp}, #{#i*4}
1011 0000 xiii iiii  {x:add|sub}{cc} sp, #{#i*4}
1011 x0-1 ---- -nnn  {x:cbz|cbnz} {n}, {to}
1011 0010 xxmm mddd  {x:sxth|sxtb|uxth|uxtb}{cc} {d}, {m}
1011 010R rrrr rrrr  push{cc} {pushed}
1011 110R rrrr rrrr  pop{cc} {popped}
1011 0110 0101 E000  setend {E:le|be}
1011 0110 011x 0fff  cps{x:ie|id} {interrupts}
1011 1010 xxmm mddd  {x:rev|rev16|?|revsh}{cc} {d}, {m}
1011 1110 iiii iiii  bkpt {hex 4}
1011 1111 0xxx 0000  {x:nop|yield|wfe|wfi|sev|?|?|?}{cc}
1011 1111 ---- 0000  ?
1011 1111 ffff kkkk  {it}
1100 0nnn rrrr rrrr  stmia{cc} {n}!, {list}
1100 1nnn rrrr rrrr  ldmia{cc} {n}{updated}, {list}
1101 1110 iiii iiii  udf #{#i}
1101 1111 iiii iiii  svc{cc} {#i}
1101 ---- ---- ----  b{cc}.n {to}
1110 0--- ---- ----  b{cc}.n {to}
`

const OPERATION =
  '{x:and|bic|orr|orn|eor|?|?|?|add|?|adc|sbc|?|sub|rsb|?}{S:|s}{cc}{x:.w|.w|.w||.w||||.w||.w|.w||.w||} {d}, {n}'
const SIZED = '{L:str|ldr}{sLz:b|h||?|b|h||?|?|?|?|?|sb|sh|?|?}'
const PARALLEL = '{p:s|q|sh|?|u|uq|uh|?}{x:add8|add16|asx|?|sub8|sub16|sax|?}'

/** Coprocessor instructions are as in A32. */
export const T32_WIDE = `
1110 1000 00W0 1101 1100 0000 000i iiii  srsdb{cc} sp{W:|!}, #{#i}
1110 1001 10W0 1101 1100 0000 000i iiii  srsia{cc} sp{W:|!}, #{#i}
1110 1000 00W1 nnnn 1100 0000 0000 0000  rfedb{cc} {n}{W:|!}
1110 1001 10W1 nnnn 1100 0000 0000 0000  rfeia{cc} {n}{W:|!}
1110 1001 0010 1101 rrrr rrrr rrrr rrrr  push{cc}.w {list}
1110 1000 1011 1101 rrrr rrrr rrrr rrrr  pop{cc}.w {list}
1110 1000 10WL nnnn rrrr rrrr rrrr rrrr  {L:stmia|ldmia}{cc}.w {n}{W:|!}, {list}
1110 1001 00WL nnnn rrrr rrrr rrrr rrrr  {L:stmdb|ldmdb}{cc} {n}{W:|!}, {list}
1110 1000 0100 nnnn tttt dddd 0000 0000  strex{cc} {d}, {t}, [{n}]
1110 1000 0100 nnnn tttt dddd iiii iiii  strex{cc} {d}, {t}, [{n}, #{#i*4}]
1110 1000 0101 nnnn tttt 1111 0000 0000  ldrex{cc} {t}, [{n}]
1110 1000 0101 nnnn tttt 1111 iiii iiii  ldrex{cc} {t}, [{n}, #{#i*4}]
1110 1000 1100 nnnn tttt 1111 010x dddd  strex{x:b|h}{cc} {d}, {t}, [{n}]
1110 1000 1100 nnnn tttt aaaa 0111 dddd  strexd{cc} {d}, {t}, {a}, [{n}]
1110 1000 1101 nnnn 1111 0000 000x mmmm  {x:tbb|tbh}{cc} [{n}, {m}{x:|, lsl #1}]
1110 1000 1101 nnnn tttt 1111 010x 1111  ldrex{x:b|h}{cc} {t}, [{n}]
1110 1000 1101 nnnn tttt aaaa 0111 1111  ldrexd{cc} {t}, {a}, [{n}]
1110 1000 -10- ---- ---- ---- ---- ----  ?
1110 100P U1WL nnnn tttt aaaa iiii iiii  {L:strd|ldrd}{cc} {t}, {a}, {offset 4}
1110 1010 x001 nnnn 0iii 1111 iiyy mmmm  {x:tst|teq}{cc}{x:.w|} {n}, {m}{shift}
1110 1011 0001 nnnn 0iii 1111 iiyy mmmm  cmn{cc}.w {n}, {m}{shift}
1110 1011 1011 nnnn 0iii 1111 iiyy mmmm  cmp{cc}.w {n}, {m}{shift}
1110 1010 01xS 1111 0iii dddd iiyy mmmm  {x:mov|mvn}{S:|s}{cc}.w {d}, {m}{shift}
1110 1010 1100 nnnn 0iii dddd ii00 mmmm  pkhbt{cc} {d}, {n}, {m}{left}
1110 1010 1100 nnnn 0iii dddd ii10 mmmm  pkhtb{cc} {d}, {n}, {m}{right}
1110 101x xxxS nnnn 0iii dddd iiyy mmmm  ${OPERATION}, {m}{shift}
1111 0i00 x001 nnnn 0iii 1111 iiii iiii  {x:tst|teq}{cc}{x:.w|} {n}, #{constant}
1111 0i01 0001 nnnn 0iii 1111 iiii iiii  cmn{cc}.w {n}, #{constant}
1111 0i01 1011 nnnn 0iii 1111 iiii iiii  cmp{cc}.w {n}, #{constant}
1111 0i00 01xS 1111 0iii dddd iiii iiii  {x:mov|mvn}{S:|s}{cc}.w {d}, #{constant}
1111 0i0x xxxS nnnn 0iii dddd iiii iiii  ${OPERATION}, #{constant}
1111 0i10 0000 nnnn 0iii dddd iiii iiii  addw{cc} {d}, {n}, #{#i}
1111 0i10 1010 nnnn 0iii dddd iiii iiii  subw{cc} {d}, {n}, #{#i}
1111 0i10 x100 hhhh 0iii dddd iiii iiii  {x:movw|movt}{cc} {d}, #{#hi}
1111 0011 0010 nnnn 0000 dddd 0000 hhhh  ssat16{cc} {d}, #{#h+1}, {n}
1111 0011 1010 nnnn 0000 dddd 0000 hhhh  usat16{cc} {d}, #{#h}, {n}
1111 0011 00y0 nnnn 0iii dddd ii0h hhhh  ssat{cc} {d}, #{#h+1}, {n}{saturating}
1111 0011 10y0 nnnn 0iii dddd ii0h hhhh  usat{cc} {d}, #{#h}, {n}{saturating}
1111 0011 u100 nnnn 0iii dddd ii0h hhhh  {u:s|u}bfx{cc} {d}, {n}, #{#i}, #{#h+1}
1111 0011 0110 1111 0iii dddd ii0h hhhh  bfc{cc} {d}, #{#i}, #{width}
1111 0011 0110 nnnn 0iii dddd ii0h hhhh  bfi{cc} {d}, {n}, #{#i}, #{width}
1111 0011 100R nnnn 1000 ffff 0000 0000  msr{cc} {status}, {n}
1111 0011 1000 nnnn 1000 1000 000i iiii  msr{cc} {special}, {n}
1111 0011 1010 1111 1000 0000 0000 0xxx  {x:nop|yield|wfe|wfi|sev|?|?|?}{cc}.w
1111 0011 1010 1111 1000 0000 1111 iiii  dbg{cc} #{#i}
1111 0011 1010 1111 1000 0001 000i iiii  cps #{#i}
1111 0011 1010 1111 1000 01x0 fff0 0000  cps{x:ie|id}.w {interrupts}
1111 0011 1010 1111 1000 01x1 fffi iiii  cps{x:ie|id} {interrupts}, #{#i}
1111 0011 1011 1111 1000 1111 000x 1111  {x:leavex|enterx}
1111 0011 1011 1111 1000 1111 0010 1111  clrex{cc}
1111 0011 1011 1111 1000 1111 010x iiii  {x:dsb|dmb}{cc} {barrier}
1111 0011 1011 1111 1000 1111 0110 1111  isb{cc} sy
1111 0011 1100 mmmm 1000 1111 0000 0000  bxj{cc} {m}
1111 0011 1101 1110 1000 1111 iiii iiii  subs{cc} pc, lr, #{#i}
1111 0011 111R 1111 1000 dddd 0000 0000  mrs{cc} {d}, {R:CPSR|SPSR}
1111 0011 1110 1111 1000 dddd 000i iiii  mrs{cc} {d}, {special}
1111 0111 1110 iiii 1000 iiii iiii iiii  hvc{cc} #{#i}
1111 0111 1111 iiii 1000 0000 0000 0000  smc{cc} #{#i}
1111 0111 1111 iiii 1010 iiii iiii iiii  udf.w #{#i}
1111 0-11 1--- ---- 10-0 ---- ---- ----  ?
1111 0--- ---- ---- 10-- ---- ---- ----  b{cc}.w {to}
1111 0--- ---- ---- 11-1 ---- ---- ----  bl{cc} {to}
1111 0--- ---- ---- 11-0 ---- ---- ---0  blx{cc} {to}
1111 100x U0x1 1111 1111 iiii iiii iiii  {x:pld|?|pli|?}{cc} [pc, #{U:-|}{#i}]
1111 100x 10x1 nnnn 1111 iiii iiii iiii  {x:pld|pldw|pli|?}{cc} {ahead}
1111 100x 00x1 nnnn 1111 1100 iiii iiii  {x:pld|pldw|pli|?}{cc} [{n}, #-{#i}]
1111 100x 00x1 nnnn 1111 0000 00ii mmmm  {x:pld|pldw|pli|?}{cc} [{n}, {m}{left}]
1111 100- ---0 1111 ---- ---- ---- ----  ?
1111 100s UzzL 1111 tttt iiii iiii iiii  ${SIZED}{cc}.w {t}, [pc, #{U:-|}{#i}]
1111 100s 1zzL nnnn tttt iiii iiii iiii  ${SIZED}{cc}.w {t}, {ahead}
1111 100s 0zzL nnnn tttt 0000 00ii mmmm  ${SIZED}{cc}.w {t}, [{n}, {m}{left}]
1111 100s 0zzL nnnn tttt 1110 iiii iiii  ${SIZED}t{cc} {t}, {ahead}
1111 100- 0--- ---- ---- 10-0 ---- ----  ?
1111 100s 0zzL nnnn tttt 1PUW iiii iiii  ${SIZED}{cc}.w {t}, {offset}
1111 1010 0yyS nnnn 1111 dddd 0000 mmmm  {y:lsl|lsr|asr|ror}{S:|s}{cc}.w {d}, {n}, {m}
1111 1010 0xxu 1111 1111 dddd 10oo mmmm  {u:s|u}xt{x:h|b16|b|?}{cc}{x:.w||.w|} {d}, {m}{rotation}
1111 1010 0xxu nnnn 1111 dddd 10oo mmmm  {u:s|u}xta{x:h|b16|b|?}{cc} {d}, {n}, {m}{rotation}
1111 1010 1xxx nnnn 1111 dddd 0ppp mmmm  ${PARALLEL}{cc} {d}, {n}, {m}
1111 1010 1000 nnnn 1111 dddd 10xx mmmm  {x:qadd|qdadd|qsub|qdsub}{cc} {d}, {m}, {n}
1111 1010 1001 nnnn 1111 dddd 10xx ----  {x:rev|rev16|rbit|revsh}{cc}{x:.w|.w||.w} {d}, {n}
1111 1010 1010 nnnn 1111 dddd 1000 mmmm  sel{cc} {d}, {n}, {m}
1111 1010 1011 nnnn 1111 dddd 1000 ----  clz{cc} {d}, {n}
1111 1011 0000 nnnn 1111 dddd 0000 mmmm  mul{cc}.w {d}, {n}, {m}
1111 1011 0000 nnnn aaaa dddd 000x mmmm  {x:mla|mls}{cc} {d}, {n}, {m}, {a}
1111 1011 0001 nnnn 1111 dddd 00xy mmmm  smul{x:b|t}{y:b|t}{cc} {d}, {n}, {m}
1111 1011 0001 nnnn aaaa dddd 00xy mmmm  smla{x:b|t}{y:b|t}{cc} {d}, {n}, {m}, {a}
1111 1011 0xxx nnnn 1111 dddd 000y mmmm  {xy:||||smuad|smuadx|smulwb|smulwt|smusd|smusdx|smmul|smmulr|?|?|usad8|?}{cc} {d}, {n}, {m}
1111 1011 0xxx nnnn aaaa dddd 000y mmmm  {xy:||||smlad|smladx|smlawb|smlawt|smlsd|smlsdx|smmla|smmlar|smmls|smmlsr|usada8|?}{cc} {d}, {n}, {m}, {a}
1111 1011 10u1 nnnn 1111 dddd 1111 mmmm  {u:s|u}div{cc} {d}, {n}, {m}
1111 1011 1xx0 nnnn aaaa dddd 0000 mmmm  {x:smull|umull|smlal|umlal}{cc} {a}, {d}, {n}, {m}
1111 1011 1100 nnnn aaaa dddd 10xy mmmm  smlal{x:b|t}{y:b|t}{cc} {a}, {d}, {n}, {m}
1111 1011 110x nnnn aaaa dddd 110X mmmm  {x:smlald|smlsld}{X:|x}{cc} {a}, {d}, {n}, {m}
1111 1011 1110 nnnn aaaa dddd 0110 mmmm  umaal{cc} {a}, {d}, {n}, {m}
`
