import type { Mark } from '../capture/capture.js'
import { firstIndexWhere } from '../core/bytes.js'
import type { CodeMap } from '../flow/code-map.js'
import type { FlowEvent, FlowSink, RunBatch } from '../flow/flow.js'

/** Puts a capture's marks into the flow, each before the first run at or after its offset. */
export class MarkInserter implements FlowSink {
  readonly #marks: readonly Mark[]
  readonly #code: CodeMap
  readonly #sink: FlowSink
  #next = 0
  #index = 0

  constructor(marks: readonly Mark[], code: CodeMap, sink: FlowSink) {
    this.#marks = marks
    this.#code = code
    this.#sink = sink
  }

  runs({ length, ids, offsets, times }: RunBatch): void {
    for (let from = 0; from < length; ) {
      this.emitUpTo(offsets[from])
      const limit = this.#marks[this.#next]?.offset ?? Infinity
      const to = Math.max(
        from + 1,
        firstIndexWhere(length, (at) => offsets[at] >= limit),
      )
      const part = offsets.subarray(from, to)
      const partTimes = times === offsets ? part : times?.subarray(from, to)
      this.#sink.runs({ length: to - from, ids: ids.subarray(from, to), offsets: part, times: partTimes })
      for (; from < to; from++) this.#index += this.#code.blocks[ids[from]].count
    }
  }

  event(event: FlowEvent): void {
    this.#sink.event(event)
  }

  emitUpTo(limit: number): void {
    for (; this.#next < this.#marks.length && this.#marks[this.#next].offset <= limit; this.#next++) {
      const { offset, label } = this.#marks[this.#next]
      this.#sink.event({ kind: 'mark', index: this.#index, offset, text: label })
    }
  }
}
