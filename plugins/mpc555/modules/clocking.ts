import { fieldMask, getField } from '../../../stdlib/index.js'
import { bits, flags } from '../../powerpc/index.js'
import type { Module, ModuleRegister, Surroundings } from './module.js'

export const CRYSTAL_HERTZ = 4_000_000
const LOCK_CLOCKS = 500

export const PLPRCR = {
  MF: bits(0, 11, 'The factor, less 1'),
  SPLS: { ...bits(15, 15, 'The PLL is locked'), readOnly: true },
  ...flags({ SPLSS: [16, 'It has lost its lock'], CSR: [24, 'A checkstop resets the chip'] }),
  DIVF: bits(27, 31, 'The divider, less 1'),
}
export const SCCR = flags({
  TBS: [6, 'The time base counts system clocks / 16, not crystal / 4'],
  RTDIV: [7, 'The PIT counts crystal / 256, not crystal / 4'],
})
const RSR = {
  EHRS: { shift: 15, width: 1, summary: 'External hard reset' },
  ESRS: { shift: 14, width: 1, summary: 'External soft reset' },
  SWRS: { shift: 12, width: 1, summary: 'Watchdog reset' },
  CSRS: { shift: 11, width: 1, summary: 'Checkstop reset' },
  DBHRS: { shift: 10, width: 1, summary: 'Hard reset from the development port' },
  DBSRS: { shift: 9, width: 1, summary: 'Soft reset from the development port' },
}
export type ResetCause = keyof typeof RSR

const [LOCKED, LOST_LOCK] = [fieldMask(PLPRCR.SPLS), fieldMask(PLPRCR.SPLSS)]
const FACTOR = fieldMask(PLPRCR.MF) | fieldMask(PLPRCR.DIVF)
/** 20 MHz */
const AFTER_RESET = { PLPRCR: 4 << PLPRCR.MF.shift, SCCR: 0, RSR: 0, lockedAt: 0 }

/** The PLL, the clock sources of the timers, and the cause of the last reset. */
export class Clocking implements Module {
  state = { ...AFTER_RESET }
  readonly #chip: Surroundings

  readonly registers: readonly ModuleRegister[] = [
    {
      name: 'SCCR',
      address: 0x2fc280,
      size: 4,
      summary: 'System clock control',
      fields: SCCR,
      keyed: true,
      read: () => this.state.SCCR,
      write: (value) => {
        this.state.SCCR = value
      },
    },
    {
      name: 'PLPRCR',
      address: 0x2fc284,
      size: 4,
      summary: 'PLL and reset control',
      fields: PLPRCR,
      keyed: true,
      read: () => this.state.PLPRCR | (this.#chip.clocks >= this.state.lockedAt ? LOCKED : 0),
      write: (value, ones) => this.#control(value, ones),
    },
    {
      name: 'RSR',
      address: 0x2fc288,
      size: 2,
      summary: 'What caused the last reset',
      fields: RSR,
      keyed: true,
      read: () => this.state.RSR,
      write: (_value, ones) => {
        this.state.RSR &= ~ones
      },
    },
  ]

  constructor(chip: Surroundings) {
    this.#chip = chip
  }

  get hertz(): number {
    const field = (name: 'MF' | 'DIVF'): number => getField(this.state.PLPRCR, PLPRCR[name]) + 1
    return (CRYSTAL_HERTZ * field('MF')) / field('DIVF')
  }

  get timeBasePeriod(): number {
    return getField(this.state.SCCR, SCCR.TBS) ? 16 : this.#crystalPeriods(4)
  }

  get periodicPeriod(): number {
    return this.#crystalPeriods(getField(this.state.SCCR, SCCR.RTDIV) ? 256 : 4)
  }

  get resetsOnCheckstop(): boolean {
    return getField(this.state.PLPRCR, PLPRCR.CSR) === 1
  }

  reset(): void {
    this.state = { ...AFTER_RESET }
  }

  noteReset(cause: ResetCause): void {
    this.state.RSR |= fieldMask(RSR[cause])
  }

  #crystalPeriods(count: number): number {
    return Math.max(1, Math.round((count * this.hertz) / CRYSTAL_HERTZ))
  }

  #control(value: number, ones: number): void {
    const { state } = this
    const retuned = ((value ^ state.PLPRCR) & FACTOR) !== 0
    state.PLPRCR = (value & ~(LOCKED | LOST_LOCK)) | (retuned ? LOST_LOCK : state.PLPRCR & LOST_LOCK & ~ones)
    if (retuned) state.lockedAt = this.#chip.clocks + LOCK_CLOCKS
  }
}
