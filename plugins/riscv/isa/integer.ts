import { type Definition, encoding, type Halves } from './definition.js'

const [OP_IMM, OP_IMM_32, OP, OP_32] = [0x13, 0x1b, 0x33, 0x3b]

interface Operation {
  readonly name: string
  readonly funct3: number
  readonly funct7?: number
  readonly rv32: string
  readonly rv64: Halves
  /** The mnemonic of its form with an immediate. */
  readonly immediate?: string
  /** RV64 has a `w` form, which is the RV32 operation with its result sign-extended. */
  readonly word?: boolean
}

export const BELOW = '($a >>> 0) < ($b >>> 0)'
export const LESS_64 = `($A < $B || ($A === $B && ${BELOW}))`
export const BELOW_64 = `(($A >>> 0) < ($B >>> 0) || ($A === $B && ${BELOW}))`

const bitwise = (sign: string): Pick<Operation, 'rv32' | 'rv64'> => ({
  rv32: `$a ${sign} $b`,
  rv64: [`$a ${sign} $b`, `$A ${sign} $B`],
})
const shiftRight = (sign: string, fill: string): Pick<Operation, 'rv32' | 'rv64'> => ({
  rv32: `$a ${sign} $b`,
  rv64: [`$b & 32 ? $A ${sign} $b : ($a >>> $b) | ($A << 1 << ~$b)`, `$b & 32 ? ${fill} : $A ${sign} $b`],
})
/** By way of BigInt: see arithmetic.ts. */
const wide = (name: string): Halves => [`wide.${name}($a, $A, $b, $B)`, 'wide.high']

// biome-ignore format: one operation to a line
const OPERATIONS: readonly Operation[] = [
  { name: 'add', funct3: 0, immediate: 'addi', word: true, rv32: '$a + $b', rv64: ['$a + $b', '$A + $B + ((low >>> 0) < ($a >>> 0) ? 1 : 0)'] },
  { name: 'sub', funct3: 0, funct7: 0x20, word: true, rv32: '$a - $b', rv64: ['$a - $b', `$A - $B - (${BELOW} ? 1 : 0)`] },
  { name: 'sll', funct3: 1, immediate: 'slli', word: true, rv32: '$a << $b', rv64: ['$b & 32 ? 0 : $a << $b', '$b & 32 ? $a << $b : ($A << $b) | ($a >>> 1 >>> ~$b)'] },
  { name: 'slt', funct3: 2, immediate: 'slti', rv32: '$a < $b ? 1 : 0', rv64: [`${LESS_64} ? 1 : 0`, '0'] },
  { name: 'sltu', funct3: 3, immediate: 'sltiu', rv32: `${BELOW} ? 1 : 0`, rv64: [`${BELOW_64} ? 1 : 0`, '0'] },
  { name: 'xor', funct3: 4, immediate: 'xori', ...bitwise('^') },
  { name: 'srl', funct3: 5, immediate: 'srli', word: true, ...shiftRight('>>>', '0') },
  { name: 'sra', funct3: 5, funct7: 0x20, immediate: 'srai', word: true, ...shiftRight('>>', '$A >> 31') },
  { name: 'or', funct3: 6, immediate: 'ori', ...bitwise('|') },
  { name: 'and', funct3: 7, immediate: 'andi', ...bitwise('&') },
  { name: 'mul', funct3: 0, funct7: 1, word: true, rv32: 'Math.imul($a, $b)', rv64: ['Math.imul($a, $b)', 'productHigh($a, $b) + Math.imul($a, $B) + Math.imul($A, $b)'] },
  { name: 'mulh', funct3: 1, funct7: 1, rv32: 'productHigh($a, $b) - (($a >> 31) & $b) - (($b >> 31) & $a)', rv64: wide('mulh') },
  { name: 'mulhsu', funct3: 2, funct7: 1, rv32: 'productHigh($a, $b) - (($a >> 31) & $b)', rv64: wide('mulhsu') },
  { name: 'mulhu', funct3: 3, funct7: 1, rv32: 'productHigh($a, $b)', rv64: wide('mulhu') },
  { name: 'div', funct3: 4, funct7: 1, word: true, rv32: '$b === 0 ? -1 : ($a / $b) | 0', rv64: wide('div') },
  { name: 'divu', funct3: 5, funct7: 1, word: true, rv32: '$b === 0 ? -1 : (($a >>> 0) / ($b >>> 0)) | 0', rv64: wide('divu') },
  { name: 'rem', funct3: 6, funct7: 1, word: true, rv32: '$b === 0 ? $a : ($a % $b) | 0', rv64: wide('rem') },
  { name: 'remu', funct3: 7, funct7: 1, word: true, rv32: '$b === 0 ? $a : (($a >>> 0) % ($b >>> 0)) | 0', rv64: wide('remu') },
]

function formsOf({ name, funct3, funct7, rv32, rv64, immediate, word }: Operation): Definition[] {
  const isShift = (funct3 & 3) === 1
  const form = (mnemonic: string, opcode: number, last: string): Definition => {
    const isWord = opcode === OP_32 || opcode === OP_IMM_32
    return {
      mnemonic: isWord ? `${mnemonic}w` : mnemonic,
      match: encoding(opcode, funct3, funct7),
      syntax: `rd,rs1,${last}`,
      only: isWord ? 64 : undefined,
      action: { kind: 'compute', immediate: last !== 'rs2', rv32, rv64: isWord ? [rv32, 'low >> 31'] : rv64 },
    }
  }
  return [
    form(name, OP, 'rs2'),
    ...(word ? [form(name, OP_32, 'rs2')] : []),
    ...(immediate ? [form(immediate, OP_IMM, isShift ? 'shamt' : 'imm')] : []),
    ...(immediate && word ? [form(immediate, OP_IMM_32, isShift ? 'shamt5' : 'imm')] : []),
  ]
}

export const INTEGER: readonly Definition[] = [
  { mnemonic: 'lui', match: 0x37, syntax: 'rd,upper', action: { kind: 'upper', fromPc: false } },
  { mnemonic: 'auipc', match: 0x17, syntax: 'rd,upper', action: { kind: 'upper', fromPc: true } },
  ...OPERATIONS.flatMap(formsOf),
]
