// Which rows of an analyser's file stand for which CPU clocks.
import { grouped, type SampleBatch, type Signals, TrsError } from '../../../stdlib/index.js'

export interface ClockedRows {
  readonly batch: SampleBatch
  /** Row `rows[n]` holds for `counts[n]` clocks. Row -1 stands for clocks that the file lacks. */
  readonly rows: number[]
  readonly counts: number[]
  /** The number of the file's first clock. */
  readonly origin: number
}

const ROWS_TO_JUDGE = 4096
/** Two rows further apart than this are a wrong time or frequency, not a quiet bus. */
const LONGEST_HOLD = 1 << 24
const MOST_CLOCKS_PER_ROW = 4096

const joined = (first: SampleBatch, second: SampleBatch): SampleBatch => ({
  times: first.times.concat(second.times),
  levels: first.levels.map((column, at) => column.concat(second.levels[at])),
})

const sliced = ({ times, levels }: SampleBatch, from: number, to?: number): SampleBatch => ({
  times: times.slice(from, to),
  levels: levels.map((column) => column.slice(from, to)),
})

/** Batches that each begin with the last row of the one before. The first has enough rows to judge the file by. */
function* overlapping(batches: Iterable<SampleBatch>): Generator<SampleBatch & { readonly isLast: boolean }> {
  let held: SampleBatch | undefined
  let isJudged = false
  for (const batch of batches) {
    if (batch.times.length === 0) continue
    // A batch of two rows spans the seam, which saves copying the rest.
    if (held && isJudged) yield { ...joined(held, sliced(batch, 0, 1)), isLast: false }
    held = held && !isJudged ? joined(held, batch) : batch
    isJudged ||= held.times.length >= ROWS_TO_JUDGE
    if (!isJudged) continue
    yield { ...held, isLast: false }
    held = sliced(held, -1)
  }
  if (held) yield { ...held, isLast: true }
}

interface Pace {
  /** In ticks; 0 where each row is one clock whatever its time. */
  readonly period: number
  /** A longer step between rows means lost rows, not steady pins. */
  readonly rowPerClock: boolean
}

function paceOf(
  { name, format, secondsPerTick }: Signals,
  times: readonly number[],
  isCounted: boolean,
  hertz: number | undefined,
): Pace {
  const steps = times.slice(1, ROWS_TO_JUDGE).map((time, at) => time - times[at])
  if (hertz && !isCounted) {
    if (!secondsPerTick)
      throw new TrsError(`${name} has no time or sample rate, so a frequency cannot be used. Capture CLKOUT too.`)
    return { period: 1 / (hertz * secondsPerTick), rowPerClock: false }
  }
  // A spreadsheet may have rounded the times until rows share one.
  if (steps.length === 0 || (!isCounted && steps.some((step) => step === 0))) return { period: 0, rowPerClock: true }
  const shortest = isCounted ? 1 : Math.min(...steps.filter((step) => step > 0))
  const single = steps.filter((step) => step > 0 && step < 1.5 * shortest)
  const period = isCounted ? 1 : single.reduce((sum, step) => sum + step, 0) / single.length
  if (
    !isCounted &&
    steps.some((step) => step < 20 * period && Math.abs(step / period - Math.round(step / period)) > 0.2)
  ) {
    throw new TrsError(
      `${name} has no CLKOUT channel, and its rows do not fall on one clock. Give --channel CLKOUT=NAME, or --set frequency=40MHz.`,
    )
  }
  return { period, rowPerClock: format === 'csv' && single.length >= 0.97 * steps.length }
}

/** Samples just before each rising edge of the clock; without a clock channel, it goes by time. */
export function* clockedRows(
  signals: Signals,
  wanted: readonly number[],
  clock: number | undefined,
  hertz: number | undefined,
): Generator<ClockedRows> {
  let mode: 'edges' | 'counted' | 'timed' | undefined
  let pace: Pace | undefined
  let origin = 0
  let allowance = LONGEST_HOLD
  for (const batch of overlapping(signals.samples(wanted))) {
    const ticks = clock === undefined ? [] : (batch.levels[clock] as number[])
    mode ??= ticks.some((tick) => tick > 1) ? 'counted' : ticks.includes(0) && ticks.includes(1) ? 'edges' : 'timed'
    const times = mode === 'counted' ? ticks : batch.times
    const rows: number[] = []
    const counts: number[] = []
    const add = (row: number, count: number): void => {
      rows.push(row)
      counts.push(count)
    }
    if (mode === 'edges') {
      for (let row = 1; row < ticks.length; row++) if (ticks[row] === 1 && ticks[row - 1] === 0) add(row - 1, 1)
    } else {
      if (!pace && mode === 'counted') origin = times[0] || 0
      pace ??= paceOf(signals, times, mode === 'counted', hertz)
      for (let row = 0; row + 1 < times.length; row++) {
        const count = pace.period === 0 ? 1 : Math.round((times[row + 1] - times[row]) / pace.period)
        allowance = Math.min(LONGEST_HOLD, allowance + MOST_CLOCKS_PER_ROW) - Math.max(0, count || 0)
        if (pace.rowPerClock) {
          add(row, 1)
          if (count !== 1) add(-1, count > 1 && allowance >= 0 ? count - 1 : 1)
        } else if (count >= 0 && allowance >= 0) add(row, count)
        else {
          const problem = count < 0 ? 'runs backwards' : `leaps by ${grouped(count)} clocks`
          throw new TrsError(
            `${signals.name}: time ${problem} after ${times[row]}. Are the rows in order, and is the frequency right?`,
          )
        }
      }
      if (batch.isLast && signals.format !== 'sigrok') add(times.length - 1, 1)
    }
    yield { batch, rows, counts, origin }
  }
}
