import { BitShifter, LONGEST_PIECE, type Piece } from '../coresight/index.js'

/** No packet is longer. */
export const LONGEST_PACKET = 32
/** Bytes that stay behind the reading place, where the zeros of an A-sync are sought. */
const HISTORY = 8
const SYNC_ZERO_BITS = 47

/** One source's unread bytes. Zeros follow `end`, so a packet can be read before it is known to be whole. */
export class ByteWindow {
  readonly bytes = new Uint8Array(HISTORY + LONGEST_PIECE + 3 * LONGEST_PACKET)
  /** Where each byte lies in the capture. */
  readonly offsets = new Float64Array(this.bytes.length)
  at = HISTORY
  end = HISTORY
  readonly #shifter = new BitShifter()

  constructor() {
    this.clear()
  }

  clear(): void {
    this.bytes.fill(0xff, 0, HISTORY)
    this.at = HISTORY
    this.end = HISTORY
  }

  append(piece: Piece): void {
    const from = this.at - HISTORY
    this.bytes.copyWithin(0, from, this.end)
    this.offsets.copyWithin(0, from, this.end)
    this.at = HISTORY
    this.offsets.set(piece.offsets.subarray(0, piece.length), this.end - from)
    const bytes = piece.bytes.subarray(0, piece.length)
    this.#put(this.#shifter.isIdle ? bytes : this.#shifter.push(bytes), this.end - from)
  }

  /** Whether five zero bytes come before this place. */
  followsZeros(at: number): boolean {
    const { bytes } = this
    return (bytes[at - 1] | bytes[at - 2] | bytes[at - 3] | bytes[at - 4] | bytes[at - 5]) === 0
  }

  /**
   * If an A-sync ends within the byte at `at`, drops its bits so that what follows is in whole bytes (§7.7.2).
   * A longer run of zeros is taken for empty memory.
   */
  realignAt(at: number): boolean {
    const { bytes } = this
    const zerosAfter = 31 - Math.clz32(bytes[at] & -bytes[at])
    const zerosBefore = Math.clz32(bytes[at - 6]) - 24
    if (zerosBefore + 40 + zerosAfter < SYNC_ZERO_BITS || (bytes[at - 6] | bytes[at - 7]) === 0) return false
    const regrouped = this.#shifter.realign(bytes.slice(at, this.end), zerosAfter + 1)
    bytes[at] = 0x80
    // A regrouped byte has the offset of the byte that held its last bit.
    if (regrouped.length === this.end - at) this.offsets.copyWithin(at + 1, at, this.end)
    this.#put(regrouped, at + 1)
    return true
  }

  #put(bytes: Uint8Array, at: number): void {
    this.bytes.set(bytes, at)
    this.end = at + bytes.length
    this.bytes.fill(0, this.end, this.end + LONGEST_PACKET)
  }
}
