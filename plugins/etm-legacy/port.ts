// The pins of one clock, and the plain byte form that stores them.

/** PIPESTAT in ETMv1 (Table 5-1). */
export const V1 = { IE: 0, ID: 1, IN: 2, WT: 3, BE: 4, BD: 5, TR: 6, TD: 7 } as const
/** PIPESTAT in ETMv2 (Table 6-1). From 8 up, a folded branch comes before one of the first four. */
export const V2 = { IE: 0, DE: 1, IN: 2, DN: 3, WT: 4, DW: 5, TR: 6, TD: 7 } as const

/** In ETMv2: TRACEPKT on a TD cycle of cycle-accurate trace, and what fills unused pins. */
export const V2_IDLE = 0b0111
export const V2_FILLER = 0x66

/** Why a full address was sent. Only ETMv1 has a code of its own for `periodic`. */
export const REASONS = ['periodic', 'trace-on', 'overflow', 'debug-exit'] as const
export type Reason = (typeof REASONS)[number]
export const V1_PERIODIC = 4

/** One clock as a number: PIPESTAT in bits 3:0, TRACESYNC in bit 4 and TRACEPKT from bit 5 up. */
export function packCycle(status: number, pins: number, sync = false): number {
  return status | (sync ? 16 : 0) | (pins << 5)
}

export const statusOf = (cycle: number): number => cycle & 15
export const syncOf = (cycle: number): boolean => (cycle & 16) !== 0
export const pinsOf = (cycle: number): number => cycle >>> 5

/** A capture device may leave such a clock out (§4.4.2). */
export const isDiscardable = (cycle: number): boolean => statusOf(cycle) === V1.TD && (pinsOf(cycle) & 1) === 0

/** Pins whose level is unknown, or bytes that are no whole clock. */
export const UNKNOWN_CYCLE = -1

/** Seven bits to a byte, lowest first. Bit 7 marks a clock's first byte, so a lost byte costs one clock. */
export function writeCycle(cycle: number, put: (byte: number) => void): void {
  if (cycle === UNKNOWN_CYCLE) {
    put(0)
    return
  }
  put(0x80 | (cycle & 0x7f))
  put((cycle >>> 7) & 0x7f)
  put(cycle >>> 14)
}

/** Reads the plain byte form a clock at a time. */
export class CycleReader {
  /** Of the clock last read. */
  offset = 0
  readonly #chunks: Iterator<Uint8Array>
  #chunk: Uint8Array = new Uint8Array(0)
  #base = 0
  #at = 0

  constructor(chunks: Iterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.iterator]()
  }

  /** Undefined at the end. */
  next(): number | undefined {
    const first = this.#peek()
    if (first < 0) return undefined
    this.offset = this.#base + this.#at++
    if (first < 0x80) return UNKNOWN_CYCLE
    let cycle = first & 0x7f
    for (let shift = 7; shift <= 14; shift += 7) {
      const byte = this.#peek()
      if (byte < 0) return undefined
      if (byte >= 0x80) return UNKNOWN_CYCLE
      this.#at++
      cycle |= byte << shift
    }
    return cycle
  }

  close(): void {
    this.#chunks.return?.()
  }

  #peek(): number {
    while (this.#at === this.#chunk.length) {
      const { done, value } = this.#chunks.next()
      if (done) return -1
      this.#base += this.#chunk.length
      this.#chunk = value
      this.#at = 0
    }
    return this.#chunk[this.#at]
  }
}
