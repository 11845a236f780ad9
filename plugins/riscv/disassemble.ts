import { type Address, hex, hexDigits } from '../../stdlib/index.js'
import { PRINTED_ALIASES } from './isa/aliases.js'
import { CSR_NAMES } from './isa/csr-numbers.js'
import { decode, type Instruction, instructionSize, wordOf } from './isa/decode.js'
import {
  FLOAT_REGISTER_NAMES,
  OPERAND_NAME,
  type OperandKind,
  operandsOf,
  REGISTER_NAMES,
  ROUNDING_MODES,
  type Slots,
} from './isa/operands.js'
import { addressAfter, type Xlen } from './xlen.js'

const TEXT: Readonly<Record<Exclude<OperandKind, 'target'>, (value: number) => string>> = {
  register: (value) => REGISTER_NAMES[value],
  float: (value) => FLOAT_REGISTER_NAMES[value],
  number: String,
  shift: (value) => hex(value, 1),
  upper: (value) => hex(value >>> 12, 1),
  csr: (value) => CSR_NAMES.get(value) ?? hex(value, 1),
  order: (value) => [...'iorw'].filter((_, at) => value & (8 >> at)).join('') || '0',
  rounding: (value) => ROUNDING_MODES[value],
}

function shortestForm(instruction: Instruction): { mnemonic: string; syntax: string } {
  const { definition, form } = instruction
  if (form.mnemonic === 'c.mv') return { mnemonic: 'mv', syntax: 'rd,rs2' }
  const fits = (fixed: Partial<Slots>): boolean =>
    Object.entries(fixed).every(([slot, value]) => instruction[slot as keyof Slots] === value)
  return PRINTED_ALIASES.find(({ base, fixed }) => base === definition.mnemonic && fits(fixed)) ?? definition
}

export interface Listing {
  readonly xlen: Xlen
  /** Renders a branch target. */
  readonly describe: (target: Address) => string
  /** False shows the encoding itself: `c.jr ra` for `ret`. */
  readonly aliases?: boolean
}

/** In the GNU syntax. What the table lacks is shown as `.insn`, with its size and bits. */
export function disassemble(bytes: Uint8Array, address: Address, { xlen, describe, aliases = true }: Listing): string {
  const size = instructionSize(bytes[0] | (bytes[1] << 8))
  if (bytes.length < size) return `.byte ${[...bytes].map((byte) => hex(byte, 2)).join(',')}`
  const instruction = decode(wordOf(bytes), xlen)
  if (!instruction) {
    const digits = [...bytes.subarray(0, size)].reverse().map((byte) => hexDigits(byte, 2))
    return `.insn ${size},0x${digits.join('')}`
  }
  const { mnemonic, syntax } = aliases ? shortestForm(instruction) : instruction.form
  const texts = operandsOf(syntax, xlen).map(({ kind, slot }) =>
    kind === 'target' ? describe(addressAfter(address, instruction.imm, xlen)) : TEXT[kind](instruction[slot]),
  )
  const operands = syntax.replace(OPERAND_NAME, () => texts.shift() as string).replace(/,dyn$/, '')
  return operands === '' ? mnemonic : `${mnemonic.padEnd(7)} ${operands}`
}
