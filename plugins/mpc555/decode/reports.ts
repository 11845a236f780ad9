// The reading of §21.2. The manual does not say exactly which reports a flush cancels, so the rules are all here, and
// listed in docs/mpc555.md. They have not been confirmed on silicon.
import { viewOf } from '../../../stdlib/index.js'
import { FROZEN, LOST, VF, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'

/** What stands in the list. The first four are instructions, with their VF values. */
export const ENTRY = {
  SEQUENTIAL: VF.SEQUENTIAL,
  NOT_TAKEN: VF.NOT_TAKEN,
  INDIRECT: VF.INDIRECT,
  DIRECT: VF.DIRECT,
  EXCEPTION: VF.EXCEPTION,
  /** Its detail is VSYNC_UNIT × the addresses taken so far, plus AFTER_HALT, plus the next report (VF2 of Table 21-4). */
  VSYNC: 8,
  /** The core is in debug mode. */
  HALT: 9,
  /** The rfi that leaves debug mode. It is not in the image. */
  RESUME: 10,
  /** The pins make no sense, or clocks are missing. Its detail is one of DAMAGE. */
  DAMAGE: 11,
  /** After the last entry. */
  END: 0,
} as const

export const [VSYNC_UNIT, AFTER_HALT] = [16, 8]

export const DAMAGE = { LOST: 0, RESERVED_COUNT: 1, CUT_SHORT: 2, BAD_EXIT: 3 } as const
export const DAMAGE_TEXTS = [
  'the recording lost clocks here',
  'VF = 110 is reserved where a flush count is due',
  'the capture ends inside a window, with no closing VSYNC',
  'debug mode ends with neither VSYNC nor an rfi',
]

/** The queue and the history buffer together can cancel this many. */
const UNSETTLED = 11
const INSTRUCTIONS = (1 << VF.SEQUENTIAL) | (1 << VF.NOT_TAKEN) | (1 << VF.INDIRECT) | (1 << VF.DIRECT)

/**
 * What four clocks do to the list, learnt from `#clock` when they are first met. The key is their VF values, the next
 * clock's, which may be the last one's count, and whether the first is such a count and so dealt with already.
 * Word 0 has the types of the new entries, a byte each. Word 1 has their clocks, two bits each; from bit 8, how many
 * they are; from bit 11, how many older entries they cancel; and these flags.
 */
const STEPS = new Int32Array(2 << 16)
const COUNT_TAKEN = 1 << 15
const HAS_INDIRECT = 1 << 16
const USUAL = 1 << 17
const UNUSUAL = 1 << 18
/** Two counts of 5. */
const MOST_CANCELLED_IN_STEP = 10

export const isInstruction = (type: number): boolean => ((INSTRUCTIONS >> type) & 1) === 1

export const takesAddress = (type: number): boolean =>
  type === ENTRY.INDIRECT || type === ENTRY.EXCEPTION || type === ENTRY.RESUME

export interface ReportOptions {
  /** The capture may begin on a flush count. */
  readonly midstream: boolean
  /** Told of each report that is cancelled or dropped, and of the clock that did it. */
  onCancel?(clock: number, by: number): void
}

/** Turns clocks into the list of reports that stand. */
export class Reports {
  types = new Uint8Array(0)
  /** `types`, for four at a time. It has room for a word at any entry. */
  typeWords = viewOf(this.types)
  clocks = new Float64Array(0)
  /** For an entry that takes an address: how many took one before it, cancelled ones included. */
  details = new Float64Array(0)
  length = 0
  /** Where the VSYNC entries are. */
  vsyncs: number[] = []
  readonly #options: ReportOptions
  /** The report whose flush count is due, or 0. */
  #announced = 0
  #announcedAt = 0
  #addresses = 0
  #frozen = false
  /** Not knowing whether a report or a count is due. */
  #adrift: boolean
  #awaitsFirstReport = false

  constructor(options: ReportOptions) {
    this.#options = options
    this.#adrift = options.midstream
  }

  read(pins: Uint8Array, firstClock: number): void {
    this.reserve(2 * pins.length + 4)
    const words = viewOf(pins)
    for (let at = 0; at < pins.length; at++) {
      if (this.#announced === 0 && !(this.#frozen || this.#adrift || this.#awaitsFirstReport || this.#options.onCancel))
        at = this.#readUsual(words, at, firstClock)
      if (at < pins.length) this.#clock(pins[at], firstClock + at)
    }
    this.types[this.length] = ENTRY.END
  }

  /** The capture has ended at `clock`. */
  finish(clock: number): void {
    this.reserve(4)
    if (this.#frozen) return
    this.#dropLast(clock)
    this.push(ENTRY.DAMAGE, clock, DAMAGE.CUT_SHORT)
  }

  /** Forgets the first `count` entries. */
  discard(count: number): void {
    for (const column of [this.types, this.clocks, this.details]) column.copyWithin(0, count, this.length + 1)
    this.length -= count
    this.vsyncs = this.vsyncs.filter((index) => index >= count).map((index) => index - count)
  }

  /** There must be room, from `reserve`. */
  push(type: number, clock: number, detail = 0): void {
    if (type === ENTRY.VSYNC) this.vsyncs.push(this.length)
    this.types[this.length] = type
    this.clocks[this.length] = clock
    this.details[this.length++] = detail
    this.types[this.length] = ENTRY.END
  }

  reserve(more: number): void {
    if (this.length + more + 4 < this.types.length) return
    const size = 2 * this.length + more + 8
    const grown = <T extends Uint8Array | Float64Array>(old: T, fresh: T): T => {
      fresh.set(old)
      return fresh
    }
    this.types = grown(this.types, new Uint8Array(size))
    this.typeWords = viewOf(this.types)
    this.clocks = grown(this.clocks, new Float64Array(size))
    this.details = grown(this.details, new Float64Array(size))
  }

  /** Instructions and plain counts, where nearly all the time goes. Returns the first clock that it leaves to `#clock`. */
  #readUsual(pins: DataView, from: number, firstClock: number): number {
    const { types, typeWords, clocks, details } = this
    const end = pins.byteLength - 4
    const steps = STEPS
    let { length } = this
    // Only instructions stand from here on.
    let floor = length
    while (floor > 0 && floor > length - MOST_CANCELLED_IN_STEP && isInstruction(types[floor - 1])) floor--
    let countTaken = 0
    let at = from
    for (; at < end; at += 4) {
      const four = pins.getInt32(at, true)
      const next = pins.getUint8(at + 4)
      if (((four | next) & ~0x07070707) !== 0) break
      const pairs = four | (four >> 5)
      const key = (pairs & 0o77) | ((pairs >> 10) & 0o7700) | (next << 12) | countTaken
      const step = steps[2 * key + 1] || Reports.#learn(key)
      const first = length - ((step >> 11) & 15)
      if ((step & USUAL) === 0 || first < floor) break
      const clock = firstClock + at
      typeWords.setInt32(first, steps[2 * key], true)
      clocks[first] = clock + (step & 3)
      clocks[first + 1] = clock + ((step >> 2) & 3)
      clocks[first + 2] = clock + ((step >> 4) & 3)
      clocks[first + 3] = clock + ((step >> 6) & 3)
      length = first + ((step >> 8) & 7)
      countTaken = step & COUNT_TAKEN
      if ((step & HAS_INDIRECT) === 0) continue
      for (let n = first; n < length; n++) if (types[n] === ENTRY.INDIRECT) details[n] = this.#addresses++
    }
    this.length = length
    return countTaken ? at + 1 : at
  }

  /** Fills in an entry of STEPS, and returns its word 1. */
  static #learn(key: number): number {
    const trial = new Reports({ midstream: false })
    trial.reserve(2 * MOST_CANCELLED_IN_STEP)
    for (let n = 0; n < MOST_CANCELLED_IN_STEP; n++) trial.push(ENTRY.SEQUENTIAL, -1)
    for (let at = key & COUNT_TAKEN ? 1 : 0; at < 4; at++) trial.#clock((key >> (3 * at)) & VF_MASK, at)
    const next = (key >> 12) & VF_MASK
    const takesCount = trial.#announced !== 0 && next !== VF.NOT_TAKEN_FLUSH
    if (trial.#announced !== 0) trial.#clock(takesCount ? next : 0, 4)

    const kept = trial.clocks.lastIndexOf(-1, trial.length - 1) + 1
    const added = trial.types.subarray(kept, trial.length)
    const indirect = added.filter((type) => type === ENTRY.INDIRECT).length
    let step = (added.length << 8) | ((MOST_CANCELLED_IN_STEP - kept) << 11)
    for (let n = 0; n < added.length; n++) step |= trial.clocks[kept + n] << (2 * n)
    step |= (takesCount ? COUNT_TAKEN : 0) | (indirect > 0 ? HAS_INDIRECT : 0) | USUAL
    STEPS[2 * key] = trial.typeWords.getInt32(kept, true)
    STEPS[2 * key + 1] = added.every(isInstruction) && indirect === trial.#addresses ? step : UNUSUAL
    return STEPS[2 * key + 1]
  }

  #clock(pins: number, clock: number): void {
    const vf = pins & VF_MASK
    const vfls = (pins & FROZEN) === FROZEN ? 0 : (pins >> VFLS_SHIFT) & 3
    if (pins >= LOST) this.#loseTrack(clock, DAMAGE.LOST)
    else if (this.#adrift && (pins & FROZEN) !== FROZEN) {
      // After 000 to 011 a report is due, whether that was a report or a count.
      this.#adrift = vf > VF.VSYNC
    } else if (this.#announced === 0) {
      this.#cancel(vfls, clock)
      this.#report(vf, clock)
    } else if (vf === VF.DIRECT) this.#loseTrack(clock, DAMAGE.RESERVED_COUNT)
    else {
      // VF = 111 where a count is due: the count is 0, and this is a new report (§21.2.1.3).
      this.#settle(vf === VF.NOT_TAKEN_FLUSH ? 0 : vf, clock)
      this.#cancel(vfls, clock)
      if (vf === VF.NOT_TAKEN_FLUSH) this.#report(vf, clock)
    }
    if (pins === FROZEN && !this.#frozen) {
      this.push(ENTRY.HALT, clock)
      this.#frozen = true
      this.#adrift = false
    }
  }

  #report(vf: number, clock: number): void {
    if (vf === VF.NONE) return
    const wasFrozen = this.#frozen
    this.#frozen = false
    if (this.#awaitsFirstReport && this.vsyncs.length > 0) this.details[this.vsyncs[this.vsyncs.length - 1]] += vf
    this.#awaitsFirstReport = vf === VF.VSYNC
    // A reset ends debug mode with an exception.
    if (wasFrozen && (vf < VF.VSYNC || vf > VF.INDIRECT)) this.push(ENTRY.DAMAGE, clock, DAMAGE.BAD_EXIT)
    if (vf === VF.VSYNC) this.push(ENTRY.VSYNC, clock, this.#addresses * VSYNC_UNIT + (wasFrozen ? AFTER_HALT : 0))
    else if (vf < VF.VSYNC) this.push(vf, clock)
    else {
      this.#announced = vf === VF.INDIRECT && wasFrozen ? ENTRY.RESUME : vf
      this.#announcedAt = clock
    }
  }

  /** A count cancels the reports before the one that announced it. That one then stands where the oldest of them stood. */
  #settle(count: number, clock: number): void {
    const type = this.#announced === VF.NOT_TAKEN_FLUSH ? ENTRY.NOT_TAKEN : this.#announced
    this.#announced = 0
    this.#cancel(count, clock)
    this.push(type, this.#announcedAt, takesAddress(type) ? this.#addresses++ : 0)
  }

  #loseTrack(clock: number, damage: number): void {
    if (!this.#adrift) {
      this.#dropLast(clock)
      this.push(ENTRY.DAMAGE, clock, damage)
    }
    this.#announced = 0
    this.#adrift = true
  }

  /** Removes the latest `count` instruction reports, and keeps the exceptions among them. */
  #cancel(count: number, by: number): void {
    const { types, clocks, details } = this
    for (let at = this.length - 1, left = count; left > 0 && at >= 0 && types[at] < ENTRY.VSYNC; at--) {
      if (!isInstruction(types[at])) continue
      this.#options.onCancel?.(clocks[at], by)
      if (at < this.length - 1)
        for (const column of [types, clocks, details]) column.copyWithin(at, at + 1, this.length)
      this.length--
      left--
    }
  }

  /** Removes the reports whose flushes, if any, are among what was lost. */
  #dropLast(by: number): void {
    for (let left = UNSETTLED; left > 0 && this.length > 0; this.length--) {
      const type = this.types[this.length - 1]
      if (type >= ENTRY.VSYNC) break
      if (!isInstruction(type)) continue
      this.#options.onCancel?.(this.clocks[this.length - 1], by)
      left--
    }
  }
}
