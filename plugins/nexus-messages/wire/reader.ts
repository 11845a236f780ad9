import { EXACT_BITS, IS_WIDE, LONGEST_PACKET, MOST_PACKETS, Packets, POWERS } from './fields.js'
import { recordSize, type WireFormat } from './format.js'
import { Message } from './message.js'

export interface MessageListener {
  /** The object is filled anew for the next message. */
  message(message: Message): void
  /** The reader goes on at the next message's start. */
  damage(offset: number, reason: string): void
  /**
   * Called between the messages of a byte-wide port. It may deal with whole messages itself, and returns where it
   * stopped. `base` is the offset of `bytes`.
   */
  readAhead?(bytes: Uint8Array, from: number, base: number): number
}

const IDLE = 0
const IN_MESSAGE = 1
/** With one MSEO pin: a packet has ended, and the next clock tells whether the message has too. */
const PACKET_ENDED = 2
const SKIPPING = 3
const SKIPPING_PACKET_ENDED = 4

const MSEO = { DATA: 0, END_PACKET: 1, END_BOTH: 2, END_MESSAGE: 3 }
/** Five 6-bit slices fit a small integer, and eight a double. */
const SMALL_BITS = 30
const QUICK_BITS = 48

/** Turns the clocks of an auxiliary port into messages (§5). Its input may be cut anywhere. */
export class MessageReader {
  readonly #format: WireFormat
  readonly #listener: MessageListener
  readonly #packets = new Packets()
  readonly #message = new Message()
  readonly #recordSize: number
  #state = IDLE
  /** Of the next byte. */
  #offset = 0
  #record = 0
  #recordBytes = 0
  /** The packet so far. */
  #value = 0
  #bits = 0
  #wide: bigint | undefined

  constructor(format: WireFormat, listener: MessageListener) {
    this.#format = format
    this.#listener = listener
    this.#recordSize = recordSize(format.port)
  }

  push(bytes: Uint8Array): void {
    const { mdo, mseo } = this.#format.port
    const isBytewide = mdo === 6 && mseo === 2
    for (let at = 0; at < bytes.length; at++) {
      if (isBytewide && this.#state === IDLE) at = this.#readQuickly(bytes, at)
      if (at < bytes.length) this.#byte(bytes[at], this.#offset + at)
    }
    this.#offset += bytes.length
  }

  finish(): void {
    if (this.#state === IN_MESSAGE || this.#state === PACKET_ENDED)
      this.#listener.damage(this.#message.offset, 'the capture ends inside a message')
  }

  /** For 6 MDO and 2 MSEO pins: reads whole, ordinary messages, and returns the start of the first that is not one. */
  #readQuickly(bytes: Uint8Array, from: number): number {
    const packets = this.#packets
    const { length } = bytes
    for (let start = from; ; ) {
      start = this.#listener.readAhead?.(bytes, start, this.#offset) ?? start
      while (start < length && bytes[start] === 0xff) start++
      if (start === length || (bytes[start] & 3) !== MSEO.DATA) return start
      let at = start
      let count = 0
      let byte: number
      do {
        let low = 0
        let high = 0
        let bits = 0
        do {
          if (at === length || bits === QUICK_BITS) return start
          byte = bytes[at++]
          if (bits < SMALL_BITS) low |= (byte >> 2) << bits
          else high |= (byte >> 2) << (bits - SMALL_BITS)
          bits += 6
        } while ((byte & 3) === 0)
        packets.values[count] = low + high * 2 ** SMALL_BITS
        packets.bits[count++] = bits
      } while ((byte & 3) === 1 && count < MOST_PACKETS)
      if ((byte & 3) !== 3) return start
      packets.count = count
      this.#message.offset = this.#offset + start
      this.#deliver()
      start = at
    }
  }

  #byte(byte: number, offset: number): void {
    this.#record += byte * POWERS[8 * this.#recordBytes]
    if (++this.#recordBytes < this.#recordSize) return
    const { mdo, mseo } = this.#format.port
    const marks = this.#record & (2 * mseo - 1)
    const data = (((this.#record - marks) / (2 * mseo)) & (-1 >>> (32 - mdo))) >>> 0
    this.#record = 0
    this.#recordBytes = 0
    if (mseo === 2) this.#clockOfTwoPins(marks, data, offset + 1 - this.#recordSize)
    else this.#clockOfOnePin(marks, data, offset + 1 - this.#recordSize)
  }

  #clockOfTwoPins(marks: number, data: number, offset: number): void {
    const { strict, mdo } = this.#format.port
    const ends = marks === MSEO.END_MESSAGE || (marks === MSEO.END_BOTH && !strict)
    if (this.#state === IDLE) {
      if (marks === MSEO.END_MESSAGE && (!strict || data === 2 ** mdo - 1)) return
      this.#begin(offset)
      if (marks & 1) this.#skip('the end of a message has no start')
    }
    if (this.#state === IN_MESSAGE && marks === MSEO.END_BOTH && strict) this.#skip('MSEO is 10, which is reserved')
    if (this.#state === IN_MESSAGE) this.#add(data, marks !== MSEO.DATA)
    if (!ends) return
    if (this.#state === IN_MESSAGE) this.#deliver()
    this.#state = IDLE
  }

  #clockOfOnePin(mark: number, data: number, offset: number): void {
    const state = this.#state
    if (mark === 1 && state !== IN_MESSAGE && state !== SKIPPING) {
      if (state === PACKET_ENDED) this.#deliver()
      this.#state = IDLE
      return
    }
    if (state === IDLE) this.#begin(offset)
    if (state < SKIPPING) this.#add(data, mark === 1)
    if (this.#state < SKIPPING) this.#state = mark === 1 ? PACKET_ENDED : IN_MESSAGE
    else this.#state = mark === 1 ? SKIPPING_PACKET_ENDED : SKIPPING
  }

  #begin(offset: number): void {
    this.#state = IN_MESSAGE
    this.#message.offset = offset
    this.#packets.count = 0
    this.#value = 0
    this.#bits = 0
    this.#wide = undefined
  }

  #add(data: number, endsPacket: boolean): void {
    const packets = this.#packets
    const { mdo } = this.#format.port
    if (this.#bits >= LONGEST_PACKET || packets.count === MOST_PACKETS) {
      this.#skip('a message is longer than any real one')
      return
    }
    if (this.#bits + mdo <= EXACT_BITS) this.#value += data * POWERS[this.#bits]
    else if (data !== 0) this.#wide = (this.#wide ?? BigInt(this.#value)) | (BigInt(data) << BigInt(this.#bits))
    this.#bits += mdo
    if (!endsPacket) return
    if (this.#wide !== undefined) packets.wide[packets.count] = this.#wide
    packets.values[packets.count] = this.#wide === undefined ? this.#value : IS_WIDE
    packets.bits[packets.count++] = this.#bits
    this.#value = 0
    this.#bits = 0
    this.#wide = undefined
  }

  #skip(reason: string): void {
    this.#state = SKIPPING
    this.#listener.damage(this.#message.offset, reason)
  }

  #deliver(): void {
    const message = this.#message
    const problem = this.#packets.parse(this.#format.layouts, message)
    if (problem === undefined) this.#listener.message(message)
    else this.#listener.damage(message.offset, problem)
  }
}
