import { joinHalves } from '../../dst/index.js'

/** Pairs that fired together, in one clock or in several on end. */
export interface Firing {
  readonly clock: number
  clocks: number
  /** Bits by pair. */
  readonly pairs: number
  readonly low: number
  readonly high: number
}

const MOST_KEPT = 10_000

/** The latest firings of a CLA. The hardware keeps no such thing; a simulator can. */
export class FiringLog {
  #firings: Firing[] = []
  #last: Firing | undefined

  get firings(): readonly (Firing & { bus: bigint })[] {
    return this.#firings.slice(-MOST_KEPT).map((firing) => ({ ...firing, bus: joinHalves(firing.low, firing.high) }))
  }

  add(clock: number, clocks: number, pairs: number, low: number, high: number): void {
    const last = this.#last
    if (last?.pairs === pairs && last.clock + last.clocks === clock) last.clocks += clocks
    else {
      this.#last = { clock, clocks, pairs, low, high }
      if (this.#firings.push(this.#last) === 2 * MOST_KEPT) this.#firings = this.#firings.slice(MOST_KEPT)
    }
  }
}
