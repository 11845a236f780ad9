import type { Address } from '../core/address.js'
import type { Block } from './block.js'
import type { CodeMap } from './code-map.js'

/** Something that happened between two instructions. */
export interface FlowEvent {
  /**
   * Analysis acts on three kinds. `gap`: trace was lost or damaged here. `start`: the flow begins anew, as at a
   * window's start. `exception`: the next instruction is a handler's first. Any other kind is only listed.
   */
  readonly kind: string
  /** How many instructions came before it. */
  readonly index: number
  /** The byte or clock in the capture. */
  readonly offset: number
  /** For a gap, its reason. */
  readonly text: string
  readonly address?: Address
  readonly value?: number | bigint
}

/** Runs of instructions. The arrays are reused once the sink returns. */
export interface RunBatch {
  readonly length: number
  /** Into `CodeMap.blocks`. */
  readonly ids: Uint32Array
  /** The byte or clock in the capture that proved each run. */
  readonly offsets: Float64Array
  /** The clock at which each run began, where the capture has time. */
  readonly times: Float64Array | undefined
  /** How many the runs hold, where the sender has counted them. */
  readonly instructions?: number
}

/** Takes a flow in order: from a decoder as it works, or from a stored trace. */
export interface FlowSink {
  runs(batch: RunBatch): void
  event(event: FlowEvent): void
}

export const BATCH_RUNS = 4096

/** Where a decoder puts what it has proved. */
export class Flow {
  instructions = 0
  readonly #sink: FlowSink
  readonly #ids = new Uint32Array(BATCH_RUNS)
  readonly #offsets = new Float64Array(BATCH_RUNS)
  #times: Float64Array | undefined
  #length = 0
  #sent = 0

  /** With `offsetsAreClocks`, each run's offset is its time too. */
  constructor(
    readonly code: CodeMap,
    sink: FlowSink,
    offsetsAreClocks = false,
  ) {
    this.#sink = sink
    this.#times = offsetsAreClocks ? this.#offsets : undefined
  }

  /** Every instruction of `block` ran. For fewer, pass `code.prefix(block, count)`. */
  run(block: Block, offset: number): void {
    const at = this.#length
    this.#ids[at] = block.id
    this.#offsets[at] = offset
    this.instructions += block.count
    this.#length = at + 1
    if (at + 1 === BATCH_RUNS) this.flush()
  }

  /** As `run`, for a capture that has time apart from its offsets. Use one or the other throughout. */
  timedRun(block: Block, offset: number, clock: number): void {
    this.#times ??= new Float64Array(BATCH_RUNS)
    this.#times[this.#length] = clock
    this.run(block, offset)
  }

  /** For a decoder that gathers untimed runs in arrays of its own: at most BATCH_RUNS, of `instructions` in all. */
  runBatch(ids: Uint32Array, offsets: Float64Array, length: number, instructions: number): void {
    this.flush()
    this.instructions += instructions
    this.#sent = this.instructions
    this.#sink.runs({ length, ids, offsets, times: undefined, instructions })
  }

  event(event: Omit<FlowEvent, 'index'>): void {
    this.flush()
    // V8 is several times slower to add a property after a spread.
    this.#sink.event(Object.assign({ index: this.instructions }, event))
  }

  /** As `event`, without the copy: the flow keeps the object, and sets its `index`. */
  keepEvent(event: Omit<FlowEvent, 'index'> & { index: number }): void {
    this.flush()
    event.index = this.instructions
    this.#sink.event(event)
  }

  /** Trace was lost or does not fit the image. The decoder goes on at its next sync. */
  gap(offset: number, reason: string): void {
    this.event({ kind: 'gap', offset, text: reason })
  }

  flush(): void {
    const length = this.#length
    if (length === 0) return
    this.#length = 0
    const instructions = this.instructions - this.#sent
    this.#sent = this.instructions
    this.#sink.runs({ length, ids: this.#ids, offsets: this.#offsets, times: this.#times, instructions })
  }
}

/** A flow that can be played into a sink: a stored trace, or a capture that is decoded on the way. */
export interface FlowSource {
  readonly code: CodeMap
  /** What offsets count. */
  readonly unit: 'byte' | 'clock'
  play(sink: FlowSink): void
}
