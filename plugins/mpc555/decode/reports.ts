// The reading of §21.2. The manual does not say exactly which reports a flush cancels, so the rules are all here, and
// listed in docs/mpc555.md. They have not been confirmed on silicon.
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
const LARGEST_COUNT = 5
const INSTRUCTIONS = (1 << VF.SEQUENTIAL) | (1 << VF.NOT_TAKEN) | (1 << VF.INDIRECT) | (1 << VF.DIRECT)

/**
 * How many entries a clock adds as it stands, or 2 if it needs more thought. From 256 on, the next clock is not 000.
 * A table, since a processor cannot predict these cases. A count of 0 may be read as an idle clock.
 */
const PLAIN_ENTRIES = Uint8Array.from({ length: 512 }, (_, key) => {
  const vf = key & 255
  return vf === VF.NONE ? 0 : vf <= VF.NOT_TAKEN || key === VF.DIRECT ? 1 : 2
})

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
    for (let at = 0; at < pins.length; at++) {
      if (this.#announced === 0 && !(this.#frozen || this.#adrift || this.#awaitsFirstReport || this.#options.onCancel))
        at = this.#readUsual(pins, at, firstClock)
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
    if (this.length + more < this.types.length) return
    const size = this.length + more + 4096
    const grown = <T extends Uint8Array | Float64Array>(old: T, fresh: T): T => {
      fresh.set(old)
      return fresh
    }
    this.types = grown(this.types, new Uint8Array(size))
    this.clocks = grown(this.clocks, new Float64Array(size))
    this.details = grown(this.details, new Float64Array(size))
  }

  /**
   * The same rules as `#clock`, but only for instructions and plain counts, where nearly all the time goes. Returns
   * the first clock that it leaves to `#clock`.
   */
  #readUsual(pins: Uint8Array, from: number, firstClock: number): number {
    const { types, clocks, details } = this
    const last = pins.length - 1
    const entries = PLAIN_ENTRIES
    let { length } = this
    let addresses = this.#addresses
    let at = from
    for (; at < last; at++) {
      const vf = pins[at]
      const next = pins[at + 1]
      const added = entries[vf | ((next + 255) & 256)]
      if (added < 2) {
        types[length] = vf
        clocks[length] = firstClock + at
        length += added
        continue
      }
      if (vf < VF.INDIRECT || vf > VF.NOT_TAKEN_FLUSH) break
      if (next !== 0) {
        if (next > LARGEST_COUNT ? next !== VF.NOT_TAKEN_FLUSH : next > length) break
        let left = next === VF.NOT_TAKEN_FLUSH ? 0 : next
        while (left > 0 && isInstruction(types[length - left])) left--
        if (left > 0) break
        if (next !== VF.NOT_TAKEN_FLUSH) length -= next
      }
      types[length] = vf === VF.NOT_TAKEN_FLUSH ? ENTRY.NOT_TAKEN : vf
      clocks[length] = firstClock + at
      if (vf === VF.INDIRECT) details[length] = addresses++
      length++
      if (next !== VF.NOT_TAKEN_FLUSH) at++
    }
    this.length = length
    this.#addresses = addresses
    return at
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
