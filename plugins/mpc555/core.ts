import { getField, type Halt, type Host, Image, type RunRequest } from '../../stdlib/index.js'
import { Cpu, DIRECT, EXCEPTIONS, MSR, PROGRESS, Trap } from '../powerpc/index.js'
import { checkFetch } from './burst-buffer.js'
import { Bus } from './bus/bus.js'
import { ExternalBus } from './bus/external-bus.js'
import { CodeCache, type Slot } from './code-cache.js'
import { Breakpoints } from './debug/breakpoint-unit.js'
import { DebugMode, isRfi } from './debug/debug-mode.js'
import { SHOW } from './debug/fields.js'
import { DebugRegisters } from './debug/registers.js'
import { WatchLogic } from './debug/watch-logic.js'
import { CRASH_ADVICE, ExceptionUnit } from './exception-unit.js'
import { HotCode } from './hot-code.js'
import { Memory } from './memory.js'
import { ERASED } from './memory-map.js'
import type { ResetCause } from './modules/clocking.js'
import { Modules } from './modules/modules.js'
import type { CoreObserver } from './observer.js'
import { DevelopmentPort } from './port/development-port.js'
import { Tool } from './port/tool.js'
import { type ResetConfiguration, resetConfiguration } from './reset-configuration.js'
import { IMMR, SystemRegisters } from './system-registers.js'
import { TracePins } from './trace/trace-pins.js'

/** Translated code returns at least this often, so that Ctrl-C is seen. */
const SLICE_CLOCKS = 1 << 18
const STEPS_PER_TICK = 2048
/** With any of these set, each instruction needs the interpreter's attention. */
const WATCHFUL = MSR.SE | MSR.BE | MSR.FE0 | MSR.FE1 | MSR.IR
const BRANCH_TO_SELF = 0x48000000
const STUCK = 'The firmware branches to itself, and no interrupt can come. To run on, give go() { instructions }.'

const INSTRUCTION_BREAKPOINT = new Trap(EXCEPTIONS.instructionBreakpoint, 'an instruction breakpoint')
const DATA_BREAKPOINT = new Trap(EXCEPTIONS.dataBreakpoint, 'a load/store breakpoint')
const TRACE = new Trap(EXCEPTIONS.trace, 'a step with MSR[SE] or MSR[BE] on')

/** The RCPU with what surrounds it, and the loop that runs it. Time passes only in that loop. */
export class Core {
  instructions = 0
  clocks = 0
  running = false
  /** For messages and symbols only. */
  image = Image.EMPTY
  observer: CoreObserver | undefined
  /** How many arrivals make an address worth translating. Infinity leaves all to the interpreter. */
  hotAfter = 50
  configuration: ResetConfiguration = resetConfiguration('low', 0, false)
  readonly memory = new Memory()
  readonly bus = new Bus(this)
  readonly external = new ExternalBus(this)
  readonly cpu = new Cpu(this.bus)
  readonly code = new CodeCache(this.cpu, this.memory)
  readonly system = new SystemRegisters(() => this.#placeMemory())
  readonly debugRegisters = new DebugRegisters(() => this.#serialize())
  readonly debugMode = new DebugMode(this)
  readonly watch = new WatchLogic(this.debugRegisters)
  readonly breakpoints = new Breakpoints(this.debugRegisters, this.watch, this.debugMode, () => this.cpu.pc)
  readonly port = new DevelopmentPort(this)
  readonly tool = new Tool(this)
  readonly pins = new TracePins(this)
  readonly exceptions = new ExceptionUnit(this)
  readonly modules: Modules
  /** Texts with the same `key` count as one. */
  readonly warnOnce: (text: string, key?: string) => void
  readonly #hotCode: (HotCode | undefined)[] = []
  /** Whether the PC was reached by a jump, or from translated code. */
  #jumped = false

  constructor(host: Host) {
    const warned = new Set<string>()
    this.warnOnce = (text, key = text) => {
      if (!warned.has(key)) host.warn(text)
      warned.add(key)
    }
    this.modules = new Modules(host, this, this.warnOnce)
  }

  /** The modules' freeze signal. In debug mode time itself stands still. */
  get frozen(): boolean {
    return this.debugMode.state.monitoring
  }

  get resetVector(): number {
    return this.configuration.pc
  }

  /** What every reset does to the core and the modules. */
  restart(cause: ResetCause): void {
    const { msr, pc, registers } = this.configuration
    this.cpu.msr = msr
    this.cpu.pc = pc
    this.system.load(registers)
    this.external.burstNext = -1
    this.modules.reset(cause)
  }

  /** As a debugger does it: from debug mode, and back into it. */
  run(request: RunRequest): Halt {
    return this.tool.run(request)
  }

  /** The core must be out of debug mode. It enters that by itself for a breakpoint or a crash, but not for a limit. */
  advance(request: RunRequest): Halt {
    const { checkstop } = this.debugMode.state
    if (checkstop) return { reason: 'crash', detail: checkstop }
    this.pins.beforeRun()
    this.running = true
    try {
      const halt = this.#runUntilHalt(request)
      this.modules.terminal.flush(['until', 'crash', 'stuck'].includes(halt.reason))
      return halt
    } finally {
      this.running = false
      this.external.takeStall()
    }
  }

  #runUntilHalt(request: RunRequest): Halt {
    const { cpu, modules, pins, port, exceptions } = this
    const { instructions: first } = this
    const { pc: start } = cpu
    const lastInstruction = first + request.instructions
    const lastClock = this.clocks + request.clocks
    const until = Number(request.until ?? -1)
    let stepOver = request.stepOver
    for (let steps = 0; ; steps++) {
      if (this.clocks >= modules.due) modules.update()
      if (modules.requesting || port.requests) {
        const trap = port.interrupt(cpu.msr) ?? modules.interrupt(cpu.msr)
        const halt = trap && exceptions.raise(trap)
        if (halt) return halt
      }
      const { pc, msr } = cpu
      if (pc === until && (this.instructions > first || pc !== start)) return { reason: 'until' }
      if (this.instructions >= lastInstruction) return { reason: 'instructions' }
      if (this.clocks >= lastClock) return { reason: 'clocks' }
      if (msr & MSR.LE)
        return exceptions.halt({
          reason: 'crash',
          detail: 'The firmware set MSR[LE]. Little-endian mode is not modelled.',
        })
      if (steps >= STEPS_PER_TICK) {
        steps = 0
        if (request.tick()) return { reason: 'interrupted' }
        if (pins.recording && pins.recorder.isFull)
          return { reason: 'buffer-full', detail: 'Capture less, or give a depth to use a ring.' }
      }
      if (stepOver && pc === start && this.debugMode.enabled) this.watch.ignoreMatchAt(pc, msr)
      stepOver = false

      const budget = Math.min(lastInstruction - this.instructions, Math.min(lastClock, modules.due) - this.clocks)
      const before = this.clocks
      if (this.#mayHurry && (this.#runTranslated(budget, until) || this.#idle(budget, until, request.haltWhenStuck))) {
        steps += (this.clocks - before) >> 7
        continue
      }
      const halt = this.#step(request.haltWhenStuck)
      if (halt) return halt
    }
  }

  /** Whether nothing needs to see each instruction by itself. */
  get #mayHurry(): boolean {
    const { pins } = this
    if (this.observer || this.cpu.msr & WATCHFUL || this.bus.showsData) return false
    return !(pins.recording && (pins.opensWindow || pins.showMode < SHOW.INDIRECT))
  }

  get #hot(): HotCode {
    const { recording } = this.pins
    this.#hotCode[Number(recording)] ??= new HotCode(
      this.cpu,
      this.memory,
      this.code,
      recording ? this.pins : undefined,
    )
    return this.#hotCode[Number(recording)] as HotCode
  }

  /** Whether it ran anything. */
  #runTranslated(budget: number, until: number): boolean {
    const { cpu, pins } = this
    const hot = this.#hot
    const { pc } = cpu
    hot.prepare(this.watch.comparators, until)
    if (!hot.has(pc)) {
      if (
        !this.#jumped ||
        !this.memory.isInternal(pc) ||
        this.code.slotAt(pc).heat++ % (this.hotAfter + 1) !== this.hotAfter
      )
        return false
      hot.add(pc)
      hot.prepare(this.watch.comparators, until)
    }
    hot.run(Math.min(budget, pins.recording ? pins.recorder.room : SLICE_CLOCKS))
    const clocks = hot.progress[PROGRESS.CLOCKS]
    this.instructions += hot.progress[PROGRESS.INSTRUCTIONS]
    this.clocks += clocks
    this.#jumped = true
    if (pins.recording) pins.recorder.advance(clocks)
    return clocks > 0
  }

  /** Many turns of a branch to itself at once. Whether it ran any. */
  #idle(budget: number, until: number, haltWhenStuck: boolean): boolean {
    const { cpu, pins } = this
    const { pc } = cpu
    if (!this.#jumped || pc === until || this.hotAfter === Infinity || !this.memory.isInternal(pc)) return false
    const { word, taken } = this.code.slotAt(pc)
    if (word !== BRANCH_TO_SELF || this.watch.begin(pc) || (haltWhenStuck && !this.modules.willInterrupt(cpu.msr)))
      return false
    const turns = Math.floor(Math.min(budget, SLICE_CLOCKS) / taken.length)
    for (let turn = 0; pins.recording && turn < turns; turn++) pins.recorder.write(taken)
    this.instructions += turns
    this.clocks += turns * taken.length
    return turns > 0
  }

  /** One instruction, by the interpreter. */
  #step(haltWhenStuck: boolean): Halt | undefined {
    const { cpu, watch, pins, exceptions, external } = this
    const { pc, msr } = cpu
    let raised = watch.begin(pc)
    const before = raised && watch.breaksBefore(raised, msr)
    if (before) return exceptions.raise(INSTRUCTION_BREAKPOINT, before)
    let slot: Slot
    let taken: boolean
    try {
      if (msr & MSR.IR) checkFetch(this.system.values, pc, msr, this.memory.compressed?.holds(pc) ?? false)
      slot = this.code.slotAt(pc)
      if (slot.word === BRANCH_TO_SELF && haltWhenStuck && !raised && !this.modules.willInterrupt(msr))
        return { reason: 'stuck', detail: STUCK }
      if (slot.word === ERASED)
        return exceptions.halt({ reason: 'crash', detail: `The firmware ran into erased flash. ${CRASH_ADVICE}` })
      if (slot.region) this.#wait(external.fetch(pc, slot.word, slot.region))
      taken = slot.execute()
    } catch (thrown) {
      if (!(thrown instanceof Trap)) throw thrown
      this.#wait(external.takeStall())
      return exceptions.raise(thrown)
    }
    const pattern = taken ? slot.taken : slot.straight
    raised |= watch.accesses
    if (pins.recording) pins.instruction(pattern, pc, cpu.pc, raised)
    this.instructions++
    this.clocks += pattern.length
    this.#jumped = taken
    this.#wait(external.takeStall())
    if (this.frozen && isRfi(slot.word)) this.debugMode.returned()
    this.observer?.retired(pc, slot.word, taken, cpu.pc, raised)

    const after = raised && watch.retire(raised, msr)
    const { completionTrap } = cpu
    cpu.completionTrap = undefined
    if (completionTrap) return exceptions.raise(completionTrap)
    if (after) return exceptions.raise(DATA_BREAKPOINT, after)
    // An instruction that is taken but no branch is rfi, which is never traced (§3.15.4.10).
    const isTraced = slot.isBranch ? msr & (MSR.SE | MSR.BE) : msr & MSR.SE && !taken
    return isTraced ? exceptions.raise(TRACE) : undefined
  }

  #wait(clocks: number): void {
    if (clocks === 0) return
    this.clocks += clocks
    if (this.pins.recording) this.pins.recorder.idle(clocks)
  }

  #serialize(): void {
    this.code.serialized = !(this.debugRegisters.values.ICTRL & SHOW.NOT_SERIALIZED)
  }

  #placeMemory(): void {
    const { memory } = this
    const { IMMR: map } = this.system.values
    const [base, flashEnabled] = [getField(map, IMMR.ISB) * DIRECT.SIZE, getField(map, IMMR.FLEN) === 1]
    if (base === memory.base && flashEnabled === memory.flashEnabled) return
    Object.assign(memory, { base, flashEnabled })
    this.code.clear()
  }
}
