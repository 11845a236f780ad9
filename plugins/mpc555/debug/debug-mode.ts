import { fieldMask, TrsError } from '../../../stdlib/index.js'
import { definitionOf, MSR, SPR, Trap } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { causeMask } from './breakpoint-unit.js'
import { DEBUG_REGISTER_NAMES, DEBUG_REGISTERS, DPDR, ECR } from './fields.js'

const NAMES = new Map(DEBUG_REGISTER_NAMES.map((name) => [DEBUG_REGISTERS[name].spr, name]))
const KEPT_ON_ENTRY = MSR.IP | MSR.ME | MSR.ILE

export interface DebugModeState {
  /** As DSCK chose at reset (§21.4.1.1). */
  enabled: boolean
  active: boolean
  /** The freeze signal of a software monitor (§21.6.1). */
  monitoring: boolean
  /** Why the core is in the checkstop state, if it is. */
  checkstop: string | undefined
  /** The MSR that instructions from the port run with. */
  msr: number
}

export const isRfi = (word: number): boolean => definitionOf(word)?.mnemonic === 'rfi'

/** Debug mode, freeze, and who may use the development support registers (§21.4, §21.6, §21.7.1). */
export class DebugMode {
  state: DebugModeState = { enabled: true, active: true, monitoring: false, checkstop: undefined, msr: 0 }
  readonly #core: Core

  constructor(core: Core) {
    this.#core = core
  }

  get enabled(): boolean {
    return this.state.enabled
  }

  get active(): boolean {
    return this.state.active
  }

  get freeze(): boolean {
    return this.state.active || this.state.monitoring
  }

  /** Whether ECR holds a cause that DER enables. */
  get #hasCause(): boolean {
    const { ECR: causes, DER: enables } = this.#core.debugRegisters.values
    return (causes & enables) !== 0
  }

  /** With `halt`, the core goes from reset straight into debug mode. */
  reset(enabled: boolean, halt: boolean): void {
    this.state = { enabled, active: enabled && halt, monitoring: false, checkstop: undefined, msr: 0 }
    if (this.active) this.noteCause(fieldMask(ECR.DPI))
  }

  requireEnabled(what: string): void {
    if (this.enabled) return
    throw new TrsError(
      `Debug mode is disabled, so ${what}. Breakpoints now go to the firmware's own handlers; go({ until }) still works.`,
    )
  }

  noteCause(mask: number): void {
    const { values } = this.#core.debugRegisters
    values.ECR = (values.ECR | mask) >>> 0
  }

  /** An exception is going to its handler. */
  exceptionTaken(): void {
    if (!this.enabled && this.#hasCause) this.#monitor(true)
  }

  /** The firmware has run an rfi. */
  returned(): void {
    if (!this.#hasCause) this.#monitor(false)
  }

  /** `vector` is where the exception would have led. */
  enter(vector: number): void {
    const { cpu, pins, code, observer } = this.#core
    this.state.active = true
    this.state.msr = cpu.msr & KEPT_ON_ENTRY
    pins.enterDebugMode(code.exceptionPattern(cpu.pc), vector)
    observer?.debugMode?.(true, cpu.pc)
  }

  /**
   * Runs an instruction from the development port. Returns false if it raised an exception (§21.4.1.5).
   * Meanwhile SRR0 and SRR1 stand for the firmware's PC and MSR, so its own SRR0 and SRR1 survive the halt.
   */
  execute(word: number): boolean {
    const { cpu, code } = this.#core
    const { pc, msr, sprs } = cpu
    const [srr0 = 0, srr1 = 0] = [sprs.get(SPR.SRR0), sprs.get(SPR.SRR1)]
    if (isRfi(word)) return this.#leave()
    sprs.set(SPR.SRR0, pc | 0).set(SPR.SRR1, msr & 0xffff)
    cpu.msr = this.state.msr
    try {
      code.prepare(word)()
      if (cpu.completionTrap) throw cpu.completionTrap
      return true
    } catch (thrown) {
      if (!(thrown instanceof Trap)) throw thrown
      this.noteCause(causeMask(thrown.kind))
      return false
    } finally {
      this.state.msr = cpu.msr & ~MSR.PR
      cpu.completionTrap = undefined
      cpu.pc = sprs.get(SPR.SRR0) ?? 0
      cpu.msr = (msr & ~0xffff) | ((sprs.get(SPR.SRR1) ?? 0) & 0xffff)
      sprs.set(SPR.SRR0, srr0).set(SPR.SRR1, srr1)
    }
  }

  /** Table 21-15. Undefined if it is not a development support register. */
  readSpr(spr: number): number | undefined {
    const { debugRegisters, port } = this.#core
    if (spr === DPDR) return this.active ? port.state.data : 0
    const name = NAMES.get(spr)
    const value = name && debugRegisters.values[name] | 0
    if (name === 'ECR' && (this.active || !this.enabled)) debugRegisters.values.ECR = 0
    return value
  }

  /** Table 21-16. False if it is not a development support register. */
  writeSpr(spr: number, value: number): boolean {
    const { debugRegisters, port } = this.#core
    const name = NAMES.get(spr)
    if (spr === DPDR && this.active) port.offer(value)
    if (name && (this.active || !this.enabled)) debugRegisters.write(name, value)
    return spr === DPDR || name !== undefined
  }

  /** An rfi with an enabled cause still in ECR comes straight back (§21.4.1.6). */
  #leave(): boolean {
    const { cpu, pins, observer, breakpoints } = this.#core
    if (this.#hasCause) {
      pins.bounce()
      return true
    }
    this.state.active = false
    breakpoints.reloadCounters()
    pins.leaveDebugMode()
    observer?.debugMode?.(false, cpu.pc)
    return true
  }

  #monitor(on: boolean): void {
    this.state.monitoring = on
    this.#core.modules.update()
  }
}
