import type { Address, Halt, RunRequest } from '../../stdlib/index.js'
import {
  Hart,
  type HartSystem,
  HotCode,
  highHalf,
  INTERRUPTS,
  joinHalves,
  lowHalf,
  type Memory,
  STEP,
  type Trap,
  type TriggerTiming,
  type Xlen,
} from '../riscv/index.js'
import { Clint } from './clint.js'
import { type ClockObserver, HartSignals } from './clock-observer.js'
import { DebugModule } from './debug-module.js'
import { TraceWiring } from './trace-wiring.js'
import { unhandledTrap } from './unhandled-trap.js'

/** Translated code returns at least this often, so that Ctrl-C is seen. */
const SLICE = 1 << 20
const STEPS_PER_TICK = 4096

const SPINS = 'The firmware jumps to itself, and no interrupt can come. To run on, give go() { instructions }.'
const BLOCKED = 'The encoder stalls the hart, and the PIB takes no trace: it is calibrating, or its mode is off.'

const stuck = (detail: string): Halt => ({ reason: 'stuck', detail })

/** The harts, which run in step and halt together. In each clock they take their turns in order. */
export class Cluster implements HartSystem {
  clocks = 0
  /** Retired by all harts. */
  instructions = 0
  /** Clocks in which all harts slept. Nothing resets it. */
  slept = 0
  /** The hart whose turn in this clock is next. */
  turn = 0
  selected: Hart
  observer: ClockObserver | undefined
  /** Work of the debug probe's, which is done when its clock comes. */
  chore: { readonly due: number; run(): Halt | undefined } | undefined
  readonly harts: readonly Hart[]
  readonly clint: Clint
  readonly debug: DebugModule
  readonly trace: TraceWiring
  readonly hotCode: HotCode
  readonly #signals = new HartSignals()
  #firstHartDid: number = STEP.idle
  #halt: Halt | undefined

  constructor(
    readonly memory: Memory,
    xlen: Xlen,
    harts: number,
    /** Neither the image nor the user has said. */
    readonly xlenIsAssumed = false,
  ) {
    this.harts = Array.from({ length: harts }, (_, id) => new Hart(id, xlen, memory, this))
    this.selected = this.harts[0]
    this.clint = new Clint(this.harts, () => this.clocks)
    this.debug = new DebugModule(this.harts, () => this.selected)
    this.trace = new TraceWiring(this.harts, () => this.clocks)
    this.hotCode = new HotCode(this.harts)
    memory.devices.push(this.clint)
  }

  get time(): bigint {
    return this.clint.time
  }

  /** Ends the run before any hart's next step. */
  requestHalt(halt: Halt): void {
    this.#halt ??= halt
  }

  stored(storer: Hart): void {
    if (this.harts.length === 1) return
    const { low, high, size } = storer.access
    for (const hart of this.harts) {
      if (hart === storer || hart.reservation === undefined) continue
      if ([low, low + size - 1].some((at) => joinHalves(at & ~7, high) === hart.reservation))
        hart.reservation = undefined
    }
  }

  debugRequest(hart: Hart, triggers: number, timing: TriggerTiming): boolean {
    const halt = this.debug.haltFor(hart, triggers, timing)
    if (halt) this.#haltOn(hart, halt)
    return halt !== undefined
  }

  traceRequest(hart: Hart, trigger: number, on: boolean): void {
    this.trace.system.encoders[hart.id].trigger(on)
    this.debug.traced(trigger)
  }

  crashed(hart: Hart, trap: Trap, why: string): void {
    this.#haltOn(hart, unhandledTrap(hart, trap, why, this.xlenIsAssumed))
  }

  run(request: RunRequest): Halt {
    this.#halt = undefined
    this.debug.resume(request.stepOver)
    this.hotCode.until = request.until
    try {
      return this.#runUntilHalt(request)
    } finally {
      this.trace.enterDebugMode()
    }
  }

  #haltOn(hart: Hart, halt: Halt): void {
    const which = this.harts.length > 1 ? `It was hart ${hart.id}. ` : ''
    this.selected = hart
    this.#halt = { ...halt, detail: `${which}${halt.detail ?? ''}`.trimEnd() }
  }

  #runUntilHalt(request: RunRequest): Halt {
    const { harts, clint, trace, selected } = this
    const lastInstruction = this.instructions + request.instructions
    const lastClock = this.clocks + request.clocks
    const until: Address = request.until ?? 1
    const [untilLow, untilHigh] = [lowHalf(until), highHalf(until)]
    const began = selected.retired + selected.traps
    for (let steps = 0; ; steps++) {
      if (this.#halt) return this.#halt
      if (
        selected.pcLow === untilLow &&
        selected.pcHigh === untilHigh &&
        !selected.asleep &&
        selected.retired + selected.traps > began
      )
        return { reason: 'until' }
      if (this.instructions >= lastInstruction) return { reason: 'instructions' }
      if (this.turn === 0) {
        if (this.clocks >= lastClock) return { reason: 'clocks' }
        if (steps >= STEPS_PER_TICK) {
          steps = 0
          if (request.tick()) return { reason: 'interrupted' }
          if (lastClock === Infinity && trace.isBlocked) return stuck(BLOCKED)
        }
        const halt = this.chore !== undefined && this.clocks >= this.chore.due ? this.chore.run() : undefined
        if (halt) return halt
        const skipped =
          harts[0].jumped || harts[0].asleep || harts.length > 1
            ? this.#skipAhead(request, lastInstruction, lastClock)
            : 0
        if (skipped > 0) {
          this.clocks += skipped
          if (this.clocks >= clint.due) clint.update()
          steps += Math.min(STEPS_PER_TICK, skipped / 64) | 0
          continue
        }
        if (this.#halt) return this.#halt
      }
      const hart = harts[this.turn]
      const did = trace.active && trace.stalls(hart) ? STEP.idle : hart.step()
      if (did === STEP.halted) continue
      if (did === STEP.retired) this.instructions++
      if (this.turn === 0) this.#firstHartDid = did
      if (++this.turn < harts.length) continue
      this.turn = 0
      if (++this.clocks >= clint.due) clint.update()
      if (trace.active && trace.system.busy) trace.system.clock()
      this.observer?.clock(this.#signals.sample(harts[0], this.#firstHartDid))
    }
  }

  /** While no hart is awake, or one that nothing watches, many clocks can pass at once. Returns how many did. */
  #skipAhead(request: RunRequest, lastInstruction: number, lastClock: number): number {
    if (request.haltWhenStuck && this.#spinsForEver()) {
      this.requestHalt(stuck(SPINS))
      return 0
    }
    let awake: Hart | undefined
    for (const hart of this.harts) {
      if (hart.asleep && !hart.hasWakingInterrupt) continue
      if (awake) return 0
      awake = hart
    }
    if (this.trace.active && this.trace.system.busy) return 0
    const clocks = Math.min(lastClock, this.clint.due) - this.clocks
    if (!awake)
      return this.#sleep(
        this.observer || this.harts.some((hart) => this.#timerWillWake(hart)) ? clocks : lastClock - this.clocks,
      )
    const isWatched = this.observer || awake.port || awake.triggers.after.length > 0
    const mayInterrupt = awake.asleep || (awake.mip & awake.enabledInterrupts) !== 0
    if (isWatched || mayInterrupt) return 0
    // The last instruction is the interpreter's, so that a run ends at the same point of its clock either way.
    const count = this.hotCode.run(awake, Math.min(SLICE, clocks, lastInstruction - this.instructions - 1))
    this.instructions += count
    return count
  }

  #sleep(clocks: number): number {
    const passed = this.observer?.sleep(this.#signals.sample(this.harts[0], STEP.idle), clocks) ?? clocks
    if (passed < Infinity || clocks < Infinity) {
      this.slept += Math.min(passed, clocks)
      return Math.min(passed, clocks)
    }
    this.requestHalt(stuck('The firmware waits in wfi, and no interrupt can come.'))
    return 0
  }

  #timerWillWake(hart: Hart): boolean {
    return ((hart.csrs.state.mie >> INTERRUPTS.timer) & 1) === 1 && this.clint.isAhead(hart)
  }

  /** Some hart jumps to itself, the others do so too or sleep, and no interrupt can change that. */
  #spinsForEver(): boolean {
    let spins = false
    for (const hart of this.harts) {
      if (!hart.asleep && !hart.spins) return false
      const heeded = hart.asleep ? hart.csrs.state.mie : hart.enabledInterrupts
      if (hart.mip & heeded || ((heeded >> INTERRUPTS.timer) & 1 && this.clint.isAhead(hart))) return false
      spins ||= !hart.asleep
    }
    return spins && !this.observer
  }
}
