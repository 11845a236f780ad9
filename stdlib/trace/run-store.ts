import { firstIndexWhere } from '../core/bytes.js'
import type { CodeMap } from '../flow/code-map.js'
import { BATCH_RUNS, type FlowEvent, type FlowSink, type RunBatch } from '../flow/flow.js'

/** A column that mostly rises in small steps, kept as its steps in the narrowest array that fits. */
interface Steps {
  readonly first: number
  readonly steps: Uint8Array | Uint16Array | Float64Array
}

interface Chunk {
  readonly firstIndex: number
  readonly ids: Uint8Array | Uint16Array | Uint32Array
  readonly offsets: Steps
  /** The same object as `offsets` where offsets are clocks. */
  readonly times: Steps | undefined
}

const scratch = new Uint16Array(BATCH_RUNS)

/** Fills `scratch`. Returns the OR of the steps, or -1 if one does not fit. */
function findSteps(values: Float64Array, length: number, first: number): number {
  let bits = 0
  for (let i = 0, last = first; i < length; i++) {
    const value = values[i]
    const step = (value - last) & 0xffff
    if (step !== value - last) return -1
    scratch[i] = step
    bits |= step
    last = value
  }
  return bits
}

function pack(values: Float64Array, length: number): Steps {
  const bits = findSteps(values, length, values[0])
  if (bits < 0) return { first: 0, steps: values.slice(0, length) }
  const steps = scratch.subarray(0, length)
  return { first: values[0], steps: bits < 0x100 ? new Uint8Array(steps) : steps.slice() }
}

function packIds(ids: Uint32Array, blocks: number): Chunk['ids'] {
  if (blocks <= 0x100) return new Uint8Array(ids)
  return blocks <= 0x10000 ? new Uint16Array(ids) : ids.slice()
}

function unpack({ first, steps }: Steps): Float64Array {
  if (steps instanceof Float64Array) return steps
  const values = new Float64Array(steps.length)
  for (let i = 0, value = first; i < steps.length; i++) {
    value += steps[i]
    values[i] = value
  }
  return values
}

/** One chunk, unpacked. */
export interface OpenChunk extends RunBatch {
  /** The index of each run's first instruction, and then the index after the last run. */
  readonly starts: Float64Array
}

/** A whole flow in memory, at two to four bytes for each run of instructions. */
export class RunStore implements FlowSink {
  readonly events: FlowEvent[] = []
  length = 0
  readonly #chunks: Chunk[] = []
  readonly #ids = new Uint32Array(BATCH_RUNS)
  readonly #offsets = new Float64Array(BATCH_RUNS)
  #times: Float64Array | undefined
  #pending = 0
  #open: OpenChunk | undefined

  constructor(readonly code: CodeMap) {}

  runs(batch: RunBatch): void {
    if (this.#pending + batch.length > BATCH_RUNS) this.seal()
    if (this.#pending === 0 && batch.length > BATCH_RUNS / 2) {
      this.#store(batch)
      return
    }
    this.#ids.set(batch.ids.subarray(0, batch.length), this.#pending)
    this.#offsets.set(batch.offsets.subarray(0, batch.length), this.#pending)
    if (batch.times === batch.offsets) this.#times = this.#offsets
    else if (batch.times) {
      this.#times ??= new Float64Array(BATCH_RUNS)
      this.#times.set(batch.times.subarray(0, batch.length), this.#pending)
    }
    this.#pending += batch.length
  }

  event(event: FlowEvent): void {
    this.events.push(event)
  }

  /** Packs what is pending. Call it once more when the flow has ended. */
  seal(): void {
    const length = this.#pending
    if (length === 0) return
    this.#store({ length, ids: this.#ids, offsets: this.#offsets, times: this.#times })
    this.#pending = 0
  }

  #store(batch: RunBatch): void {
    const { length, instructions } = batch
    const { blocks } = this.code
    const ids = batch.ids.subarray(0, length)
    const offsets = pack(batch.offsets, length)
    const times = batch.times === batch.offsets ? offsets : batch.times && pack(batch.times, length)
    this.#chunks.push({
      firstIndex: this.length,
      ids: packIds(ids, blocks.length),
      offsets,
      times,
    })
    let count = instructions ?? 0
    if (instructions === undefined) for (let i = 0; i < length; i++) count += blocks[ids[i]].count
    this.length += count
  }

  get bytes(): number {
    return this.#chunks.reduce(
      (sum, { ids, offsets, times }) =>
        sum + ids.byteLength + offsets.steps.byteLength + (times && times !== offsets ? times.steps.byteLength : 0),
      0,
    )
  }

  /** The chunk that holds an instruction, and the run within it. */
  locate(index: number): { chunk: OpenChunk; run: number } {
    let chunk = this.#open
    if (!chunk || index < chunk.starts[0] || index >= chunk.starts[chunk.length]) {
      const chunks = this.#chunks
      chunk = this.#unpack(chunks[firstIndexWhere(chunks.length, (at) => chunks[at].firstIndex > index) - 1])
      this.#open = chunk
    }
    const { starts } = chunk
    return { chunk, run: firstIndexWhere(chunk.length, (at) => starts[at] > index) - 1 }
  }

  /** From `index` in the direction of `step`, the first index whose chunk has a block marked in `wanted`; it may lie outside. */
  skipTo(wanted: Uint8Array, index: number, step: 1 | -1): number {
    const chunks = this.#chunks
    let reached = index
    for (let at = firstIndexWhere(chunks.length, (n) => chunks[n].firstIndex > index) - 1; chunks[at]; at += step) {
      const { ids, firstIndex } = chunks[at]
      for (let run = 0; run < ids.length; run++) if (wanted[ids[run]] !== 0) return reached
      reached = step > 0 ? (chunks[at + 1]?.firstIndex ?? this.length) : firstIndex - 1
    }
    return reached
  }

  /** The events from instruction `from` up to `to`. Those after the last instruction belong to the end. */
  eventsBetween(from: number, to: number): FlowEvent[] {
    const { events } = this
    const firstAt = (index: number): number => firstIndexWhere(events.length, (at) => events[at].index >= index)
    return events.slice(firstAt(from), to >= this.length ? events.length : firstAt(to))
  }

  /** Plays instructions `from` up to `to`, numbering them from 0. */
  play(sink: FlowSink, from: number, to: number): void {
    let index = from
    for (const event of this.eventsBetween(from, to)) {
      this.#playRuns(sink, index, event.index)
      index = event.index
      sink.event(from === 0 ? event : { ...event, index: event.index - from })
    }
    this.#playRuns(sink, index, to)
  }

  #playRuns(sink: FlowSink, from: number, to: number): void {
    for (let index = from; index < to; ) {
      const { chunk, run } = this.locate(index)
      const { starts } = chunk
      let end = firstIndexWhere(chunk.length, (at) => starts[at + 1] > to)
      let ids = chunk.ids.subarray(run, end)
      if (index > starts[run] || end === run) {
        end = run + 1
        const block = this.code.blocks[chunk.ids[run]]
        ids = Uint32Array.of(this.code.part(block, index - starts[run], Math.min(to, starts[end]) - starts[run]).id)
      }
      const offsets = chunk.offsets.subarray(run, end)
      const times = chunk.times === chunk.offsets ? offsets : chunk.times?.subarray(run, end)
      sink.runs({ length: end - run, ids, offsets, times })
      index = starts[end]
    }
  }

  #unpack({ firstIndex, ids, offsets, times }: Chunk): OpenChunk {
    const starts = new Float64Array(ids.length + 1)
    starts[0] = firstIndex
    for (let i = 0; i < ids.length; i++) starts[i + 1] = starts[i] + this.code.blocks[ids[i]].count
    const openOffsets = unpack(offsets)
    const openTimes = times === offsets ? openOffsets : times && unpack(times)
    return { length: ids.length, ids: new Uint32Array(ids), offsets: openOffsets, times: openTimes, starts }
  }
}
