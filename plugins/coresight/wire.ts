import { concatBytes } from '../../stdlib/index.js'

/** Damage that a layer below the packets has found. */
export interface Loss {
  readonly offset: number
  readonly reason: string
}

/** The bytes that left the chip. A loss comes before the byte at its offset. */
export type Wire = Iterable<Uint8Array | Loss>

/** Reads a wire in pieces of the caller's choosing, so that results do not depend on where chunks end. */
export class WireReader {
  /** Of the next byte. */
  offset = 0
  readonly #items: Iterator<Uint8Array | Loss>
  readonly #losses: Loss[] = []
  #ready: Uint8Array = new Uint8Array(0)
  #at = 0

  constructor(wire: Wire) {
    this.#items = wire[Symbol.iterator]()
  }

  /** The next `length` bytes, which stay unread. Fewer at the end, or as soon as `isEnough` says so. */
  peek(length: number, isEnough?: (bytes: Uint8Array) => boolean): Uint8Array {
    const ahead = (): Uint8Array => this.#ready.subarray(this.#at, this.#at + length)
    while (this.#ready.length - this.#at < length && !isEnough?.(ahead()) && this.#pull());
    return ahead()
  }

  /** The loss that lies here, or else at least one byte and at most `length`. Undefined at the end. */
  take(length: number): Uint8Array | Loss | undefined {
    while (this.#at === this.#ready.length && this.#losses.length === 0) if (!this.#pull()) return undefined
    const beforeLoss = (this.#losses[0]?.offset ?? Infinity) - this.offset
    if (beforeLoss <= 0) return this.#losses.shift()
    const bytes = this.#ready.subarray(this.#at, this.#at + Math.min(length, beforeLoss))
    this.#at += bytes.length
    this.offset += bytes.length
    return bytes
  }

  close(): void {
    this.#items.return?.()
  }

  #pull(): boolean {
    const { done, value } = this.#items.next()
    if (done) return false
    if ('reason' in value) this.#losses.push(value)
    else {
      this.#ready = this.#at === this.#ready.length ? value : concatBytes([this.#ready.subarray(this.#at), value])
      this.#at = 0
    }
    return true
  }
}

/** The first bytes of a wire. */
export function headOfWire(wire: Wire, length: number): Uint8Array {
  const reader = new WireReader(wire)
  try {
    return reader.peek(length)
  } finally {
    reader.close()
  }
}

/** Regroups a stream of bits, lowest first, for a narrow port whose capture did not begin on a byte. */
export class BitShifter {
  #bits = 0
  #count = 0

  get isIdle(): boolean {
    return this.#count === 0
  }

  /** Starts anew, `dropped` bits (1 to 7) into `bytes`, which `push` gave earlier. Returns them regrouped. */
  realign(bytes: Uint8Array, dropped: number): Uint8Array {
    const [heldBits, heldCount] = [this.#bits, this.#count]
    this.#bits = bytes[0] >> dropped
    this.#count = 8 - dropped
    const regrouped = this.push(bytes.subarray(1))
    this.#bits |= heldBits << this.#count
    this.#count += heldCount
    if (this.#count < 8) return regrouped
    const last = Uint8Array.of(this.#bits)
    this.#bits >>= 8
    this.#count -= 8
    return concatBytes([regrouped, last])
  }

  push(bytes: Uint8Array): Uint8Array {
    const regrouped = new Uint8Array(bytes.length)
    for (let i = 0; i < bytes.length; i++) {
      const bits = this.#bits | (bytes[i] << this.#count)
      regrouped[i] = bits
      this.#bits = bits >> 8
    }
    return regrouped
  }
}
