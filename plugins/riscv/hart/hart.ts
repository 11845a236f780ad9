import type { Address } from '../../../stdlib/index.js'
import { setsJumpRegister } from '../classify.js'
import { type DataAccess, DTYPE, type Ingress, ITYPE, ingressRecord, PRIVILEGE } from '../trace/ingress.js'
import { highHalf, joinHalves, lowHalf, type Xlen } from '../xlen.js'
import { unsignedOf } from './arithmetic.js'
import { type CsrState, Csrs, MSTATUS_MIE } from './csrs.js'
import { Access, type Memory } from './memory.js'
import type { Region } from './region.js'
import { DISCARD, Slot } from './slot.js'
import { EXCEPTIONS, INTERRUPTS, Trap } from './traps.js'
import { TRIGGER_ACTION, Triggers } from './triggers.js'

/** What a clock of a hart came to. `halted` takes no time: the hart stands before an instruction that has yet to run. */
export const STEP = { retired: 0, trapped: 1, idle: 2, halted: 3 } as const

export const NO_ACCESS = -1

export type TriggerTiming = 'before' | 'after' | 'trap'

/** The chip around a hart. */
export interface HartSystem {
  readonly clocks: number
  /** mtime */
  readonly time: bigint
  /** The hart has made the store in its `access`, which ends other harts' reservations. */
  stored(hart: Hart): void
  /** Triggers, a bit for each, ask for debug mode. Returns whether the hart halts. */
  debugRequest(hart: Hart, triggers: number, timing: TriggerTiming): boolean
  traceRequest(hart: Hart, trigger: number, on: boolean): void
  /** The trap has nowhere to go, so it was not taken. */
  crashed(hart: Hart, trap: Trap, why: string): void
}

export interface IngressPort {
  retire(record: Ingress): void
  /** Absent while nothing wants data trace. */
  data?(access: DataAccess): void
}

export interface HartState {
  readonly x: Int32Array
  readonly upper: Int32Array
  readonly csrs: CsrState
  readonly rest: Pick<Hart, 'pc' | 'privilege' | 'asleep' | 'reservation' | 'retired' | 'traps' | 'mip'>
}

/** A handler that faults before its first instruction retires would go round for ever. */
const MOST_TRAPS_IN_A_ROW = 4

/** An RV32 or RV64 IMAC hart with machine and user modes. An instruction or a trap takes one clock. */
export class Hart {
  /** The low halves of the registers. RV32 ignores `upper`. */
  readonly x = new Int32Array(DISCARD + 1)
  readonly upper = new Int32Array(DISCARD + 1)
  pcLow = 0
  pcHigh = 0
  privilege: number = PRIVILEGE.machine
  /** In wfi. */
  asleep = false
  /** The interrupt lines, which the chip drives. */
  mip = 0
  /** The eight bytes that lr reserved. */
  reservation: Address | undefined = undefined
  retired = 0
  traps = 0
  /** Undefined while nothing listens. */
  port: IngressPort | undefined = undefined
  readonly triggers: Triggers
  readonly csrs: Csrs

  /** The instruction that last retired; undefined after a trap. */
  last: Slot | undefined = undefined
  lastTrap: Trap | undefined = undefined
  /** Whether the PC was reached by a jump or a trap. */
  jumped = false
  /** The last instruction's data access, if `dtype` is not NO_ACCESS. */
  readonly access = new Access()
  /** What an atomic wrote; `access` has what it read. */
  readonly atomicStore = new Access()
  dtype = NO_ACCESS
  operand = 0n

  readonly #record = ingressRecord()
  #notify = false
  #code: Region
  #trapsInARow = 0

  constructor(
    readonly id: number,
    readonly xlen: Xlen,
    readonly memory: Memory,
    readonly system: HartSystem,
  ) {
    this.triggers = new Triggers(xlen)
    this.csrs = new Csrs(this)
    this.#code = memory.regions[0]
  }

  get pc(): Address {
    return joinHalves(this.pcLow, this.pcHigh)
  }

  set pc(address: Address) {
    this.pcLow = lowHalf(address) & ~1
    this.pcHigh = highHalf(address)
  }

  get hasWakingInterrupt(): boolean {
    return (this.mip & this.csrs.state.mie) !== 0
  }

  /** It has just jumped to the same instruction, and will again. */
  get spins(): boolean {
    return this.last?.jumpsToItself === true && this.last === this.slotAt(this.pcLow, this.pcHigh)
  }

  /** The interrupts that it would take at once. */
  get enabledInterrupts(): number {
    const { mstatus, mie } = this.csrs.state
    return this.privilege !== PRIVILEGE.machine || mstatus & MSTATUS_MIE ? mie : 0
  }

  register(number: number): Address {
    return joinHalves(this.x[number], this.xlen === 32 ? 0 : this.upper[number])
  }

  setRegister(number: number, value: number | bigint): void {
    this.x[number || DISCARD] = lowHalf(value)
    this.upper[number || DISCARD] = highHalf(value)
  }

  reset(pc: Address): void {
    const zeros = new Int32Array(DISCARD + 1)
    const rest = {
      pc,
      privilege: PRIVILEGE.machine,
      asleep: false,
      reservation: undefined,
      retired: 0,
      traps: 0,
      mip: 0,
    }
    this.csrs.reset()
    this.triggers.reset()
    this.load({ x: zeros, upper: zeros, csrs: this.csrs.state, rest })
  }

  save(): HartState {
    const { pc, privilege, asleep, reservation, retired, traps, mip } = this
    const rest = { pc, privilege, asleep, reservation, retired, traps, mip }
    return { x: this.x.slice(), upper: this.upper.slice(), csrs: { ...this.csrs.state }, rest }
  }

  load({ x, upper, csrs, rest }: HartState): void {
    this.x.set(x)
    this.upper.set(upper)
    this.csrs.state = { ...csrs }
    Object.assign(this, rest)
    this.last = undefined
    this.#trapsInARow = 0
  }

  /** Undefined where there is no RAM. */
  slotAt(low: number, high: number): Slot | undefined {
    const offset = this.#code.offsetOf(low, high, 2)
    return (offset >= 0 && this.#code.slotAt(offset)) || this.#decode(low, high)
  }

  /** One clock. Returns one of STEP. */
  step(): number {
    if (this.asleep) {
      this.asleep = !this.hasWakingInterrupt
      return STEP.idle
    }
    if (this.mip !== 0 && this.mip & this.enabledInterrupts) return this.#interrupt()
    const slot = this.slotAt(this.pcLow, this.pcHigh)
    if (!slot) return this.#trap(new Trap(EXCEPTIONS['instruction-access-fault'], this.pc))
    const { triggers, privilege } = this
    if (triggers.before.length > 0) {
      const outcome = this.#fire(triggers.onInstruction(slot.address, slot.word, privilege), 'before')
      if (outcome !== undefined) return outcome
    }
    this.dtype = NO_ACCESS
    try {
      this.jumped = slot.execute(this, slot)
    } catch (thrown) {
      if (thrown instanceof Trap) return this.#trap(thrown)
      throw thrown
    }
    if (!this.jumped) {
      this.pcLow = slot.nextLow
      this.pcHigh = slot.nextHigh
    }
    this.retired++
    this.#trapsInARow = 0
    const fired = this.dtype !== NO_ACCESS && triggers.after.length > 0 ? this.#accessTriggers(slot, privilege) : 0
    if (this.port) this.#report(this.port, slot, privilege)
    this.#notify = false
    this.last = slot
    if (fired) this.#fire(fired, 'after')
    return STEP.retired
  }

  /** The load and store bits of mcontrol6 that the last instruction's access meets. */
  get accessKinds(): number {
    const { dtype } = this
    if (dtype === DTYPE.load || dtype === DTYPE.store) return 1 << dtype
    return dtype >= DTYPE.swap && dtype < DTYPE.failedConditionalStore ? 3 : 0
  }

  #decode(low: number, high: number): Slot | undefined {
    const region = this.memory.regionAt(low, high, 2)
    if (!region) return undefined
    this.#code = region
    const offset = region.offsetOf(low, high, 2)
    const size = (region.bytes[offset] & 3) === 3 ? 4 : 2
    if (!region.slotAt(offset) && offset + size <= region.size)
      region.keep(offset, new Slot(joinHalves(low, high), region.bytes.subarray(offset, offset + size), this.xlen))
    return region.slotAt(offset)
  }

  #accessTriggers({ address, word }: Slot, privilege: number): number {
    const kinds = this.accessKinds
    const test = (access: Access, dataKinds: number): number =>
      this.triggers.onAccess(address, word, privilege, access, kinds, dataKinds)
    const fired = kinds === 3 ? test(this.access, 1) | test(this.atomicStore, 2) : test(this.access, kinds)
    for (let index = 0; fired >> index !== 0; index++)
      if ((fired >> index) & 1 && this.triggers.actionOf(index) === TRIGGER_ACTION['trace-notify']) this.#notify = true
    return fired
  }

  /** Does the triggers' actions. Returns one of STEP if the instruction at the PC must not run now. */
  #fire(fired: number, timing: TriggerTiming): number | undefined {
    let halting = 0
    let raises = false
    for (let index = 0; fired >> index !== 0; index++) {
      if (!((fired >> index) & 1)) continue
      const action = this.triggers.actionOf(index)
      this.triggers.markHit(index)
      if (action === TRIGGER_ACTION.halt) halting |= 1 << index
      else if (action === TRIGGER_ACTION.exception) raises = true
      else if (action === TRIGGER_ACTION['trace-notify']) this.#notify ||= timing !== 'after'
      else this.system.traceRequest(this, index, action === TRIGGER_ACTION['trace-on'])
    }
    if (halting && this.system.debugRequest(this, halting, timing)) return STEP.halted
    // So that a handler cannot trap on its own triggers (Debug Specification §5.4).
    const mayRaise = this.privilege !== PRIVILEGE.machine || this.csrs.state.mstatus & MSTATUS_MIE
    if (!raises || !mayRaise) return undefined
    const address = timing === 'before' ? this.pc : joinHalves(this.access.low, this.access.high)
    return this.#trap(new Trap(EXCEPTIONS.breakpoint, address))
  }

  #interrupt(): number {
    const pending = this.mip & this.enabledInterrupts
    return this.#trap(new Trap(Object.values(INTERRUPTS).find((cause) => (pending >> cause) & 1) ?? 0, 0, true))
  }

  #whyNoHandler(handler: Address): string | undefined {
    if (!this.csrs.state.hasHandler) return 'the firmware has not set mtvec'
    if (!this.memory.regionAt(lowHalf(handler), highHalf(handler), 2)) return 'mtvec points at no memory'
    return this.#trapsInARow >= MOST_TRAPS_IN_A_ROW ? "it comes from the handler's own first instruction" : undefined
  }

  #trap(trap: Trap): number {
    const handler = this.csrs.handlerOf(trap)
    const why = this.#whyNoHandler(handler)
    if (why) {
      this.system.crashed(this, trap, why)
      return STEP.halted
    }
    const { privilege: priv, pc: iaddr } = this
    const { cause, tval } = trap
    const itype = trap.interrupt ? ITYPE.interrupt : ITYPE.exception
    this.port?.retire(ingressRecord({ itype, iaddr, priv, cause, tval, context: this.csrs.state.mcontext }))
    this.csrs.enterTrap(trap)
    this.pc = handler
    this.traps++
    this.#trapsInARow++
    this.lastTrap = trap
    this.last = this.reservation = undefined
    this.jumped = true
    this.#notify = false
    this.#fire(this.triggers.onTrap(trap, priv), 'trap')
    return STEP.trapped
  }

  #report(port: IngressPort, slot: Slot, privilege: number): void {
    const record = this.#record
    const { itype, instruction } = slot
    const viaRegister = itype >= ITYPE.indirectCall && instruction?.definition.action.kind === 'jump-register'
    const before = viaRegister ? this.last?.instruction : undefined
    record.itype = itype === ITYPE.notTaken && this.jumped ? ITYPE.taken : itype
    record.iaddr = slot.address
    record.size = slot.size
    record.priv = privilege
    record.context = this.csrs.state.mcontext
    record.sijump = viaRegister && before !== undefined && setsJumpRegister(before, instruction)
    record.absolute = viaRegister && slot.rs1 === 0
    record.notify = this.#notify
    port.retire(record)
    if (this.dtype === NO_ACCESS || !port.data) return
    const { dtype, access } = this
    port.data({
      dtype,
      daddr: joinHalves(access.low, access.high),
      dsize: Math.log2(access.size),
      data: unsignedOf(access.dataLow, access.dataHigh),
      operand: dtype > DTYPE.store && dtype < DTYPE.failedConditionalStore ? this.operand : 0n,
      time: record.time,
    })
  }
}
