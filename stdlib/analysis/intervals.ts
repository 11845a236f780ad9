import type { Address } from '../core/address.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { tableLines } from '../core/table.js'
import { grouped, plural } from '../core/text.js'
import type { FlowSource } from '../flow/flow.js'
import { TriggerEvent } from '../sequencer/events.js'
import { type CallListener, CallStack, type Moment } from './call-stack.js'
import { Selection, type Selector } from './selector.js'

const BINS = 12
const BAR = 40

export interface Bin {
  readonly from: number
  readonly to: number
  readonly count: number
}

/** How long it took from one event to another, each time. */
export class Intervals extends ScriptObject {
  constructor(
    readonly values: readonly number[],
    readonly unit: 'clock' | 'instruction',
  ) {
    super()
  }

  get count(): number {
    return this.values.length
  }

  get min(): number | undefined {
    return this.count === 0 ? undefined : this.values.reduce((least, value) => Math.min(least, value))
  }

  get max(): number | undefined {
    return this.count === 0 ? undefined : this.values.reduce((most, value) => Math.max(most, value))
  }

  get mean(): number | undefined {
    return this.count === 0 ? undefined : this.values.reduce((sum, value) => sum + value) / this.count
  }

  /** `from` and `to` are both included. */
  get histogram(): Bin[] {
    const { min = 0, max = -1 } = this
    const size = Math.ceil((max - min + 1) / BINS)
    const counts: number[] = new Array(size && Math.ceil((max - min + 1) / size)).fill(0)
    for (const value of this.values) counts[Math.floor((value - min) / size)]++
    return counts.map((count, at) => ({ from: min + at * size, to: min + (at + 1) * size - 1, count }))
  }

  get [SCRIPT_NAME](): string {
    return 'The intervals'
  }

  [DISPLAY](): string {
    const { count, min, max, mean, histogram, unit } = this
    if (mean === undefined) return 'The second event never follows the first in this trace.'
    const tallest = Math.max(...histogram.map((bin) => bin.count))
    const rows = histogram.map((bin) => [
      grouped(bin.from),
      '-',
      grouped(bin.to),
      grouped(bin.count),
      '█'.repeat(Math.ceil((BAR * bin.count) / tallest)),
    ])
    return [
      `${plural(count, 'interval')}, in ${unit}s: min ${min}, mean ${mean.toFixed(1)}, max ${max}`,
      ...tableLines(rows),
    ].join('\n')
  }
}

interface Occurrence extends Moment {
  /** Only for a return: where the next outer call of the same function began, or -1. */
  readonly outerCall?: number
}

/** Notes when each call of a function is back in its caller, through any tail calls that it makes. */
function returnListener(entry: Address | undefined, moments: Occurrence[]): CallListener {
  const open: { depth: number; index: number }[] = []
  let depth = 0
  return {
    enter({ routine, entered, start }) {
      depth++
      if (entered && routine.address === entry) open.push({ depth, index: start.index })
    },
    foundCaller() {
      depth++
    },
    leave(_frame, end, _whole, how) {
      while (how !== 'tail-call' && open.at(-1)?.depth === depth) {
        open.pop()
        if (how === 'return') moments.push({ ...end, outerCall: open.at(-1)?.index ?? -1 })
      }
      depth--
    },
  }
}

/** When an event happens in a flow. Within a straight run, each instruction counts as one clock. */
function occurrences(
  flow: FlowSource,
  selector: Selector,
): { moments: Occurrence[]; breaks: number[]; hasTime: boolean } {
  const { code } = flow
  const condition = selector instanceof TriggerEvent && selector.count === 1 ? selector.condition : undefined
  const moments: Occurrence[] = []
  const breaks: number[] = []
  const selection =
    condition?.kind === 'return' || condition?.kind === 'exception' ? undefined : new Selection(code, selector, false)
  const stack = new CallStack(code, returnListener(condition?.kind === 'return' ? condition.entry : undefined, moments))
  let [index, hasTime, inHandler] = [0, false, false]
  flow.play({
    runs(batch) {
      const { length, ids, times } = batch
      hasTime ||= times !== undefined
      if (condition?.kind === 'return') stack.runs(batch)
      if (inHandler) moments.push({ index, clock: times?.[0] ?? 0 })
      inHandler = false
      for (let run = 0; run < length; run++) {
        for (const at of selection?.within(ids[run]) ?? [])
          moments.push({ index: index + at, clock: (times?.[run] ?? 0) + at })
        index += code.blocks[ids[run]].count
      }
    },
    event(event) {
      stack.event(event)
      if (event.kind === 'gap' || event.kind === 'start') breaks.push(index)
      inHandler ||=
        event.kind === 'exception' && condition?.kind === 'exception' && event.text.startsWith(condition.name ?? '')
    },
  })
  stack.end()
  return { moments, breaks, hasTime }
}

/** From each `from` to the next `to`. One that comes while an interval is open is passed over, and a gap ends it unmeasured. */
export function intervalsBetween(flow: FlowSource, from: Selector, to: Selector, inInstructions: boolean): Intervals {
  const { moments: starts, breaks, hasTime } = occurrences(flow, from)
  const { moments: ends } = occurrences(flow, to)
  const measure = hasTime && !inInstructions ? 'clock' : 'index'
  const values: number[] = []
  let [end, broken, openUntil] = [0, 0, 0]
  for (const start of starts) {
    if (start.index < openUntil) continue
    // The return of a recursive call does not end the interval that its caller began.
    while (ends[end]?.index <= start.index || (ends[end]?.outerCall ?? -1) >= start.index) end++
    while (breaks[broken] <= start.index) broken++
    if (end === ends.length) break
    // A return lies just before the instruction at its index, and so before a gap there.
    if (breaks[broken] <= ends[end].index - (ends[end].outerCall === undefined ? 0 : 1)) continue
    values.push(ends[end][measure] - start[measure])
    openUntil = ends[end].index
  }
  return new Intervals(values, measure === 'clock' ? 'clock' : 'instruction')
}
