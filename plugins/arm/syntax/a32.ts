// The rows are tried in order. form.ts explains them.

/** The instructions whose condition field is 1111. */
export const A32_UNCONDITIONAL = `
1111 0001 0000 0001 0000 00E0 0000 0000  setend {E:le|be}
1111 0001 0000 0010 0000 0000 000i iiii  cps #{#i}
1111 0001 0000 1x00 0000 000f ff00 0000  cps{x:ie|id} {interrupts}
1111 0001 0000 1x10 0000 000f ff0i iiii  cps{x:ie|id} {interrupts}, #{#i}
1111 0101 0111 1111 1111 0000 0001 1111  clrex
1111 0101 0111 1111 1111 0000 010x iiii  {x:dsb|dmb} {barrier}
1111 0101 0111 1111 1111 0000 0110 1111  isb sy
1111 0100 U101 nnnn 1111 iiii iiii iiii  pli {near}
1111 0101 UR01 nnnn 1111 iiii iiii iiii  {R:pldw|pld} {near}
1111 0110 U101 nnnn 1111 iiii iyy0 mmmm  pli [{n}, {U:-|}{m}{shift}]
1111 0111 UR01 nnnn 1111 iiii iyy0 mmmm  {R:pldw|pld} [{n}, {U:-|}{m}{shift}]
1111 100x x1W0 1101 0000 0101 000i iiii  srs{x:da|ia|db|ib} sp{W:|!}, #{#i}
1111 100x x0W1 nnnn 0000 1010 0000 0000  rfe{x:da|ia|db|ib} {n}{W:|!}
1111 101- ---- ---- ---- ---- ---- ----  blx {to}
`

const OPERATION = '{x:and|eor|sub|rsb|add|adc|sbc|rsc|||||orr||bic|}{S:|s}{cc} {d}, {n}'
const TEST = '{x:tst|teq|cmp|cmn}{cc} {n}'
const SHIFT = '{y:lsl|lsr|asr|ror}'
const PARALLEL = '{p:|s|q|sh||u|uq|uh}{x:add16|asx|sax|sub16|add8|||sub8}'

/** The others, without their condition field. */
export const A32_CONDITIONAL = `
0000 000S dddd 0000 mmmm 1001 nnnn  mul{S:|s}{cc} {d}, {n}, {m}
0000 001S dddd aaaa mmmm 1001 nnnn  mla{S:|s}{cc} {d}, {n}, {m}, {a}
0000 0100 dddd aaaa mmmm 1001 nnnn  umaal{cc} {a}, {d}, {n}, {m}
0000 0110 dddd aaaa mmmm 1001 nnnn  mls{cc} {d}, {n}, {m}, {a}
0000 1xxS dddd aaaa mmmm 1001 nnnn  {x:umull|umlal|smull|smlal}{S:|s}{cc} {a}, {d}, {n}, {m}
0001 0B00 nnnn tttt 0000 1001 mmmm  swp{B:|b}{cc} {t}, {m}, [{n}]
0001 1010 nnnn dddd 1111 1001 tttt  strexd{cc} {d}, {t}, {second t}, [{n}]
0001 1011 nnnn tttt 1111 1001 1111  ldrexd{cc} {t}, {second t}, [{n}]
0001 1xx0 nnnn dddd 1111 1001 tttt  strex{x:||b|h}{cc} {d}, {t}, [{n}]
0001 1xx1 nnnn tttt 1111 1001 1111  ldrex{x:||b|h}{cc} {t}, [{n}]
000- ---- ---- ---- ---- 1001 ----  ?
0000 U11L nnnn tttt iiii 1xx1 iiii  {Lx:?|strht|?|?|?|ldrht|ldrsbt|ldrsht}{cc} {t}, {offset}
0000 U01L nnnn tttt 0000 1xx1 mmmm  {Lx:?|strht|?|?|?|ldrht|ldrsbt|ldrsht}{cc} {t}, {index}
000P U1W0 nnnn tttt iiii 11x1 iiii  {x:ldrd|strd}{cc} {t}, {second t}, {offset}
000P U0W0 nnnn tttt 0000 11x1 mmmm  {x:ldrd|strd}{cc} {t}, {second t}, {index}
000P U1WL nnnn tttt iiii 1xx1 iiii  {Lx:|strh||||ldrh|ldrsb|ldrsh}{cc} {t}, {offset}
000P U0WL nnnn tttt 0000 1xx1 mmmm  {Lx:|strh||||ldrh|ldrsb|ldrsh}{cc} {t}, {index}
000- ---- ---- ---- ---- 1--1 ----  ?
0001 0R00 1111 dddd 0000 0000 0000  mrs{cc} {d}, {R:CPSR|SPSR}
0001 0R10 ffff 1111 0000 0000 mmmm  msr{cc} {status}, {m}
0001 0010 1111 1111 1111 00xx mmmm  {x:?|bx|bxj|blx}{cc} {m}
0001 0110 1111 dddd 1111 0001 mmmm  clz{cc} {d}, {m}
0001 0xx0 nnnn dddd 0000 0101 mmmm  {x:qadd|qsub|qdadd|qdsub}{cc} {d}, {m}, {n}
0001 0110 0000 0000 0000 0110 1110  eret{cc}
0001 0010 iiii iiii iiii 0111 iiii  bkpt {hex 4}
0001 0100 iiii iiii iiii 0111 iiii  hvc{cc} {#i}
0001 0110 iiii iiii iiii 0111 iiii  smc{cc} {#i}
0001 0000 dddd aaaa mmmm 1yx0 nnnn  smla{x:b|t}{y:b|t}{cc} {d}, {n}, {m}, {a}
0001 0010 dddd aaaa mmmm 1y00 nnnn  smlaw{y:b|t}{cc} {d}, {n}, {m}, {a}
0001 0010 dddd 0000 mmmm 1y10 nnnn  smulw{y:b|t}{cc} {d}, {n}, {m}
0001 0100 dddd aaaa mmmm 1yx0 nnnn  smlal{x:b|t}{y:b|t}{cc} {a}, {d}, {n}, {m}
0001 0110 dddd 0000 mmmm 1yx0 nnnn  smul{x:b|t}{y:b|t}{cc} {d}, {n}, {m}
0011 0x00 iiii dddd iiii iiii iiii  {x:movw|movt}{cc} {d}, #{#i}
0011 0010 0000 1111 0000 0000 0xxx  {x:nop|yield|wfe|wfi|sev|?|?|?}{cc}
0011 0010 0000 1111 0000 1111 iiii  dbg{cc} #{#i}
0011 0010 0000 ---- ---- ---- ----  ?
0011 0R10 ffff 1111 oooo iiii iiii  msr{cc} {status}, #{constant}
00-1 0--0 ---- ---- ---- ---- ----  ?
0011 0xx1 nnnn ---- oooo iiii iiii  ${TEST}, #{constant}
0001 0xx1 nnnn ---- iiii iyy0 mmmm  ${TEST}, {m}{shift}
0001 0xx1 nnnn ---- aaaa 0yy1 mmmm  ${TEST}, {m}, ${SHIFT} {a}
0011 1x1S ---- dddd oooo iiii iiii  {x:mov|mvn}{S:|s}{cc} {d}, #{constant}
0001 101S ---- dddd 0000 0000 mmmm  mov{S:|s}{cc} {d}, {m}
0001 101S ---- dddd 0000 0110 mmmm  rrx{S:|s}{cc} {d}, {m}
0001 101S ---- dddd iiii iyy0 mmmm  ${SHIFT}{S:|s}{cc} {d}, {m}, #{amount}
0001 101S ---- dddd aaaa 0yy1 mmmm  ${SHIFT}{S:|s}{cc} {d}, {m}, {a}
0001 111S ---- dddd iiii iyy0 mmmm  mvn{S:|s}{cc} {d}, {m}{shift}
0001 111S ---- dddd aaaa 0yy1 mmmm  mvn{S:|s}{cc} {d}, {m}, ${SHIFT} {a}
001x xxxS nnnn dddd oooo iiii iiii  ${OPERATION}, #{constant}
000x xxxS nnnn dddd iiii iyy0 mmmm  ${OPERATION}, {m}{shift}
000x xxxS nnnn dddd aaaa 0yy1 mmmm  ${OPERATION}, {m}, ${SHIFT} {a}
0101 0010 1101 tttt 0000 0000 0100  push{cc} {{t}}
0100 1001 1101 tttt 0000 0000 0100  pop{cc} {{t}}
0100 UB1L nnnn tttt iiii iiii iiii  {L:str|ldr}{B:|b}t{cc} {t}, {offset}
010P UBWL nnnn tttt iiii iiii iiii  {L:str|ldr}{B:|b}{cc} {t}, {offset}
0110 UB1L nnnn tttt iiii iyy0 mmmm  {L:str|ldr}{B:|b}t{cc} {t}, {index}
011P UBWL nnnn tttt iiii iyy0 mmmm  {L:str|ldr}{B:|b}{cc} {t}, {index}
0110 0-00 ---- ---- ---- ---1 ----  ?
0110 0--- ---- ---- ---- 1011 ----  ?
0110 0--- ---- ---- ---- 1101 ----  ?
0110 0ppp nnnn dddd 1111 xxx1 mmmm  ${PARALLEL}{cc} {d}, {n}, {m}
0110 1000 nnnn dddd iiii i001 mmmm  pkhbt{cc} {d}, {n}, {m}{left}
0110 1000 nnnn dddd iiii i101 mmmm  pkhtb{cc} {d}, {n}, {m}{right}
0110 1000 nnnn dddd 1111 1011 mmmm  sel{cc} {d}, {n}, {m}
0110 101h hhhh dddd iiii iy01 mmmm  ssat{cc} {d}, #{#h+1}, {m}{saturating}
0110 111h hhhh dddd iiii iy01 mmmm  usat{cc} {d}, #{#h}, {m}{saturating}
0110 1010 hhhh dddd 1111 0011 mmmm  ssat16{cc} {d}, #{#h+1}, {m}
0110 1110 hhhh dddd 1111 0011 mmmm  usat16{cc} {d}, #{#h}, {m}
0110 1x11 1111 dddd 1111 x011 mmmm  {x:rev|rev16|rbit|revsh}{cc} {d}, {m}
0110 1uxx 1111 dddd oo00 0111 mmmm  {u:s|u}xt{x:b16|?|b|h}{cc} {d}, {m}{rotation}
0110 1uxx nnnn dddd oo00 0111 mmmm  {u:s|u}xta{x:b16|?|b|h}{cc} {d}, {n}, {m}{rotation}
0111 0000 dddd 1111 mmmm 0xX1 nnnn  {x:smuad|smusd}{X:|x}{cc} {d}, {n}, {m}
0111 0000 dddd aaaa mmmm 0xX1 nnnn  {x:smlad|smlsd}{X:|x}{cc} {d}, {n}, {m}, {a}
0111 00u1 dddd 1111 mmmm 0001 nnnn  {u:s|u}div{cc} {d}, {n}, {m}
0111 0100 dddd aaaa mmmm 0xX1 nnnn  {x:smlald|smlsld}{X:|x}{cc} {a}, {d}, {n}, {m}
0111 0101 dddd 1111 mmmm 00R1 nnnn  smmul{R:|r}{cc} {d}, {n}, {m}
0111 0101 dddd aaaa mmmm xxR1 nnnn  {x:smmla|?|?|smmls}{R:|r}{cc} {d}, {n}, {m}, {a}
0111 1000 dddd 1111 mmmm 0001 nnnn  usad8{cc} {d}, {n}, {m}
0111 1000 dddd aaaa mmmm 0001 nnnn  usada8{cc} {d}, {n}, {m}, {a}
0111 1u1h hhhh dddd iiii i101 nnnn  {u:s|u}bfx{cc} {d}, {n}, #{#i}, #{#h+1}
0111 110h hhhh dddd iiii i001 1111  bfc{cc} {d}, #{#i}, #{width}
0111 110h hhhh dddd iiii i001 nnnn  bfi{cc} {d}, {n}, #{#i}, #{width}
0111 1111 iiii iiii iiii 1111 iiii  udf #{#i}
1001 0010 1101 rrrr rrrr rrrr rrrr  push{cc} {list}
1000 1011 1101 rrrr rrrr rrrr rrrr  pop{cc} {list}
100x xSWL nnnn rrrr rrrr rrrr rrrr  {L:stm|ldm}{x:da||db|ib}{cc} {n}{W:|!}, {list}{S:|^}
101L ---- ---- ---- ---- ---- ----  b{L:|l}{cc} {to}
1111 iiii iiii iiii iiii iiii iiii  svc{cc} {hex 8}
`
