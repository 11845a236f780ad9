import { type Hart, STEP } from '../riscv/index.js'

/** What hart 0 did in one clock. Addresses and data are their low 32 bits, unsigned. */
export class HartSignals {
  retired = false
  /** Of the instruction that retired; in any other clock, the hart's PC after it. */
  pc = 0
  opcode = 0
  /** An exception or an interrupt was taken. */
  trap = false
  interrupt = false
  cause = 0
  /** After the clock. */
  privilege = 0
  asleep = false
  /** An atomic is both, and its data is what it stores. */
  load = false
  store = false
  address = 0
  data = 0
  mip = 0

  /** `step` is one of STEP. */
  sample(hart: Hart, step: number): this {
    const slot = step === STEP.retired ? hart.last : undefined
    const trap = step === STEP.trapped ? hart.lastTrap : undefined
    const kinds = slot ? hart.accessKinds : 0
    this.retired = slot !== undefined
    this.pc = (slot ? slot.low : hart.pcLow) >>> 0
    this.opcode = slot ? slot.word >>> 0 : 0
    this.trap = trap !== undefined
    this.interrupt = trap?.interrupt ?? false
    this.cause = trap?.cause ?? 0
    this.privilege = hart.privilege
    this.asleep = hart.asleep
    this.load = (kinds & 1) !== 0
    this.store = (kinds & 2) !== 0
    this.address = kinds ? hart.access.low >>> 0 : 0
    this.data = kinds ? (kinds === 3 ? hart.atomicStore : hart.access).dataLow >>> 0 : 0
    this.mip = hart.mip
    return this
  }
}

/** Logic beside the harts that runs on their clock. The signals are one object, reused. */
export interface ClockObserver {
  /** After each clock's work, other than those that `sleep` took. */
  clock(signals: HartSignals): void
  /**
   * All harts sleep for `clocks` more, which may be Infinity. Returns how many it lets pass: fewer if it halts the run or
   * raises an interrupt first, 0 to be called clock by clock, and Infinity if nothing of its own will ever happen.
   */
  sleep(signals: HartSignals, clocks: number): number
}
