import type { Flow } from '../../../stdlib/index.js'
import type { Frame } from '../trace/frames.js'
import { VF } from '../trace/pins.js'
import { Addresses, LATEST } from './addresses.js'
import { DAMAGE, ENTRY, isInstruction, type ReportOptions, Reports } from './reports.js'
import { Walker } from './walker.js'

/** A guess at where to pick the flow up must hold for this many reports before anything is taken from it. */
const PROBATION = 400
/** Reports this recent may still be cancelled, lack their address, or be needed for a probation. */
const HELD_BACK = PROBATION + LATEST + 128
/** How many cycles of earlier reports may still be on their way to the bus. */
const MOST_IN_FLIGHT = 6

/** Finds where to start in the reports, hands them to a Walker, and finds a new start when that fails. */
export class Follower {
  readonly #flow: Flow
  readonly #reports: Reports
  readonly #addresses = new Addresses()
  #index = 0
  #inWindow: boolean
  #walker: Walker | undefined
  #endClock = 0
  #windows = 0
  /** The first thing that kept a search for a start from succeeding. */
  #obstacle: { clock: number; problem: string } | undefined
  #inGap = false

  constructor(flow: Flow, options: ReportOptions) {
    this.#flow = flow
    this.#reports = new Reports(options)
    this.#inWindow = options.inWindow
  }

  read(frame: Frame): void {
    const reports = this.#reports
    reports.read(frame.pins, frame.firstClock)
    this.#addresses.read(frame)
    this.#endClock = frame.endClock
    this.#follow(reports.length - HELD_BACK)
    reports.discard(this.#index)
    this.#index = 0
    this.#addresses.discardBefore(reports.length > 0 ? reports.clocks[0] : frame.endClock - LATEST)
  }

  finish(): void {
    this.#reports.finish(this.#endClock)
    this.#follow(this.#reports.length)
    this.#reportObstacle()
    if (this.#windows === 0 && this.#flow.instructions === 0 && !this.#inGap) {
      this.#flow.gap(
        0,
        'no program-trace address follows a report, so there is nowhere to start. Set target.vsync = true, or capture for longer.',
      )
    }
  }

  #follow(limit: number): void {
    while (this.#index < limit) {
      const walker = this.#walker
      if (!walker) this.#seek(this.#index++)
      else {
        walker.index = this.#index
        if (!walker.walk(limit)) this.#walker = undefined
        this.#index = walker.index
        if (walker.problem) this.#gap(this.#reports.clocks[walker.index], walker.problem)
      }
    }
  }

  #gap(clock: number, reason: string): void {
    if (!this.#inGap) this.#flow.gap(clock, reason)
    this.#inGap = true
  }

  #reportObstacle(): void {
    if (this.#obstacle) this.#gap(this.#obstacle.clock, this.#obstacle.problem)
    this.#obstacle = undefined
  }

  #seek(index: number): void {
    const type = this.#reports.types[index]
    const clock = this.#reports.clocks[index]
    if (type === ENTRY.OPEN) this.#openWindow(index)
    else if (type === ENTRY.CLOSE) {
      this.#reportObstacle()
      this.#inWindow = false
    } else if (!this.#inWindow) return
    else if (type === ENTRY.DAMAGE) this.#gap(clock, DAMAGE[this.#reports.details[index]])
    else if (type === ENTRY.INDIRECT || type === ENTRY.EXCEPTION || type === ENTRY.RESUME) this.#pickUp(index)
  }

  #walkerAt(index: number, pc: number, shift: number, flow?: Flow): Walker {
    return new Walker(this.#flow.code, this.#reports, this.#addresses, flow, index, pc, shift)
  }

  #begin(walker: Walker, clock: number, text: string): void {
    if (!this.#inGap) this.#flow.event({ kind: 'start', offset: clock, text })
    this.#walker = walker
    this.#index = walker.index
    this.#obstacle = undefined
    this.#inGap = false
  }

  /** Table 21-4 */
  #openWindow(index: number): void {
    const { types, clocks, details } = this.#reports
    const { code } = this.#flow
    const clock = clocks[index]
    const second = details[index] % 8
    const cycle = this.#addresses.firstFrom(clock)
    const shift = cycle + 1 - (details[index] - second) / 8
    const t1 = this.#addresses.after(clock, cycle)
    this.#inWindow = true
    this.#inGap = false
    this.#windows++
    let next = index + 1
    let pc = t1
    if (second === VF.INDIRECT && types[next] === ENTRY.INDIRECT)
      pc = this.#addresses.after(clocks[next], details[next++] + shift)
    else if (second === VF.DIRECT && isInstruction(types[next]) && t1 >= 4) {
      const branch = code.at(t1 - 4)
      // If the report is cancelled, the branch was not taken after all, and the window starts at T1.
      if (branch?.count === 1 && branch.last.kind === 'direct' && types[next++] === ENTRY.DIRECT)
        pc = Number(branch.last.target)
    }
    this.#begin(this.#walkerAt(next, pc, shift, this.#flow), clock, 'VSYNC')
  }

  /** With no VSYNC to go by, it is not known which cycle is this report's. The image decides. */
  #pickUp(index: number): void {
    const { types, clocks, details, length } = this.#reports
    const clock = clocks[index]
    if (types[index] === ENTRY.EXCEPTION && types[index + 1] === ENTRY.HALT) return
    const earliest = this.#addresses.firstFrom(clock)
    for (let cycle = earliest; cycle < earliest + MOST_IN_FLIGHT; cycle++) {
      const pc = this.#addresses.after(clock, cycle)
      if (pc < 0) return
      const shift = cycle - details[index]
      const trial = this.#walkerAt(index + 1, pc, shift)
      trial.walk(Math.min(length, index + PROBATION))
      // The bus is idle in debug mode, so the first cycle after it needs no proof.
      if (!trial.problem || types[index] === ENTRY.RESUME) {
        this.#begin(this.#walkerAt(index + 1, pc, shift, this.#flow), clock, 'the first program-trace address')
        return
      }
      this.#obstacle ??= { clock: clocks[trial.index], problem: trial.problem }
    }
  }
}
