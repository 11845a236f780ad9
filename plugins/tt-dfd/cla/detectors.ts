import { fieldOf } from '../../../stdlib/index.js'
import { countOnes } from '../../dst/index.js'
import { EVENT, MATCH_EVENTS } from './codes.js'
import { CLA, type ClaRegister, EDGE } from './registers.js'

/** 64 bits as two 32-bit halves, since a bigint is too slow to use in every clock. */
class Halves {
  readonly low: number
  readonly high: number

  constructor(value = 0n) {
    this.low = Number(BigInt.asIntN(32, value))
    this.high = Number(BigInt.asIntN(32, value >> 32n))
  }
}

const isMatch = (low: number, high: number, mask: Halves, value: Halves): boolean =>
  (low & mask.low) === value.low && (high & mask.high) === value.high

/** The events that depend on the bus alone. */
export class Detectors {
  /** By event code, for the bus of the last clock. */
  events = 0
  #masks: Halves[] = []
  #matches: Halves[] = []
  #transitionMask = new Halves()
  #from = new Halves()
  #to = new Halves()
  #onesMask = new Halves()
  #ones = 0
  #changeMask = new Halves()
  #edgeBit0 = 0
  #edgeBit1 = 0
  /** Bits, for each edge: the level that it ends at, and the last level. */
  #edgeEnds = 0
  #edgeLevels = 0
  #wasAtFrom = false
  #watchedLow = 0
  #watchedHigh = 0

  configure(read: (register: ClaRegister) => bigint): void {
    const halves = (register: ClaRegister): Halves => new Halves(read(register))
    const edges = read(CLA.edges)
    this.#masks = CLA.masks.map(halves)
    this.#matches = CLA.matches.map(halves)
    this.#transitionMask = halves(CLA.transitionMask)
    this.#from = halves(CLA.transitionFrom)
    this.#to = halves(CLA.transitionTo)
    this.#onesMask = halves(CLA.onesMask)
    this.#ones = Number(read(CLA.onesValue) & 0x7fn)
    this.#changeMask = halves(CLA.change)
    this.#edgeBit0 = fieldOf(edges, EDGE.Signal0Select)
    this.#edgeBit1 = fieldOf(edges, EDGE.Signal1Select)
    this.#edgeEnds = fieldOf(edges, EDGE.PosEdgeSignal0) | (fieldOf(edges, EDGE.PosEdgeSignal1) << 1)
  }

  clock(low: number, high: number): void {
    let events = 0
    for (let set = 0; set < MATCH_EVENTS.length; set++) {
      events |= (isMatch(low, high, this.#masks[set], this.#matches[set]) ? 1 : 2) << MATCH_EVENTS[set]
    }

    const level0 = ((this.#edgeBit0 < 32 ? low : high) >>> (this.#edgeBit0 & 31)) & 1
    const level1 = ((this.#edgeBit1 < 32 ? low : high) >>> (this.#edgeBit1 & 31)) & 1
    const levels = level0 | (level1 << 1)
    events |= ((levels ^ this.#edgeLevels) & ~(levels ^ this.#edgeEnds)) << EVENT.edge
    this.#edgeLevels = levels

    if (this.#wasAtFrom && isMatch(low, high, this.#transitionMask, this.#to)) events |= 1 << EVENT.transition
    this.#wasAtFrom = isMatch(low, high, this.#transitionMask, this.#from)

    const ones = countOnes(low & this.#onesMask.low) + countOnes(high & this.#onesMask.high)
    if (ones === this.#ones) events |= 1 << EVENT.ones

    const watchedLow = low & this.#changeMask.low
    const watchedHigh = high & this.#changeMask.high
    if (watchedLow !== this.#watchedLow || watchedHigh !== this.#watchedHigh) events |= 1 << EVENT.change
    this.#watchedLow = watchedLow
    this.#watchedHigh = watchedHigh
    this.events = events
  }
}
