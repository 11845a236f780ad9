/** Without a ring, the target halts when this many bytes are held. */
export const CAPACITY = 256 * 2 ** 20
const CHUNK = 1 << 16

/** The probe's memory: the clocks of the port that carry a message. */
export class Recorder {
  /** Of the next byte, counted from when it was armed. */
  offset = 0
  #chunks: Uint8Array[] = []
  /** The offset of the first chunk. */
  #base = 0
  /** For a ring: where decoding can start, the oldest first. */
  #syncs: { offset: number; clock: number }[] = []

  /** A ring keeps the last `depth` clocks, and before them as much as leads back to a sync. */
  constructor(readonly depth: number | undefined) {}

  get isFull(): boolean {
    return this.offset - this.#base >= CAPACITY
  }

  /** The offset of the first byte that is kept. */
  get start(): number {
    return this.#syncs[0]?.offset ?? 0
  }

  write(message: Uint8Array, clock: number, isSync: boolean): void {
    if (this.depth !== undefined) {
      if (isSync) this.#syncs.push({ offset: this.#syncs.length > 0 ? this.offset : 0, clock })
      this.#forgetBefore(clock - this.depth)
    }
    for (const byte of message) {
      const at = this.offset++ % CHUNK
      if (at === 0) this.#chunks.push(new Uint8Array(CHUNK))
      this.#chunks[this.#chunks.length - 1][at] = byte
    }
  }

  /** What is held now. Later writes do not touch it. */
  chunks(): Uint8Array[] {
    return this.#chunks.map((chunk, at) => {
      const first = this.#base + at * CHUNK
      return chunk.subarray(Math.max(0, this.start - first), this.offset - first)
    })
  }

  #forgetBefore(clock: number): void {
    while (this.#syncs.length > 1 && this.#syncs[1].clock <= clock) this.#syncs.shift()
    for (; this.#base + CHUNK <= this.start; this.#base += CHUNK) this.#chunks.shift()
  }
}
