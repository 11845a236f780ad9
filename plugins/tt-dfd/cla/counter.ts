import { fieldOf } from '../../../stdlib/index.js'
import { COUNTER_ACTION, LARGEST_COUNT } from './codes.js'
import { COUNTER, packFields } from './registers.js'

const INCREMENT = 1 << COUNTER_ACTION.increment
const CLEAR = 1 << COUNTER_ACTION.clear
const RUN = 1 << COUNTER_ACTION.run
const STOP = 1 << COUNTER_ACTION.stop
const [EQUAL, ABOVE, BELOW] = [1, 2, 4]

/** A 31-bit counter with a target. */
export class Counter {
  count = 0
  running = false
  /** Bits: equal, above, below. */
  events = 0
  #target = 0
  #resetsOnTarget = false

  configure(value: bigint): void {
    this.count = (fieldOf(value, COUNTER.UpperCounter) << 16) | fieldOf(value, COUNTER.Counter)
    this.#target = (fieldOf(value, COUNTER.UpperTarget) << 16) | fieldOf(value, COUNTER.Target)
    this.#resetsOnTarget = fieldOf(value, COUNTER.ResetOnTarget) === 1
  }

  /** Its register, given what was written to it. */
  read(written: bigint): bigint {
    return packFields(COUNTER, { Counter: this.count & 0xffff, UpperCounter: this.count >>> 16 }, written)
  }

  /** For how many clocks its events will stay as they are, if no action comes. */
  get steadyClocks(): number {
    if (!this.running) return Infinity
    return this.count > this.#target ? LARGEST_COUNT - this.count : Math.max(0, this.#target - this.count - 1)
  }

  /** Whether its events will change other than by a wrap. */
  get isBoundForTarget(): boolean {
    return this.running && this.count <= this.#target
  }

  /** `actions` has its four action bits. */
  clock(actions: number): void {
    if (actions & CLEAR) {
      this.count = 0
      this.running = false
    } else {
      // An increment outranks a start, so the two together count once and leave it stopped.
      const steps = !this.running && (actions & INCREMENT) !== 0
      this.running = this.running ? !(actions & STOP) : !steps && (actions & RUN) !== 0
      if (steps || this.running) {
        this.count = this.#resetsOnTarget && this.events === EQUAL ? 0 : (this.count + 1) & LARGEST_COUNT
      }
    }
    this.events = this.count === this.#target ? EQUAL : this.count > this.#target ? ABOVE : BELOW
  }
}
