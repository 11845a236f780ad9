/** Which unit runs an instruction, and so how long it takes (Table 3-22). */
export type Unit =
  | 'alu'
  | 'multiply'
  | 'divide'
  | 'load'
  | 'store'
  | 'multiple'
  | 'branch'
  | 'system'
  | 'fp-move'
  | 'fp-add'
  | 'fp-multiply'
  | 'fp-multiply-single'
  | 'fp-madd'
  | 'fp-madd-single'
  | 'fp-divide'
  | 'fp-divide-single'

/** How an instruction is written. A simplified mnemonic is only this much. */
export interface Form {
  readonly mnemonic: string
  /** With every operand 0. */
  readonly opcode: number
  /** Names from OPERANDS, joined by commas. */
  readonly syntax: string
}

/** One row of the instruction table, which drives execution, assembly, disassembly and classification. */
export interface Definition extends Form {
  readonly unit: Unit
  /** What it does, as JavaScript over the names that cpu/semantics.ts defines. */
  readonly code: string
  /** For a single load or store: its address, as `ea` in `code`, and its size. */
  readonly access?: { readonly address: string; readonly size: number; readonly write: boolean }
  /** It needs MSR[FP]. */
  readonly float?: boolean
}

export const RC = 1
export const OE = 0x400

export const primary = (opcode: number): number => opcode << 26
export const extended = (opcode: number, secondary: number): number => (opcode << 26) | (secondary << 1)

export function define(mnemonic: string, opcode: number, syntax: string, code: string, unit: Unit = 'alu'): Definition {
  return { mnemonic, opcode, syntax, code, unit }
}

/** The code that sets CR0 from a register. */
export const recordOf = (register: string): string => `CR(0)=(${register}<0?8:${register}>0?4:2)|SO`

/** An instruction and its `.` form, which runs `record` as well. */
export function withRecord(plain: Definition, record: string): Definition[] {
  return [
    plain,
    { ...plain, mnemonic: `${plain.mnemonic}.`, opcode: plain.opcode | RC, code: `${plain.code};${record}` },
  ]
}
