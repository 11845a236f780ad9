import { firstIndexWhere } from '../../../stdlib/index.js'
import type { Frame } from '../trace/frames.js'
import { RECORD } from '../trace/pins.js'

/** No show cycle waits longer than this for the bus. */
export const LATEST = 512

/** The program-trace cycles, numbered from the start of the capture. They come in order, some clocks after their reports. */
export class Addresses {
  #values: number[] = []
  #clocks: number[] = []
  #first = 0

  read(frame: Frame): void {
    for (let record = 0; record < frame.recordCount; record++) {
      if (frame.kindOf(record) !== RECORD.PROGRAM_TRACE) continue
      this.#values.push(frame.addressOf(record))
      this.#clocks.push(frame.clockOf(record))
    }
  }

  /** The number of the first cycle at `clock` or later. */
  firstFrom(clock: number): number {
    return this.#first + firstIndexWhere(this.#clocks.length, (at) => this.#clocks[at] >= clock)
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
