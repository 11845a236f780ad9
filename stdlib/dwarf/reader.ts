import { type Address, toAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { decodeUtf8 } from '../core/text.js'

export class DwarfError extends TrsError {}

const LONGEST_STRING = 1 << 16

/** Reads the fields of a DWARF section in order. Running off its end is a DwarfError. */
export class Reader {
  constructor(
    readonly bytes: Uint8Array,
    readonly littleEndian: boolean,
    public at = 0,
  ) {}

  get atEnd(): boolean {
    return this.at >= this.bytes.length
  }

  take(size: number): Uint8Array {
    if (!(size >= 0 && this.at + size <= this.bytes.length))
      throw new DwarfError('a record runs past the end of its section')
    this.at += size
    return this.bytes.subarray(this.at - size, this.at)
  }

  u8(): number {
    if (this.atEnd) this.take(1)
    return this.bytes[this.at++]
  }

  unsigned(size: number): number {
    const bytes = this.take(size)
    let value = 0
    for (let n = 0; n < size; n++) value = value * 256 + bytes[this.littleEndian ? size - 1 - n : n]
    return value
  }

  address(size: number): Address {
    if (size !== 8) return this.unsigned(Math.min(size, 4))
    const [first, second] = [BigInt(this.unsigned(4)), BigInt(this.unsigned(4))]
    return toAddress(this.littleEndian ? (second << 32n) | first : (first << 32n) | second)
  }

  leb(signed = false): number {
    let value = 0
    for (let scale = 1; scale < 2 ** 77; ) {
      const byte = this.u8()
      value += (byte & 127) * scale
      scale *= 128
      if (byte < 128) return signed && byte & 64 ? value - scale : value
    }
    throw new DwarfError('a number has no end')
  }

  string(): string {
    const length = this.bytes.subarray(this.at, this.at + LONGEST_STRING).indexOf(0)
    if (length < 0) throw new DwarfError('a string has no end')
    return decodeUtf8(this.take(length + 1).subarray(0, length))
  }

  /** The unit that starts here, as a reader that ends where it does, with the size of its offsets. */
  unit(): { body: Reader; offsetSize: number } {
    const short = this.unsigned(4)
    const length = short === 0xffffffff ? this.unsigned(8) : short
    const start = this.at
    this.take(length)
    return {
      body: new Reader(this.bytes.subarray(0, this.at), this.littleEndian, start),
      offsetSize: short === 0xffffffff ? 8 : 4,
    }
  }
}

/** The debug sections of one ELF file. */
export class Sections {
  constructor(
    readonly byName: Readonly<Record<string, Uint8Array>>,
    readonly littleEndian: boolean,
  ) {}

  reader(name: string, at = 0): Reader {
    return new Reader(this.byName[`.debug_${name}`] ?? new Uint8Array(0), this.littleEndian, at)
  }
}
