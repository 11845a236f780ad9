// The counting logic of the CoreSight PMU Architecture, chapters 2 and 3.
import { bitField, type Fields, getField } from '../../../stdlib/index.js'

/** The numbers are those of the Armv8 PMU where it has the event. */
export const EVENTS = {
  exceptions: 0x09,
  instructions: 0x08,
  'taken-branches': 0x0c,
  returns: 0x0e,
  cycles: 0x11,
  chain: 0x1e,
  branches: 0x21,
  calls: 0x40,
} as const

/** The architecture leaves this layout to the implementation; this is Armv8's, within 32 bits. */
export const PMEVTYPER = {
  EVENT: bitField(15, 0, 'Event', Object.fromEntries(Object.entries(EVENTS).map(([name, code]) => [code, name]))),
  TH: bitField(27, 16, 'Threshold'),
  TE: bitField(28, 28, 'Count edges of the threshold condition'),
  TC: bitField(31, 29, 'Threshold condition', {
    0: 'not equal',
    1: 'not equal, count',
    2: 'equal',
    3: 'equal, count',
    4: 'at least',
    5: 'at least, count',
    6: 'below',
    7: 'below, count',
  }),
} satisfies Fields

export const PMCR = {
  E: bitField(0, 0, 'Enable'),
  P: bitField(1, 1, 'Reset the event counters'),
  C: bitField(2, 2, 'Reset the cycle counter'),
  D: bitField(3, 3, 'Count one for every 64 cycles'),
  FZO: bitField(9, 9, 'Freeze on overflow'),
} satisfies Fields

export const CYCLE_COUNTER = 31
const CYCLE_DIVISOR = 64

export class Counter {
  value = 0
  type = 0
  /** It counts only at addresses from `first` up to `end`. An `end` of 0 is no filter. */
  first = 0
  end = 0
  wasMatching = false

  get event(): number {
    return getField(this.type, PMEVTYPER.EVENT)
  }

  /** What to add for an event that has this value in one cycle (§3.6.3). */
  increment(amount: number): number {
    const [threshold, condition] = [getField(this.type, PMEVTYPER.TH), getField(this.type, PMEVTYPER.TC)]
    const test = condition & 4 ? amount >= threshold : amount !== threshold
    const isMatching = test !== ((condition & 2) !== 0)
    const { wasMatching } = this
    this.wasMatching = isMatching
    if (getField(this.type, PMEVTYPER.TE) && condition & 3) {
      return Number(condition & 1 ? isMatching && !wasMatching : isMatching !== wasMatching)
    }
    return isMatching ? (condition & 1 ? 1 : amount) : 0
  }
}

export class Counters {
  readonly all: Counter[]
  cycles = 0
  control = 0
  /** A bit for each counter, as in the registers. */
  enabled = 0
  overflowed = 0
  #prescaled = 0

  constructor(
    count: number,
    readonly bits: number,
  ) {
    this.all = Array.from({ length: count }, () => new Counter())
  }

  get state(): 'STOP' | 'RUN' | 'WAIT' {
    if (!getField(this.control, PMCR.E)) return 'STOP'
    // The lower half of a chained pair does not freeze the PMU (§3.1).
    const isChained = (at: number): boolean => at % 2 === 1 && this.all[at].event === EVENTS.chain
    const lowerHalves = (): number => this.all.reduce((all, _, at) => (isChained(at) ? all | (1 << (at - 1)) : all), 0)
    return getField(this.control, PMCR.FZO) && this.overflowed && this.overflowed & ~lowerHalves() ? 'WAIT' : 'RUN'
  }

  /** One cycle. `amounts` has the value of each event that is not 0. */
  cycle(amounts: ReadonlyMap<number, number>, address: number | undefined): void {
    const isRunning = this.state === 'RUN'
    const limit = 2 ** this.bits
    let carry = 0
    for (const [at, counter] of this.all.entries()) {
      const { event, first, end } = counter
      const chained = at % 2 === 1 ? carry : 0
      carry = 0
      const isInside = end === 0 || (address !== undefined && address >= first && address < end)
      if (!isRunning || !(this.enabled & (1 << at)) || !isInside) {
        counter.wasMatching = false
        continue
      }
      const amount = event === EVENTS.chain ? chained : event === EVENTS.cycles ? 1 : (amounts.get(event) ?? 0)
      const sum = counter.value + counter.increment(amount)
      counter.value = sum % limit
      carry = Math.floor(sum / limit)
      if (carry > 0) this.overflowed |= 1 << at
    }
    if (!isRunning || !(this.enabled & (1 << CYCLE_COUNTER))) return
    if (getField(this.control, PMCR.D) && ++this.#prescaled % CYCLE_DIVISOR !== 0) return
    this.cycles = (this.cycles + 1) % limit
    if (this.cycles === 0) this.overflowed |= 1 << CYCLE_COUNTER
  }
}
