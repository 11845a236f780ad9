import { firstIndexWhere } from '../../../stdlib/index.js'

/** No show cycle waits longer than this for the bus. */
export const LATEST = 512

/** The program-trace cycles, numbered from the start of the capture. They come in order, some clocks after their reports. */
export class Addresses {
  #values: number[] = []
  #clocks: number[] = []
  #first = 0

  /** A cycle that is out of order is damaged, or the one before it is. */
  add(clock: number, address: number): void {
    const clocks = this.#clocks
    if (clocks.length > 0 && clocks[clocks.length - 1] > clock) {
      if (clocks.length > 1 && clocks[clocks.length - 2] > clock) return
      clocks.pop()
      this.#values.pop()
    }
    this.#values.push(address)
    clocks.push(clock)
  }

  /** The number of the first cycle at `clock` or later. */
  firstFrom(clock: number): number {
    return this.#first + firstIndexWhere(this.#clocks.length, (at) => this.#clocks[at] >= clock)
  }

  /** Infinity if there is no such cycle. */
  clockOf(cycle: number): number {
    return this.#clocks[cycle - this.#first] ?? Infinity
  }

  /** The address of a cycle, if it can belong to a report at `clock`; else -1. */
  after(clock: number, cycle: number): number {
    const at = cycle - this.#first
    if (at < 0 || at >= this.#clocks.length) return -1
    const delay = this.#clocks[at] - clock
    return delay >= 0 && delay <= LATEST ? this.#values[at] : -1
  }

  discardBefore(clock: number): void {
    const count = this.firstFrom(clock) - this.#first
    this.#values = this.#values.slice(count)
    this.#clocks = this.#clocks.slice(count)
    this.#first += count
  }
}
