// Between a logic analyser's file and the plain byte form.
import {
  type CaptureData,
  type CaptureFile,
  ChannelFinder,
  type Format,
  hex,
  type Level,
  numbered,
  openSignals,
  type Settings,
  type Signals,
  TrsError,
  VcdWriter,
} from '../../stdlib/index.js'
import { isLegacyEtm, LEGACY_IDS, type LegacyConfig, legacyConfig, PORT_WIDTHS } from './config.js'
import { CycleReader, packCycle, pinsOf, statusOf, syncOf, UNKNOWN_CYCLE, writeCycle } from './port.js'

const SIGNALS = [
  'TRACECLK',
  'TRACESYNC',
  'PIPESTAT',
  'TRACEPKT',
  ...numbered('PIPESTAT', 4),
  ...numbered('TRACEPKT', 16),
]
const HALF_RATE = 1 << 13
const NOTED = /\b(ETMCR|ETMIDR)=(0x[\da-f]+)/gi

/** A group of pins: one channel for all, or one for each. */
interface Bus {
  readonly channels: readonly number[]
  /** Undefined for a column of numbers. */
  readonly width: number | undefined
}

function findBus(signals: Signals, finder: ChannelFinder, name: string, most: number): Bus | undefined {
  const whole = finder.find(name)
  if (whole !== undefined) return { channels: [whole], width: signals.channels[whole].width }
  const pins = numbered(name, most).map((pin) => finder.find(pin))
  const channels = pins.slice(0, [...pins, undefined].indexOf(undefined)) as number[]
  return channels.length > 0 ? { channels, width: channels.length } : undefined
}

/** A live stream is left alone, since telling its format could wait for bytes that are yet to come. */
function signalsOf({ source }: CaptureFile): Signals | undefined {
  try {
    return source && !source.live ? openSignals(source) : undefined
  } catch (error) {
    if (error instanceof TrsError) return undefined
    throw error
  }
}

function namesPipestat(signals: Signals, mapping: CaptureFile['channels']): boolean {
  return [...signals.channels.map(({ name }) => name), ...Object.keys(mapping)].some((name) =>
    /^pipe_?stat/i.test(name),
  )
}

export function hasLegacyPins(file: CaptureFile): boolean {
  const signals = signalsOf(file)
  return signals !== undefined && namesPipestat(signals, file.channels)
}

class Wiring {
  readonly status: Bus
  readonly packet: Bus
  readonly sync: number | undefined
  readonly clock: number | undefined
  readonly #signals: Signals
  readonly #finder: ChannelFinder

  constructor(signals: Signals, mapping: CaptureFile['channels']) {
    const finder = new ChannelFinder(signals, mapping, SIGNALS)
    this.#signals = signals
    this.#finder = finder
    this.status = findBus(signals, finder, 'PIPESTAT', 4) ?? finder.missing('PIPESTAT0')
    this.packet = findBus(signals, finder, 'TRACEPKT', 16) ?? finder.missing('TRACEPKT0')
    this.sync = finder.find('TRACESYNC')
    // A table with no clock has a row for each cycle.
    const names = ['TRACECLK', 'CLK', 'CLOCK'] as const
    this.clock = signals.format === 'csv' ? finder.find(...names) : finder.require(...names)
  }

  /** The registers, as far as the pins tell them. */
  impliedSettings(): Settings {
    const size = PORT_WIDTHS.findLastIndex((width) => width <= (this.packet.width ?? 0))
    const version = this.sync === undefined && this.status.width !== 3 ? 2 : 1
    return { ETMIDR: LEGACY_IDS[version], ...(size >= 0 ? { ETMCR: size << 4 } : {}) }
  }

  check({ version, width }: LegacyConfig): void {
    // The connector has one pin for TRACESYNC and for PIPESTAT[3].
    const statusPins = version === 2 && this.sync === undefined ? 4 : 3
    if (version === 1 && this.sync === undefined) this.#finder.missing('TRACESYNC')
    if ((this.status.width ?? 4) < statusPins) this.#finder.missing(`PIPESTAT${this.status.width}`)
    if ((this.packet.width ?? 16) < width) {
      throw new TrsError(`${this.#signals.name} has ${this.packet.width} TRACEPKT pins, but ETMCR says ${width}.`)
    }
  }

  *chunks({ version, width }: LegacyConfig, bothEdges: boolean): Generator<Uint8Array> {
    const { status, packet, sync, clock } = this
    const optional = [sync, clock].filter((channel) => channel !== undefined)
    const wanted = [...status.channels, ...packet.channels.slice(0, width), ...optional]
    const columnsOf = (channels: readonly (number | undefined)[]): number[] =>
      channels.map((channel) => wanted.indexOf(channel ?? -1)).filter((column) => column >= 0)
    const [statuses, packets, syncs, clocks] = [status.channels, packet.channels, [sync], [clock]].map(columnsOf)
    const read = (levels: Level[][], columns: number[], row: number): number =>
      columns.reduce((sum, column, bit) => sum + Number(levels[column][row]) * 2 ** bit, 0)
    let [held, level] = [UNKNOWN_CYCLE, Number.NaN]
    for (const { times, levels } of this.#signals.samples(wanted)) {
      const bytes: number[] = []
      const put = (byte: number): void => void bytes.push(byte)
      for (let row = 0; row < times.length; row++) {
        const [state, pins, high] = [read(levels, statuses, row), read(levels, packets, row), read(levels, syncs, row)]
        const whole = version === 2 && status.width === 3 ? state + 8 * high : state
        const isKnown = whole < 16 && pins >= 0 && high <= 1
        const cycle = isKnown ? packCycle(whole, pins & (2 ** width - 1), version === 1 && high === 1) : UNKNOWN_CYCLE
        const now = read(levels, clocks, row)
        if (clock === undefined) writeCycle(cycle, put)
        // What counts is what the pins held just before the edge.
        else if (now + level === 1 && (bothEdges || now === 1)) writeCycle(held, put)
        held = cycle
        level = now
      }
      yield Uint8Array.from(bytes)
    }
  }
}

/** Undefined if the file is no logic capture of these pins. */
export function openLegacyPins(file: CaptureFile, given: Settings): Partial<CaptureData> | undefined {
  const signals = isLegacyEtm(given) ? file.source && openSignals(file.source) : signalsOf(file)
  if (!signals || !(isLegacyEtm(given) || namesPipestat(signals, file.channels))) return undefined
  const wiring = new Wiring(signals, file.channels)
  const noted = [...signals.comments.join(' ').matchAll(NOTED)].map(([, name, value]) => [name.toUpperCase(), +value])
  const settings: Settings = { ...wiring.impliedSettings(), ...Object.fromEntries(noted), ...given }
  if (!isLegacyEtm(settings)) {
    throw new TrsError(
      `${signals.name} has PIPESTAT pins, which only ETMv1 and v2 have. Check ETMIDR, or leave it out.`,
    )
  }
  const config = legacyConfig(settings)
  wiring.check(config)
  const bothEdges = (Number(settings.ETMCR) & HALF_RATE) !== 0
  return { settings, source: { name: signals.name, chunks: () => wiring.chunks(config, bothEdges) } }
}

/** In the file's units, for 100 MHz. */
const PERIOD = 10

const PINS_AS_VCD: Format = {
  name: 'vcd',
  summary: 'the pins of an ETMv1 or v2 port, for a waveform viewer',
  extensions: ['vcd'],
  write({ input: { settings, source } }, out) {
    if (!isLegacyEtm(settings)) throw new TrsError('Only ETMv1 and v2 captures hold pins that can be saved as VCD.')
    const { version, width } = legacyConfig(settings)
    const fourth = version === 1 ? 'TRACESYNC' : 'PIPESTAT3'
    const vcd = new VcdWriter(out, {
      timescale: '1 ns',
      scope: 'etm',
      wires: ['TRACECLK', ...numbered('PIPESTAT', 3), fourth, ...numbered('TRACEPKT', width)].map((name) => ({
        name,
        width: 1,
      })),
      comment: `ETMCR=${hex((Number(settings.ETMCR) & ~HALF_RATE) >>> 0)} ETMIDR=${hex(Number(settings.ETMIDR))}`,
    })
    const reader = new CycleReader(source.chunks())
    let time = 0
    for (let cycle = reader.next(); cycle !== undefined; cycle = reader.next(), time += PERIOD) {
      const levels = statusOf(cycle) | (syncOf(cycle) ? 8 : 0) | (pinsOf(cycle) << 4)
      vcd.at(time)
      vcd.set(0, 0)
      for (let pin = 0; pin < 4 + width; pin++) vcd.set(1 + pin, cycle < 0 ? Number.NaN : (levels >> pin) & 1)
      vcd.at(time + PERIOD / 2)
      vcd.set(0, 1)
    }
    vcd.at(time)
    vcd.set(0, 0)
  },
}

export const LEGACY_FORMATS: readonly Format[] = [PINS_AS_VCD]
