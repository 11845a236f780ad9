import type { Xlen } from '../xlen.js'

export const REGISTER_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ')

export const FLOAT_REGISTER_NAMES = (
  'ft0 ft1 ft2 ft3 ft4 ft5 ft6 ft7 fs0 fs1 fa0 fa1 fa2 fa3 fa4 fa5 fa6 fa7 fs2 fs3 fs4 fs5 fs6 fs7 fs8 fs9 fs10 fs11 ' +
  'ft8 ft9 ft10 ft11'
).split(' ')

export const ROUNDING_MODES = ['rne', 'rtz', 'rdn', 'rup', 'rmm', '5', '6', 'dyn']

/** The fields of a decoded instruction. A CSR's number and a rounding mode go in `imm`. */
export interface Slots {
  rd: number
  rs1: number
  rs2: number
  rs3: number
  imm: number
}

export type OperandKind = 'register' | 'float' | 'number' | 'shift' | 'upper' | 'target' | 'csr' | 'order' | 'rounding'

export interface Operand {
  readonly slot: keyof Slots
  readonly kind: OperandKind
  /** The instruction's bits that hold it. */
  readonly mask: number
  readonly min: number
  readonly max: number
  /** Its values are multiples of this. */
  readonly step: number
  extract(word: number): number
  place(value: number): number
}

/** `layout` lists pieces as the manual draws them: `12=5` puts the value's bit 5 in bit 12, `6:2=4:0` five bits. */
function operand(slot: keyof Slots, kind: OperandKind, layout: string, { signed = false, bias = 0 } = {}): Operand {
  const pieces = layout.split(' ').map((piece) => {
    const [[high, low = high], [top, bottom = top]] = piece.split('=').map((side) => side.split(':').map(Number))
    return { from: low, to: bottom, ones: 2 ** (high - low + 1) - 1, top }
  })
  const bits = Math.max(...pieces.map(({ top }) => top)) + 1
  const step = 2 ** Math.min(...pieces.map(({ to }) => to))
  const min = signed ? -(2 ** (bits - 1)) : bias
  const spare = signed ? 32 - bits : 0
  return {
    slot,
    kind,
    mask: pieces.reduce((all, { from, ones }) => all | (ones << from), 0),
    min,
    max: min + 2 ** bits - step,
    step,
    extract(word) {
      let value = 0
      for (const { from, to, ones } of pieces) value |= ((word >>> from) & ones) << to
      return ((value << spare) >> spare) + bias
    },
    place: (value) => pieces.reduce((all, { from, to, ones }) => all | ((((value - bias) >> to) & ones) << from), 0),
  }
}

const SIGNED = { signed: true }
/** The eight registers that most compressed instructions reach. */
const POPULAR = { bias: 8 }

const OPERANDS: Readonly<Record<string, Operand>> = {
  rd: operand('rd', 'register', '11:7=4:0'),
  rs1: operand('rs1', 'register', '19:15=4:0'),
  rs2: operand('rs2', 'register', '24:20=4:0'),
  fd: operand('rd', 'float', '11:7=4:0'),
  fs1: operand('rs1', 'float', '19:15=4:0'),
  fs2: operand('rs2', 'float', '24:20=4:0'),
  fs3: operand('rs3', 'float', '31:27=4:0'),
  rm: operand('imm', 'rounding', '14:12=2:0'),
  imm: operand('imm', 'number', '31:20=11:0', SIGNED),
  offset: operand('imm', 'number', '31:25=11:5 11:7=4:0', SIGNED),
  upper: operand('imm', 'upper', '31:12=31:12', SIGNED),
  near: operand('imm', 'target', '31=12 30:25=10:5 11:8=4:1 7=11', SIGNED),
  far: operand('imm', 'target', '31=20 30:21=10:1 20=11 19:12=19:12', SIGNED),
  shamt5: operand('imm', 'shift', '24:20=4:0'),
  shamt6: operand('imm', 'shift', '25:20=5:0'),
  csr: operand('imm', 'csr', '31:20=11:0'),
  zimm: operand('rs1', 'number', '19:15=4:0'),
  pred: operand('imm', 'order', '27:24=3:0'),
  succ: operand('rs2', 'order', '23:20=3:0'),

  'c.rs1': operand('rs1', 'register', '11:7=4:0'),
  'c.rs2': operand('rs2', 'register', '6:2=4:0'),
  'c.fs2': operand('rs2', 'float', '6:2=4:0'),
  "c.rd'": operand('rd', 'register', '4:2=2:0', POPULAR),
  "c.fd'": operand('rd', 'float', '4:2=2:0', POPULAR),
  "c.rds'": operand('rd', 'register', '9:7=2:0', POPULAR),
  "c.rs1'": operand('rs1', 'register', '9:7=2:0', POPULAR),
  "c.rs2'": operand('rs2', 'register', '4:2=2:0', POPULAR),
  "c.fs2'": operand('rs2', 'float', '4:2=2:0', POPULAR),
  'c.imm': operand('imm', 'number', '12=5 6:2=4:0', SIGNED),
  'c.upper': operand('imm', 'upper', '12=17 6:2=16:12', SIGNED),
  'c.shamt5': operand('imm', 'shift', '6:2=4:0'),
  'c.shamt6': operand('imm', 'shift', '12=5 6:2=4:0'),
  'c.frame': operand('imm', 'number', '12=9 6=4 5=6 4:3=8:7 2=5', SIGNED),
  'c.local': operand('imm', 'number', '12:11=5:4 10:7=9:6 6=2 5=3'),
  'c.word': operand('imm', 'number', '12:10=5:3 6=2 5=6'),
  'c.double': operand('imm', 'number', '12:10=5:3 6:5=7:6'),
  'c.popWord': operand('imm', 'number', '12=5 6:4=4:2 3:2=7:6'),
  'c.popDouble': operand('imm', 'number', '12=5 6:5=4:3 4:2=8:6'),
  'c.pushWord': operand('imm', 'number', '12:9=5:2 8:7=7:6'),
  'c.pushDouble': operand('imm', 'number', '12:10=5:3 9:7=8:6'),
  'c.near': operand('imm', 'target', '12=8 11:10=4:3 6:5=7:6 4:3=2:1 2=5', SIGNED),
  'c.far': operand('imm', 'target', '12=11 11=4 10:9=9:8 8=10 7=6 6=7 5:3=3:1 2=5', SIGNED),
  sp: { slot: 'rs1', kind: 'register', mask: 0, min: 2, max: 2, step: 1, extract: () => 2, place: () => 0 },
}

export const OPERAND_NAME = /[\w.']+/g

/** The operands of a syntax such as `rd,imm(rs1)`. A `shamt` is as wide as the registers need. */
export function operandsOf(syntax: string, xlen: Xlen): Operand[] {
  const shamt = xlen === 32 ? 'shamt5' : 'shamt6'
  return (syntax.match(OPERAND_NAME) ?? []).map((name) => OPERANDS[name.replace(/shamt$/, shamt)])
}
