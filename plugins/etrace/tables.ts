// The state that an encoder and its decoder keep alike. Every sync resets it.
import type { Parameters } from './parameters.js'

/** Without compressed instructions, bit 1 of an address says nothing. */
const indexShift = ({ addressLsb }: Parameters): number => (addressLsb >= 2 ? 2 : 1)

/** Two bits for each entry: the high one predicts, and the low one is the last outcome. */
export class BranchPredictor {
  readonly #states: Uint8Array
  readonly #shift: number
  #isUsed = true

  constructor(parameters: Parameters) {
    this.#states = new Uint8Array(2 ** parameters.predictorSize)
    this.#shift = indexShift(parameters)
    this.reset()
  }

  reset(): void {
    if (this.#isUsed) this.#states.fill(0b01)
    this.#isUsed = false
  }

  predictsTaken(low: number): boolean {
    return this.#states[(low >>> this.#shift) & (this.#states.length - 1)] >= 0b10
  }

  update(low: number, taken: boolean): void {
    const index = (low >>> this.#shift) & (this.#states.length - 1)
    const state = this.#states[index]
    this.#states[index] = taken ? (state === 0b00 ? 0b01 : 0b11) : state === 0b11 ? 0b10 : 0b00
    this.#isUsed = true
  }
}

/** Direct-mapped. An address is its two 32-bit halves. */
export class JumpCache {
  readonly lows: Int32Array
  readonly highs: Int32Array
  readonly #valid: Uint8Array
  readonly #shift: number
  #isUsed = false

  constructor(parameters: Parameters) {
    const entries = 2 ** parameters.cacheSize
    this.lows = new Int32Array(entries)
    this.highs = new Int32Array(entries)
    this.#valid = new Uint8Array(entries)
    this.#shift = indexShift(parameters)
  }

  reset(): void {
    if (this.#isUsed) this.#valid.fill(0)
    this.#isUsed = false
  }

  indexOf(low: number): number {
    return (low >>> this.#shift) & (this.#valid.length - 1)
  }

  has(index: number): boolean {
    return this.#valid[index] === 1
  }

  /** Whether the target was there already. */
  store(low: number, high: number): boolean {
    const index = this.indexOf(low)
    const hit = this.has(index) && this.lows[index] === low && this.highs[index] === high
    this.lows[index] = low
    this.highs[index] = high
    this.#valid[index] = 1
    this.#isUsed = true
    return hit
  }
}

/** When it is full, a push drops the oldest entry. */
export class ReturnStack<Entry> {
  depth = 0
  readonly #entries: (Entry | undefined)[]
  #next = 0

  constructor({ stackEntries }: Parameters) {
    this.#entries = Array.from({ length: Math.max(1, stackEntries) })
  }

  get top(): Entry {
    return this.#entries[(this.#next - 1) & (this.#entries.length - 1)] as Entry
  }

  push(entry: Entry): void {
    const { length } = this.#entries
    this.#entries[this.#next] = entry
    this.#next = (this.#next + 1) & (length - 1)
    if (this.depth < length) this.depth++
  }

  pop(): Entry {
    this.depth--
    this.#next = (this.#next - 1) & (this.#entries.length - 1)
    return this.#entries[this.#next] as Entry
  }
}
