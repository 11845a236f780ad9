// Which channels of a logic analyser hold the pins, and what a row of them says.
import { ChannelFinder, type SampleBatch, type Signals, TrsError } from '../../../stdlib/index.js'
import { WATCHPOINTS } from '../debug/comparators.js'
import type { BusRecord } from '../trace/frames.js'
import { ADDRESS_PINS, ATTRIBUTE, RECORD, sizeOf } from '../trace/pins.js'
import { laneShift } from './vcd-export.js'

const numbered = (name: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, n) => name + (first + n))
const SIGNALS = [
  ...'CLKOUT VF VFLS ADDR DATA STS TS PTR TA TEA RETRY WR AT1 AT2 TSIZ TSIZ0 TSIZ1'.split(' '),
  ...WATCHPOINTS,
  ...numbered('VF', 0, 2),
  ...numbered('VFLS', 0, 1),
  ...numbered('A', 0, 31),
  ...numbered('DATA', 0, 31),
]
const ADDRESS_NAMES = ['ADDR', 'ADDRESS', 'A'] as const
/** These reach all of the internal memory. */
const NEEDED_ADDRESS_PINS = [10, 29] as const

/** Reads one signal from a row of a batch. */
type Reader = (batch: SampleBatch, row: number) => number

interface Bus {
  readonly read: Reader
  readonly width: number
  readonly columns: readonly { signal: string; column: number }[]
}

export class Wiring {
  readonly wanted: number[] = []
  readonly vf: Reader
  readonly vfls: Reader
  readonly clock: number | undefined
  /** Undefined if there are all that the chip has. */
  readonly addressPins: number | undefined
  /** Without strobes, a cycle shows as a filled address cell, which a held row does not repeat. */
  readonly hasStrobes: boolean
  readonly #finder: ChannelFinder
  readonly #address: Reader
  readonly #data: Reader | undefined
  readonly #size: Reader | undefined
  readonly #pins: Record<string, Reader | undefined>
  readonly #watchpoints: readonly { bit: number; read: Reader }[]
  readonly #endings: readonly { kind: number; read: Reader }[]
  /** The address columns in which no value has been seen. */
  #unfilled: Bus['columns']
  #lastCycle: Omit<BusRecord, 'clock'> | undefined

  constructor(signals: Signals, mapping: Readonly<Record<string, string>>) {
    this.#finder = new ChannelFinder(signals, mapping, SIGNALS)
    this.vf = this.#bus(['VF'], 'VF', 2, [0, 2]).read
    this.vfls = this.#bus(['VFLS'], 'VFLS', 1, [0, 1]).read
    this.#requireAddress(signals)
    const address = this.#bus(ADDRESS_NAMES, 'A', 31, NEEDED_ADDRESS_PINS)
    this.#address = address.read
    this.#unfilled = address.columns
    this.addressPins = address.width < ADDRESS_PINS ? address.width : undefined
    const optional = (name: string, last: number): Reader | undefined =>
      (this.#finder.find(name) ?? this.#finder.find(`${name}0`)) === undefined
        ? undefined
        : this.#bus([name], name, last, [0, 0]).read
    this.#data = optional('DATA', 31)
    this.#size = optional('TSIZ', 1)
    this.#pins = Object.fromEntries(['STS', 'TS', 'PTR', 'AT1', 'AT2'].map((name) => [name, this.#single(name)]))
    this.#pins.WR = this.#single('WR', 'RDWR', 'RW')
    const present = (name: string): Reader[] => [this.#single(name) ?? []].flat()
    this.#watchpoints = WATCHPOINTS.flatMap((name, bit) => present(name).map((read) => ({ bit, read })))
    this.#endings = ['TA', 'TEA', 'RETRY'].flatMap((name, n) =>
      present(name).map((read) => ({ kind: RECORD.ACKNOWLEDGE + n, read })),
    )
    this.clock = this.#column('CLKOUT', 'CLK', 'CLOCK', 'CYCLE', 'SAMPLE')
    this.hasStrobes = this.#pins.PTR !== undefined
    if (!this.hasStrobes && (this.#pins.STS || signals.format !== 'csv' || address.width < Infinity)) {
      throw new TrsError(
        `${signals.name} has no channel for PTR, which tells program-trace cycles from others. Say which it is with --channel PTR=NAME.`,
      )
    }
  }

  /** The address signals that were empty in all the batches given to `noteAddresses`. */
  get emptyAddressSignals(): string[] {
    return this.#unfilled.map(({ signal }) => signal)
  }

  noteAddresses({ levels }: SampleBatch): void {
    this.#unfilled = this.#unfilled.filter(({ column }) => levels[column].every(Number.isNaN))
  }

  /** Adds what the row shows on the bus and the watchpoint pins. */
  addRecords(batch: SampleBatch, row: number, clock: number, records: BusRecord[]): void {
    let raised = 0
    for (const { bit, read } of this.#watchpoints) if (read(batch, row) === 1) raised |= 1 << bit
    if (raised) records.push({ clock, kind: RECORD.WATCHPOINT, address: 0, data: raised })
    for (const { kind, read } of this.#endings) {
      if (read(batch, row) !== 0 || !this.#lastCycle) continue
      records.push({ clock, kind, address: this.#lastCycle.address, data: this.#data?.(batch, row) || 0 })
    }
    const cycle = this.#cycle(batch, row)
    if (!cycle) return
    this.#lastCycle = cycle
    records.push({ clock, ...cycle })
  }

  #cycle(batch: SampleBatch, row: number): Omit<BusRecord, 'clock'> | undefined {
    const { STS, TS, PTR, AT1, AT2, WR } = this.#pins
    const isExternal = TS?.(batch, row) === 0
    const isTraced = !PTR || PTR(batch, row) === 0
    if (!(STS || TS ? isExternal || STS?.(batch, row) === 0 : isTraced)) return undefined
    const address = this.#address(batch, row)
    if (Number.isNaN(address)) return undefined
    const data = this.#data?.(batch, row) || 0
    const attributes = (isExternal ? ATTRIBUTE.TS : 0) | (AT1?.(batch, row) === 1 ? ATTRIBUTE.USER : 0)
    if (isTraced || AT2?.(batch, row) === 0)
      return { kind: (isTraced ? RECORD.PROGRAM_TRACE : RECORD.FETCH) | attributes, address, data }
    const size = this.#data && WR && this.#size ? this.#size(batch, row) << 4 : ATTRIBUTE.BURST
    const kind = RECORD.DATA | attributes | size | (WR?.(batch, row) === 0 ? ATTRIBUTE.WRITE : 0)
    const bytes = Math.min(4, sizeOf({ kind }))
    return { kind, address, data: ((data >>> laneShift(address, bytes)) & (-1 >>> (32 - 8 * bytes))) >>> 0 }
  }

  #requireAddress({ name, channels }: Signals): void {
    if (this.#finder.find(...ADDRESS_NAMES) !== undefined) return
    const absent = numbered('', ...NEEDED_ADDRESS_PINS)
      .filter((number) => this.#finder.find(`A${number}`, `ADDR${number}`) === undefined)
      .map((number) => `A${number}`)
    const [first, last] = NEEDED_ADDRESS_PINS
    if (absent.length === 0) return
    if (absent.length <= last - first) {
      throw new TrsError(
        `${name} lacks the address ${absent.length > 1 ? 'pins' : 'pin'} ${absent.join(', ')}. The decoder needs all of A${first}-A${last}. ` +
          `If a pin has another name, give --channel ${absent[0]}=NAME.`,
      )
    }
    const names = channels.map((channel) => channel.name).filter(Boolean)
    throw new TrsError(
      `${name} has no address column, so the trace has nowhere to start; it has ${names.slice(0, 12).join(', ')}${names.length > 12 ? ', …' : ''}. ` +
        `Record A${first}-A${last} too, or name the address with --channel ADDR=NAME.`,
    )
  }

  #column(signal: string, ...aliases: string[]): number | undefined {
    const channel = this.#finder.find(signal, ...aliases)
    return channel === undefined ? undefined : this.wanted.push(channel) - 1
  }

  #single(signal: string, ...aliases: string[]): Reader | undefined {
    const column = this.#column(signal, ...aliases)
    return column === undefined ? undefined : ({ levels }, row) => Number(levels[column][row])
  }

  /** One channel for the whole bus, or one for each pin. Pin 0 is the most significant. Pins outside `needed` may be absent. */
  #bus(names: readonly string[], pin: string, last: number, needed: readonly [number, number]): Bus {
    const whole = this.#single(names[0], ...names.slice(1))
    if (whole) return { read: whole, width: Infinity, columns: [{ signal: names[0], column: this.wanted.length - 1 }] }
    const pins = numbered('', 0, last).flatMap((number, n) => {
      const column = this.#column(pin + number, names[0] + number)
      if (column === undefined && n >= needed[0] && n <= needed[1]) this.#finder.missing(pin + number)
      return column === undefined ? [] : [{ signal: pin + number, column, weight: 2 ** (last - n) }]
    })
    const read: Reader = ({ levels }, row) => {
      let sum = 0
      for (const { column, weight } of pins) sum += Number(levels[column][row]) * weight
      return sum
    }
    return { read, width: Math.log2(pins[0].weight) + 1, columns: pins }
  }
}
