import { fieldOf } from '../../../stdlib/index.js'
import { LANE_DELAY } from './registers.js'

const DEPTH = 4

/** Holds each byte lane back by 0 to 3 clocks, for both the CLA and DST. */
export class LaneDelay {
  low = 0
  high = 0
  /** Both halves of the last buses, in a ring; and for each delay, the lanes that have it. */
  readonly #buses = new Int32Array(2 * DEPTH)
  readonly #lanes = new Int32Array(2 * DEPTH)
  #newest = 0
  #delays = false

  configure(value: bigint): void {
    this.#lanes.fill(0)
    for (const [lane, field] of Object.values(LANE_DELAY).entries()) {
      this.#lanes[2 * fieldOf(value, field) + (lane >> 2)] |= 0xff << (8 * (lane & 3))
    }
    this.#delays = (value & 0xffffn) !== 0n
  }

  clock(low: number, high: number): void {
    const buses = this.#buses
    const newest = (this.#newest + 2) & (2 * DEPTH - 1)
    this.#newest = newest
    buses[newest] = low
    buses[newest + 1] = high
    this.low = this.#delays ? this.#gather(0) : low | 0
    this.high = this.#delays ? this.#gather(1) : high | 0
  }

  #gather(half: number): number {
    let word = 0
    for (let age = 0; age < 2 * DEPTH; age += 2) {
      word |= this.#buses[((this.#newest - age) & (2 * DEPTH - 1)) + half] & this.#lanes[age + half]
    }
    return word
  }
}
