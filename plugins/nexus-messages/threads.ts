import { type Address, toAddress } from '../../stdlib/index.js'
import type { Dialect, References } from './dialect.js'
import { ABSENT, FIELD, LOST, type Message, TCODE, type Value } from './wire/message.js'

const { uaddr: UADDR, faddr: FADDR, tstamp: TSTAMP } = FIELD
const LARGEST_WORD = 0xffffffff

export function xorAddresses(a: Address, b: Address): Address {
  const areWords = typeof a === 'number' && typeof b === 'number' && a <= LARGEST_WORD && b <= LARGEST_WORD
  return areWords ? (a ^ b) >>> 0 : toAddress(BigInt(a) ^ BigInt(b))
}

/** An address field with its low bits put back. */
export function shiftedLeft(field: Value, shift: number): Address {
  return typeof field === 'number' && field <= LARGEST_WORD
    ? field * (1 << shift)
    : toAddress(BigInt(field) << BigInt(shift))
}

/** Whether an Error message says that messages of one type were lost. An ECODE of 0 does not say which. */
export function reportsLoss({ values }: Message, type: number): boolean {
  const isLoss = values[FIELD.etype] <= 1 || values[FIELD.etype] >= 8
  return isLoss && (values[FIELD.ecode] <= 0 || (values[FIELD.ecode] & type) !== 0)
}

/** The address threads (Table 4-2) and the clock of one source: what its messages are relative to. */
export class Threads implements References {
  program: Address | undefined = undefined
  data: Address | undefined = undefined
  #time = ABSENT
  readonly #dialect: Dialect

  constructor(dialect: Dialect) {
    this.#dialect = dialect
  }

  lose(): void {
    this.program = undefined
    this.data = undefined
  }

  /** Sets the message's `address` and `time`. */
  resolve(message: Message): void {
    let isSync = false
    message.address = undefined
    switch (message.tcode) {
      case TCODE.IndirectBranch:
      case TCODE.IndirectBranchHist:
        if (this.program !== undefined) message.address = this.#advance(this.program, message, UADDR)
        break
      case TCODE.ResourceFull:
      case TCODE.DirectBranch:
        break
      default:
        isSync = this.#resolveRare(message)
    }
    message.time = message.values[TSTAMP] === ABSENT ? ABSENT : this.#tick(message, isSync)
  }

  /** Returns whether it is a sync message. */
  #resolveRare(message: Message): boolean {
    switch (message.tcode) {
      case TCODE.ProgTraceSync:
      case TCODE.DirectBranchSync:
      case TCODE.IndirectBranchSync:
      case TCODE.IndirectBranchHistSync:
      case TCODE.RepeatInstructionSync:
        message.address = this.#advance(0, message, FADDR)
        return true
      case TCODE.DataWriteSync:
      case TCODE.DataReadSync:
        if (this.#knows(message)) message.address = this.data = shiftedLeft(message.exact(FADDR), 0)
        return true
      case TCODE.DataWrite:
      case TCODE.DataRead:
        if (this.#knows(message) && this.data !== undefined)
          message.address = this.data = xorAddresses(this.data, message.exact(UADDR))
        return false
      case TCODE.InCircuit:
      case TCODE.InCircuitSync:
        message.address = this.#dialect.inCircuitAddress?.(message, this)
        return message.tcode === TCODE.InCircuitSync
      case TCODE.Error:
        if (reportsLoss(message, LOST.PROGRAM)) this.program = undefined
        if (reportsLoss(message, LOST.DATA)) this.data = undefined
        return false
      default:
        return false
    }
  }

  #knows({ tcode }: Message): boolean {
    return this.#dialect.format.layouts[tcode].takesTimestamp
  }

  #advance(reference: Address, message: Message, field: number): Address {
    const dialect = this.#dialect
    const sent = shiftedLeft(message.exact(field), dialect.addressShift)
    this.program = dialect.extension
      ? dialect.extension.resolve(reference, sent, message.addressBits + dialect.addressShift)
      : xorAddresses(reference, sent)
    return this.program
  }

  #tick(message: Message, isSync: boolean): number {
    const { timestamps } = this.#dialect
    const stamp = message.values[TSTAMP]
    if (timestamps === 'relative') this.#time = Math.max(0, this.#time) + stamp
    else if (timestamps === 'absolute' || isSync) this.#time = stamp
    else if (this.#time === ABSENT) return ABSENT
    else
      this.#time = timestamps === 'xor' ? Number(xorAddresses(this.#time, message.exact(TSTAMP))) : this.#time + stamp
    return this.#time
  }
}
