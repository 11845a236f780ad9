import type { Selection } from '../analysis/selector.js'
import type { Host } from '../core/host.js'
import { stopIfInterrupted } from '../core/interrupt.js'
import { Flow } from '../flow/flow.js'
import { RunStore } from './run-store.js'

/** The instructions from `from` up to `to` of a store. */
export interface Stretch {
  readonly store: RunStore
  readonly from: number
  readonly to: number
}

/** The store's indexes of the picked instructions from `start` on, in the given direction. */
export function* matches(
  host: Host,
  { store, from, to }: Stretch,
  selection: Selection,
  start: number,
  step: 1 | -1,
): Generator<number> {
  if (start < from || start >= to) return
  const wanted = Uint8Array.from(store.code.blocks, ({ id }) => Math.sign(selection.within(id).length))
  for (let index = store.skipTo(wanted, start, step); index >= from && index < to; ) {
    stopIfInterrupted(host)
    const { chunk, run: first } = store.locate(index)
    const { ids, starts, length } = chunk
    for (let run = first; run >= 0 && run < length; run += step) {
      const picked = selection.within(ids[run])
      for (let n = 0; n < picked.length; n++) {
        const found = starts[run] + picked[step > 0 ? n : picked.length - 1 - n]
        if (found >= from && found < to && (found - start) * step >= 0) yield found
      }
    }
    index = store.skipTo(wanted, step > 0 ? starts[length] : starts[0] - 1, step)
  }
}

/** A store of the picked instructions alone. A run's offset is its index in the old store, and each cut is a `start` event. */
export function filtered({ store, from }: Stretch, indexes: Iterable<number>): RunStore {
  const { code } = store
  const kept = new RunStore(code)
  const flow = new Flow(code, kept)
  let [start, end] = [from, from]
  const keep = (): void => {
    for (let index = start; index < end; ) {
      const { chunk, run } = store.locate(index)
      const [first, last] = [index - chunk.starts[run], Math.min(end, chunk.starts[run + 1]) - chunk.starts[run]]
      const block = code.part(code.blocks[chunk.ids[run]], first, last)
      if (chunk.times) flow.timedRun(block, index, chunk.times[run] + first)
      else flow.run(block, index)
      index += block.count
    }
  }
  for (const index of indexes) {
    if (index !== end) {
      keep()
      const { chunk, run } = store.locate(index)
      if (end > start) flow.event({ kind: 'start', offset: chunk.offsets[run], text: `${index - end} left out` })
      start = index
    }
    end = index + 1
  }
  keep()
  flow.flush()
  kept.seal()
  return kept
}

/** How many instructions two stretches have in common from their starts. */
export function commonLength(host: Host, a: Stretch, b: Stretch): number {
  const most = Math.min(a.to - a.from, b.to - b.from)
  const cursors = [a, b].map(({ store, from }) => ({
    store,
    from,
    ...(most > 0 ? store.locate(from) : { chunk: undefined, run: 0 }),
  }))
  for (let same = 0; same < most; ) {
    const [ours, theirs] = cursors.map((cursor) => {
      const index = cursor.from + same
      if (!cursor.chunk || index >= cursor.chunk.starts[cursor.chunk.length]) {
        stopIfInterrupted(host)
        Object.assign(cursor, cursor.store.locate(index))
      }
      const { starts, ids } = cursor.chunk as NonNullable<typeof cursor.chunk>
      while (starts[cursor.run + 1] <= index) cursor.run++
      return { block: cursor.store.code.blocks[ids[cursor.run]], at: index - starts[cursor.run] }
    })
    const count = Math.min(ours.block.count - ours.at, theirs.block.count - theirs.at, most - same)
    for (let n = 0; n < count; n++, same++)
      if (ours.block.addressOf(ours.at + n) !== theirs.block.addressOf(theirs.at + n)) return same
  }
  return most
}
