import { TrsError } from '../../../stdlib/index.js'
import { recordSize, TCODE_BITS, VARIABLE, type WireFormat } from './format.js'
import { type FieldName, type MessageKind, TCODE, type Value } from './message.js'

/** A fixed field that is not given is 0. */
export type MessageFields = { [Name in FieldName]?: Value | readonly Value[] } & {
  /** The least width of F-ADDR or U-ADDR. */
  addressBits?: number
}

/** Turns messages into the clocks of an auxiliary port (§5). */
export class MessageWriter {
  readonly #format: WireFormat
  readonly #recordSize: number
  #bytes = new Uint8Array(256)
  #used = 0
  /** The clock being filled, and how many came before it in this packet. */
  #data = 0
  #bits = 0
  #clocksInPacket = 0

  constructor(format: WireFormat) {
    this.#format = format
    this.#recordSize = recordSize(format.port)
  }

  /** The bytes are overwritten by the next call. */
  write(kind: MessageKind, given: MessageFields): Uint8Array {
    const { fields, takesTimestamp } = this.#format.layouts[TCODE[kind]]
    this.#used = 0
    this.#put(TCODE[kind], TCODE_BITS)
    const leastBits = kind === 'AuxResponse' || kind === 'AuxWriteNext' ? 8 : 1
    let ended = false
    for (const { name, bits, repeat } of fields) {
      const value = given[name]
      if (bits === 0 || (value === undefined && repeat)) continue
      if (bits !== VARIABLE) {
        if (Number(value ?? 0) >= 2 ** bits)
          throw new TrsError(`${kind}: ${name} = ${value} does not fit ${bits} bits.`)
        if (ended) this.#endPacket(false)
        this.#put(Number(value ?? 0), bits)
        ended = false
        continue
      }
      for (const item of typeof value === 'object' ? value : [value ?? 0]) {
        if (ended) this.#endPacket(false)
        this.#putVariable(item, name === 'faddr' || name === 'uaddr' ? given.addressBits : leastBits)
        ended = true
      }
    }
    if (takesTimestamp && given.tstamp !== undefined) {
      this.#endPacket(false)
      this.#putVariable(given.tstamp as Value)
    }
    this.#endPacket(true)
    return this.#bytes.subarray(0, this.#used)
  }

  #putVariable(value: Value, leastBits = 1): void {
    if (value <= 0xffffffff && leastBits <= 32) {
      this.#put(Number(value), Math.max(leastBits, 32 - Math.clz32(Number(value))))
      return
    }
    const wide = BigInt(value)
    this.#put(Number(wide & 0xffffffffn), 32)
    this.#putVariable(wide >> 32n, leastBits - 32)
  }

  #put(value: number, width: number): void {
    const { mdo } = this.#format.port
    for (let done = 0; done < width; ) {
      if (this.#bits === mdo) this.#clock(0)
      const part = Math.min(width - done, mdo - this.#bits)
      this.#data |= ((value >>> done) & (-1 >>> (32 - part))) << this.#bits
      this.#bits += part
      done += part
    }
  }

  /** A message starts with MSEO low, and with one pin so does every packet. */
  #endPacket(endsMessage: boolean): void {
    const { mseo } = this.#format.port
    if (this.#used === 0 || (mseo === 1 && this.#clocksInPacket === 0)) this.#clock(0)
    this.#clock(mseo === 2 && endsMessage ? 3 : 1)
    if (mseo === 1 && endsMessage) this.#clock(1)
    this.#clocksInPacket = 0
  }

  #clock(marks: number): void {
    if (this.#used + this.#recordSize > this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#bytes.length)
      larger.set(this.#bytes)
      this.#bytes = larger
    }
    let record = (this.#data >>> 0) * 2 * this.#format.port.mseo + marks
    for (let at = 0; at < this.#recordSize; at++) {
      this.#bytes[this.#used++] = record
      record = Math.floor(record / 256)
    }
    this.#data = 0
    this.#bits = 0
    this.#clocksInPacket++
  }
}
