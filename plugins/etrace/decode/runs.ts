import { BATCH_RUNS, type Block, type Flow, type FlowEvent } from '../../../stdlib/index.js'

/** How many runs a walk may hold back before it has to commit them unproven. */
export const LONGEST_TRIAL = 1024

/** Runs on their way to the flow. A walk writes its own after `length`, and commits them only if it succeeds. */
export class Runs {
  readonly ids = new Uint32Array(BATCH_RUNS)
  readonly offsets = new Float64Array(BATCH_RUNS)
  length = 0
  /** The packet at hand, and the time of the one before it; -1 where there is none. */
  offset = 0
  time = -1
  #instructions = 0
  readonly #flow: Flow

  constructor(flow: Flow) {
    this.#flow = flow
  }

  /** Leaves room for another trial. */
  commit(length: number, instructions: number): void {
    this.length = length
    this.#instructions += instructions
    if (length >= BATCH_RUNS - LONGEST_TRIAL || this.time >= 0) this.flush()
  }

  add({ id, count }: Block): void {
    this.ids[this.length] = id
    this.offsets[this.length] = this.offset
    this.commit(this.length + 1, count)
  }

  event(event: Omit<FlowEvent, 'index'>): void {
    this.flush()
    this.#flow.event(event)
  }

  flush(): void {
    const { ids, offsets, length, time } = this
    const flow = this.#flow
    if (time >= 0) for (let at = 0; at < length; at++) flow.timedRun(flow.code.blocks[ids[at]], offsets[at], time)
    else if (length > 0) flow.runBatch(ids, offsets, length, this.#instructions)
    this.length = 0
    this.#instructions = 0
  }
}
