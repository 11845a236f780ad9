import { fieldMask, type Halt, type Host, Image, type RunRequest } from '../../stdlib/index.js'
import { Cpu, EXCEPTIONS, MSR, PROGRESS, Trap } from '../powerpc/index.js'
import { Bus } from './bus.js'
import { CodeCache, type Slot } from './code-cache.js'
import { Breakpoints } from './debug/breakpoint-unit.js'
import { ECR, SHOW } from './debug/fields.js'
import { DebugRegisters } from './debug/registers.js'
import { WatchLogic } from './debug/watch-logic.js'
import { CRASH_ADVICE, ExceptionUnit } from './exception-unit.js'
import { HotCode } from './hot-code.js'
import { Memory } from './memory.js'
import { ERASED } from './memory-map.js'
import type { CoreObserver } from './observer.js'
import { Timers } from './timers.js'
import { TracePort } from './trace/trace-port.js'

/** Translated code returns at least this often, so that Ctrl-C is seen. */
const SLICE_CLOCKS = 1 << 18
const STEPS_PER_TICK = 2048
/** With any of these set, each instruction needs the interpreter's attention. */
const WATCHFUL = MSR.SE | MSR.BE | MSR.FE0 | MSR.FE1
const BRANCH_TO_SELF = 0x48000000
/** An interrupt further off than this is one that the firmware never asked for. */
const FAR_OFF = 2 ** 35

const INSTRUCTION_BREAKPOINT = new Trap(EXCEPTIONS.instructionBreakpoint, 'an instruction breakpoint')
const DATA_BREAKPOINT = new Trap(EXCEPTIONS.dataBreakpoint, 'a load/store breakpoint')
const DECREMENTER = new Trap(EXCEPTIONS.decrementer, 'the decrementer passing zero')
const TRACE = new Trap(EXCEPTIONS.trace, 'a step with MSR[SE] or MSR[BE] on')

/** The RCPU with what surrounds it, and the loop that runs it. Between runs it is in debug mode, where time stands still. */
export class Core {
  instructions = 0
  clocks = 0
  /** For messages only. */
  image = Image.EMPTY
  observer: CoreObserver | undefined
  /** How many arrivals make an address worth translating. Infinity leaves all to the interpreter. */
  hotAfter = 50
  readonly memory: Memory
  readonly cpu = new Cpu(new Bus(this))
  readonly timers = new Timers()
  readonly debugRegisters = new DebugRegisters()
  readonly watch = new WatchLogic(this.debugRegisters)
  readonly breakpoints = new Breakpoints(this.debugRegisters, this.watch, () => this.cpu.pc)
  readonly port = new TracePort(this.debugRegisters)
  readonly code: CodeCache
  readonly #exceptions = new ExceptionUnit(this)
  readonly #hotCode: (HotCode | undefined)[] = []
  /** Whether the PC was reached by a jump, or from translated code. */
  #jumped = false

  constructor(host: Host) {
    this.memory = new Memory(host)
    this.code = new CodeCache(this.cpu, this.memory)
  }

  run(request: RunRequest): Halt {
    const { cpu, port, code } = this
    const { values } = this.debugRegisters
    values.ECR = 0
    this.breakpoints.reloadCounters()
    code.serialized = !(values.ICTRL & SHOW.NOT_SERIALIZED)
    port.leaveDebugMode(cpu.pc)
    this.observer?.debugMode?.(false, cpu.pc)
    let halt: Halt | undefined
    try {
      halt = this.#runUntilHalt(request)
      return halt
    } finally {
      // A limit halts the core as a debugger would: by a request on the development port.
      const byException = ['breakpoint', 'watchpoint', 'exception', 'crash'].includes(halt?.reason ?? '')
      if (!byException) values.ECR = (values.ECR | fieldMask(ECR.DPI)) >>> 0
      const vector = byException ? this.#exceptions.debugVector : EXCEPTIONS.portInterrupt.vector
      port.enterDebugMode(code.exceptionPattern(cpu.pc), vector, cpu.pc)
      this.observer?.debugMode?.(true, cpu.pc)
    }
  }

  #runUntilHalt(request: RunRequest): Halt {
    const { cpu, timers, port } = this
    const { instructions: first } = this
    const { pc: start } = cpu
    const lastInstruction = first + request.instructions
    const lastClock = this.clocks + request.clocks
    const until = Number(request.until ?? -1)
    let stepOver = request.stepOver
    for (let steps = 0; ; steps++) {
      timers.advance(this.clocks)
      if (timers.state.pending && cpu.msr & MSR.EE) {
        const halt = this.#exceptions.raise(DECREMENTER)
        if (halt) return halt
      }
      const { pc, msr } = cpu
      if (pc === until && (this.instructions > first || pc !== start)) return { reason: 'until' }
      if (this.instructions >= lastInstruction) return { reason: 'instructions' }
      if (this.clocks >= lastClock) return { reason: 'clocks' }
      if (msr & MSR.LE)
        return { reason: 'crash', detail: 'The firmware set MSR[LE]. Little-endian mode is not modelled.' }
      if (steps >= STEPS_PER_TICK) {
        steps = 0
        if (request.tick()) return { reason: 'interrupted' }
        if (port.recording && port.recorder.isFull)
          return { reason: 'buffer-full', detail: 'Capture less, or give a depth to use a ring.' }
      }
      if (stepOver && pc === start) this.watch.ignoreMatchAt(pc, msr)
      stepOver = false

      const budget = Math.min(lastInstruction - this.instructions, Math.min(lastClock, timers.state.due) - this.clocks)
      if (this.#runTranslated(budget, until)) {
        steps += this.#hot.progress[PROGRESS.CLOCKS] >> 7
        continue
      }
      const halt = this.#step(request.haltWhenStuck)
      if (halt) return halt
    }
  }

  get #hot(): HotCode {
    const { recording } = this.port
    this.#hotCode[Number(recording)] ??= new HotCode(
      this.cpu,
      this.memory,
      this.code,
      recording ? this.port : undefined,
    )
    return this.#hotCode[Number(recording)] as HotCode
  }

  /** Whether it ran anything. */
  #runTranslated(budget: number, until: number): boolean {
    const { cpu, port } = this
    if (this.observer || cpu.msr & WATCHFUL || (port.recording && (port.opensWindow || port.showMode < SHOW.INDIRECT)))
      return false
    const hot = this.#hot
    const { pc } = cpu
    hot.prepare(this.watch.comparators, until)
    if (!hot.has(pc)) {
      if (
        !this.#jumped ||
        this.memory.fetch(pc) === undefined ||
        this.code.slotAt(pc).heat++ % (this.hotAfter + 1) !== this.hotAfter
      )
        return false
      hot.add(pc)
      hot.prepare(this.watch.comparators, until)
    }
    hot.run(Math.min(budget, port.recording ? port.recorder.room : SLICE_CLOCKS))
    const clocks = hot.progress[PROGRESS.CLOCKS]
    this.instructions += hot.progress[PROGRESS.INSTRUCTIONS]
    this.clocks += clocks
    this.#jumped = true
    if (port.recording) port.recorder.advance(clocks)
    return clocks > 0
  }

  /** One instruction, by the interpreter. */
  #step(haltWhenStuck: boolean): Halt | undefined {
    const { cpu, watch, port } = this
    const { pc, msr } = cpu
    let raised = watch.begin(pc)
    const before = raised && watch.breaksBefore(raised, msr)
    if (before) return this.#exceptions.raise(INSTRUCTION_BREAKPOINT, before)
    let slot: Slot
    let taken: boolean
    try {
      slot = this.code.slotAt(pc)
      if (slot.word === BRANCH_TO_SELF && haltWhenStuck && !raised && this.#nothingCanInterrupt()) {
        return {
          reason: 'stuck',
          detail: 'The firmware branches to itself, and no interrupt can come. To run on, give go() { instructions }.',
        }
      }
      if (slot.word === ERASED)
        return { reason: 'crash', detail: `The firmware ran into erased flash. ${CRASH_ADVICE}` }
      taken = slot.execute()
    } catch (thrown) {
      if (!(thrown instanceof Trap)) throw thrown
      return this.#exceptions.raise(thrown)
    }
    const pattern = taken ? slot.taken : slot.straight
    this.instructions++
    this.clocks += pattern.length
    this.#jumped = taken
    raised |= watch.accesses
    if (port.recording) {
      if (raised) port.watchpoints(raised, pc)
      port.instruction(pattern, pc, cpu.pc)
    }
    this.observer?.retired(pc, slot.word, taken, cpu.pc, raised)

    const after = raised && watch.retire(raised, msr)
    const { completionTrap } = cpu
    cpu.completionTrap = undefined
    if (completionTrap) return this.#exceptions.raise(completionTrap)
    if (after) return this.#exceptions.raise(DATA_BREAKPOINT, after)
    // An instruction that is taken but no branch is rfi, which is never traced (§3.15.4.10).
    const isTraced = slot.isBranch ? msr & (MSR.SE | MSR.BE) : msr & MSR.SE && !taken
    return isTraced ? this.#exceptions.raise(TRACE) : undefined
  }

  #nothingCanInterrupt(): boolean {
    return !(this.cpu.msr & MSR.EE) || this.timers.state.due - this.clocks > FAR_OFF
  }
}
