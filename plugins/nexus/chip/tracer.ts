import { type Field, getField } from '../../../stdlib/index.js'
import type { CoreObserver } from '../../mpc555/index.js'
import { EVCODE, LOST, type MessageFields, type MessageKind, SYNC } from '../../nexus-messages/index.js'
import { type Access, DataEncoder, ProgramEncoder } from '../encoder.js'
import { type AuxPort, STATUS } from './aux-port.js'
import { isInDataChannel, matchComparators, usesComparators } from './comparators.js'
import { BWE, DC1, type RegisterValues, TRACE, WT } from './register-map.js'

/** This block's own EVCODE: the message that follows belongs to the last instruction counted. */
export const EVCODE_PLACE = 8
/** Watchpoints 1 and 2 are the BWC registers. The core's IWP0-3 and LWP0-1 follow. */
const CORE_WATCHPOINTS_SHIFT = 2
const CORE_INSTRUCTION_WATCHPOINTS = 0b1111
const EVTO_ON = { WATCHPOINT: 0, DEBUG: 1, MESSAGE: 2 }
const LARGEST_TAG = 255
const MOST_ACQUIRED = 64

/** Watches the core, and makes the messages that the registers ask for. */
export class Tracer implements CoreObserver {
  /** How many times EVTO has been asserted. */
  evto = 0
  /** The BWC data breakpoints that the last instruction matched. */
  dataBreakpoints = 0
  readonly #values: RegisterValues
  readonly #port: AuxPort
  readonly #program = new ProgramEncoder((kind, fields) => this.#sendProgram(kind, fields))
  readonly #data = new DataEncoder((kind, fields) => this.#send(TRACE.DATA, kind, fields))
  /** The bits of DC1[TM] that a watchpoint has turned on, and those that were on when last looked at. */
  #triggered = 0
  #active = 0
  /** Whether program trace was on when the core halted. */
  #isPaused = false
  #accesses: Access[] = []
  #acquired: { tag: number; values: number[] }[] = []
  #process: number | undefined

  constructor(values: RegisterValues, port: AuxPort) {
    this.#values = values
    this.#port = port
  }

  get isNeeded(): boolean {
    const values = this.#values
    return (
      this.#wanted !== 0 ||
      values.WT !== 0 ||
      values.DC2 !== 0 ||
      usesComparators(values, BWE.BREAKPOINT) ||
      usesComparators(values, BWE.WATCHPOINT)
    )
  }

  get tracesProgram(): boolean {
    return (this.#wanted & TRACE.PROGRAM) !== 0
  }

  get #wanted(): number {
    return getField(this.#values.DC1, DC1.TM) | this.#triggered
  }

  /** Ends what watchpoints have started. */
  untrigger(): void {
    this.#triggered = 0
  }

  reset(): void {
    this.untrigger()
    this.#active = 0
    this.#isPaused = false
    this.#acquired = []
    this.#process = undefined
    this.evto = 0
  }

  /** While halted: reports that program trace has been turned off. */
  settle(): void {
    if (!this.#isPaused || this.tracesProgram) return
    this.#isPaused = false
    this.#correlate(EVCODE.DISABLED)
  }

  resume(pc: number, evti: boolean): void {
    this.settle()
    const reason = this.#isPaused ? SYNC.DEBUG : SYNC.ENABLE
    this.#isPaused = false
    this.#active = this.#wanted
    this.#data.sync(evti ? SYNC.EVTI : reason)
    if (!this.tracesProgram) return
    this.#startProgram(reason, pc)
    if (evti) this.#program.sync(SYNC.EVTI, pc)
  }

  halt(): void {
    this.#accesses = []
    this.#isPaused = (this.#active & TRACE.PROGRAM) !== 0
    this.#port.drain()
    if (this.#isPaused) this.#correlate(EVCODE.DEBUG)
    this.#active = 0
    this.#port.drain()
    this.#port.recover()
    this.#port.drain()
    this.#signal(EVTO_ON.DEBUG)
  }

  reportStatus(status: number): void {
    if (getField(this.#values.DC1, DC1.DSM)) this.#send(STATUS, 'DebugStatus', { status })
  }

  access(address: number, size: number, write: boolean, value: number): void {
    this.#accesses.push({ address: address >>> 0, size, write, value: (value & (-1 >>> (32 - 8 * size))) >>> 0 })
  }

  retired(address: number, word: number, taken: boolean, next: number, watchpoints: number): void {
    const values = this.#values
    const accesses = this.#accesses
    if (this.#port.lost !== 0) this.#recover(address)
    const before =
      matchComparators(values, BWE.WATCHPOINT, address, word, undefined) |
      ((watchpoints & CORE_INSTRUCTION_WATCHPOINTS) << CORE_WATCHPOINTS_SHIFT)
    let after = (watchpoints & ~CORE_INSTRUCTION_WATCHPOINTS) << CORE_WATCHPOINTS_SHIFT
    for (const { address, value, write } of accesses) {
      after |= matchComparators(values, BWE.WATCHPOINT, address, value, write)
      this.dataBreakpoints |= matchComparators(values, BWE.BREAKPOINT, address, value, write)
    }
    if (before) this.#hit(before, address)
    if (this.#active & TRACE.PROGRAM) this.#program.retired(word, taken, next)
    // The access that starts or ends data trace is itself traced.
    const wasTracingData = this.#active & TRACE.DATA
    if (after) this.#hit(after, next)
    if (accesses.length === 0) return
    for (const access of accesses) this.#traceAccess(access, this.#active | wasTracingData)
    this.#accesses = []
  }

  exception(_trap: unknown, _address: number, handler: number): void {
    this.#accesses = []
    if (this.#active & TRACE.PROGRAM) this.#program.exception(handler)
  }

  #startProgram(reason: number, pc: number): void {
    this.#program.start(reason, pc, getField(this.#values.DC1, DC1.PTM) === 1)
  }

  #recover(pc: number): void {
    const lost = this.#port.recover()
    if (lost & LOST.DATA) this.#data.sync(SYNC.OVERRUN)
    if (lost & LOST.PROGRAM && this.#active & TRACE.PROGRAM) this.#startProgram(SYNC.OVERRUN, pc)
  }

  /** `pc` is the next instruction that the program encoder will see. */
  #hit(watchpoints: number, pc: number): void {
    const values = this.#values
    const wasOn = this.#active
    this.#trigger(watchpoints, TRACE.PROGRAM, WT.PTS, WT.PTE)
    this.#trigger(watchpoints, TRACE.DATA, WT.DTS, WT.DTE)
    const isOn = this.#wanted
    if (wasOn & ~isOn & TRACE.PROGRAM) this.#correlate(EVCODE.DISABLED)
    this.#active = isOn
    if (isOn & ~wasOn & TRACE.PROGRAM) this.#startProgram(SYNC.ENABLE, pc)
    if (isOn & ~wasOn & TRACE.DATA) this.#data.sync(SYNC.ENABLE)
    if (watchpoints & values.DC2) this.#signal(EVTO_ON.WATCHPOINT)
    const wphit = watchpoints & values.WMSK
    if (wphit && isOn & TRACE.WATCHPOINT) this.#sendPlaced(TRACE.WATCHPOINT, 'Watchpoint', { wphit })
  }

  #trigger(watchpoints: number, type: number, start: Field, end: Field): void {
    const number = getField(this.#values.WT, this.#triggered & type ? end : start)
    if (number > 0 && (watchpoints >> (number - 1)) & 1) this.#triggered ^= type
  }

  #traceAccess(access: Access, types: number): void {
    if (types & TRACE.DATA && isInDataChannel(this.#values, access)) {
      this.#place()
      this.#data.access(access)
    }
    if (!access.write) return
    // Table B-12.
    const slot = (this.#values.UBA - access.address) / 4
    if (slot === 0 && types & TRACE.OWNERSHIP) {
      this.#process = access.value
      this.#sendPlaced(TRACE.OWNERSHIP, 'Ownership', { process: access.value })
    }
    if (types & TRACE.ACQUISITION && Number.isInteger(slot) && slot > 0 && slot <= LARGEST_TAG)
      this.#acquire(slot, access.value)
  }

  /** Values gather by tag, until 0 is written to the control word (§4.3.21). */
  #acquire(slot: number, value: number): void {
    if (slot > 1) {
      if (this.#acquired.at(-1)?.tag !== slot) this.#acquired.push({ tag: slot, values: [] })
      this.#acquired[this.#acquired.length - 1].values.push(value)
    }
    const count = this.#acquired.reduce((sum, { values }) => sum + values.length, 0)
    if ((slot > 1 || value !== 0) && count < MOST_ACQUIRED) return
    for (const { tag, values } of this.#acquired.splice(0))
      this.#sendPlaced(TRACE.ACQUISITION, 'DataAcquisition', { idtag: tag, dqdata: values })
  }

  #place(): void {
    if (this.#active & TRACE.PROGRAM && this.#program.isBehind) this.#correlate(EVCODE_PLACE)
  }

  #sendPlaced(type: number, kind: MessageKind, fields: MessageFields): void {
    this.#place()
    this.#send(type, kind, fields)
  }

  #correlate(evcode: number): void {
    if (!((this.#values.DC4 >> evcode) & 1)) this.#program.correlate(evcode)
  }

  #sendProgram(kind: MessageKind, fields: MessageFields): void {
    this.#send(TRACE.PROGRAM, kind, fields)
    if (fields.sync !== SYNC.PERIODIC || this.#process === undefined) return
    if (this.#active & TRACE.OWNERSHIP && !getField(this.#values.DC1, DC1.POTD))
      this.#send(TRACE.OWNERSHIP, 'Ownership', { process: this.#process })
  }

  #send(type: number, kind: MessageKind, fields: MessageFields): void {
    this.#port.send(type, kind, fields)
    this.#signal(EVTO_ON.MESSAGE)
  }

  #signal(cause: number): void {
    if (getField(this.#values.DC1, DC1.EOC) === cause) this.evto++
  }
}
