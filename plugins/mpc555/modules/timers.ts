import { bitField } from '../../../stdlib/index.js'
import type { Clocking } from './clocking.js'
import { clockOf, type Module, type ModuleRegister, STOPPED, type Surroundings, ticksAt, withPeriod } from './module.js'

export const [TBF, TBE] = [2, 1]

const AFTER_RESET = {
  TBSCR: 0,
  ticker: STOPPED,
  /** The time base and the decrementer at tick 0. */
  timeBase: 0n,
  decrementer: 0,
  /** The tick at which the decrementer next passes from 0 to -1. */
  dueTick: 1,
  pending: false,
}

/** The time base and the decrementer (§3.9.4, §3.9.5). */
export class Timers implements Module {
  state = { ...AFTER_RESET }
  readonly #chip: Surroundings
  readonly #clocking: Clocking

  readonly registers: readonly ModuleRegister[] = [
    {
      name: 'TBSCR',
      address: 0x2fc200,
      size: 2,
      summary: 'Time base control',
      fields: { TBF: bitField(1, 1, 'It stops in freeze'), TBE: bitField(0, 0, 'Time base and decrementer run') },
      keyed: true,
      read: () => this.state.TBSCR,
      write: (value) => {
        this.state.TBSCR = value
      },
    },
  ]

  constructor(chip: Surroundings, clocking: Clocking) {
    this.#chip = chip
    this.#clocking = clocking
  }

  get #ticks(): number {
    return ticksAt(this.state.ticker, this.#chip.clocks)
  }

  get due(): number {
    return clockOf(this.state.ticker, this.state.dueTick)
  }

  get decrementer(): number {
    return (this.state.decrementer - this.#ticks) | 0
  }

  set decrementer(value: number) {
    if (value < 0 && this.decrementer >= 0) this.state.pending = true
    this.state.decrementer = value + this.#ticks
    this.state.dueTick = this.#ticks + (value >>> 0) + 1
  }

  reset(): void {
    this.state = { ...AFTER_RESET }
  }

  update(): number {
    const { state } = this
    const { clocks, frozen } = this.#chip
    if (this.#ticks >= state.dueTick) {
      state.pending = true
      state.dueTick += 2 ** 32
    }
    const runs = state.TBSCR & TBE && !(frozen && state.TBSCR & TBF)
    state.ticker = withPeriod(state.ticker, clocks, runs ? this.#clocking.timeBasePeriod : Infinity)
    return this.due
  }

  timeBase(upper: boolean): number {
    return Number(BigInt.asIntN(32, (this.state.timeBase + BigInt(this.#ticks)) >> (upper ? 32n : 0n)))
  }

  setTimeBase(upper: boolean, value: number): void {
    const [high, low] = upper ? [value, this.timeBase(false)] : [this.timeBase(true), value]
    this.state.timeBase = ((BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)) - BigInt(this.#ticks)
  }
}
