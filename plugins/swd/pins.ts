import {
  type ByteSource,
  type CaptureFile,
  ChannelFinder,
  decodeText,
  openSignals,
  readLines,
  type Signals,
  TrsError,
} from '../../stdlib/index.js'

const CLOCK = ['SWCLK', 'SWDCLK', 'SWCK', 'SWCLK/TCK', 'TCK/SWCLK'] as const
const DATA = ['SWDIO', 'SWIO', 'SWD', 'SWDIO/TMS', 'TMS/SWDIO'] as const

export function hasSwdPins({ source, channels }: CaptureFile): boolean {
  if (Object.keys(channels).some((signal) => signal.toUpperCase() === 'SWDIO')) return true
  try {
    const signals = source && !source.live ? openSignals(source) : undefined
    const finder = signals && new ChannelFinder(signals, {}, [])
    return finder?.find(...CLOCK) !== undefined && finder.find(...DATA) !== undefined
  } catch (error) {
    if (error instanceof TrsError) return false
    throw error
  }
}

/** Both ends change SWDIO at or after a rising edge, so the level just before the edge is the bit. */
function* sampled(signals: Signals, pins: readonly number[]): Generator<Uint8Array> {
  let [clock, data] = [1, 1]
  for (const { levels } of signals.samples(pins)) {
    const bits: number[] = []
    for (let row = 0; row < levels[0].length; row++) {
      const level = Number.isNaN(levels[0][row]) ? clock : Number(levels[0][row])
      if (level && !clock) bits.push(data)
      clock = level
      // The line has a pull-up.
      data = levels[1][row] === 0 ? 0 : 1
    }
    yield Uint8Array.from(bits)
  }
}

function* written(source: ByteSource): Generator<Uint8Array> {
  for (const lines of readLines(source.name, source.chunks())) {
    const digits = lines.join('').replace(/\s/g, '')
    if (/[^01]/.test(digits))
      throw new TrsError(`${source.name} starts as a list of bits, but holds more than 0 and 1.`)
    yield Uint8Array.from(digits, Number)
  }
}

/** A byte, 0 or 1, for each clock: from a logic capture, or from text that lists the bits. */
export function bitsOf({ path, source, head, channels }: CaptureFile): ByteSource {
  if (source && /^[01\s]+$/.test(decodeText(head))) return { name: source.name, chunks: () => written(source) }
  const signals = source && openSignals(source)
  if (!signals) throw new TrsError(`${path} is not a logic capture. SWD is read from a sigrok, VCD or CSV file.`)
  const finder = new ChannelFinder(signals, channels, [CLOCK[0], DATA[0]])
  const pins = [finder.require(...CLOCK, 'TCK', 'CLK'), finder.require(...DATA, 'TMS', 'DIO')]
  return { name: signals.name, chunks: () => sampled(signals, pins) }
}
