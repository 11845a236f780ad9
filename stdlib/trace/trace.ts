import { type CallNode, callTree, callTreeLines, type ProfileRow, profileOf } from '../analysis/call-tree.js'
import type { Address } from '../core/address.js'
import type { Host } from '../core/host.js'
import { stopIfInterrupted } from '../core/interrupt.js'
import { writeFile } from '../core/output.js'
import { Report } from '../core/report.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { grouped, plural } from '../core/text.js'
import type { Decoding } from '../decode/decoding.js'
import type { FlowEvent, FlowSink, FlowSource } from '../flow/flow.js'
import { listFlow } from '../formats/list.js'
import { documentCommands } from '../help/checks.js'
import type { Image } from '../image/image.js'
import { TRACE_COMMANDS } from './commands.js'
import { TraceInstruction } from './instruction.js'
import type { RunStore } from './run-store.js'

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
}

const LISTED_AT_A_PROMPT = 200
const PREVIEWED = 4

/** The instructions that ran, in order. */
export class Trace extends ScriptObject {
  readonly #host: Host
  readonly #decoding: Decoding
  readonly #store: RunStore
  readonly #from: number
  readonly #to: number

  constructor(host: Host, decoding: Decoding, store: RunStore, from = 0, to = store.length) {
    super()
    this.#host = host
    this.#decoding = decoding
    this.#store = store
    this.#from = from
    this.#to = to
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
    return new TraceInstruction(this.#decoding, own, block, this.#from + own - chunk.starts[run], chunk.offsets[run])
  }

  *[Symbol.iterator](): Generator<TraceInstruction> {
    const { blocks } = this.#store.code
    for (let index = this.#from; index < this.#to; ) {
      stopIfInterrupted(this.#host)
      const { chunk, run: first } = this.#store.locate(index)
      for (let run = first; run < chunk.length && index < this.#to; run++) {
        const block = blocks[chunk.ids[run]]
        for (let at = index - chunk.starts[run]; at < block.count && index < this.#to; at++, index++) {
          yield new TraceInstruction(this.#decoding, index - this.#from, block, at, chunk.offsets[run])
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
    return new Trace(this.#host, this.#decoding, this.#store, from, Math.max(from, this.#from + clamp(end)))
  }

  list({ from = 0, count }: ListOptions = {}): Report {
    const first = Math.max(0, from < 0 ? this.length + from : from)
    const part = this.slice(first, first + (count ?? (this.#host.interactive ? LISTED_AT_A_PROMPT : this.length)))
    const next = first + part.length
    return Report.print(this.#host, (line) => {
      listFlow(Trace.flowOf(part), line, { firstIndex: first })
      if (count === undefined && next < this.length)
        line(`… ${grouped(this.length - next)} more: list({ from: ${next} })`)
    })
  }

  profile(): ProfileRow[] {
    return profileOf(callTree(Trace.flowOf(this)))
  }

  calls(): CallNode {
    const { root } = callTree(Trace.flowOf(this))
    return Object.defineProperty(root, DISPLAY, { value: () => callTreeLines(root).join('\n') })
  }

  save(path: string, { format }: { format?: string } = {}): void {
    const chosen = this.#decoding.format(format, path)
    writeFile(this.#host, path, (out) => chosen.write(this.#decoding.exportSource(Trace.flowOf(this)), out))
  }

  get [SCRIPT_NAME](): string {
    return 'A trace'
  }

  [DISPLAY](): string {
    const gaps = this.gaps.length
    const lines = [`Trace of ${plural(this.length, 'instruction')}, ${gaps === 0 ? 'no gaps' : plural(gaps, 'gap')}`]
    const show = (part: Trace): void => {
      for (const { address, text } of part) lines.push(`  ${this.image.describe(address)}  ${text}`)
    }
    if (this.length <= 2 * PREVIEWED + 1) show(this)
    else {
      show(this.slice(0, PREVIEWED))
      lines.push(`  … ${grouped(this.length - 2 * PREVIEWED)} more`)
      show(this.slice(-PREVIEWED))
    }
    return lines.join('\n')
  }
}

documentCommands(Trace.prototype, TRACE_COMMANDS)
