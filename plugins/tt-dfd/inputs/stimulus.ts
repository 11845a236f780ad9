import type { Block } from '../block/block.js'
import type { InputSignal } from '../block/inputs.js'

/** One pass over a source of signals. */
export interface Playback {
  /** Sets the block's next inputs. Returns for how many clocks they hold, or 0 at the end. */
  next(block: Block): number
  close(): void
}

/** Signals for a block to watch, in place of a hart's. */
export interface Stimulus {
  readonly name: string
  readonly signals: readonly InputSignal[]
  start(): Playback
}
