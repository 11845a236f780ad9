import type { Xlen } from '../xlen.js'
import type { Slots } from './operands.js'

/**
 * Code is JavaScript over 32-bit halves: `$a` and `$b` are the low halves of the two sources, `$A` and `$B` their
 * high halves. On RV64 a result is two expressions, and the second may use the first as `low`.
 */
export type Action =
  | { readonly kind: 'compute'; readonly immediate: boolean; readonly rv32: string; readonly rv64: Halves }
  | { readonly kind: 'branch'; readonly rv32: string; readonly rv64: string }
  | { readonly kind: 'upper'; readonly fromPc: boolean }
  | { readonly kind: 'load'; readonly size: number; readonly signed: boolean }
  | { readonly kind: 'store' | 'load-reserved' | 'store-conditional'; readonly size: number }
  | { readonly kind: 'atomic'; readonly size: number; readonly dtype: number; readonly combine: Combine }
  | { readonly kind: 'csr'; readonly dtype: number; readonly immediate: boolean; readonly combine: Combine }
  | { readonly kind: 'jump' | 'jump-register' | 'trap' | 'trap-return' | 'wait' | 'fence' }
  /** It is listed and assembled, but the hart takes it as illegal. */
  | { readonly kind: 'absent' }

export type Halves = readonly [low: string, high: string]

/** The new value from the old one and the operand. For an atomic, both are signed. */
export type Combine = (old: bigint, operand: bigint) => bigint

/** One way to write an instruction, with its encoding. Every bit outside the operands is as in `match`. */
export interface Form {
  readonly mnemonic: string
  readonly match: number
  readonly syntax: string
  /** Absent if both have it. */
  readonly only?: Xlen
}

export interface Definition extends Form {
  readonly action: Action
}

export interface Compressed extends Form {
  /** The mnemonic of the instruction that it stands for. */
  readonly base: string
  /** Fields that it does not encode. `rs1: 'rd'` is a source that is the destination too. */
  readonly implied?: { readonly rd?: number; readonly rs1?: 'rd' }
  /** The encoding is reserved, or another instruction's, where this field is 0. */
  readonly nonZero?: keyof Slots
}

/** A pseudo-instruction that is one instruction with some fields fixed. */
export interface Alias {
  readonly mnemonic: string
  readonly syntax: string
  readonly base: string
  readonly fixed: Partial<Slots>
}

export function encoding(opcode: number, funct3 = 0, funct7 = 0): number {
  return opcode | (funct3 << 12) | (funct7 << 25)
}
