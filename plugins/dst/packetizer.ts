import { DEFAULT_FILL, FRAME_UNIT, LONGEST_PACKET } from './packet-format.js'

/** What one grant of the trace network carries. */
export const WORD_BYTES = 16
/** Bytes enter the FIFO a bank at a time. */
const BANK_BYTES = 32
/** With this much in the FIFO, packets are refused. */
const FIFO_THRESHOLD = 5 * WORD_BYTES
const RING_BYTES = 256

/** Packs packets into frames, and holds them until the network takes them. */
export class Packetizer {
  frameLength = FRAME_UNIT
  fillByte = DEFAULT_FILL
  framed = true
  closesEarly = true
  /** Whether the last packet that found room ended its frame. */
  frameClosed = false
  readonly #ring = new Uint8Array(RING_BYTES)
  #inFrame = 0
  // Running totals of bytes. A full bank takes two clocks to be seen, and a third to enter the FIFO.
  #written = 0
  #writtenOneClockAgo = 0
  #writtenTwoClocksAgo = 0
  #queued = 0
  #taken = 0

  /** The bytes that have not left yet. */
  get held(): number {
    return this.#written - this.#taken
  }

  get hasWord(): boolean {
    return this.#queued > this.#taken
  }

  /** Whether a bank enters the FIFO in this clock. */
  get isQueueing(): boolean {
    return this.#writtenTwoClocksAgo - this.#queued >= BANK_BYTES
  }

  /** Whether whole banks have still to leave. */
  get isBusy(): boolean {
    return this.held >= BANK_BYTES || this.hasWord
  }

  /** Returns whether the packet was taken. A flush closes a frame even where frames are off. */
  offer(packet: Uint8Array, length: number, flushing: boolean): boolean {
    if (this.#queued - this.#taken >= FIFO_THRESHOLD) return false
    const framed = this.framed || flushing
    const room = this.frameLength - this.#inFrame
    const fits = length <= room || !framed || this.closesEarly
    if (fits) for (let at = 0; at < length; at++) this.#put(packet[at])
    const left = fits ? room - length : room
    const ends = !fits || left <= (this.closesEarly ? LONGEST_PACKET : 0)
    this.frameClosed = ends && framed
    if (this.frameClosed) for (let at = 0; at < left; at++) this.#put(this.fillByte)
    this.#inFrame = ends ? 0 : this.#inFrame + length
    return fits
  }

  /** The next word, valid until the next clock. */
  take(): Uint8Array {
    const at = this.#taken % RING_BYTES
    this.#taken += WORD_BYTES
    return this.#ring.subarray(at, at + WORD_BYTES)
  }

  endClock(): void {
    if (this.isQueueing) this.#queued += BANK_BYTES
    this.#writtenTwoClocksAgo = this.#writtenOneClockAgo
    this.#writtenOneClockAgo = this.#written
  }

  #put(byte: number): void {
    this.#ring[this.#written++ % RING_BYTES] = byte
  }
}
