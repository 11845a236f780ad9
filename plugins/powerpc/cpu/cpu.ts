import { hex } from '../../../stdlib/index.js'
import { Fpu } from '../float/fpu.js'
import { SPR } from '../isa/table.js'
import { EXCEPTIONS, SRR1, Trap } from './exceptions.js'
import { MSR, SLOT, type System } from './state.js'

export const PROCESSOR_VERSION = 0x00020020
const PLAIN_SPRS = [
  SPR.DSISR,
  SPR.DAR,
  SPR.SRR0,
  SPR.SRR1,
  SPR.SPRG0,
  SPR.SPRG0 + 1,
  SPR.SPRG0 + 2,
  SPR.SPRG0 + 3,
  SPR.FPECR,
]
/** Table 3-17 */
const MSR_SHORTCUTS = new Map<number, number>([
  [SPR.EIE, MSR.EE | MSR.RI],
  [SPR.EID, MSR.RI],
  [SPR.NRI, 0],
])
const SYSTEM_CALL = new Trap(EXCEPTIONS.systemCall, 'a system call')

/** The RCPU's registers, and the parts of instructions that are too long for the table. */
export class Cpu {
  /** The general registers, then the slots of SLOT. */
  readonly r = new Int32Array(SLOT.COUNT)
  readonly fpu = new Fpu()
  /** The special registers that merely hold a value. */
  readonly sprs = new Map<number, number>(PLAIN_SPRS.map((spr) => [spr, 0]))
  /** An exception that the last instruction raised on completing, as `sc` does. */
  completionTrap: Trap | undefined

  constructor(readonly system: System) {}

  get pc(): number {
    return this.r[SLOT.PC] >>> 0
  }

  set pc(address: number) {
    this.r[SLOT.PC] = address & ~3
  }

  get msr(): number {
    return this.r[SLOT.MSR]
  }

  set msr(value: number) {
    this.r[SLOT.MSR] = value
  }

  get cr(): number {
    let value = 0
    for (let field = 0; field < 8; field++) value = (value << 4) | this.r[SLOT.CR + field]
    return value
  }

  get xer(): number {
    const { r } = this
    return (r[SLOT.SO] << 31) | (r[SLOT.OV] << 30) | (r[SLOT.CA] << 29) | r[SLOT.XER_REST]
  }

  set xer(value: number) {
    // XER[16:23] keep what is written, though reserved (§3.7.5).
    this.r.set([value >>> 31, (value >>> 30) & 1, (value >>> 29) & 1, value & 0xff7f], SLOT.SO)
  }

  reset(): void {
    this.r.fill(0)
    this.fpu.values.fill(0)
    this.fpu.status = 0
    for (const spr of PLAIN_SPRS) this.sprs.set(spr, 0)
  }

  /** `fields` has a bit for each field, with CR0's the highest. */
  setConditionFields(fields: number, value: number): void {
    for (let field = 0; field < 8; field++) {
      if (fields & (128 >> field)) this.r[SLOT.CR + field] = (value >>> (28 - 4 * field)) & 15
    }
  }

  requireSupervisor(): void {
    if (this.msr & MSR.PR) throw new Trap(EXCEPTIONS.program, 'a privileged instruction in user mode', SRR1.PRIVILEGED)
  }

  requireFloat(): void {
    if (!(this.msr & MSR.FP))
      throw new Trap(EXCEPTIONS.floatUnavailable, 'a floating-point instruction with MSR[FP] off')
  }

  requireAligned(address: number): void {
    if (!(address & 3)) return
    this.sprs.set(SPR.DAR, address | 0)
    throw new Trap(EXCEPTIONS.alignment, `an access to ${hex(address >>> 0)}, which is not a multiple of 4`)
  }

  systemCall(): void {
    this.completionTrap = SYSTEM_CALL
  }

  trapIf(conditions: number, a: number, b: number): void {
    const holding = (a < b ? 16 : a > b ? 8 : 4) | (a >>> 0 < b >>> 0 ? 2 : a === b ? 0 : 1)
    if (conditions & holding) throw new Trap(EXCEPTIONS.program, 'a trap instruction', SRR1.TRAP)
  }

  /** Saves the state and goes to the handler (§3.15.4). */
  enterHandler({ srr1 }: Trap, returnAddress: number, handler: number): void {
    const { msr } = this
    this.sprs.set(SPR.SRR0, returnAddress | 0).set(SPR.SRR1, srr1 | (msr & 0xffff))
    this.msr = (msr & (MSR.IP | MSR.ME | MSR.ILE)) | (msr & MSR.ILE ? MSR.LE : 0)
    this.pc = handler
  }

  /** Returns where to go. */
  returnFromInterrupt(): number {
    this.requireSupervisor()
    this.msr = (this.msr & ~0xffff) | ((this.sprs.get(SPR.SRR1) ?? 0) & 0xffff)
    return (this.sprs.get(SPR.SRR0) ?? 0) & ~3
  }

  readSpr(spr: number): number {
    if (spr & 16) this.requireSupervisor()
    if (spr === SPR.LR || spr === SPR.CTR) return this.r[spr === SPR.LR ? SLOT.LR : SLOT.CTR]
    const value =
      spr === SPR.XER
        ? this.xer
        : spr === SPR.PVR
          ? PROCESSOR_VERSION
          : (this.sprs.get(spr) ?? this.system.readSpr(spr))
    if (value === undefined) throw new Trap(EXCEPTIONS.emulation, `a read of SPR ${spr}, which this core lacks`)
    return value
  }

  writeSpr(spr: number, value: number): void {
    if (spr & 16) this.requireSupervisor()
    const shortcut = MSR_SHORTCUTS.get(spr)
    if (spr === SPR.LR || spr === SPR.CTR) this.r[spr === SPR.LR ? SLOT.LR : SLOT.CTR] = value
    else if (spr === SPR.XER) this.xer = value
    else if (shortcut !== undefined) this.msr = (this.msr & ~(MSR.EE | MSR.RI)) | shortcut
    else if (this.sprs.has(spr)) this.sprs.set(spr, value)
    else if (!this.system.writeSpr(spr, value))
      throw new Trap(EXCEPTIONS.emulation, `a write to SPR ${spr}, which this core lacks`)
  }

  readTimeBase(tbr: number): number {
    if (tbr !== SPR.TBL && tbr !== SPR.TBU) throw new Trap(EXCEPTIONS.emulation, `an mftb of register ${tbr}`)
    return this.readSpr(tbr)
  }

  loadMultiple(first: number, address: number): void {
    this.requireAligned(address)
    for (let n = first; n < 32; n++) this.r[n] = this.system.load((address + 4 * (n - first)) >>> 0, 4)
  }

  storeMultiple(first: number, address: number): void {
    this.requireAligned(address)
    for (let n = first; n < 32; n++) this.system.store((address + 4 * (n - first)) >>> 0, 4, this.r[n])
  }

  loadString(first: number, address: number, count: number): void {
    for (let at = 0; at < count; at++) {
      const n = (first + (at >> 2)) & 31
      this.r[n] = (at & 3 ? this.r[n] : 0) | (this.system.load((address + at) >>> 0, 1) << (24 - 8 * (at & 3)))
    }
  }

  storeString(first: number, address: number, count: number): void {
    for (let at = 0; at < count; at++) {
      this.system.store((address + at) >>> 0, 1, this.r[(first + (at >> 2)) & 31] >>> (24 - 8 * (at & 3)))
    }
  }

  save(): CpuState {
    return { r: this.r.slice(), words: this.fpu.words.slice(), status: this.fpu.status, sprs: [...this.sprs] }
  }

  load({ r, words, status, sprs }: CpuState): void {
    this.r.set(r)
    this.fpu.words.set(words)
    this.fpu.status = status
    for (const [spr, value] of sprs) this.sprs.set(spr, value)
  }
}

export interface CpuState {
  readonly r: Int32Array
  readonly words: Int32Array
  readonly status: number
  readonly sprs: readonly (readonly [number, number])[]
}
