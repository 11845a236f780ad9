import { type Flow, type FlowEvent, firstIndexWhere } from '../../../stdlib/index.js'
import { VF } from '../trace/pins.js'
import { Addresses, LATEST } from './addresses.js'
import { AFTER_HALT, DAMAGE, DAMAGE_TEXTS, ENTRY, isInstruction, Reports, takesAddress, VSYNC_UNIT } from './reports.js'
import type { Start } from './start.js'
import { type Links, Walker } from './walker.js'

/** A guess at where to pick the flow up must hold for this many reports before anything is taken from it. */
const PROBATION = 400
/** Reports this recent may still be cancelled, lack their address, or be needed for a probation. */
const HELD_BACK = PROBATION + LATEST + 128
/** How many cycles of earlier reports may still be on their way to the bus. */
const MOST_IN_FLIGHT = 40
/** §21.2.4.4 */
const UNRELIABLE_AT_END = 2
const FALSE_VSYNC = 'VF = 011 is no VSYNC here, since trace goes on after it. Is a pin faulty?'
const LONE_VSYNC = 'no program-trace address follows this VSYNC, so it opens no window. Were the address pins on?'
const NO_CYCLES =
  'no program-trace address follows a report, so there is nowhere to start. Were the address pins recorded, and was VSYNC asserted?'
const NO_INDIRECT =
  'the capture has no VSYNC, indirect branch or exception to give an address, so there is nowhere to start. Take a window, or give a ring a greater depth.'

interface Problem {
  readonly clock: number
  readonly text: string
}

/** Finds the windows in the reports, hands them to a Walker, and finds a new start when that fails. */
export class Follower {
  readonly reports: Reports
  readonly addresses = new Addresses()
  /** What else the pins showed, in order. Each goes into the flow after the last report at or before its offset. */
  events: Omit<FlowEvent, 'index'>[] = []
  readonly #flow: Flow
  readonly #keepLast: boolean
  readonly #links: Links = []
  #index = 0
  #nextEvent = 0
  /** From reset, trace is on before VSYNC is asserted (§21.2.4). */
  #place: 'outside' | 'inside' | 'from reset'
  #awaitsFirstFetch: boolean
  #walker: Walker | undefined
  #windows = 0
  /** Whether a search for a start has met a report that takes an address. */
  #hasIndirect = false
  /** The first thing that kept a search for a start from succeeding. */
  #obstacle: Problem | undefined
  /** Why a window may be open though it seems closed. An address for the next report that takes one proves it. */
  #doubt: Problem | undefined
  /** Addresses come outside the windows too, so they prove nothing there. */
  #showsAlways = false
  #inGap = false

  /** `keepLast` keeps the last two instructions of a window that closed in debug mode, where all reports have settled. */
  constructor(flow: Flow, start: Start, keepLast: boolean) {
    this.#flow = flow
    this.#keepLast = keepLast
    this.reports = new Reports({ midstream: start === 'midstream' })
    this.#place = start === 'window' ? 'outside' : start === 'reset' ? 'from reset' : 'inside'
    this.#awaitsFirstFetch = start === 'reset'
  }

  /** Call it when reports, addresses and events have been added up to `clock`. */
  advance(clock: number): void {
    const { reports } = this
    this.#follow(reports.length - HELD_BACK)
    reports.discard(this.#index)
    this.#index = 0
    if (this.#awaitsFirstFetch) return
    const oldest = reports.length > 0 ? reports.clocks[0] : clock - LATEST
    this.addresses.discardBefore(oldest)
    this.events = this.events.slice(this.#nextEvent).filter(({ offset }) => this.#walker || offset >= oldest)
    this.#nextEvent = 0
  }

  finish(): void {
    this.#follow(this.reports.length)
    this.#reportObstacle()
    if (this.#windows === 0 && this.#flow.instructions === 0 && !this.#inGap) {
      this.#flow.gap(0, this.#hasIndirect ? NO_CYCLES : NO_INDIRECT)
    }
  }

  #follow(limit: number): void {
    while (this.#index < limit) {
      const walker = this.#walker
      if (!walker) {
        this.#seek(this.#index++)
        continue
      }
      const vsync = this.#nextVsync(this.#index)
      // A VSYNC that ends the capture is the negation, even if no assertion was seen.
      if (vsync !== undefined && this.#endsCapture(vsync)) this.#place = 'inside'
      const last = vsync === undefined ? Infinity : this.#lastKept(vsync)
      if (!this.#walk(walker, Math.min(limit, last))) {
        this.#walker = undefined
        if (walker.problem) this.#gap({ clock: this.reports.clocks[walker.index], text: walker.problem })
      } else if (vsync !== undefined && this.#index >= last) {
        this.#walker = undefined
        this.#index = vsync + 1
        this.#atVsync(vsync, walker)
      }
    }
  }

  /** False if the walker stopped short. */
  #walk(walker: Walker, limit: number): boolean {
    const { clocks, length } = this.reports
    walker.index = this.#index
    for (;;) {
      const event = this.events[this.#nextEvent]
      const due = event ? firstIndexWhere(length, (at) => clocks[at] > event.offset) : Infinity
      const arrived = walker.walk(Math.min(limit, due))
      this.#index = walker.index
      if (!arrived || due > limit) return arrived
      this.#flow.event(event)
      this.#nextEvent++
    }
  }

  #nextVsync(index: number): number | undefined {
    const { vsyncs } = this.reports
    return vsyncs[firstIndexWhere(vsyncs.length, (at) => vsyncs[at] >= index)]
  }

  #endsCapture(vsync: number): boolean {
    return this.reports.types[vsync + 1] === ENTRY.DAMAGE && this.reports.details[vsync + 1] === DAMAGE.CUT_SHORT
  }

  #isAfterHalt(vsync: number): boolean {
    return this.reports.details[vsync] % VSYNC_UNIT >= AFTER_HALT
  }

  /** Where the flow ends before a VSYNC. */
  #lastKept(vsync: number): number {
    if (this.#place === 'from reset' || (this.#keepLast && this.#isAfterHalt(vsync))) return vsync
    let index = vsync
    for (let left = UNRELIABLE_AT_END; left > 0 && index > this.#index; ) {
      const type = this.reports.types[--index]
      // The walker stops there by itself.
      if (type === ENTRY.DAMAGE) return vsync
      if (isInstruction(type)) left--
    }
    return index
  }

  #gap({ clock, text }: Problem): void {
    if (!this.#inGap) this.#flow.gap(clock, text)
    this.#inGap = true
  }

  #reportObstacle(): void {
    if (this.#obstacle) this.#gap(this.#obstacle)
    this.#obstacle = undefined
  }

  #seek(index: number): void {
    const { types, clocks, details } = this.reports
    const type = types[index]
    const clock = clocks[index]
    if (this.#awaitsFirstFetch && type !== ENTRY.HALT) {
      this.#awaitsFirstFetch = false
      // The start address is the first one in the buffer (§21.2.4.2).
      const first = this.addresses.after(this.addresses.clockOf(0), 0)
      if (isInstruction(type) && first >= 0) {
        this.#begin(index, first, 1, 0, 'reset')
        return
      }
    }
    if (type === ENTRY.VSYNC) this.#atVsync(index, undefined)
    else if (type === ENTRY.DAMAGE) {
      const problem = { clock, text: DAMAGE_TEXTS[details[index]] }
      if (this.#place !== 'outside') this.#gap(problem)
      else if (!this.#showsAlways) this.#doubt ??= problem
    } else if (takesAddress(type)) {
      this.#hasIndirect ||= types[index + 1] !== ENTRY.HALT
      if (this.#doubt && this.#hasAddress(index)) {
        this.#gap(this.#doubt)
        this.#place = 'inside'
      } else if (this.#place === 'outside') this.#showsAlways = this.#hasAddress(index)
      this.#doubt = undefined
      if (this.#place !== 'outside') this.#pickUp(index)
    }
  }

  /** Whether a cycle follows an entry in time, and before the next VSYNC. */
  #hasAddress(index: number): boolean {
    const { clocks } = this.reports
    const vsync = this.#nextVsync(index + 1)
    const clock = this.addresses.clockOf(this.addresses.firstFrom(clocks[index]))
    return clock <= clocks[index] + LATEST && (vsync === undefined || clock <= clocks[vsync])
  }

  /** `walker` has come up to it, if there is one. */
  #atVsync(index: number, walker: Walker | undefined): void {
    const clock = this.reports.clocks[index]
    const doubt = this.#doubt
    this.#doubt = undefined
    if (this.#place === 'inside') {
      this.#reportObstacle()
      this.#place = 'outside'
      if (!this.#isAfterHalt(index) && !this.#hasOwnCycle(index, walker)) this.#doubt = { clock, text: FALSE_VSYNC }
    } else if (walker && !this.#isAfterHalt(index)) {
      this.#place = 'inside'
      this.#walker = this.#walkerAt(index + 1, walker.pc, walker.shift + 1, this.#flow)
    } else if (this.#hasAddress(index)) this.#openWindow(index, walker?.pc)
    else if (doubt) this.#gap(doubt)
    else {
      this.#doubt = { clock, text: LONE_VSYNC }
      // It may be a window's true end, after a false one. That loss is told even within a gap.
      this.#inGap = false
      this.#gap(this.#doubt)
    }
  }

  /** A true VSYNC adds a cycle (§21.2.5), so for a while there are more cycles than reports that take one. */
  #hasOwnCycle(index: number, walker: Walker | undefined): boolean {
    const { types, clocks, details, length } = this.reports
    const taken = Math.floor(details[index] / VSYNC_UNIT)
    const shift = walker?.shift ?? this.addresses.firstFrom(clocks[index]) - taken
    const end = Math.min(this.#nextVsync(index + 1) ?? length, index + PROBATION)
    let isAlone = true
    for (let at = index + 1; at < end; at++) {
      if (!takesAddress(types[at])) continue
      if (this.addresses.clockOf(details[at] + shift) < clocks[at]) return true
      isAlone = false
    }
    return isAlone && this.#hasAddress(index) && this.addresses.clockOf(taken + shift) < clocks[end - 1]
  }

  #walkerAt(index: number, pc: number, shift: number, flow?: Flow): Walker {
    return new Walker(this.#flow.code, this.#links, this.reports, this.addresses, flow, index, pc, shift)
  }

  /** With no `text`, the flow goes on from where it was. */
  #begin(index: number, pc: number, shift: number, clock: number, text: string | undefined): void {
    if (!this.#inGap && text) this.#flow.event({ kind: 'start', offset: clock, text })
    while (this.events[this.#nextEvent]?.offset < clock) this.#nextEvent++
    this.#walker = this.#walkerAt(index, pc, shift, this.#flow)
    this.#index = index
    this.#obstacle = undefined
    this.#inGap = false
  }

  /** Table 21-4. `expected` is where a flow that is under way stands. */
  #openWindow(index: number, expected: number | undefined): void {
    const { types, clocks, details } = this.reports
    const { code } = this.#flow
    const clock = clocks[index]
    const second = details[index] % AFTER_HALT
    const cycle = this.addresses.firstFrom(clock)
    const shift = cycle + 1 - Math.floor(details[index] / VSYNC_UNIT)
    const t1 = this.addresses.after(clock, cycle)
    this.#place = 'inside'
    this.#inGap = false
    this.#windows++
    let next = index + 1
    let pc = t1
    if (second === VF.INDIRECT && types[next] === ENTRY.INDIRECT)
      pc = this.addresses.after(clocks[next], details[next++] + shift)
    else if (second === VF.DIRECT && isInstruction(types[next]) && t1 >= 4) {
      const branch = code.at(t1 - 4)
      // If the report is cancelled, the branch was not taken after all, and the window starts at T1.
      if (branch?.count === 1 && branch.last.kind === 'direct' && types[next++] === ENTRY.DIRECT)
        pc = Number(branch.last.target)
    }
    this.#begin(next, pc, shift, clock, pc === expected ? undefined : 'VSYNC')
  }

  /** With no VSYNC to go by, it is not known which cycle is this report's. The image decides. */
  #pickUp(index: number): void {
    const { types, clocks, details, length } = this.reports
    const clock = clocks[index]
    if (types[index] === ENTRY.EXCEPTION && types[index + 1] === ENTRY.HALT) return
    const earliest = this.addresses.firstFrom(clock)
    for (let cycle = earliest; cycle < earliest + MOST_IN_FLIGHT; cycle++) {
      // Cycles that wait for the bus follow one another closely.
      const hasWaited = cycle === earliest || this.addresses.clockOf(cycle) <= clock + LATEST / 4
      const pc = hasWaited ? this.addresses.after(clock, cycle) : -1
      if (pc < 0) return
      const shift = cycle - details[index]
      const trial = this.#walkerAt(index + 1, pc, shift)
      trial.walk(Math.min(length, index + PROBATION))
      // The bus is idle in debug mode and in reset, so the first cycle after them needs no proof.
      const isFirst = types[index] === ENTRY.RESUME || (this.#place === 'from reset' && cycle === 0)
      if (!trial.problem || isFirst) {
        this.#begin(index + 1, pc, shift, clock, 'the first program-trace address')
        return
      }
      this.#obstacle ??= { clock: clocks[trial.index], text: trial.problem }
    }
  }
}
