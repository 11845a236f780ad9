import { fieldMask, type Halt, hex } from '../../stdlib/index.js'
import { EXCEPTIONS, type ExceptionKind, MSR, SPR, SRR1, Trap } from '../powerpc/index.js'
import { HIGH_VECTORS, relocated } from './burst-buffer.js'
import type { Core } from './core.js'
import { causeMask } from './debug/breakpoint-unit.js'
import { ECR } from './debug/fields.js'
import { ERASED } from './memory-map.js'
import { WATCHDOG_RESET } from './modules/modules.js'

/** A handler that faults before its first instruction completes would go round for ever. */
const MOST_IN_A_ROW = 16
const CHECKSTOP = fieldMask(ECR.CHSTP)
const CHECKSTOP_RESET = new Trap(EXCEPTIONS.reset, 'a checkstop with PLPRCR[CSR] on')
export const CRASH_ADVICE = 'sequencer.backtrace() after target.reset() shows how it got there.'

const isAbsoluteBranch = (word: number): boolean => word >>> 26 === 18 && (word & 2) !== 0

/** DSISR after an alignment or bus error: parts of the instruction (§3.15.4.2). */
function accessSyndrome(word: number): number {
  const form =
    word >>> 26 === 31
      ? (((word >>> 1) & 3) << 15) | (((word >>> 6) & 1) << 14) | (((word >>> 7) & 15) << 10)
      : (((word >>> 26) & 1) << 14) | (((word >>> 27) & 15) << 10)
  return form | ((word >>> 16) & 0x3ff)
}

/** Decides where an exception leads: to its handler, into debug mode or into checkstop (§21.4.1.2, Table 21-9). */
export class ExceptionUnit {
  readonly #core: Core
  #inARow = 0
  #lastAt = -1

  constructor(core: Core) {
    this.#core = core
  }

  handlerOf({ vector }: ExceptionKind): number {
    const { cpu, system, memory } = this.#core
    if (!(cpu.msr & MSR.IP)) return vector
    const entry = relocated(system.values.BBCMCR, HIGH_VECTORS + vector)
    return entry === undefined ? HIGH_VECTORS + vector : memory.base + entry
  }

  /** The PC is where SRR0 should point. `watchpoints` are those behind a breakpoint. Returns a halt if it ends the run. */
  raise(trap: Trap, watchpoints = 0): Halt | undefined {
    const core = this.#core
    const { cpu, breakpoints, debugRegisters, debugMode, memory } = core
    const { kind } = trap
    if (kind === EXCEPTIONS.alignment || (kind === EXCEPTIONS.machineCheck && trap.srr1 !== SRR1.FETCH)) {
      cpu.sprs.set(SPR.DSISR, accessSyndrome(memory.fetch(cpu.pc) ?? 0))
    }
    if (kind === EXCEPTIONS.machineCheck && !(cpu.msr & MSR.ME)) return this.#checkstop(trap)
    debugMode.noteCause(causeMask(kind))
    if (!(debugMode.enabled && debugRegisters.values.DER & causeMask(kind)) || breakpoints.waitsFor(kind))
      return this.#take(trap)
    core.modules.acknowledge(trap)
    return this.halt(this.#debugEntry(trap, watchpoints), kind)
  }

  /** Stops in debug mode, where that is enabled. */
  halt(halt: Halt, kind: ExceptionKind = EXCEPTIONS.portInterrupt): Halt {
    const { debugMode } = this.#core
    if (debugMode.enabled) debugMode.enter(this.handlerOf(kind))
    return halt
  }

  #take(trap: Trap): Halt | undefined {
    const core = this.#core
    const { cpu, breakpoints, debugMode } = core
    const { kind, cause } = trap
    const { pc } = cpu
    const resets = trap === WATCHDOG_RESET || trap === CHECKSTOP_RESET
    const handler = resets ? core.resetVector : this.handlerOf(kind)
    const problem = this.#problemWith(handler, !resets && handler % 0x100 !== 0)
    if (problem) return this.halt(this.#crash(trap, problem), kind)

    const pattern = core.code.exceptionPattern(pc)
    core.observer?.exception?.(trap, pc, handler)
    cpu.enterHandler(trap, pc, handler)
    core.pins.exception(pattern, handler)
    core.clocks += pattern.length
    core.modules.acknowledge(trap)
    core.port.acknowledge(trap)
    debugMode.exceptionTaken()
    if (resets) this.#reset(trap, pc)
    const fired = breakpoints.caught(kind)
    if (fired.length === 0) return undefined
    return this.halt(
      { reason: 'exception', detail: `The ${kind.name} exception was taken, for ${cause}.`, fired },
      kind,
    )
  }

  #problemWith(handler: number, isRelocated: boolean): string | undefined {
    const { memory, instructions } = this.#core
    const first = memory.fetch(handler) ?? 0
    this.#inARow = this.#lastAt === instructions ? this.#inARow + 1 : 0
    this.#lastAt = instructions
    if (first === 0 || first === ERASED) return `there is no handler at ${hex(handler)}`
    if (isRelocated && !isAbsoluteBranch(first)) return `its relocated entry at ${hex(handler)} is not a ba (§4.5.1)`
    return this.#inARow > MOST_IN_A_ROW ? 'its handler fails in the same way' : undefined
  }

  /** An attached debugger keeps its breakpoints and its trace across the reset. */
  #reset(trap: Trap, pc: number): void {
    const core = this.#core
    core.warnOnce(`The chip was reset by ${trap.cause}, at ${core.image.describe(pc)}.`, trap.cause)
    if (!core.debugMode.enabled) {
      core.debugRegisters.reset()
      core.debugMode.reset(false, false)
    }
    core.restart(trap === WATCHDOG_RESET ? 'SWRS' : 'CSRS')
  }

  #checkstop(trap: Trap): Halt | undefined {
    const { debugMode, debugRegisters, modules } = this.#core
    debugMode.noteCause(CHECKSTOP)
    if (debugMode.enabled && debugRegisters.values.DER & CHECKSTOP)
      return this.halt(
        this.#crash(trap, 'with MSR[ME] off that is a checkstop, which DER sent to debug mode'),
        trap.kind,
      )
    if (modules.clocking.resetsOnCheckstop) return this.#take(CHECKSTOP_RESET)
    const halt = this.#crash(trap, 'with MSR[ME] off the core is now in the checkstop state, which only a reset ends')
    debugMode.state.checkstop = halt.detail
    return halt
  }

  #debugEntry({ kind, cause }: Trap, watchpoints: number): Halt {
    const { breakpoints, debugRegisters, image } = this.#core
    if (kind === EXCEPTIONS.instructionBreakpoint)
      return { reason: 'breakpoint', fired: breakpoints.fired(watchpoints) }
    if (kind === EXCEPTIONS.dataBreakpoint) {
      const detail = `The instruction before this one accessed ${image.describe(debugRegisters.values.BAR)}.`
      return { reason: 'watchpoint', detail, fired: breakpoints.fired(watchpoints) }
    }
    return {
      reason: 'exception',
      detail: `DER sent the ${kind.name} exception, for ${cause}, to debug mode in place of its handler.`,
    }
  }

  #crash({ kind, cause }: Trap, outcome: string): Halt {
    return {
      reason: 'crash',
      detail: `The firmware met ${cause}. That raises the ${kind.name} exception, and ${outcome}. ${CRASH_ADVICE}`,
    }
  }
}
