import { bitField } from '../../../stdlib/index.js'
import { clockOf, type Module, type ModuleRegister, STOPPED, type Surroundings, ticksAt, withPeriod } from './module.js'

const [SWF, SWE, SWRI, SWP] = [8, 4, 2, 1]
const SYPCR = {
  SWTC: bitField(31, 16, 'The watchdog count'),
  BMT: bitField(15, 8, 'The bus monitor time'),
  BME: bitField(7, 7, 'The bus monitor is on'),
  SWF: bitField(3, 3, 'The watchdog stops in freeze'),
  SWE: bitField(2, 2, 'The watchdog runs'),
  SWRI: bitField(1, 1, 'It causes', { 0: 'NMI', 1: 'reset' }),
  SWP: bitField(0, 0, 'It counts clocks / 2048'),
}
const SERVICE = [0x556c, 0xaa39]
const AFTER_RESET = { SYPCR: 0xffffff07, written: false, lastKey: 0, ticker: STOPPED, dueTick: 0, expired: false }

/** The software watchdog. It runs out of reset. */
export class Watchdog implements Module {
  state = { ...AFTER_RESET }
  readonly #chip: Surroundings

  readonly registers: readonly ModuleRegister[] = [
    {
      name: 'SYPCR',
      address: 0x2fc004,
      size: 4,
      summary: 'System protection control; it can be written once',
      fields: SYPCR,
      read: () => this.state.SYPCR,
      write: (value) => {
        if (this.state.written) return
        Object.assign(this.state, { SYPCR: value, written: true })
        this.#reload()
      },
    },
    {
      name: 'SWSR',
      address: 0x2fc00e,
      size: 2,
      summary: 'Watchdog service: write 0x556c, then 0xaa39',
      read: () => 0,
      write: (value) => {
        if (this.state.lastKey === SERVICE[0] && value === SERVICE[1]) this.#reload()
        this.state.lastKey = value
      },
    },
  ]

  constructor(chip: Surroundings) {
    this.#chip = chip
  }

  get runs(): boolean {
    return this.state.ticker.period < Infinity
  }

  get resets(): boolean {
    return (this.state.SYPCR & SWRI) !== 0
  }

  reset(): void {
    this.state = { ...AFTER_RESET }
    this.#reload()
  }

  /** It leaves the firmware its one write. */
  turnOff(): void {
    this.state.SYPCR &= ~SWE
  }

  update(): number {
    const { state } = this
    const { clocks, frozen } = this.#chip
    if (ticksAt(state.ticker, clocks) >= state.dueTick) {
      state.expired = true
      this.#reload()
    }
    state.ticker = withPeriod(state.ticker, clocks, state.SYPCR & SWE && !(frozen && state.SYPCR & SWF) ? 1 : Infinity)
    return clockOf(state.ticker, state.dueTick)
  }

  #reload(): void {
    const { state } = this
    const count = Math.max(1, state.SYPCR >>> 16) * (state.SYPCR & SWP ? 2048 : 1)
    state.dueTick = ticksAt(state.ticker, this.#chip.clocks) + count
  }
}
