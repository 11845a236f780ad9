import { TrsError } from '../../../stdlib/index.js'

export type OperandKind = 'gpr' | 'gpr0' | 'fpr' | 'crField' | 'crBit' | 'number' | 'spr' | 'relative' | 'absolute'

/** One operand of an instruction, and where its bits lie. The assembler and the disassembler both work from this. */
export interface Operand {
  readonly kind: OperandKind
  readonly min: number
  readonly max: number
  /** Left out of the text when it has this value. */
  readonly fallback?: number
  /** It follows the operand before it in parentheses. */
  readonly parenthesised?: boolean
  insert(word: number, value: number): number
  extract(word: number): number
}

function bits(kind: OperandKind, shift: number, width: number, signed = false): Operand {
  const mask = 2 ** width - 1
  return {
    kind,
    min: signed ? -(2 ** (width - 1)) : 0,
    max: signed ? mask >>> 1 : mask,
    insert: (word, value) => word | ((value & mask) << shift),
    extract: (word) => (signed ? (word << (32 - width - shift)) >> (32 - width) : (word >>> shift) & mask),
  }
}

function target(kind: OperandKind, width: number): Operand {
  const field = bits(kind, 0, width, true)
  return {
    ...field,
    insert(word, value) {
      if (value & 3) throw new TrsError('a branch target must be a multiple of 4.')
      return field.insert(word, value)
    },
    extract: (word) => field.extract(word & ~3),
  }
}

export const Y_BIT = 1 << 21

/** `+` and `-` say which way is likely. The y bit reverses the default, which is that backward branches are taken. */
function hinted(kind: OperandKind, likely: boolean): Operand {
  const field = target(kind, 16)
  return { ...field, insert: (word, value) => field.insert(word, value) | (likely === value >= 0 ? Y_BIT : 0) }
}

/** One operand that fills several fields, as in `mr` or `srwi`. It is read back from the first. */
function spread(
  first: Operand,
  read: (field: number) => number,
  ...fills: [Operand, (value: number) => number][]
): Operand {
  return {
    ...first,
    insert: (word, value) => fills.reduce((all, [field, of]) => field.insert(all, of(value)), word),
    extract: (word) => read(first.extract(word)),
  }
}

const same = (value: number): number => value
const [rD, rA, rB] = [21, 16, 11].map((shift) => bits('gpr', shift, 5))
const [crbD, crbA, crbB] = [21, 16, 11].map((shift) => bits('crBit', shift, 5))
const [SH, MB, ME] = [11, 6, 1].map((shift) => bits('number', shift, 5))
const SIMM = bits('number', 0, 16, true)
const UIMM = bits('number', 0, 16)
const fromEnd = (value: number): number => 31 - value
const swapHalves = (spr: number): number => ((spr & 31) << 5) | (spr >> 5)
const sprField = bits('spr', 11, 10)

export const OPERANDS = {
  rD,
  rS: rD,
  rA,
  rB,
  rA0: bits('gpr0', 16, 5),
  '(rA0)': { ...bits('gpr0', 16, 5), parenthesised: true },
  fD: bits('fpr', 21, 5),
  fA: bits('fpr', 16, 5),
  fB: bits('fpr', 11, 5),
  fC: bits('fpr', 6, 5),
  crfD: bits('crField', 23, 3),
  'crfD?': { ...bits('crField', 23, 3), fallback: 0 },
  crfS: bits('crField', 18, 3),
  'crfS?': { ...bits('crField', 18, 3), fallback: 0 },
  crbD,
  crbA,
  crbB,
  SIMM,
  UIMM,
  /** `lis` takes its half-word with either sign. */
  HIGH: { ...SIMM, max: 0xffff },
  '-SIMM': { ...spread(SIMM, (field) => -field, [SIMM, (value) => -value]), min: -0x7fff, max: 0x8000 },
  SH,
  MB,
  ME,
  L: bits('number', 21, 1),
  /** BO, TO and the bit of mtfsb0. */
  N5: bits('number', 21, 5),
  NB: { ...spread(SH, (field) => field || 32, [SH, same]), max: 32 },
  CRM: bits('number', 12, 8),
  FM: bits('number', 17, 8),
  FIELD: bits('number', 23, 3),
  IMM: bits('number', 12, 4),
  SPR: spread(sprField, swapHalves, [sprField, swapHalves]),
  SPRG: bits('number', 16, 2),
  LI: target('relative', 26),
  LIA: target('absolute', 26),
  BD: target('relative', 16),
  BDA: target('absolute', 16),
  /** Only a forward target. */
  AHEAD: { ...target('relative', 16), min: 0, extract: (word: number) => word & 0x7ffc },
  'BD+': hinted('relative', true),
  'BD-': hinted('relative', false),
  'BDA+': hinted('absolute', true),
  'BDA-': hinted('absolute', false),
  'rS=rB': spread(rD, same, [rD, same], [rB, same]),
  'crbA=B': spread(crbA, same, [crbA, same], [crbB, same]),
  'crbD=A=B': spread(crbD, same, [crbD, same], [crbA, same], [crbB, same]),
  LEFT: spread(SH, same, [SH, same], [ME, fromEnd]),
  RIGHT: spread(MB, same, [MB, same], [SH, (value) => 32 - value]),
  '-SH': spread(SH, (field) => -field & 31, [SH, (value) => -value]),
  '31-ME': spread(ME, fromEnd, [ME, fromEnd]),
} satisfies Record<string, Operand>

/** `'rD,SIMM,(rA0)'` as operands. */
export function operandsOf(syntax: string): Operand[] {
  return syntax === '' ? [] : syntax.split(',').map((name) => OPERANDS[name as keyof typeof OPERANDS])
}
