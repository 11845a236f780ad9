import { bitField, type Fields } from '../../../stdlib/index.js'
import type { Module, ModuleRegister, Surroundings } from './module.js'

/** In order of priority, which is that of their bits in SIPEND. */
export const LINES = Array.from({ length: 16 }, (_, n) => `${n % 2 ? 'LEVEL' : 'IRQ'}${n >> 1}`)
/** `external` goes straight to the core, past the controller. */
export const SOURCES = ['external', ...LINES]

const FIELDS: Fields = Object.fromEntries(
  LINES.map((name, n) => [name, bitField(31 - n, 31 - n, n % 2 ? 'From a module' : 'From a pin')]),
)
const NMI = 1 << 31
const NONE_PENDING = 15

const bitOf = (line: string): number => NMI >>> LINES.indexOf(line)

/** SIPEND's bits for a set of levels that has level 0 as 0x80. */
export function levelBits(levels: number): number {
  let all = 0
  for (let level = 0; level < 8; level++) if (levels & (0x80 >> level)) all |= 0x40000000 >> (2 * level)
  return all
}

interface Appointment {
  readonly source: string
  readonly clock: number
  readonly every: number
}

const AFTER_RESET = { SIMASK: 0, SIEL: 0, latched: 0, direct: false, nonMaskable: false }

/** The interrupt controller of the USIU, with the requests that a script makes. */
export class InterruptController implements Module {
  state = { ...AFTER_RESET, held: 0, appointments: [] as readonly Appointment[] }
  readonly #chip: Surroundings
  readonly #fromModules: () => number

  readonly registers: readonly ModuleRegister[] = [
    {
      name: 'SIPEND',
      address: 0x2fc010,
      size: 4,
      summary: 'Pending interrupts',
      fields: FIELDS,
      read: () => this.#pending,
      write: (_value, ones) => {
        this.state.latched &= ~ones
      },
    },
    this.#plain('SIMASK', 0x2fc014, 'Enabled interrupts', FIELDS),
    this.#plain('SIEL', 0x2fc018, 'Interrupt edge or level'),
    {
      name: 'SIVEC',
      address: 0x2fc01c,
      size: 4,
      summary: 'In its top byte, 4 × the number of the first enabled, pending interrupt',
      read: () => Math.min(NONE_PENDING, Math.clz32(this.#pending & this.state.SIMASK)) << 26,
    },
  ]

  constructor(chip: Surroundings, fromModules: () => number) {
    this.#chip = chip
    this.#fromModules = fromModules
  }

  get #pending(): number {
    return this.state.latched | this.state.held | this.#fromModules()
  }

  /** The line to the core's external interrupt. */
  get requests(): boolean {
    return this.state.direct || (this.#pending & this.state.SIMASK & ~NMI) !== 0
  }

  /** What a script does lies outside the chip, so it lasts. */
  reset(): void {
    this.state = { ...this.state, ...AFTER_RESET }
  }

  forgetScript(): void {
    this.state = { ...this.state, held: 0, appointments: [] }
  }

  /** Whether a request that a script has asked for will interrupt the core. */
  expects(enabled: boolean): boolean {
    return this.state.appointments.some(
      ({ source }) => source === 'IRQ0' || (enabled && (source === 'external' || bitOf(source) & this.state.SIMASK)),
    )
  }

  /** A request at `clock`, and then each `every` clocks. */
  schedule(source: string, clock: number, every = Infinity): void {
    this.state.appointments = [...this.state.appointments, { source, clock, every }]
  }

  hold(line: string): void {
    this.state.nonMaskable ||= line === 'IRQ0' && !(this.state.held & NMI)
    this.state.held |= bitOf(line)
  }

  /** Ends all that a script has asked of a source. */
  release(source: string): void {
    const { state } = this
    state.appointments = state.appointments.filter((appointment) => appointment.source !== source)
    if (source === 'external') state.direct = false
    else {
      state.held &= ~bitOf(source)
      state.latched &= ~bitOf(source)
    }
  }

  update(): number {
    const { state } = this
    const { clocks } = this.#chip
    if (state.appointments.length === 0) return Infinity
    state.appointments = state.appointments.flatMap((appointment) => {
      const { source, clock, every } = appointment
      if (clock > clocks) return [appointment]
      if (source === 'external') state.direct = true
      else state.latched |= bitOf(source)
      state.nonMaskable ||= source === 'IRQ0'
      return every === Infinity ? [] : [{ source, every, clock: clocks + every - ((clocks - clock) % every) }]
    })
    return state.appointments.reduce((first, { clock }) => Math.min(first, clock), Infinity)
  }

  #plain(name: 'SIMASK' | 'SIEL', address: number, summary: string, fields?: Fields): ModuleRegister {
    const write = (value: number): void => {
      this.state[name] = value
    }
    return { name, address, size: 4, summary, fields, read: () => this.state[name], write }
  }
}
