// The PMU's 32-bit programmers' model: CoreSight PMU Architecture, chapter 4.
import { bitField, fieldMask, getField } from '../../../stdlib/index.js'
import { constant, type RegisterSpec, series } from '../bus/register-bank.js'
import type { Pin } from '../trigger/pin.js'
import { type Counter, type Counters, CYCLE_COUNTER, PMCR, PMEVTYPER } from './counters.js'

const PMCFGR = {
  N: bitField(7, 0, 'Monitors, less one'),
  SIZE: bitField(13, 8, 'Bits in a monitor, less one'),
  CC: bitField(14, 14, 'There is a cycle counter'),
  CCD: bitField(15, 15, 'It has a prescaler'),
  FZO: bitField(21, 21, 'Freeze on overflow'),
  SS: bitField(22, 22, 'Snapshots'),
}

export class PmuRegisters {
  readonly #counters: Counters
  readonly #interrupt: Pin
  #interruptsEnabled = 0
  #resetBySnapshot = 0
  #saved: { values: number[]; cycles: number; overflowed: number } | undefined

  constructor(counters: Counters, interrupt: Pin) {
    this.#counters = counters
    this.#interrupt = interrupt
  }

  updateInterrupt(): void {
    const { state, overflowed } = this.#counters
    this.#interrupt.high = state !== 'STOP' && (overflowed & this.#interruptsEnabled) !== 0
  }

  /** §3.8 */
  snapshot(): void {
    const counters = this.#counters
    const { all, cycles, overflowed } = counters
    this.#saved = { values: all.map(({ value }) => value), cycles, overflowed }
    for (const [at, counter] of all.entries()) if (this.#resetBySnapshot & (1 << at)) counter.value = 0
    if (this.#resetBySnapshot & (1 << CYCLE_COUNTER)) counters.cycles = 0
    counters.overflowed &= ~this.#resetBySnapshot
    this.updateInterrupt()
  }

  specs(): RegisterSpec[] {
    const counters = this.#counters
    const { all, bits } = counters
    const mask = 2 ** bits - 1
    const perCounter = (
      name: string,
      offset: number,
      summary: string,
      key: Exclude<keyof Counter, 'event' | 'wasMatching' | 'increment'>,
      more?: Partial<RegisterSpec>,
    ): RegisterSpec[] =>
      series(all.length, (at) => ({
        name: name + at,
        offset: offset + 4 * at,
        summary,
        read: () => all[at][key],
        write: (value) => {
          all[at][key] = value
        },
        ...more,
      }))
    const features = [PMCFGR.CC, PMCFGR.CCD, PMCFGR.FZO, PMCFGR.SS].reduce((sum, field) => sum | fieldMask(field), 0)
    return [
      {
        name: 'PMCR',
        offset: 0xe04,
        summary: 'Control',
        fields: PMCR,
        read: () => counters.control,
        write: (value) => this.#control(value),
      },
      constant('PMCFGR', 0xe00, 'Configuration', features | ((bits - 1) << 8) | all.length, PMCFGR),
      ...perCounter('PMEVCNTR', 0, 'Event count', 'value', { mask }),
      {
        name: 'PMCCNTR',
        offset: 4 * CYCLE_COUNTER,
        summary: 'Cycle count',
        mask,
        read: () => counters.cycles,
        write: (value) => {
          counters.cycles = value
        },
      },
      ...perCounter('PMEVTYPER', 0x400, 'Event type', 'type', { fields: PMEVTYPER }),
      ...perCounter('PMEVFILTR', 0xa00, 'Filter: the first instruction address', 'first'),
      ...perCounter('PMEVFILT2R', 0x800, 'Filter: the address after the last, or 0 for no filter', 'end'),
      ...this.#setAndClear(
        'PMCNTEN',
        0xc00,
        0xc20,
        'Count enable',
        () => counters.enabled,
        (value) => {
          counters.enabled = value
        },
      ),
      ...this.#setAndClear(
        'PMINTEN',
        0xc40,
        0xc60,
        'Interrupt enable',
        () => this.#interruptsEnabled,
        (value) => {
          this.#interruptsEnabled = value
        },
      ),
      ...this.#setAndClear(
        'PMOVS',
        0xcc0,
        0xc80,
        'Overflow flags',
        () => counters.overflowed,
        (value) => {
          counters.overflowed = value
        },
      ),
      ...this.#snapshotSpecs(),
    ]
  }

  #control(value: number): void {
    const counters = this.#counters
    if (getField(value, PMCR.P)) for (const counter of counters.all) counter.value = 0
    if (getField(value, PMCR.C)) counters.cycles = 0
    counters.control = value & ~(fieldMask(PMCR.P) | fieldMask(PMCR.C))
    this.updateInterrupt()
  }

  get #monitors(): number {
    return (2 ** this.#counters.all.length - 1) | (1 << CYCLE_COUNTER)
  }

  #setAndClear(
    name: string,
    setAt: number,
    clearAt: number,
    summary: string,
    read: () => number,
    store: (value: number) => void,
  ): RegisterSpec[] {
    const change = (value: number): void => {
      store(value & this.#monitors)
      this.updateInterrupt()
    }
    return [
      { name: `${name}SET`, offset: setAt, summary: `${summary}: set`, read, write: (bits) => change(read() | bits) },
      {
        name: `${name}CLR`,
        offset: clearAt,
        summary: `${summary}: clear`,
        read,
        write: (bits) => change(read() & ~bits),
      },
    ]
  }

  #snapshotSpecs(): RegisterSpec[] {
    const saved = (name: string, index: number, summary: string, read: () => number | undefined): RegisterSpec => ({
      ...constant(name, 0x600 + 4 * index, summary, 0),
      read: () => read() ?? 0,
    })
    return [
      ...series(this.#counters.all.length, (at) =>
        saved(`PMSVR${at}`, at, 'Saved count', () => this.#saved?.values[at]),
      ),
      saved('PMSVR31', CYCLE_COUNTER, 'Saved cycle count', () => this.#saved?.cycles),
      saved('PMOVSSR', 32, 'Saved overflow flags', () => this.#saved?.overflowed),
      saved('PMSSSR', 33, 'Snapshot status: 1 until one is taken', () => Number(!this.#saved)),
      {
        name: 'PMSSCR',
        offset: 0xe30,
        summary: 'Write 1 to take a snapshot',
        read: () => 0,
        write: (value) => {
          if (value & 1) this.snapshot()
        },
      },
      {
        name: 'PMSSRR',
        offset: 0xe38,
        summary: 'The counters that a snapshot resets',
        mask: this.#monitors,
        write: (value) => {
          this.#resetBySnapshot = value
        },
      },
    ]
  }
}
