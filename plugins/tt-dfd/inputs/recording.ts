import {
  type Channel,
  didYouMean,
  fileSource,
  type Host,
  type Level,
  openSignals,
  type Signals,
  stopIfInterrupted,
  TrsError,
} from '../../../stdlib/index.js'
import { drive, placeSignals } from '../block/inputs.js'
import { BUS_WIDTH } from '../compile/bus.js'
import { declaredWidths } from './generator.js'
import type { Stimulus } from './stimulus.js'

export interface RecordingOptions {
  signals?: object
  clock?: string
  period?: number
}

/** Levels that hold for so many clocks. */
interface Step {
  readonly levels: readonly Level[]
  readonly clocks: number
}

const USUAL_CLOCK = /^(i_)?(clk|clock)(_i)?$/i

const fullName = ({ scope, name }: Channel): string => (scope ? `${scope}.${name}` : name)

function findChannel({ channels, name: file }: Signals, name: string): number {
  const indexes = [...channels.keys()]
  const exact = indexes.filter((at) => fullName(channels[at]) === name)
  const found = exact.length > 0 ? exact : indexes.filter((at) => fullName(channels[at]).endsWith(`.${name}`))
  if (found.length === 1) return found[0]
  const [first, second] = found.map((at) => fullName(channels[at]))
  if (second) throw new TrsError(`In ${file}, '${name}' could be '${first}' or '${second}'.`)
  const names = channels.map((channel) => channel.name)
  throw new TrsError(`${file} has no signal '${name}'.${didYouMean(name, names)}`)
}

function findClock(file: Signals, { clock, period }: RecordingOptions): number | undefined {
  if (clock !== undefined && period !== undefined) throw new TrsError("Give 'clock' or 'period', not both.")
  if (period === 0 || period === Infinity) throw new TrsError("'period' must be at least 1 tick.")
  if (clock !== undefined || period !== undefined) return clock === undefined ? undefined : findChannel(file, clock)
  const [first, second] = file.channels.filter(({ name, width }) => USUAL_CLOCK.test(name) && (width ?? 1) === 1)
  if (!second) return first && file.channels.indexOf(first)
  throw new TrsError(
    `In ${file.name}, '${fullName(first)}' or '${fullName(second)}' could be the clock. Give { clock }.`,
  )
}

function* rowsOf(host: Host, file: Signals, wanted: readonly number[]): Generator<readonly [number, Level[]]> {
  for (const { times, levels } of file.samples(wanted)) {
    stopIfInterrupted(host)
    for (const [row, time] of times.entries()) yield [time, levels.map((column) => column[row])]
  }
}

/** As a flip-flop samples: the levels from just before each rising edge of the last column. */
function* atEdges(rows: Iterable<readonly [number, Level[]]>): Generator<Step> {
  let before: Level[] | undefined
  for (const [, levels] of rows) {
    if (before?.at(-1) === 0 && levels.at(-1) === 1) yield { levels: before, clocks: 1 }
    before = levels
  }
}

/** The levels at every multiple of `period`, before the file's last time. */
function* atPeriod(rows: Iterable<readonly [number, Level[]]>, period: number): Generator<Step> {
  let before: Level[] = []
  let done = 0
  let lastChanges = false
  for (const [time, levels] of rows) {
    const clocks = Math.ceil(time / period) - done
    if (clocks > 0) yield { levels: before, clocks }
    done += clocks
    lastChanges = levels.some((level, at) => !Number.isNaN(level) && level !== before[at])
    before = levels
  }
  if (lastChanges) yield { levels: before, clocks: 1 }
}

function* eachRow(rows: Iterable<readonly [number, Level[]]>): Generator<Step> {
  for (const [, levels] of rows) yield { levels, clocks: 1 }
}

/** The channels to play, each with its name in programs and its width. */
function chooseChannels(file: Signals, clock: number | undefined, chosen: object | undefined) {
  const { channels } = file
  const one = (index: number, given: string, width = channels[index].width ?? 1) => {
    if (width > BUS_WIDTH) {
      throw new TrsError(`'${given}' is wider than ${BUS_WIDTH} bits. Name the signals that you need in { signals }.`)
    }
    // Brackets would read as a choice of bits.
    return { index, name: given.replace(/\[(\d+)\]/g, '_$1').replace(/[^\w.]/g, '_'), width }
  }
  if (Array.isArray(chosen)) return chosen.map(String).map((name) => one(findChannel(file, name), name))
  if (chosen) return declaredWidths(chosen).map(([name, width]) => one(findChannel(file, name), name, width))
  const uses = new Map<string, number>()
  for (const { name } of channels) uses.set(name, (uses.get(name) ?? 0) + 1)
  return channels.flatMap((channel, index) =>
    index === clock ? [] : [one(index, uses.get(channel.name) === 1 ? channel.name : fullName(channel))],
  )
}

/** A VCD file, or a logic analyser's CSV or sigrok file. An unknown level plays as 0. */
export function recordingStimulus(host: Host, path: string, options: RecordingOptions): Stimulus {
  const file = openSignals(fileSource(host, path))
  if (!file) throw new TrsError(`${path} is not a VCD, CSV or sigrok file.`)
  const clock = findClock(file, options)
  const chosen = chooseChannels(file, clock, options.signals)
  const signals = placeSignals(chosen.map(({ name, width }) => [name, width]))
  const wanted = [...chosen.map(({ index }) => index), ...(clock === undefined ? [] : [clock])]
  const stepsOf = (rows: Iterable<readonly [number, Level[]]>): Generator<Step> => {
    if (clock !== undefined) return atEdges(rows)
    return file.format === 'csv' && !options.period ? eachRow(rows) : atPeriod(rows, options.period ?? 1)
  }
  return {
    name: path,
    signals,
    start() {
      const steps = stepsOf(rowsOf(host, file, wanted))
      return {
        next(block) {
          const { done, value } = steps.next()
          if (done) return 0
          for (const [at, signal] of signals.entries()) {
            const level = value.levels[at] || 0
            if (level < 0 || level >= 2n ** BigInt(signal.width) || (typeof level === 'number' && level % 1 !== 0)) {
              const problem = `${level} does not fit '${signal.name}', whose width is ${signal.width}`
              throw new TrsError(
                `${path}, clock ${block.time}: ${problem}. Give widths, or leave it out, in { signals }.`,
              )
            }
            drive(block.inputs, signal, level)
          }
          return value.clocks
        },
        close: () => void steps.return(undefined),
      }
    },
  }
}
