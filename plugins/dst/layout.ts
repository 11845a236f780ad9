import { TrsError } from '../../stdlib/index.js'

/** Bits of the traced bus. */
export interface Piece {
  readonly low: number
  readonly width: number
}

export interface TracedSignal {
  readonly name: string
  /** Undefined where it holds for every source. */
  readonly source?: number
  /** The most significant first. */
  readonly pieces: readonly Piece[]
}

const BUS_WIDTH = 64
const MOST_SIGNALS = 1024
const WHOLE_BUS: TracedSignal = { name: 'debug_signals', pieces: [{ low: 0, width: BUS_WIDTH }] }

export const widthOf = ({ pieces }: TracedSignal): number => pieces.reduce((sum, { width }) => sum + width, 0)

function readSignal(text: string): TracedSignal {
  const [, source, name, ranges] = /^(?:(\d+)\/)?([^=]+)=(\d+(?::\d+)?(?:\+\d+(?::\d+)?)*)$/.exec(text) ?? []
  const pieces = (ranges?.split('+') ?? []).map((range) => {
    const [high, low = high] = range.split(':').map(Number)
    return { low, width: high - low + 1 }
  })
  const signal = { name, source: source === undefined ? undefined : Number(source), pieces }
  const isOnBus = pieces.every(({ low, width }) => width > 0 && low + width <= BUS_WIDTH)
  if (name === undefined || !isOnBus || widthOf(signal) > BUS_WIDTH) {
    throw new TrsError(`signals: '${text}' does not name bits of the 64-bit bus. Write it as valid=0 or state=7:4.`)
  }
  return signal
}

/** Reads the `signals` setting: `valid=0 state=7:4 1/pc=63:48+15:0`. */
export function readLayout(text: string): TracedSignal[] {
  const entries = text.split(/[\s,;]+/).filter(Boolean)
  if (entries.length > MOST_SIGNALS) throw new TrsError(`signals: at most ${MOST_SIGNALS} can be named.`)
  return entries.map(readSignal)
}

export function layoutText(signals: readonly TracedSignal[]): string {
  const range = ({ low, width }: Piece): string => (width === 1 ? `${low}` : `${low + width - 1}:${low}`)
  const entry = ({ name, source, pieces }: TracedSignal): string =>
    `${source === undefined ? '' : `${source}/`}${name.replace(/[\s,;=/]/g, '_')}=${pieces.map(range).join('+')}`
  return signals.map(entry).join(' ')
}

/** Reads the file of tt-dfd's own decoder: a width and a name on each line, from bit 0 up. */
export function readLayoutFile(path: string, text: string): TracedSignal[] {
  if (text.trim() === '') throw new TrsError(`${path} is empty.`)
  let low = 0
  return text.split('\n').flatMap((line, index) => {
    const row = line.replace(/#.*/, '').trim()
    if (row === '') return []
    const [, digits, name] = /^(\d+)\s+(\S+)$/.exec(row) ?? []
    const width = Number(digits)
    if (!(width > 0)) throw new TrsError(`${path}:${index + 1}: expected a width and a name, as in '3 state'.`)
    if (low + width > BUS_WIDTH) throw new TrsError(`${path}:${index + 1}: '${name}' lies past the bus's 64 bits.`)
    low += width
    return [{ name, pieces: [{ low: low - width, width }] }]
  })
}

/** The signals of one source: the whole bus, if none is named. */
export function signalsOf(layout: readonly TracedSignal[], source: number): TracedSignal[] {
  const own = layout.filter((signal) => (signal.source ?? source) === source)
  return own.length > 0 ? own : [WHOLE_BUS]
}

/** Undefined if it lies in a byte lane that is not among `known`. */
export function levelOf({ pieces }: TracedSignal, bus: bigint, known: number): bigint | undefined {
  let level = 0n
  for (const { low, width } of pieces) {
    const lanes = (2 << ((low + width - 1) >> 3)) - (1 << (low >> 3))
    if ((known & lanes) !== lanes) return undefined
    level = (level << BigInt(width)) | BigInt.asUintN(width, bus >> BigInt(low))
  }
  return level
}
