import { bitField } from '../../../stdlib/index.js'
import type { Clocking } from './clocking.js'
import { clockOf, type Module, type ModuleRegister, STOPPED, type Surroundings, ticksAt, withPeriod } from './module.js'

const [PS, PIE, PITF, PTE] = [0x80, 4, 2, 1]
const PISCR = {
  PIRQ: bitField(15, 8, 'The interrupt level, as 0x80 >> level'),
  PS: bitField(7, 7, 'It has expired; writing 1 clears this'),
  PIE: bitField(2, 2, 'It interrupts'),
  PITF: bitField(1, 1, 'It stops in freeze'),
  PTE: bitField(0, 0, 'It runs'),
}
const AFTER_RESET = { PISCR: 0, count: 0, ticker: STOPPED, dueTick: 1 }

/** The PIT. It expires once in PITC + 1 ticks. */
export class PeriodicTimer implements Module {
  state = { ...AFTER_RESET }
  readonly #chip: Surroundings
  readonly #clocking: Clocking

  readonly registers: readonly ModuleRegister[] = [
    {
      name: 'PISCR',
      address: 0x2fc240,
      size: 2,
      summary: 'Periodic interrupt status and control',
      fields: PISCR,
      keyed: true,
      read: () => this.state.PISCR,
      write: (value, ones) => {
        this.state.PISCR = (value & ~PS) | (this.state.PISCR & PS & ~ones)
      },
    },
    {
      name: 'PITC',
      address: 0x2fc244,
      size: 4,
      summary: 'Periodic interrupt count, in the upper half',
      keyed: true,
      read: () => this.state.count << 16,
      write: (value) => {
        this.state.count = value >>> 16
        this.state.dueTick = this.#ticks + this.state.count + 1
      },
    },
    {
      name: 'PITR',
      address: 0x2fc248,
      size: 4,
      summary: 'Ticks to the next periodic interrupt, in the upper half',
      read: () => Math.max(0, this.state.dueTick - this.#ticks - 1) << 16,
    },
  ]

  constructor(chip: Surroundings, clocking: Clocking) {
    this.#chip = chip
    this.#clocking = clocking
  }

  get #ticks(): number {
    return ticksAt(this.state.ticker, this.#chip.clocks)
  }

  /** The levels that it asks for when it expires, with level 0 as 0x80. */
  get levels(): number {
    return this.state.PISCR & PIE ? this.state.PISCR >> 8 : 0
  }

  get expired(): boolean {
    return (this.state.PISCR & PS) !== 0
  }

  get runs(): boolean {
    return this.state.ticker.period < Infinity
  }

  reset(): void {
    this.state = { ...AFTER_RESET }
  }

  update(): number {
    const { state } = this
    const { clocks, frozen } = this.#chip
    const late = this.#ticks - state.dueTick
    if (late >= 0) {
      state.PISCR |= PS
      state.dueTick += (Math.floor(late / (state.count + 1)) + 1) * (state.count + 1)
    }
    const runs = state.PISCR & PTE && !(frozen && state.PISCR & PITF)
    state.ticker = withPeriod(state.ticker, clocks, runs ? this.#clocking.periodicPeriod : Infinity)
    return clockOf(state.ticker, state.dueTick)
  }
}
