import { fieldMask, type Halt, hex } from '../../stdlib/index.js'
import { EXCEPTIONS, MSR, SPR, SRR1, type Trap } from '../powerpc/index.js'
import type { Core } from './core.js'
import { causeMask } from './debug/breakpoint-unit.js'
import { ECR } from './debug/fields.js'

const HIGH_VECTORS = 0xfff00000
/** A handler that faults before its first instruction completes would go round for ever. */
const MOST_IN_A_ROW = 16
export const CRASH_ADVICE = 'sequencer.backtrace() after target.reset() shows how it got there.'

/** DSISR after an alignment or bus error: parts of the instruction (§3.15.4.2). */
function accessSyndrome(word: number): number {
  const form =
    word >>> 26 === 31
      ? (((word >>> 1) & 3) << 15) | (((word >>> 6) & 1) << 14) | (((word >>> 7) & 15) << 10)
      : (((word >>> 26) & 1) << 14) | (((word >>> 27) & 15) << 10)
  return form | ((word >>> 16) & 0x3ff)
}

/** Decides where an exception leads: to its handler, or into debug mode (§21.4.1.2). */
export class ExceptionUnit {
  /** The vector of the exception that last led into debug mode. */
  debugVector = 0
  readonly #core: Core
  #inARow = 0
  #lastAt = -1

  constructor(core: Core) {
    this.#core = core
  }

  /** The PC is where SRR0 should point. `watchpoints` are those behind a breakpoint. Returns a halt if it ends the run. */
  raise(trap: Trap, watchpoints = 0): Halt | undefined {
    const core = this.#core
    const { cpu, breakpoints, debugRegisters, memory } = core
    const { kind } = trap
    const { values } = debugRegisters
    const { pc } = cpu
    const isCheckstop = kind === EXCEPTIONS.machineCheck && !(cpu.msr & MSR.ME)
    const handler = (cpu.msr & MSR.IP ? HIGH_VECTORS : 0) + kind.vector
    this.debugVector = handler
    values.ECR = (values.ECR | (isCheckstop ? fieldMask(ECR.CHSTP) : causeMask(kind))) >>> 0
    if (kind === EXCEPTIONS.alignment || (kind === EXCEPTIONS.machineCheck && trap.srr1 !== SRR1.FETCH)) {
      cpu.sprs.set(SPR.DSISR, accessSyndrome(memory.fetch(pc) ?? 0))
    }
    if (isCheckstop) return this.#crash(trap, 'with MSR[ME] off that is a checkstop')
    if (values.DER & causeMask(kind) && !breakpoints.waitsFor(kind)) return this.#debugEntry(trap, watchpoints)

    const first = memory.fetch(handler) ?? 0
    this.#inARow = this.#lastAt === core.instructions ? this.#inARow + 1 : 0
    this.#lastAt = core.instructions
    if (first === 0 || first === -1) return this.#crash(trap, `there is no handler at ${hex(handler)}`)
    if (this.#inARow > MOST_IN_A_ROW) return this.#crash(trap, 'its handler fails in the same way')

    const pattern = core.code.exceptionPattern(pc)
    core.clocks += pattern.length
    core.port.exception(pattern, handler)
    core.observer?.exception?.(trap, pc, handler)
    cpu.enterHandler(trap, pc, handler)
    if (kind === EXCEPTIONS.decrementer) core.timers.state.pending = false
    const fired = breakpoints.caught(kind)
    return fired.length > 0
      ? { reason: 'exception', detail: `The ${kind.name} exception was taken, for ${trap.cause}.`, fired }
      : undefined
  }

  #debugEntry({ kind, cause }: Trap, watchpoints: number): Halt {
    const { breakpoints, debugRegisters, timers } = this.#core
    if (kind === EXCEPTIONS.instructionBreakpoint)
      return { reason: 'breakpoint', fired: breakpoints.fired(watchpoints) }
    if (kind === EXCEPTIONS.dataBreakpoint) {
      const detail = `The instruction before this one accessed ${this.#core.image.describe(debugRegisters.values.BAR)}.`
      return { reason: 'watchpoint', detail, fired: breakpoints.fired(watchpoints) }
    }
    if (kind === EXCEPTIONS.decrementer) timers.state.pending = false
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
