import type { Address, FlowEvent } from '../../stdlib/index.js'
import type { WireFormat } from './wire/format.js'
import type { Message } from './wire/message.js'

/**
 * What TSTAMP holds: the time; the time since the last message; or the time in a sync message and, in the others, the
 * time since the last (`anchored`) or the bits that changed (`xor`).
 */
export type Timestamps = 'absolute' | 'relative' | 'anchored' | 'xor'

export type SideEvent = Omit<FlowEvent, 'index' | 'offset'>

/** The addresses that U-ADDR is relative to. */
export interface References {
  program: Address | undefined
  data: Address | undefined
}

/** N-Trace's way of leaving out the leading ones of a program address. */
export interface AddressExtension {
  /** Whether fields are known to be taken as they are. */
  readonly isOff: boolean
  /** `field` is shifted into place, and then `bits` wide. */
  resolve(reference: Address, field: Address, bits: number): Address
}

/** What one standard, vendor or setting makes of the messages. */
export interface Dialect {
  readonly format: WireFormat
  readonly timestamps: Timestamps
  /** The bytes in one unit of I-CNT. */
  readonly unitBytes: number
  /** The low bits of an instruction's address that are not sent. */
  readonly addressShift: number
  /** Whether an unconditional direct branch adds a bit to HIST. */
  readonly jumpsInHistory: boolean
  /** By B-TYPE, the name of the trap that it reports. */
  readonly traps: readonly (string | undefined)[]
  /** Whether a return may go unreported. */
  readonly implicitReturns: boolean
  /** Whether ResourceFull has N-Trace's RCODE 2 and SiFive's 8 and 9. */
  readonly repeatsHistory: boolean
  /** Whether, without history, an indirect jump to the very next instruction goes unreported. */
  readonly hidesJumpToNext?: boolean
  /** The SYNC value of a message that only samples the PC. */
  readonly sampleReason?: number
  /** How many program messages a later one may correct or cancel. */
  readonly revisable?: number
  /** What an R-CNT of 0 stands for. */
  readonly fullRepeatCount?: number
  /** The width of SRC, given only if the messages have N-Trace's layout, which the fast lane reads. */
  readonly plainSrcBits?: number
  readonly extension?: AddressExtension
  /** The target of the indirect jump at `jump`, if the instruction at `before` settles it. */
  inferTarget?(before: Address, jump: Address): Address | undefined
  /** Whether an instruction that is no known indirect jump might still be reported as one. */
  mayJump?(address: Address): boolean
  /** The address in an in-circuit message, which may also move the references. */
  inCircuitAddress?(message: Message, references: References): Address | undefined
  /** What a message that does not steer the flow adds to the trace. */
  sideEvent(message: Message): SideEvent | undefined
  /** The message in words, where the common reading will not do. */
  meaning?(message: Message): string | undefined
}
