import { fieldMask, getField, setField } from '../../../stdlib/index.js'
import { MSR } from '../../powerpc/index.js'
import { Comparators, LWP0 } from './comparators.js'
import { COUNT, ICTRL, LCTRL2 } from './fields.js'
import type { DebugRegisters } from './registers.js'

const COUNTERS = ['COUNTA', 'COUNTB'] as const
const IFM = fieldMask(ICTRL.IFM)
const BRKNOMSK = fieldMask(LCTRL2.BRKNOMSK)
const INSTRUCTION_ENABLES = ([0, 1, 2, 3] as const).map(
  (n) => fieldMask(ICTRL[`SIWP${n}EN`]) | fieldMask(ICTRL[`DIWP${n}EN`]),
)
const ACCESS_ENABLES = [0, 1].map((n) => fieldMask(LCTRL2[`SLW${n}EN`]) | fieldMask(LCTRL2[`DLW${n}EN`]))

/** From watchpoints to breakpoints: trap enables, counters, masking and ignore-first-match (§21.3.1.4 to §21.3.3). */
export class WatchLogic {
  /** The load/store watchpoints that the running instruction has raised, and the address of the first such access. */
  accesses = 0
  #accessAddress = 0
  #instruction = 0
  readonly #registers: DebugRegisters
  #comparators: Comparators
  #version: number

  constructor(registers: DebugRegisters) {
    this.#registers = registers
    this.#comparators = new Comparators(registers.values)
    this.#version = registers.version
  }

  /** A new object whenever the registers have been written. */
  get comparators(): Comparators {
    if (this.#version !== this.#registers.version) {
      this.#comparators = new Comparators(this.#registers.values)
      this.#version = this.#registers.version
    }
    return this.#comparators
  }

  /** Starts an instruction. Returns the watchpoints that it raises. */
  begin(address: number): number {
    const { comparators } = this
    this.accesses = 0
    this.#instruction = comparators.watchesInstructions ? comparators.matchInstruction(address) : 0
    return this.#instruction
  }

  /** The watchpoints that stop the instruction before it runs. A counter then reads 1 (§21.3.3). */
  breaksBefore(raised: number, msr: number): number {
    if (this.#isMasked(msr)) return 0
    const { values } = this.#registers
    let breaks = raised & this.#trapEnables()
    if (breaks && values.ICTRL & IFM) {
      values.ICTRL = (values.ICTRL & ~IFM) >>> 0
      breaks = 0
    }
    for (const [n, name] of COUNTERS.entries()) {
      if (getField(values[name], COUNT.CNTV) === 1) breaks |= raised & this.#counted(n)
    }
    return breaks
  }

  /** What a debugger does to continue from a breakpoint. */
  ignoreMatchAt(address: number, msr: number): void {
    const { values } = this.#registers
    if (!this.#isMasked(msr) && this.begin(address) & this.#trapEnables()) values.ICTRL = (values.ICTRL | IFM) >>> 0
  }

  /** An unaligned access is seen as its single bytes, so it matches no half-word or word. */
  access(address: number, size: number, write: boolean, value: number): void {
    if (!this.#comparators.watchesAccesses) return
    if (address & (size - 1)) {
      for (let at = 0; at < size; at++) this.access(address + at, 1, write, value >>> (8 * (size - 1 - at)))
      return
    }
    const raised = this.#comparators.matchTransfer({ address, size, write, value }, this.#instruction)
    if (raised && !this.accesses) this.#accessAddress = address
    this.accesses |= raised
  }

  /** Counts the watchpoints of an instruction that has retired. Returns those that stop the CPU after it. */
  retire(raised: number, msr: number): number {
    if (this.#isMasked(msr)) return 0
    const { values } = this.#registers
    let breaks = raised & this.#trapEnables()
    for (const [n, name] of COUNTERS.entries()) {
      const counted = raised & this.#counted(n)
      if (!counted) continue
      const left = (getField(values[name], COUNT.CNTV) - 1) & 0xffff
      values[name] = setField(values[name], COUNT.CNTV, left)
      if (left === 0) breaks |= counted
    }
    breaks &= 3 * LWP0
    if (breaks) values.BAR = this.#accessAddress
    return breaks
  }

  #isMasked(msr: number): boolean {
    return !(msr & MSR.RI) && !(this.#registers.values.LCTRL2 & BRKNOMSK)
  }

  #trapEnables(): number {
    const { ICTRL: instruction, LCTRL2: access } = this.#registers.values
    let enabled = 0
    for (let n = 0; n < 4; n++) if (instruction & INSTRUCTION_ENABLES[n]) enabled |= 1 << n
    for (let n = 0; n < 2; n++) if (access & ACCESS_ENABLES[n]) enabled |= LWP0 << n
    return enabled
  }

  #counted(counter: number): number {
    const source = getField(this.#registers.values[COUNTERS[counter]], COUNT.CNTC)
    return (source === 1 ? 1 : source === 2 ? LWP0 : 0) << counter
  }
}
