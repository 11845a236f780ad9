import type { Xlen } from '../xlen.js'
import { COMPRESSED } from './compressed.js'
import { CONTROL } from './control.js'
import type { Compressed, Definition } from './definition.js'
import { FLOATING } from './floating.js'
import { INTEGER } from './integer.js'
import { MEMORY } from './memory.js'
import { type Operand, operandsOf, type Slots } from './operands.js'

const DEFINITIONS: readonly Definition[] = [...INTEGER, ...CONTROL, ...MEMORY, ...FLOATING]

export interface Instruction extends Readonly<Slots> {
  /** What it does. A compressed instruction has the definition of the one that it stands for. */
  readonly definition: Definition
  /** How it is encoded. */
  readonly form: Definition | Compressed
}

export interface Encoding {
  readonly form: Definition | Compressed
  readonly definition: Definition
  readonly operands: readonly Operand[]
  readonly mask: number
}

interface Table {
  readonly byMnemonic: ReadonlyMap<string, Encoding>
  readonly byOpcode: ReadonlyMap<number, readonly Encoding[]>
}

const opcodeOf = (word: number): number => ((word & 3) === 3 ? word & 0x7f : word & 0xe003)

function buildTable(xlen: Xlen): Table {
  const byMnemonic = new Map<string, Encoding>()
  const byOpcode = new Map<number, Encoding[]>()
  for (const form of [...DEFINITIONS, ...COMPRESSED]) {
    if (form.only && form.only !== xlen) continue
    const operands = operandsOf(form.syntax, xlen)
    const definition = 'base' in form ? (byMnemonic.get(form.base) as Encoding).definition : form
    const entry = { form, definition, operands, mask: operands.reduce((all, { mask }) => all & ~mask, -1) }
    byMnemonic.set(form.mnemonic, entry)
    byOpcode.set(opcodeOf(form.match), [...(byOpcode.get(opcodeOf(form.match)) ?? []), entry])
  }
  return { byMnemonic, byOpcode }
}

const tables: Partial<Record<Xlen, Table>> = {}

export function tableOf(xlen: Xlen): Table {
  tables[xlen] ??= buildTable(xlen)
  return tables[xlen]
}

/** In bytes, by the length encoding of the unprivileged manual §1.5. The form that it reserves counts as 2. */
export function instructionSize(firstHalf: number): number {
  if ((firstHalf & 3) !== 3) return 2
  if ((firstHalf & 0x1f) !== 0x1f) return 4
  if ((firstHalf & 0x3f) === 0x1f) return 6
  if ((firstHalf & 0x7f) === 0x3f) return 8
  const count = (firstHalf >> 12) & 7
  return count === 7 ? 2 : 10 + 2 * count
}

/** The first 32 bits, or the 16 of a compressed instruction. */
export function wordOf(bytes: Uint8Array): number {
  const half = bytes[0] | (bytes[1] << 8)
  return (half & 3) === 3 ? half | (bytes[2] << 16) | (bytes[3] << 24) : half
}

export function decode(word: number, xlen: Xlen): Instruction | undefined {
  for (const { form, definition, operands, mask } of tableOf(xlen).byOpcode.get(opcodeOf(word)) ?? []) {
    if ((word & mask) !== (form.match | 0)) continue
    const instruction = { definition, form, rd: 0, rs1: 0, rs2: 0, rs3: 0, imm: 0 }
    for (const { slot, extract } of operands) instruction[slot] = extract(word)
    if (!('base' in form)) return instruction
    if (form.nonZero && instruction[form.nonZero] === 0) continue
    instruction.rd = form.implied?.rd ?? instruction.rd
    if (form.implied?.rs1) instruction.rs1 = instruction.rd
    return instruction
  }
  return undefined
}
