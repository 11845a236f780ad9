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
  /** VSYNC opened a window. Its detail is 8 × the addresses taken so far, plus the report that followed (VF2 of Table 21-4). */
  OPEN: 8,
  CLOSE: 9,
  /** The core is in debug mode. */
  HALT: 10,
  /** The rfi that leaves debug mode. It is not in the image. */
  RESUME: 11,
  /** The pins make no sense, or clocks are missing. Its detail is one of DAMAGE. */
  DAMAGE: 12,
  /** After the last entry. */
  END: 0,
} as const

export const DAMAGE = [
  'the recording lost clocks here',
  'VF = 110 is reserved where a flush count is due',
  'the capture ends inside a window, with no closing VSYNC',
]

/** §21.2.4.4 */
const UNRELIABLE_AT_END = 2
/** The queue and the history buffer together can cancel this many. */
const UNSETTLED = 11

export const isInstruction = (type: number): boolean =>
  type === VF.SEQUENTIAL || type === VF.NOT_TAKEN || type === VF.INDIRECT || type === VF.DIRECT

export interface ReportOptions {
  /** Whether trace is on at the first clock. */
  readonly inWindow: boolean
  /** Keep the last two instructions of a window that closed in debug mode, where all reports have settled. */
  readonly keepLast: boolean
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
  readonly #options: ReportOptions
  #inWindow: boolean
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
    this.#inWindow = options.inWindow
    this.#adrift = options.inWindow
  }

  read(pins: Uint8Array, firstClock: number): void {
    this.#reserve(2 * pins.length + 4)
    const { types, clocks } = this
    for (let at = 0; at < pins.length; at++) {
      if (this.#announced === 0 && !(this.#frozen || this.#adrift || this.#awaitsFirstReport)) {
        // Most clocks are idle, sequential or not taken.
        let length = this.length
        for (; at < pins.length && pins[at] <= VF.NOT_TAKEN; at++) {
          types[length] = pins[at]
          clocks[length] = firstClock + at
          length += (pins[at] + 1) >> 1
        }
        this.length = length
        if (at === pins.length) break
      }
      this.#clock(pins[at], firstClock + at)
    }
    types[this.length] = ENTRY.END
  }

  /** The capture has ended at `clock`. */
  finish(clock: number): void {
    this.#reserve(4)
    if (this.#inWindow && !this.#frozen) {
      this.#dropLast(UNSETTLED, clock)
      this.#push(ENTRY.DAMAGE, clock, 2)
    }
    this.types[this.length] = ENTRY.END
  }

  /** Forgets the first `count` entries. */
  discard(count: number): void {
    for (const column of [this.types, this.clocks, this.details]) column.copyWithin(0, count, this.length + 1)
    this.length -= count
  }

  #clock(pins: number, clock: number): void {
    const vf = pins & VF_MASK
    const vfls = (pins & FROZEN) === FROZEN ? 0 : (pins >> VFLS_SHIFT) & 3
    if (pins & LOST) this.#loseTrack(clock, 0)
    else if (this.#adrift && (pins & FROZEN) !== FROZEN) {
      // After 000 to 011 a report is due, whether that was a report or a count.
      this.#adrift = vf > VF.VSYNC
    } else if (this.#announced === 0) {
      this.#cancel(vfls, clock)
      this.#report(vf, clock)
    } else if (vf === VF.DIRECT) this.#loseTrack(clock, 1)
    else {
      // VF = 111 where a count is due: the count is 0, and this is a new report (§21.2.1.3).
      this.#settle(vf === VF.NOT_TAKEN_FLUSH ? 0 : vf, clock)
      this.#cancel(vfls, clock)
      if (vf === VF.NOT_TAKEN_FLUSH) this.#report(vf, clock)
    }
    if ((pins & FROZEN) === FROZEN && vf === VF.NONE && !this.#frozen) {
      this.#push(ENTRY.HALT, clock)
      this.#frozen = true
      this.#adrift = false
    }
  }

  #report(vf: number, clock: number): void {
    if (vf === VF.NONE) return
    const wasFrozen = this.#frozen
    this.#frozen = false
    if (this.#awaitsFirstReport) {
      const open = this.types.lastIndexOf(ENTRY.OPEN, this.length - 1)
      if (open >= 0) this.details[open] = this.#addresses * 8 + vf
      this.#awaitsFirstReport = false
    }
    if (vf === VF.VSYNC) this.#vsync(clock, wasFrozen)
    else if (vf < VF.VSYNC) this.#push(vf, clock)
    else {
      this.#announced = vf === VF.INDIRECT && wasFrozen ? ENTRY.RESUME : vf
      this.#announcedAt = clock
    }
  }

  /** A count cancels the reports before the one that announced it. That one then stands where the oldest of them stood. */
  #settle(count: number, clock: number): void {
    const type = this.#announced === VF.NOT_TAKEN_FLUSH ? ENTRY.NOT_TAKEN : this.#announced
    const takesAddress = type === ENTRY.INDIRECT || type === ENTRY.EXCEPTION || type === ENTRY.RESUME
    this.#announced = 0
    this.#cancel(count, clock)
    this.#push(type, this.#announcedAt, takesAddress ? this.#addresses++ : 0)
  }

  #vsync(clock: number, wasFrozen: boolean): void {
    this.#inWindow = !this.#inWindow
    if (this.#inWindow) {
      this.#push(ENTRY.OPEN, clock, this.#addresses * 8)
      this.#awaitsFirstReport = true
      return
    }
    if (!(wasFrozen && this.#options.keepLast)) this.#dropLast(UNRELIABLE_AT_END, clock)
    this.#push(ENTRY.CLOSE, clock)
  }

  #loseTrack(clock: number, damage: number): void {
    if (!this.#adrift) {
      // Their flushes, if any, are among what was lost.
      this.#dropLast(UNSETTLED, clock)
      this.#push(ENTRY.DAMAGE, clock, damage)
    }
    this.#announced = 0
    this.#adrift = true
  }

  /** Removes the latest `count` instruction reports, and keeps what lies among them. */
  #cancel(count: number, by: number): void {
    const { types, clocks, details } = this
    for (let at = this.length - 1, left = count; left > 0 && at >= 0 && types[at] < ENTRY.OPEN; at--) {
      if (!isInstruction(types[at])) continue
      this.#options.onCancel?.(clocks[at], by)
      if (at < this.length - 1)
        for (const column of [types, clocks, details]) column.copyWithin(at, at + 1, this.length)
      this.length--
      left--
    }
  }

  /** Removes the latest `count` instruction reports of the window, and all after them. */
  #dropLast(count: number, by: number): void {
    for (let left = count; left > 0 && this.length > 0; this.length--) {
      const type = this.types[this.length - 1]
      if (type === ENTRY.OPEN || type === ENTRY.CLOSE || type === ENTRY.DAMAGE) break
      if (!isInstruction(type)) continue
      this.#options.onCancel?.(this.clocks[this.length - 1], by)
      left--
    }
  }

  #push(type: number, clock: number, detail = 0): void {
    this.types[this.length] = type
    this.clocks[this.length] = clock
    this.details[this.length++] = detail
  }

  #reserve(more: number): void {
    if (this.length + more <= this.types.length) return
    const size = this.length + more + 4096
    const grown = <T extends Uint8Array | Float64Array>(old: T, fresh: T): T => {
      fresh.set(old)
      return fresh
    }
    this.types = grown(this.types, new Uint8Array(size))
    this.clocks = grown(this.clocks, new Float64Array(size))
    this.details = grown(this.details, new Float64Array(size))
  }
}
