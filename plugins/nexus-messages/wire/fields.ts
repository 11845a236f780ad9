import { type MessageLayout, TCODE_BITS, VARIABLE } from './format.js'
import { ABSENT, FIELD, type Message, type Value } from './message.js'

/** Limits above any real message: the largest data is 512 bits. */
export const MOST_PACKETS = 256
export const LONGEST_PACKET = 1024

/** A packet is kept in a double for as long as that is exact. */
export const EXACT_BITS = 53
export const POWERS = Float64Array.from({ length: EXACT_BITS + 1 }, (_, bits) => 2 ** bits)

const { tstamp: TSTAMP, uaddr: UADDR, faddr: FADDR } = FIELD
/** In `Packets.values`, for a packet that is in `wide`. */
export const IS_WIDE = -1

/** The packets of one message: the runs of bits that MSEO marks off (§4.2). */
export class Packets {
  count = 0
  readonly values = new Float64Array(MOST_PACKETS)
  readonly bits = new Int32Array(MOST_PACKETS)
  readonly wide: bigint[] = []

  /** Fills in `message`, and leaves the packets spent. Returns what is wrong with them, if anything. */
  parse(layouts: readonly MessageLayout[], message: Message): string | undefined {
    const { count, bits } = this
    const { values } = message
    if (bits[0] < TCODE_BITS) return 'a message ends inside its TCODE'
    message.tcode = this.#takeFixed(0, TCODE_BITS)
    const { kind, fields, takesTimestamp } = layouts[message.tcode]
    let at = 0
    let begun = true
    for (let index = 0; index < fields.length; index++) {
      const { field, bits: width, repeat } = fields[index]
      if (width === 0) values[field] = ABSENT
      else if (width !== VARIABLE) {
        if (at === count || bits[at] < width) return `${kind} ends before its ${fields[index].name.toUpperCase()}`
        values[field] = this.#takeFixed(at, width)
        begun = true
      } else {
        const times = repeat === undefined ? 1 : repeat(values, count - at, at < count ? bits[at] : 0)
        if (times <= 0) {
          values[field] = ABSENT
          continue
        }
        if (at + times > count) return `${kind} ends before its ${fields[index].name.toUpperCase()}`
        if (field === UADDR || field === FADDR) message.addressBits = bits[at]
        this.#takeRest(at++, message, field)
        if (repeat !== undefined) message.more = this.#list(at, times - 1)
        at += times - 1
        begun = false
      }
    }
    // After a fixed field come zeros up to the port's edge, or a timestamp at once (§5.1).
    if (begun && at < count && this.#exact(at) === 0) at++
    if (takesTimestamp && at < count) this.#takeRest(at++, message, TSTAMP)
    else values[TSTAMP] = ABSENT
    return at < count ? `${kind} has more fields than it should` : undefined
  }

  #takeFixed(at: number, width: number): number {
    const value = this.values[at]
    this.bits[at] -= width
    if (value === IS_WIDE) return this.#takeWide(at, width)
    const field = (value & (-1 >>> (32 - width))) >>> 0
    this.values[at] = (value - field) / POWERS[width]
    return field
  }

  #takeWide(at: number, width: number): number {
    const field = Number(BigInt.asUintN(width, this.wide[at]))
    this.wide[at] >>= BigInt(width)
    return field
  }

  #takeRest(at: number, message: Message, field: number): void {
    const value = this.values[at]
    message.values[field] = value === IS_WIDE ? Number(this.wide[at]) : value
    if (value === IS_WIDE) message.wide[field] = this.wide[at]
  }

  #exact(at: number): Value {
    if (this.values[at] !== IS_WIDE) return this.values[at]
    return this.wide[at] > Number.MAX_SAFE_INTEGER ? this.wide[at] : Number(this.wide[at])
  }

  #list(from: number, length: number): Value[] {
    return Array.from({ length }, (_, index) => this.#exact(from + index))
  }
}
