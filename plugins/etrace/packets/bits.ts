import type { Address } from '../../../stdlib/index.js'
import { highHalf, joinHalves, lowHalf } from '../../riscv/index.js'

/** Reads fields, each from its least significant bit. Past the end, the last bit repeats. */
export class BitReader {
  /** In bits, from the start of `bytes`. */
  position = 0
  /** If set, each named field is put here as it was sent. */
  log: Record<string, unknown> | undefined = undefined
  #bytes: Uint8Array = new Uint8Array(0)
  #end = 0
  #fill = 0

  open(bytes: Uint8Array, position: number, endByte: number): void {
    this.#bytes = bytes
    this.position = position
    this.#end = endByte
    this.#fill = bytes[endByte - 1] & 0x80 ? 0xff : 0
  }

  /** Negative once fields have been read past the end. */
  get left(): number {
    return this.#end * 8 - this.position
  }

  /** Up to 32 bits, as a signed 32-bit number. */
  bits(width: number): number {
    if (width <= 0) return 0
    let at = this.position >> 3
    let have = 8 - (this.position & 7)
    let value = (at < this.#end ? this.#bytes[at] : this.#fill) >> (this.position & 7)
    for (; have < width; have += 8) value |= (++at < this.#end ? this.#bytes[at] : this.#fill) << have
    this.position += width
    return width < 32 ? value & ~(-1 << width) : value
  }

  /** Up to 32 bits. A field of no width is absent. */
  field(name: string, width: number): number {
    const value = this.bits(width)
    if (this.log && width > 0) this.log[name] = value >>> 0
    return value
  }

  /** Up to 64 bits. */
  wide(name: string, width: number): Address {
    if (width === 0) return 0
    const value = joinHalves(this.bits(Math.min(32, width)), this.bits(width - 32))
    if (this.log) this.log[name] = width > 32 ? BigInt(value) : value
    return value
  }

  big(name: string, width: number): bigint {
    let value = 0n
    for (let done = 0; done < width; done += 32) {
      value |= BigInt(this.bits(Math.min(32, width - done)) >>> 0) << BigInt(done)
    }
    if (this.log && width > 0) this.log[name] = value
    return value
  }
}

export class BitWriter {
  readonly bytes = new Uint8Array(80)
  position = 0

  /** The low `width` bits of `value`, up to 32. */
  put(value: number, width: number): void {
    for (let done = 0; done < width; ) {
      const used = this.position & 7
      const now = Math.min(8 - used, width - done)
      const at = this.position >> 3
      this.bytes[at] = (used ? this.bytes[at] : 0) | (((value >> done) & ~(-1 << now)) << used)
      this.position += now
      done += now
    }
  }

  wide(value: Address, width: number): void {
    this.put(lowHalf(value), Math.min(32, width))
    this.put(highHalf(value), width - 32)
  }

  big(value: bigint, width: number): void {
    for (let done = 0; done < width; done += 32) {
      this.put(Number(BigInt.asIntN(32, value >> BigInt(done))), Math.min(32, width - done))
    }
  }

  bitAt(position: number): number {
    return (this.bytes[position >> 3] >> (position & 7)) & 1
  }

  get lastBit(): number {
    return this.bitAt(this.position - 1)
  }

  /** Fills the last byte with `bit`, and returns how many bytes there are. */
  pad(bit: number): number {
    this.put(-bit, -this.position & 7)
    return this.position >> 3
  }

  /** Sign compression of what was written from bit `from`. Returns how many bytes are left. */
  compress(from: number): number {
    const sign = this.lastBit
    let length = this.pad(sign)
    const { bytes } = this
    while (length > (from >> 3) + 1 && bytes[length - 1] === sign * 0xff && bytes[length - 2] >> 7 === sign) length--
    return length
  }
}
