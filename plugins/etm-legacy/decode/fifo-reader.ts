import type { PortWidth } from '../config.js'
import { UNKNOWN_PINS } from './packets.js'
import { type CycleWindow, FLAG, FURTHEST } from './window.js'

export const CAPTURE_ENDED = 'the capture ends'

/** A compressed address: seven bits to a byte, with bit 7 set in all but the last. */
export interface AddressBytes {
  /** Those of the first four bytes. */
  readonly bits: number
  readonly length: number
  readonly fifth: number
}

/** Follows the bytes on TRACEPKT, which lag behind the PIPESTAT that they belong to. */
export class FifoReader {
  /** The clock of the next byte. */
  cycle = 0
  /** Why reading has failed. From then on every byte is 0. */
  failure: string | undefined
  /** How many TRACESYNCs it has passed. */
  syncs = 0
  readonly #window: CycleWindow
  readonly #width: PortWidth
  /** On 16 pins: the next byte is its clock's second. */
  #isUpper = false
  #limit = 0

  constructor(window: CycleWindow, width: PortWidth) {
    this.#window = window
    this.#width = width
  }

  /** Differs for each byte of the stream, once `settle` has been called. */
  get position(): number {
    return 2 * this.cycle + Number(this.#isUpper)
  }

  /** Begins to read for the status at `owner`, whose packets cannot start before `earliest`. */
  begin(owner: number, earliest: number): void {
    this.#limit = owner + FURTHEST
    if (this.cycle < earliest) this.moveTo(earliest)
    this.failure = this.cycle < owner - FURTHEST ? 'TRACEPKT has data that no instruction owns' : undefined
  }

  moveTo(cycle: number): void {
    this.cycle = cycle
    this.failure = undefined
    this.#isUpper = false
  }

  alignToClock(): void {
    if (this.#isUpper) this.cycle++
    this.#isUpper = false
  }

  /** Moves past clocks that carry no FIFO data. Returns whether one of them showed a trace FIFO offset. */
  settle(): boolean {
    const window = this.#window
    let passedTfo = false
    for (; this.failure === undefined; this.cycle++) {
      if (this.cycle > this.#limit) this.failure = 'TRACEPKT is too far behind PIPESTAT'
      else if (!window.has(this.cycle)) this.failure = CAPTURE_ENDED
      else if (window.is(this.cycle, FLAG.UNKNOWN)) this.failure = UNKNOWN_PINS
      else if (window.is(this.cycle, FLAG.DATA)) break
      else passedTfo ||= window.is(this.cycle, FLAG.TFO_VALUE)
    }
    return passedTfo
  }

  byte(): number {
    const low = this.#take()
    if (this.#width > 4) return low & 0xff
    // An offset that falls between two nibbles is followed by a gap nibble (§6.5.1).
    if (this.settle()) this.#take()
    return (low & 15) | ((this.#take() & 15) << 4)
  }

  /** Least significant byte first. */
  number(bytes: number): number {
    let value = 0
    for (let at = 0; at < bytes; at++) value |= this.byte() << (8 * at)
    return value >>> 0
  }

  address(first = this.byte()): AddressBytes {
    let [bits, length, byte] = [first & 0x7f, 1, first]
    for (; byte & 0x80 && length < 5; length++) {
      byte = this.byte()
      if (length < 4) bits |= (byte & 0x7f) << (7 * length)
    }
    return { bits, length, fifth: length === 5 ? byte : 0 }
  }

  #take(): number {
    this.settle()
    if (this.failure !== undefined) return 0
    const pins = this.#window.pins(this.cycle)
    if (this.#isUpper) {
      this.alignToClock()
      return pins >>> 8
    }
    if (this.#window.is(this.cycle, FLAG.SYNC)) this.syncs++
    if (this.#width === 16) this.#isUpper = true
    else this.cycle++
    return pins
  }
}
