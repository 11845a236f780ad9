/** System clocks to a tick of the time base and the decrementer. */
export const CLOCKS_PER_TICK = 16

export interface TimersState {
  /** The time base and the decrementer at tick 0. */
  timeBase: bigint
  decrementer: number
  /** The clock at which the decrementer next passes from 0 to -1. */
  due: number
  pending: boolean
}

const ticksAt = (clock: number): number => Math.floor(clock / CLOCKS_PER_TICK)

/** The time base and the decrementer (§3.9.4, §3.9.5). Both are worked out from the clock when they are read. */
export class Timers {
  state: TimersState = Timers.#afterReset()

  /** A debugger's start-up script leaves the decrementer at -1, as far from an interrupt as it can be. */
  static #afterReset(): TimersState {
    return { timeBase: 0n, decrementer: -1, due: 2 ** 32 * CLOCKS_PER_TICK, pending: false }
  }

  reset(): void {
    this.state = Timers.#afterReset()
  }

  advance(clock: number): void {
    if (clock < this.state.due) return
    this.state.pending = true
    this.state.due += 2 ** 32 * CLOCKS_PER_TICK
  }

  decrementer(clock: number): number {
    return (this.state.decrementer - ticksAt(clock)) | 0
  }

  setDecrementer(clock: number, value: number): void {
    if (value < 0 && this.decrementer(clock) >= 0) this.state.pending = true
    this.state.decrementer = value + ticksAt(clock)
    this.state.due = (ticksAt(clock) + (value >>> 0) + 1) * CLOCKS_PER_TICK
  }

  timeBase(clock: number, upper: boolean): number {
    return Number(BigInt.asIntN(32, (this.state.timeBase + BigInt(ticksAt(clock))) >> (upper ? 32n : 0n)))
  }

  setTimeBase(clock: number, upper: boolean, value: number): void {
    const [high, low] = upper ? [value, this.timeBase(clock, false)] : [this.timeBase(clock, true), value]
    this.state.timeBase = ((BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)) - BigInt(ticksAt(clock))
  }
}
