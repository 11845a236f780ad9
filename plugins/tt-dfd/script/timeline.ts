import {
  Capture,
  type Context,
  Decoder,
  Decoding,
  DISPLAY,
  didYouMean,
  documentCommands,
  grouped,
  type Host,
  hexDigits,
  type Line,
  Probe,
  plainText,
  plural,
  Report,
  SCRIPT_NAME,
  ScriptObject,
  showView,
  styled,
  type Trace,
  type TraceInstruction,
  TrsError,
  toAddress,
} from '../../../stdlib/index.js'
import { levelOf, oneSource, type Sample, samplesOf, type TracedSignal, widthOf } from '../../dst/index.js'
import type { DfdMachine } from '../debugger/debugger.js'
import { align, type Moment } from './alignment.js'
import { TIMELINE_COMMANDS } from './commands.js'
import { TimelineView } from './timeline-view.js'

export interface TimelineRow {
  /** Absent for an instruction that DST has no sample of. */
  readonly signals?: Record<string, number | bigint | undefined>
  readonly instruction?: TraceInstruction
}

const PREVIEWED = 20
const MOST_SAMPLES = 1_000_000
/** The instruction's column says what these would. */
const IMPLIED = ['traced', 'pc', 'retire']

/** Signals and instructions, in the order in which they happened. */
export class Timeline extends ScriptObject {
  readonly #host: Host
  readonly #moments: readonly Moment[]
  readonly #signals: readonly TracedSignal[]
  readonly #columns: readonly { signal: TracedSignal; width: number }[]
  readonly #trace: Trace | undefined

  constructor(host: Host, moments: Moment[], signals: readonly TracedSignal[], shown: TracedSignal[], trace?: Trace) {
    super()
    this.#host = host
    this.#moments = moments
    this.#signals = signals
    this.#columns = shown.map((signal) => ({ signal, width: Math.max(signal.name.length, (widthOf(signal) + 3) >> 2) }))
    this.#trace = trace
  }

  get length(): number {
    return this.#moments.length
  }

  get rows(): TimelineRow[] {
    return this.#moments.map(({ sample, instruction }) => {
      const levels = this.#signals.map((signal) => {
        const level = sample && levelOf(signal, sample.bus, sample.known)
        return [signal.name, level === undefined ? level : toAddress(level)]
      })
      return {
        ...(sample && { signals: Object.fromEntries(levels) }),
        ...(instruction !== undefined && { instruction: this.#trace?.at(instruction) }),
      }
    })
  }

  list({ from = 0, count = Infinity }: { from?: number; count?: number } = {}): Report {
    const first = Math.max(0, Number(from) + (from < 0 ? this.length : 0))
    return Report.print(this.#host, (line) => {
      line(plainText(this.#header()))
      for (let at = first; at < Math.min(this.length, first + count); at++) line(plainText(this.#line(at)).trimEnd())
    })
  }

  view(): void {
    showView(
      this.#host,
      new TimelineView(
        this.#header(),
        this.length,
        (at) => this.#line(at),
        (at) => this.#changes(at),
      ),
    )
  }

  #header(): Line {
    const names = this.#columns.map(({ signal, width }) => signal.name.padEnd(width))
    return [styled('title', ['     ', ...names, ...(this.#trace ? ['instruction'] : [])].join(' ').trimEnd())]
  }

  #levels(at: number): (bigint | undefined)[] {
    const { sample } = this.#moments[at]
    return this.#columns.map(({ signal }) => sample && levelOf(signal, sample.bus, sample.known))
  }

  #changes(at: number): boolean {
    return at > 0 && this.#levels(at).join() !== this.#levels(at - 1).join()
  }

  #line(at: number): Line {
    const { sample, instruction: index } = this.#moments[at]
    const before = at > 0 ? this.#levels(at - 1) : []
    const cells = this.#levels(at).map((level, column) => {
      const { signal, width } = this.#columns[column]
      const text =
        level === undefined ? (sample ? 'x' : '') : widthOf(signal) > 1 ? level.toString(16) : level ? '█' : '│'
      return styled(level !== before[column] ? 'changed' : level ? undefined : 'dim', `${text.padEnd(width)} `)
    })
    const instruction = index === undefined ? undefined : this.#trace?.at(index)
    const code = instruction && [
      styled('address', `${hexDigits(instruction.address)} `),
      styled('symbol', `${instruction.symbol.padEnd(18)} `),
      instruction.text,
    ]
    const note = sample?.after ?? (sample?.isStop ? 'stop' : '')
    return [styled('warning', note.padEnd(6)), ...cells, ...(code ?? [])]
  }

  get [SCRIPT_NAME](): string {
    return 'A timeline'
  }

  [DISPLAY](): string {
    const lines = Array.from({ length: Math.min(PREVIEWED, this.length) }, (_, at) =>
      plainText(this.#line(at)).trimEnd(),
    )
    const more = this.length > PREVIEWED ? [`… ${grouped(this.length - PREVIEWED)} more: .list() or .view()`] : []
    return [`Timeline of ${plural(this.length, 'row')}`, plainText(this.#header()), ...lines, ...more].join('\n')
  }
}

documentCommands(Timeline.prototype, TIMELINE_COMMANDS)

/** The timeline of what instance 0 and the hart's encoder have recorded since the probe was armed. */
export function timelineOf(context: Context, capture: Capture, names: readonly string[] | undefined): Timeline {
  const { host, registry, board } = context
  const { dfd, traced } = board.machine as DfdMachine
  const { sink, instances } = dfd.block
  const decoding = new Decoding(host, registry, { ...Capture.dataOf(capture), sourceId: instances[0].dst.source })
  const { source, signals, packets } = oneSource(decoding.input, decoding.packets())
  const samples: Sample[] = []
  for (const sample of samplesOf(packets, source)) {
    if (samples.push(sample) > MOST_SAMPLES) {
      throw new TrsError(`A timeline holds ${grouped(MOST_SAMPLES)} samples at most. Save dfd.capture as VCD instead.`)
    }
  }
  const hasCode = traced !== undefined && traced.now > traced.atArm
  const trace = hasCode ? new Decoder(context).decode(new Probe(context).capture) : undefined
  const aligned = trace && traced && align(samples, signals, { ...traced, trace }, sink.wrapped && !sink.stopped)
  if (trace && !aligned) {
    host.warn("The instructions are left out: they need dfd.observe('traced'), and a trace with no filter and no loss.")
  }
  const named = (name: string): TracedSignal => {
    const known = signals.map((signal) => signal.name)
    if (known.includes(name)) return signals[known.indexOf(name)]
    throw new TrsError(`'${name}' was not traced. dfd.observe chooses what is.${didYouMean(String(name), known)}`)
  }
  const varies = (signal: TracedSignal): boolean => {
    const whole = samples.findLast(({ known }) => known === 0xff)
    const last = whole && levelOf(signal, whole.bus, 0xff)
    return samples.some(({ bus, known }) => (levelOf(signal, bus, known) ?? last) !== last)
  }
  const shown = names?.map(named) ?? signals.filter((one) => !(aligned && IMPLIED.includes(one.name)) && varies(one))
  return new Timeline(host, aligned ?? samples.map((sample) => ({ sample })), signals, shown, aligned && trace)
}
