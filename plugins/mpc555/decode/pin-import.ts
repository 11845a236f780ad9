// From a logic analyser's file to frames.
import {
  ChannelFinder,
  type Level,
  parseFrequency,
  type SampleBatch,
  type Signals,
  TrsError,
} from '../../../stdlib/index.js'
import { type BusRecord, FRAME_CLOCKS, Frame } from '../trace/frames.js'
import { LOST, RECORD, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'
import { clockedRows } from './sampling.js'

const numbered = (name: string, first: number, last: number): string[] =>
  Array.from({ length: last - first + 1 }, (_, n) => name + (first + n))
const SIGNALS = [
  'CLKOUT',
  'VF',
  'VFLS',
  'ADDR',
  'STS',
  'TS',
  'PTR',
  ...numbered('VF', 0, 2),
  ...numbered('VFLS', 0, 1),
  ...numbered('A', 0, 31),
]

/** Reads one signal from a row of a batch. */
type Reader = (batch: SampleBatch, row: number) => number

/** Which channels hold the pins. */
class Wiring {
  readonly wanted: number[] = []
  readonly #finder: ChannelFinder

  constructor(signals: Signals, mapping: Readonly<Record<string, string>>) {
    this.#finder = new ChannelFinder(signals, mapping, SIGNALS)
  }

  column(signal: string, ...aliases: string[]): number | undefined {
    const channel = this.#finder.find(signal, ...aliases)
    return channel === undefined ? undefined : this.wanted.push(channel) - 1
  }

  single(signal: string, ...aliases: string[]): Reader | undefined {
    const column = this.column(signal, ...aliases)
    return column === undefined ? undefined : ({ levels }, row) => Number(levels[column][row])
  }

  /** One channel for the whole bus, or one for each pin. Pin 0 is the most significant. Pins outside `needed` may be absent. */
  bus(names: readonly string[], pin: string, last: number, needed: readonly [number, number]): Reader {
    const whole = this.single(names[0], ...names.slice(1))
    if (whole) return whole
    const pins = numbered('', 0, last).flatMap((number, n) => {
      const column = this.column(pin + number, names[0] + number)
      if (column === undefined && n >= needed[0] && n <= needed[1]) this.#finder.missing(pin + number)
      return column === undefined ? [] : [{ column, weight: 2 ** (last - n) }]
    })
    return ({ levels }, row) =>
      pins.reduce((sum, { column, weight }) => sum + Number(levels[column][row] as Level) * weight, 0)
  }
}

/** The clocks of a recording, as frames. */
export function importPins(
  signals: Signals,
  mapping: Readonly<Record<string, string>>,
  frequency: string | undefined,
): () => Generator<Uint8Array> {
  const wiring = new Wiring(signals, mapping)
  const vf = wiring.bus(['VF'], 'VF', 2, [0, 2])
  const vfls = wiring.bus(['VFLS'], 'VFLS', 1, [0, 1])
  const address = wiring.bus(['ADDR', 'ADDRESS', 'A'], 'A', 31, [10, 29])
  const [sts, ts, ptr] = [wiring.single('STS'), wiring.single('TS'), wiring.single('PTR')]
  const clock = wiring.column('CLKOUT', 'CLK', 'CLOCK', 'CYCLE', 'SAMPLE')
  const hertz = frequency === undefined ? undefined : parseFrequency(frequency)
  if (frequency !== undefined && !hertz) throw new TrsError(`The frequency '${frequency}' is not like 40MHz.`)
  if (!ptr && (sts || signals.format !== 'csv')) {
    throw new TrsError(
      `${signals.name} has no channel for PTR, which tells program-trace cycles from others. Say which it is with --channel PTR=NAME.`,
    )
  }

  /** In the simple table, an address cell is filled only on a program-trace cycle. */
  const cycleKind = (batch: SampleBatch, row: number): number | undefined => {
    if (!ptr) return Number.isNaN(address(batch, row)) ? undefined : RECORD.PROGRAM_TRACE
    const starts = sts || ts ? sts?.(batch, row) === 0 || ts?.(batch, row) === 0 : ptr(batch, row) === 0
    return starts ? (ptr(batch, row) === 0 ? RECORD.PROGRAM_TRACE : RECORD.DATA) : undefined
  }

  return function* frames() {
    const pins = new Uint8Array(FRAME_CLOCKS)
    let records: BusRecord[] = []
    let firstClock: number | undefined
    let used = 0
    const seal = (): Uint8Array => {
      const { bytes } = Frame.of(firstClock ?? 0, pins.subarray(0, used), records)
      firstClock = (firstClock ?? 0) + used
      records = []
      used = 0
      return bytes
    }
    let started = false
    for (const { batch, rows, counts, origin } of clockedRows(signals, wiring.wanted, clock, hertz)) {
      firstClock ??= origin
      for (let n = 0; n < rows.length; n++) {
        const row = rows[n]
        const [queue, history] = row < 0 ? [Number.NaN, 0] : [vf(batch, row), vfls(batch, row)]
        const valid = queue <= VF_MASK && history <= 3
        if (!valid && row >= 0 && !Number.isNaN(queue + history)) {
          throw new TrsError(
            `${signals.name}, clock ${firstClock + used}: VF is ${queue} and VFLS is ${history}, but they have only 3 and 2 pins.`,
          )
        }
        // A simulator's signals are unknown until reset ends.
        started ||= valid
        const kind = row < 0 ? undefined : cycleKind(batch, row)
        for (let repeat = 0; repeat < counts[n]; repeat++) {
          if (kind !== undefined && (repeat === 0 || ptr))
            records.push({ clock: firstClock + used, kind, address: address(batch, row), data: 0 })
          pins[used++] = valid ? queue | (history << VFLS_SHIFT) : started ? LOST : 0
          if (used === FRAME_CLOCKS) yield seal()
        }
      }
    }
    yield seal()
  }
}
