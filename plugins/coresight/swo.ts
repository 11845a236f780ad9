import {
  type ByteSource,
  type CaptureFile,
  ChannelFinder,
  grouped,
  type Options,
  openSignals,
  parseFrequency,
  type Settings,
  type Signals,
  TrsError,
} from '../../stdlib/index.js'
import { findLineFormat, type LineFormat, type Pulse } from './bit-time.js'
import { type Coding, lineDecoder } from './line-codes.js'
import type { Loss, Wire } from './wire.js'

export const SWO_SETTINGS: Options = {
  baud: {
    type: 'any',
    summary: 'The bit rate on SWO in a logic capture, as in 2000000 or 2M. By default it is found.',
  },
  coding: { type: ['uart', 'manchester'], summary: 'The coding on SWO in a logic capture. By default it is found.' },
}

/** What `openSwo` leaves in the settings, as `swoLine`, to mark the capture as a logic analyser's. */
interface SwoLine extends LineFormat {
  readonly channel: number
}

const ALIASES = ['TRACESWO', 'SWV', 'TDO/SWO', 'SWO/TDO']
const PULSES_EXAMINED = 8000

/** An unknown level is taken to be the one before. */
function* pulsesOf(signals: Signals, channel: number): Generator<Pulse[]> {
  let [level, since, now] = [-1, 0, 0]
  for (const { times, levels } of signals.samples([channel])) {
    const pulses: Pulse[] = []
    for (let row = 0; row < times.length; row++) {
      now = times[row]
      const sample = levels[0][row]
      if (Number.isNaN(sample) || (sample ? 1 : 0) === level) continue
      if (level >= 0) pulses.push({ level, ticks: now - since })
      level = sample ? 1 : 0
      since = now
    }
    yield pulses
  }
  // A recording may end at its last edge. If so, the pin is taken to stay there.
  if (level >= 0) yield [{ level, ticks: now - since || now }]
}

function bitTicksOf(signals: Signals, baud: unknown): number | undefined {
  if (baud === undefined) return undefined
  const rate = parseFrequency(String(baud))
  if (!rate) throw new TrsError(`'baud' must be a rate such as 2000000 or 2M, not '${baud}'.`)
  if (!signals.secondsPerTick) throw new TrsError(`${signals.name} has no time scale, so leave 'baud' out.`)
  const ticks = 1 / (rate * signals.secondsPerTick)
  if (ticks < 1) throw new TrsError(`${signals.name} has less than one sample for each bit at ${grouped(rate)} baud.`)
  return ticks
}

export function hasSwoChannel(signals: Signals, { channels }: CaptureFile): boolean {
  const mapsSwo = Object.keys(channels).some((signal) => signal.toUpperCase() === 'SWO')
  return mapsSwo || new ChannelFinder(signals, {}, []).find('SWO', ...ALIASES) !== undefined
}

export function findSwoLine(signals: Signals, { channels }: CaptureFile, settings: Settings): SwoLine {
  const finder = new ChannelFinder(signals, channels, ['SWO'])
  const channel = finder.find('SWO', ...ALIASES) ?? (signals.channels.length === 1 ? 0 : finder.missing('SWO'))
  const pulses: Pulse[] = []
  for (const batch of pulsesOf(signals, channel)) {
    if (pulses.push(...batch.slice(0, PULSES_EXAMINED - pulses.length)) >= PULSES_EXAMINED) break
  }
  const subject = `${signals.name}: channel ${signals.channels[channel].name}`
  if (pulses.length < 3) throw new TrsError(`${subject} hardly changes. Is the pin connected, and set to SWO?`)
  const given = { coding: settings.coding as Coding | undefined, bitTicks: bitTicksOf(signals, settings.baud) }
  const format = findLineFormat(pulses, given)
  if (format) return { channel, ...format }
  throw new TrsError(
    `${subject} fits neither UART nor Manchester coding at any rate. ` +
      'Record at least three samples for each bit (six for Manchester), or give --set baud=RATE.',
  )
}

export function describeSwoLine({ secondsPerTick }: Signals, { coding, bitTicks }: SwoLine): string {
  const rate = secondsPerTick
    ? `${grouped(Number((1 / (bitTicks * secondsPerTick)).toPrecision(3)))} baud`
    : `${bitTicks.toFixed(2)} samples a bit`
  return `SWO is in ${coding === 'uart' ? 'UART' : 'Manchester'} coding at ${rate}.`
}

function* swoBytes(signals: Signals, { channel, coding, bitTicks }: SwoLine): Wire {
  const ready: (Uint8Array | Loss)[] = []
  let bytes: number[] = []
  let offset = 0
  const endChunk = (): void => {
    if (bytes.length > 0) ready.push(Uint8Array.from(bytes))
    offset += bytes.length
    bytes = []
  }
  const decoder = lineDecoder(coding, bitTicks, {
    byte: (value) => bytes.push(value),
    fault(reason) {
      endChunk()
      ready.push({ offset, reason })
    },
  })
  for (const pulses of pulsesOf(signals, channel)) {
    for (const { level, ticks } of pulses) decoder.pulse(level, ticks)
    endChunk()
    yield* ready.splice(0)
  }
}

/** The capture's bytes; for a logic capture, those that SWO carried. It can be read more than once. */
export function wireOf(source: ByteSource, { swoLine }: Settings): Wire {
  return {
    [Symbol.iterator]() {
      const signals = swoLine ? openSignals(source) : undefined
      return (signals ? swoBytes(signals, swoLine as SwoLine) : source.chunks())[Symbol.iterator]()
    },
  }
}
