import type { Address } from '../../../stdlib/index.js'

/** The 4-bit `itype` of the ingress port (N-Trace tables 2 and 4). */
export const ITYPE = {
  none: 0,
  exception: 1,
  interrupt: 2,
  trapReturn: 3,
  notTaken: 4,
  taken: 5,
  indirectCall: 8,
  directCall: 9,
  indirectJump: 10,
  directJump: 11,
  swap: 12,
  return: 13,
  otherIndirectJump: 14,
  otherDirectJump: 15,
} as const

export const PRIVILEGE = { user: 0, supervisor: 1, machine: 3 } as const

/** Whether the next address comes from a register: an indirect jump or call, a return or a trap return. */
export function isIndirect(itype: number): boolean {
  return ((0b0111_0101_0000_1000 >> itype) & 1) === 1
}

/**
 * One cycle of the trace ingress port: one instruction that retired, or one trap. A trap retires nothing, not even
 * ecall or ebreak, and the next record is the handler's first instruction or another trap.
 * A hart reuses its record, so an encoder copies what it wants to keep.
 */
export interface Ingress {
  itype: number
  /** For a trap, the EPC. */
  iaddr: Address
  /** In bytes; 0 for a trap. */
  size: number
  /** The privilege that the instruction ran in, or that the trap left. */
  priv: number
  context: number
  /** For a trap: the cause, without the interrupt bit. */
  cause: number
  tval: Address
  /** An indirect jump whose register the instruction just before set with lui, c.lui or auipc. */
  sijump: boolean
  /** A jalr from x0. Its itype is indirect, as N-Trace has it, but E-Trace infers it. */
  absolute: boolean
  /** A trigger asks for this instruction to be reported. */
  notify: boolean
  /** The timestamp unit's count. */
  time: number
}

/** Fills in the defaults, and gives every record one shape. */
export function ingressRecord(fields: Partial<Ingress> = {}): Ingress {
  return {
    itype: fields.itype ?? ITYPE.none,
    iaddr: fields.iaddr ?? 0,
    size: fields.size ?? 0,
    priv: fields.priv ?? PRIVILEGE.machine,
    context: fields.context ?? 0,
    cause: fields.cause ?? 0,
    tval: fields.tval ?? 0,
    sijump: fields.sijump ?? false,
    absolute: fields.absolute ?? false,
    notify: fields.notify ?? false,
    time: fields.time ?? 0,
  }
}

/** The `dtype` of the data trace interface (E-Trace §4.4). */
export const DTYPE = {
  load: 0,
  store: 1,
  csrReadWrite: 4,
  csrReadSet: 5,
  csrReadClear: 6,
  swap: 8,
  add: 9,
  and: 10,
  or: 11,
  xor: 12,
  max: 13,
  min: 14,
  failedConditionalStore: 15,
} as const

/** It follows the record of the instruction that made it. */
export interface DataAccess {
  readonly dtype: number
  /** For a CSR, its number. */
  readonly daddr: Address
  /** The access is of 2^dsize bytes. */
  readonly dsize: number
  /** Unsigned. What was stored; for a load, an atomic or a CSR, what was read. */
  readonly data: bigint
  /** For an atomic or a CSR, the source operand. */
  readonly operand: bigint
  readonly time: number
}

/** A machine whose harts' ingress ports can be listened to. */
export interface IngressSource {
  /** Hears every record, whatever the trace hardware does. `time` is the clock. Returns what ends that. */
  tapIngress(hart: number, listener: (record: Ingress) => void): () => void
}
