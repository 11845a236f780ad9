import {
  type CallNode,
  callTree,
  callTreeLines,
  type ProfileRow,
  profileLines,
  profileOf,
} from '../analysis/call-tree.js'
import { countFlow } from '../analysis/counts.js'
import { Coverage } from '../analysis/coverage.js'
import { type Intervals, intervalsBetween } from '../analysis/intervals.js'
import { Selection, type Selector } from '../analysis/selector.js'
import type { Context } from '../context.js'
import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { stopIfInterrupted } from '../core/interrupt.js'
import { writeFile } from '../core/output.js'
import { Report } from '../core/report.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { indented, tableLines } from '../core/table.js'
import { grouped, plural } from '../core/text.js'
import type { Decoding } from '../decode/decoding.js'
import type { Evidence } from '../decode/protocol.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import { SourceText } from '../dwarf/source-text.js'
import type { FlowEvent, FlowSink, FlowSource } from '../flow/flow.js'
import { listFlow } from '../formats/list.js'
import { documentCommands } from '../help/checks.js'
import type { Image } from '../image/image.js'
import type { Stop } from '../target/stop.js'
import { momentOf, travelTo } from '../target/travel.js'
import { FlameChart } from '../views/flame-chart.js'
import { showView } from '../views/show.js'
import { Timeline } from '../views/timeline.js'
import { TraceBrowser } from '../views/trace-browser.js'
import { TRACE_COMMANDS } from './commands.js'
import { Difference } from './difference.js'
import { type InstructionContext, TraceInstruction } from './instruction.js'
import type { RunStore } from './run-store.js'
import { commonLength, filtered, matches, type Stretch } from './search.js'

export interface Gap {
  /** How many instructions came before it. */
  readonly index: number
  /** The byte or clock in the capture. */
  readonly offset: number
  readonly reason: string
}

export interface ListOptions {
  from?: number
  count?: number
  source?: boolean
}

type Predicate = (instruction: TraceInstruction) => unknown

const LISTED_AT_A_PROMPT = 200
const PREVIEWED = 4

/** The instructions that ran, in order. */
export class Trace extends ScriptObject {
  readonly #context: Context
  readonly #host: Host
  readonly #decoding: Decoding
  readonly #store: RunStore
  readonly #from: number
  readonly #to: number
  /** For a filtered trace: the one that it was picked from. Its offsets are indexes into that. */
  readonly #parent: Trace | undefined
  readonly #instructions: InstructionContext

  constructor(context: Context, decoding: Decoding, store: RunStore, from = 0, to = store.length, parent?: Trace) {
    super()
    this.#context = context
    this.#host = context.host
    this.#decoding = decoding
    this.#store = store
    this.#from = from
    this.#to = to
    this.#parent = parent
    const explain = (index: number, inRun: number): Evidence => this.#inParent(index + inRun).evidence
    this.#instructions = parent ? { code: store.code, explain } : decoding
  }

  /** For plugins and analysis: the trace as runs of instructions. */
  static flowOf(trace: Trace): FlowSource {
    const play = (sink: FlowSink): void => {
      const watched: FlowSink = {
        runs: (batch) => {
          stopIfInterrupted(trace.#host)
          sink.runs(batch)
        },
        event: (event) => sink.event(event),
      }
      trace.#store.play(watched, trace.#from, trace.#to)
    }
    return { code: trace.#store.code, unit: trace.#decoding.protocol.unit, play }
  }

  /** The memory that its runs take. A slice shares all of its trace's. */
  static bytesOf(trace: Trace): number {
    return trace.#store.bytes
  }

  get length(): number {
    return this.#to - this.#from
  }

  get image(): Image {
    return this.#store.code.image
  }

  get events(): FlowEvent[] {
    const events = this.#store.eventsBetween(this.#from, this.#to)
    return events.map((event) => ({ ...event, index: event.index - this.#from }))
  }

  get gaps(): Gap[] {
    return this.events
      .filter(({ kind }) => kind === 'gap')
      .map(({ index, offset, text }) => ({ index, offset, reason: text }))
  }

  at(index: number): TraceInstruction | undefined {
    const own = index < 0 ? this.length + index : index
    if (own < 0 || own >= this.length) return undefined
    const { chunk, run } = this.#store.locate(this.#from + own)
    const block = this.#store.code.blocks[chunk.ids[run]]
    return new TraceInstruction(
      this.#instructions,
      own,
      block,
      this.#from + own - chunk.starts[run],
      chunk.offsets[run],
    )
  }

  *[Symbol.iterator](): Generator<TraceInstruction> {
    const { blocks } = this.#store.code
    for (let index = this.#from; index < this.#to; ) {
      stopIfInterrupted(this.#host)
      const { chunk, run: first } = this.#store.locate(index)
      for (let run = first; run < chunk.length && index < this.#to; run++) {
        const block = blocks[chunk.ids[run]]
        for (let at = index - chunk.starts[run]; at < block.count && index < this.#to; at++, index++) {
          yield new TraceInstruction(this.#instructions, index - this.#from, block, at, chunk.offsets[run])
        }
      }
    }
  }

  addresses(): Address[] {
    return Array.from(this, ({ address }) => address)
  }

  slice(start = 0, end = this.length): Trace {
    const clamp = (index: number): number => Math.max(0, Math.min(this.length, index < 0 ? this.length + index : index))
    const from = this.#from + clamp(start)
    return new Trace(
      this.#context,
      this.#decoding,
      this.#store,
      from,
      Math.max(from, this.#from + clamp(end)),
      this.#parent,
    )
  }

  list({ from = 0, count, source }: ListOptions = {}): Report {
    const first = Math.max(0, from < 0 ? this.length + from : from)
    const part = this.slice(first, first + (count ?? (this.#host.interactive ? LISTED_AT_A_PROMPT : this.length)))
    const next = first + part.length
    if (source && DebugInfo.of(this.image).lack) this.#host.warn(DebugInfo.of(this.image).lack)
    return Report.print(this.#host, (line) => {
      listFlow(Trace.flowOf(part), line, {
        firstIndex: first,
        sources: source ? new SourceText(this.#host, this.image) : undefined,
      })
      if (count === undefined && next < this.length)
        line(`… ${grouped(this.length - next)} more: list({ from: ${next} })`)
    })
  }

  profile(): ProfileRow[] {
    const rows = profileOf(callTree(Trace.flowOf(this)))
    return Object.defineProperty(rows, DISPLAY, { value: () => profileLines(rows).join('\n') })
  }

  calls(): CallNode {
    const { root } = callTree(Trace.flowOf(this))
    return Object.defineProperty(root, DISPLAY, { value: () => callTreeLines(root).join('\n') })
  }

  coverage(): Coverage {
    return new Coverage(this.#host, this.#store.code, countFlow(Trace.flowOf(this)))
  }

  between(from: Selector, to: Selector, { unit }: { unit?: 'clocks' | 'instructions' } = {}): Intervals {
    const intervals = intervalsBetween(Trace.flowOf(this), from, to, unit === 'instructions')
    if (unit === 'clocks' && intervals.unit !== 'clock')
      throw new TrsError('This capture has no time, so it can be measured only in instructions.')
    return intervals
  }

  find(
    what: Selector | Predicate,
    { from, backward = false }: { from?: number; backward?: boolean } = {},
  ): TraceInstruction | undefined {
    const start = from === undefined ? (backward ? this.length - 1 : 0) : from < 0 ? this.length + from : from
    const [found] = this.#matches(
      what,
      false,
      backward ? Math.min(start, this.length - 1) : Math.max(start, 0),
      backward ? -1 : 1,
    )
    return found === undefined ? undefined : this.at(found - this.#from)
  }

  findAll(what: Selector | Predicate): TraceInstruction[] {
    return Array.from(this.#matches(what, false, 0, 1), (index) => this.at(index - this.#from) as TraceInstruction)
  }

  filter(what: Selector | Predicate): Trace {
    const store = filtered(this.#stretch, this.#matches(what, true, 0, 1))
    return new Trace(this.#context, this.#decoding, store, 0, store.length, this)
  }

  diff(other: Trace): Difference | undefined {
    if (!(other instanceof Trace)) throw new TrsError('trace.diff takes another trace.')
    const index = commonLength(this.#host, this.#stretch, other.#stretch)
    if (index === this.length && index === other.length) return undefined
    return new Difference(index, index > 0 ? this.at(index - 1) : undefined, this.at(index), other.at(index))
  }

  goto(place: number | TraceInstruction): Stop {
    const instruction = typeof place === 'number' ? this.at(place) : place
    if (!(instruction instanceof TraceInstruction))
      throw new TrsError(`The trace has no instruction ${place}: its length is ${this.length}.`)
    const index = this.#from + instruction.index
    if (this.#parent) {
      const { chunk, run } = this.#store.locate(index)
      return this.#parent.goto(this.#inParent(chunk.offsets[run] + index - chunk.starts[run]))
    }
    const { origin } = this.#decoding.capture
    if (!origin)
      throw new TrsError('Only a trace that was captured from the simulated target, in this session, can be gone to.')
    const moment = momentOf(origin, this.#store.length - index)
    const stop = moment === undefined ? undefined : travelTo(this.#context.board, moment, origin.past)
    if (stop?.pc !== instruction.address)
      throw new TrsError('That instruction cannot be found in the run, since trace was lost after it.')
    return stop
  }

  view(kind: 'list' | 'flame' | 'timeline' = 'list', at: number | TraceInstruction = 0): void {
    const index = typeof at === 'number' ? (at < 0 ? this.length + at : at) : at.index
    const views = {
      list: () => new TraceBrowser(this, new SourceText(this.#host, this.image), this.#decoding.protocol.unit, index),
      flame: () => new FlameChart(this.calls()),
      timeline: () => new Timeline(this.length, (from, to) => Trace.flowOf(this.slice(from, to))),
    }
    showView(this.#host, views[kind]())
  }

  save(path: string, { format }: { format?: string } = {}): void {
    const chosen = this.#decoding.format(format, path)
    writeFile(this.#host, path, (out) => chosen.write(this.#decoding.exportSource(Trace.flowOf(this)), out))
  }

  get #stretch(): Stretch {
    return { store: this.#store, from: this.#from, to: this.#to }
  }

  #inParent(storeIndex: number): TraceInstruction {
    const parent = this.#parent as Trace
    return parent.at(storeIndex - parent.#from) as TraceInstruction
  }

  *#matches(what: Selector | Predicate, whole: boolean, start: number, step: 1 | -1): Generator<number> {
    if (typeof what !== 'function')
      yield* matches(this.#host, this.#stretch, new Selection(this.#store.code, what, whole), this.#from + start, step)
    else
      for (let at = start; at >= 0 && at < this.length; at += step)
        if (what(this.at(at) as TraceInstruction)) yield this.#from + at
  }

  get [SCRIPT_NAME](): string {
    return 'A trace'
  }

  [DISPLAY](): string {
    const gaps = this.gaps.length
    const hidden = this.length - 2 * PREVIEWED
    const shown = hidden > 1 ? [...this.slice(0, PREVIEWED), ...this.slice(-PREVIEWED)] : [...this]
    const lines = tableLines(shown.map(({ address, text }) => [this.image.describe(address), text]))
    if (hidden > 1) lines.splice(PREVIEWED, 0, `… ${grouped(hidden)} more`)
    return [
      `Trace of ${plural(this.length, 'instruction')}, ${gaps === 0 ? 'no gaps' : plural(gaps, 'gap')}`,
      ...indented(lines),
    ].join('\n')
  }
}

documentCommands(Trace.prototype, TRACE_COMMANDS)
