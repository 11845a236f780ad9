import { Callers, DEEPEST } from './callers.js'
import { FULL_ENOUGH, type LaneState } from './lane-state.js'
import type { Step } from './steps.js'
import type { Walker } from './walker.js'

const SLOT_BITS = 12
const LONGEST_MESSAGE = 8
const MOST_RUNS = 64
/** Runs are copied this many at a time, and the surplus is overwritten. */
const AT_ONCE = 4

/** A branch message, and what it did from one state. */
class Passage {
  /** Its bytes. */
  low = 0
  high = 0
  /** The state before it. A place is a step's row and the mode, and is never 0. */
  place = 0
  key = 0
  region = 0
  nextPlace = 0
  nextKey = 0
  runs = 0
  instructions = 0
  readonly ids = [0]
  /** The earlier calls to which it returns unreported, innermost first. It holds only under those. */
  readonly returns: Step[] = []
  /** Whether it ends in a return from an earlier call, and the calls that it leaves open. */
  pops = false
  readonly calls: Step[] = []
}

/** A row has room in its low bits for the mode. */
const placeOf = ({ step, mode }: Walker): number => step.row | mode
const MODE_MASK = 3

const endsIn = (word: number): number => word & (word >> 1) & 0x01010101

/** Covers the bytes up to the first that ends a message. */
function maskToEnd(word: number): number {
  const ends = endsIn(word)
  return ((ends ^ (ends - 1)) << 7) | 0x7f
}

const slotOf = (low: number, high: number, place: number, key: number): number =>
  Math.imul(low ^ (high << 3) ^ (place << 13) ^ key, 0x61c88647) >>> (32 - SLOT_BITS)

const EMPTY = new Passage()

/** Where recent branch messages led. A program sends the same few again and again, and those are not even parsed. */
export class Passages {
  readonly #slots = new Array<Passage>(1 << SLOT_BITS).fill(EMPTY)
  readonly #walker: Walker
  readonly #state: LaneState
  /** The message at which `replay` stopped, and the state before it. */
  #low = 0
  #high = 0
  #place = 0
  #key = 0

  constructor(walker: Walker, state: LaneState) {
    this.#walker = walker
    this.#state = state
  }

  /** Takes messages for as long as it knows them, and returns where it stopped. The walker's balance must be 0. */
  replay(view: DataView, from: number, end: number, base: number): number {
    const slots = this.#slots
    const walker = this.#walker
    const state = this.#state
    const { ids, offsets, region } = state
    let { callers } = walker
    let { runs, instructions, key, taken, lastAt } = state
    let place = placeOf(walker)
    let at = from | 0
    let low = 0
    let high = 0
    for (;;) {
      // The length comes from the bytes and not the passage, so that the processor can start on the next message.
      low = view.getInt32(at, true)
      const isShort = endsIn(low) !== 0
      high = isShort ? 0 : view.getInt32(at + 4, true)
      const mask = maskToEnd(isShort ? low : high)
      if (isShort) low &= mask
      high &= mask
      const passage = slots[slotOf(low, high, place, key)]
      if (passage.low !== low || passage.high !== high || passage.place !== place) break
      if (passage.key !== key || passage.region !== region || at >= end || runs >= FULL_ENOUGH) break
      if (callers !== undefined && callers.depth >= DEEPEST - MOST_RUNS) break
      const { ids: path, returns, calls } = passage
      let outer = callers
      let matched = 0
      for (; matched < returns.length && outer?.step === returns[matched]; matched++) outer = outer.outer
      if (matched < returns.length) break
      const offset = base + at
      let run = 0
      do {
        const to = (runs + run) | 0
        offsets[to] = offsets[to + 1] = offsets[to + 2] = offsets[to + 3] = offset
        ids[to] = path[run]
        ids[to + 1] = path[run + 1]
        ids[to + 2] = path[run + 2]
        ids[to + 3] = path[run + 3]
        run += AT_ONCE
      } while (run < passage.runs)
      callers = passage.pops ? outer?.outer : outer
      for (let call = 0; call < calls.length; call++) callers = new Callers(calls[call], callers)
      runs = (runs + passage.runs) | 0
      instructions = (instructions + passage.instructions) | 0
      place = passage.nextPlace
      key = passage.nextKey
      taken = (taken + 1) | 0
      lastAt = at
      at = (at + (isShort ? 4 : 8) - (Math.clz32(mask) >> 3)) | 0
    }
    this.#low = low
    this.#high = high
    this.#place = place
    this.#key = key
    walker.mode = place & MODE_MASK
    walker.callers = callers
    walker.step = walker.steps.inRow(place)
    state.runs = runs
    state.instructions = instructions
    state.key = key
    state.taken = taken
    state.lastAt = lastAt
    return at
  }

  /** Keeps what the message at which `replay` stopped has since done. */
  remember(length: number, firstRun: number, callersBefore: Callers | undefined): void {
    const state = this.#state
    const runs = state.runs - firstRun
    if (length > LONGEST_MESSAGE || runs > MOST_RUNS) return
    const slot = slotOf(this.#low, this.#high, this.#place, this.#key)
    if (this.#slots[slot] === EMPTY) this.#slots[slot] = new Passage()
    const passage = this.#slots[slot]
    const { ids, returns, calls } = passage
    passage.place = 0
    passage.instructions = 0
    while (returns.length > 0) returns.pop()
    while (calls.length > 0) calls.pop()
    while (ids.length < runs + AT_ONCE) ids.push(0)
    for (let run = 0, callers = callersBefore; run < runs; run++) {
      ids[run] = state.ids[firstRun + run] | 0
      const step = this.#walker.steps.ofBlock(ids[run])
      passage.instructions += step.block?.count ?? 0
      const leavesEarlierCall = step.pops && calls.pop() === undefined
      if (run === runs - 1) passage.pops = leavesEarlierCall
      else if (leavesEarlierCall) {
        if (callers === undefined) return
        returns.push(callers.step)
        callers = callers.outer
      }
      if (step.pushes) calls.push(step)
    }
    passage.low = this.#low
    passage.high = this.#high
    passage.place = this.#place
    passage.key = this.#key
    passage.region = state.region
    passage.nextPlace = placeOf(this.#walker)
    passage.nextKey = state.key
    passage.runs = runs
  }
}
