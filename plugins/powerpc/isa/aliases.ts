import { AA, LK } from './control.js'
import { type Form, OE, RC } from './definition.js'
import { OPERANDS, Y_BIT } from './operands.js'
import { INSTRUCTIONS, SPR } from './table.js'

const OPCODES = new Map(INSTRUCTIONS.map(({ mnemonic, opcode }) => [mnemonic, opcode]))

function alias(mnemonic: string, base: string, fixed: number, syntax: string): Form {
  return { mnemonic, opcode: (OPCODES.get(base) as number) | fixed, syntax }
}

function recorded(mnemonic: string, base: string, fixed: number, syntax: string): Form[] {
  return [alias(mnemonic, base, fixed, syntax), alias(`${mnemonic}.`, base, fixed | RC, syntax)]
}

const spr = (number: number): number => OPERANDS.SPR.insert(0, number)
const WHOLE_WORD = 31 << 1

const TRAPS = {
  lgt: 1,
  llt: 2,
  eq: 4,
  lge: 5,
  lle: 6,
  gt: 8,
  ge: 12,
  lt: 16,
  le: 20,
  ne: 24,
  u: 31,
  lnl: 5,
  lng: 6,
  nl: 12,
  ng: 20,
}
const MOVED_SPRS = ['XER', 'LR', 'CTR', 'DSISR', 'DAR', 'DEC', 'SRR0', 'SRR1'] as const

/** BO, then the bit within the field. */
const CONDITIONS = {
  lt: [12, 0],
  gt: [12, 1],
  eq: [12, 2],
  so: [12, 3],
  ge: [4, 0],
  le: [4, 1],
  ne: [4, 2],
  ns: [4, 3],
  nl: [4, 0],
  ng: [4, 1],
  un: [12, 3],
  nu: [4, 3],
}

interface BranchKind {
  readonly stem: string
  readonly fixed: number
  /** The operands before the target. */
  readonly syntax: string
  readonly usesCounter?: boolean
}

const BRANCH_KINDS: readonly BranchKind[] = [
  { stem: 'bdnz', fixed: 16 << 21, syntax: '', usesCounter: true },
  { stem: 'bdz', fixed: 18 << 21, syntax: '', usesCounter: true },
  ...Object.entries(CONDITIONS).map(([name, [bo, bit]]) => ({
    stem: `b${name}`,
    fixed: (bo << 21) | (bit << 16),
    syntax: 'crfS?',
  })),
  ...Object.entries({ bdnzf: 0, bdzf: 2, bdnzt: 8, bdzt: 10 }).map(([stem, bo]) => ({
    stem,
    fixed: bo << 21,
    syntax: 'crbA',
    usesCounter: true,
  })),
  { stem: 'bt', fixed: 12 << 21, syntax: 'crbA' },
  { stem: 'bf', fixed: 4 << 21, syntax: 'crbA' },
]

function branchForms({ stem, fixed, syntax, usesCounter }: BranchKind): Form[] {
  return ['-', '+', ''].flatMap((hint) =>
    [0, LK].flatMap((link) => {
      const l = link ? 'l' : ''
      const y = hint === '+' ? Y_BIT : 0
      const before = syntax && `${syntax},`
      return [
        alias(`${stem}${l}${hint}`, 'bc', fixed | link, `${before}BD${hint}`),
        alias(`${stem}${l}a${hint}`, 'bc', fixed | link | AA, `${before}BDA${hint}`),
        alias(`${stem}lr${l}${hint}`, 'bclr', fixed | link | y, syntax),
        ...(usesCounter ? [] : [alias(`${stem}ctr${l}${hint}`, 'bcctr', fixed | link | y, syntax)]),
      ]
    }),
  )
}

/** The simplified mnemonics that objdump prints, in its order of preference. */
export const PRINTED_ALIASES: readonly Form[] = [
  alias('nop', 'ori', 0, ''),
  alias('xnop', 'xori', 0, ''),
  alias('li', 'addi', 0, 'rD,SIMM'),
  alias('lis', 'addis', 0, 'rD,HIGH'),
  ...recorded('mr', 'or', 0, 'rA,rS=rB'),
  ...recorded('not', 'nor', 0, 'rA,rS=rB'),
  alias('cmpwi', 'cmpi', 0, 'crfD?,rA,SIMM'),
  alias('cmplwi', 'cmpli', 0, 'crfD?,rA,UIMM'),
  alias('cmpw', 'cmp', 0, 'crfD?,rA,rB'),
  alias('cmplw', 'cmpl', 0, 'crfD?,rA,rB'),
  ...recorded('rotlwi', 'rlwinm', WHOLE_WORD, 'rA,rS,SH'),
  ...recorded('clrlwi', 'rlwinm', WHOLE_WORD, 'rA,rS,MB'),
  ...recorded('clrrwi', 'rlwinm', 0, 'rA,rS,31-ME'),
  ...recorded('slwi', 'rlwinm', 0, 'rA,rS,LEFT'),
  ...recorded('srwi', 'rlwinm', WHOLE_WORD, 'rA,rS,RIGHT'),
  ...recorded('rotlw', 'rlwnm', WHOLE_WORD, 'rA,rS,rB'),
  alias('crset', 'creqv', 0, 'crbD=A=B'),
  alias('crclr', 'crxor', 0, 'crbD=A=B'),
  alias('crmove', 'cror', 0, 'crbD,crbA=B'),
  alias('crnot', 'crnor', 0, 'crbD,crbA=B'),
  alias('mtcr', 'mtcrf', 255 << 12, 'rS'),
  ...MOVED_SPRS.flatMap((name) => [
    alias(`mf${name.toLowerCase()}`, 'mfspr', spr(SPR[name]), 'rD'),
    alias(`mt${name.toLowerCase()}`, 'mtspr', spr(SPR[name]), 'rS'),
  ]),
  alias('mfsprg', 'mfspr', spr(SPR.SPRG0), 'rD,SPRG'),
  alias('mtsprg', 'mtspr', spr(SPR.SPRG0), 'SPRG,rS'),
  alias('mfpvr', 'mfspr', spr(SPR.PVR), 'rD'),
  alias('mttbl', 'mtspr', spr(SPR.TBL_WRITE), 'rS'),
  alias('mttbu', 'mtspr', spr(SPR.TBU_WRITE), 'rS'),
  alias('mftb', 'mftb', spr(SPR.TBL), 'rD'),
  alias('mftbu', 'mftb', spr(SPR.TBU), 'rD'),
  alias('trap', 'tw', 31 << 21, ''),
  ...Object.entries(TRAPS).flatMap(([name, to]) => [
    alias(`tw${name}`, 'tw', to << 21, 'rA,rB'),
    alias(`tw${name}i`, 'twi', to << 21, 'rA,SIMM'),
  ]),
  ...['lr', 'lrl', 'ctr', 'ctrl'].map((to) => alias(`b${to}`, `bc${to}`, 20 << 21, '')),
  ...BRANCH_KINDS.flatMap(branchForms),
  ...['bc', 'bcl'].flatMap((base) => [
    alias(`${base}+`, base, Y_BIT, 'N5,crbA,AHEAD'),
    alias(`${base}a+`, `${base}a`, Y_BIT, 'N5,crbA,BDA'),
  ]),
  ...['bclr', 'bclrl', 'bcctr', 'bcctrl'].map((base) => alias(`${base}+`, base, Y_BIT, 'N5,crbA')),
]

/** More that people type. */
export const TYPED_ALIASES: readonly Form[] = [
  alias('la', 'addi', 0, 'rD,SIMM,(rA0)'),
  ...['', 's', 'c', 'c.'].map((kind) => alias(`subi${kind}`, `addi${kind}`, 0, 'rD,rA,-SIMM')),
  ...['', 'c'].flatMap((kind) => [
    ...recorded(`sub${kind}`, `subf${kind}`, 0, 'rD,rB,rA'),
    ...recorded(`sub${kind}o`, `subf${kind}`, OE, 'rD,rB,rA'),
  ]),
  ...recorded('rotrwi', 'rlwinm', WHOLE_WORD, 'rA,rS,-SH'),
  ...[0, 1, 2, 3].flatMap((n) => [
    alias(`mfsprg${n}`, 'mfspr', spr(SPR.SPRG0 + n), 'rD'),
    alias(`mtsprg${n}`, 'mtspr', spr(SPR.SPRG0 + n), 'rS'),
  ]),
  alias('mftbl', 'mftb', spr(SPR.TBL), 'rD'),
]
