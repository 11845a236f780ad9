import { type Address, hex, type Image, TrsError } from '../../../stdlib/index.js'
import type { DataTransfer } from '../../etm-legacy/index.js'

/** Memory as far as it is known: the image, under what the recording has loaded and stored so far. */
export class ReplayMemory {
  seen = new Map<number, number>()
  readonly #image: Image
  readonly #littleEndian: boolean

  constructor(image: Image, littleEndian: boolean) {
    this.#image = image
    this.#littleEndian = littleEndian
  }

  note({ address, value, size }: DataTransfer): void {
    for (let at = 0; at < size; at++) {
      this.seen.set((address + at) | 0, (value >>> (8 * (this.#littleEndian ? at : size - 1 - at))) & 0xff)
    }
  }

  read(address: Address, length: number): Uint8Array {
    if (length > 0) this.#byteAt(Number(address) + length - 1)
    return Uint8Array.from({ length }, (_, at) => this.#byteAt(Number(address) + at))
  }

  write(address: Address, bytes: Uint8Array): void {
    this.read(address, bytes.length)
    for (const [at, byte] of bytes.entries()) this.seen.set((Number(address) + at) | 0, byte)
  }

  #byteAt(address: number): number {
    const byte = address < 2 ** 32 ? (this.seen.get(address | 0) ?? this.#image.bytesAt(address, 1)[0]) : undefined
    if (byte !== undefined) return byte
    const zeroed = this.#image.parts.zeroed ?? []
    if (zeroed.some((region) => address >= region.address && address < Number(region.address) + region.size)) return 0
    throw new TrsError(`Neither the image nor the recording so far tells what is at ${hex(address)}.`)
  }
}
