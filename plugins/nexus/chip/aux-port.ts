import { getField } from '../../../stdlib/index.js'
import {
  LOST,
  type MessageFields,
  type MessageKind,
  MessageWriter,
  recordSize,
  type WireFormat,
} from '../../nexus-messages/index.js'
import { nexusFormat } from '../format.js'
import type { Recorder } from './recorder.js'
import { DC1, OVCR, type RegisterValues, TRACE } from './register-map.js'

/** What a chip's designer chooses, and no register controls. */
export interface PortDesign {
  readonly mdo: number
  readonly mseo: number
  /** Processor clocks for each clock of the port. */
  readonly divider: number
  /** How many messages can wait. */
  readonly queue: number
}

/** For a message that DC1[TM] does not control. */
export const STATUS = 0
const LOST_BY_TYPE: Readonly<Record<number, number>> = {
  [STATUS]: LOST.STATUS,
  [TRACE.OWNERSHIP]: LOST.OWNERSHIP,
  [TRACE.DATA]: LOST.DATA,
  [TRACE.PROGRAM]: LOST.PROGRAM,
  [TRACE.WATCHPOINT]: LOST.WATCHPOINT,
  [TRACE.ACQUISITION]: LOST.ACQUISITION,
}
const TIMESTAMPS_ON = 2

/** The message queue and the pins that empty it (§3.3.3, B.5.9). */
export class AuxPort {
  recorder: Recorder | undefined
  /** The ECODE of the error message that is owed. */
  lost = 0
  #design: PortDesign = { mdo: 6, mseo: 2, divider: 2, queue: Infinity }
  #format: WireFormat = nexusFormat({})
  #writer = new MessageWriter(this.#format)
  #hasOverrun = false
  /** The clock at which each waiting message will have left. */
  #waiting: number[] = []
  readonly #values: RegisterValues
  readonly #core: { clocks: number }

  constructor(values: RegisterValues, core: { clocks: number }) {
    this.#values = values
    this.#core = core
  }

  get design(): PortDesign {
    return this.#design
  }

  set design(design: PortDesign) {
    this.#format = nexusFormat({ MDO: design.mdo, MSEO: design.mseo })
    this.#writer = new MessageWriter(this.#format)
    this.#design = design
  }

  get hasTimestamps(): boolean {
    return getField(this.#values.DC1, DC1.TSEN) >= TIMESTAMPS_ON
  }

  /** `type` is the message's bit in DC1[TM]. */
  send(type: number, kind: MessageKind, fields: MessageFields): void {
    const { queue } = this.#design
    if (queue !== Infinity && !this.#makeRoom(type)) {
      this.lost |= LOST_BY_TYPE[type]
      return
    }
    const { clocks } = this.#core
    if (this.hasTimestamps) fields.tstamp = clocks
    const bytes = this.#writer.write(kind, fields)
    this.recorder?.write(bytes, clocks, type === TRACE.PROGRAM && fields.sync !== undefined)
    if (queue === Infinity) return
    const takes = (bytes.length / recordSize(this.#format.port)) * this.#design.divider
    this.#waiting.push(Math.max(clocks, this.#waiting.at(-1) ?? 0) + takes)
  }

  /** Once the queue is empty, reports what was lost. Returns that ECODE, or 0. */
  recover(): number {
    const { lost } = this
    if (lost === 0 || this.#fill() > 0) return 0
    this.lost = 0
    this.#hasOverrun = false
    this.send(STATUS, 'Error', { etype: 0, ecode: lost })
    return lost
  }

  /** The port runs on while the processor is halted. */
  drain(): void {
    this.#waiting = []
  }

  #fill(): number {
    const waiting = this.#waiting
    while (waiting.length > 0 && waiting[0] <= this.#core.clocks) waiting.shift()
    return waiting.length
  }

  #makeRoom(type: number): boolean {
    const control = this.#values.OVCR
    const { queue } = this.#design
    const level = (threshold: number): number => Math.ceil((queue * (threshold + 1)) / 4)
    // After one message of a type is lost the next make no sense, until the error and a sync have gone out.
    if (this.#hasOverrun || this.lost & LOST_BY_TYPE[type]) return false
    if (getField(control, OVCR.SPEN) & type && this.#fill() >= level(getField(control, OVCR.SPTHOLD))) return false
    if (getField(control, OVCR.STEN))
      while (this.#fill() >= level(getField(control, OVCR.STTHOLD))) this.#core.clocks = this.#waiting[0]
    this.#hasOverrun = this.#fill() >= queue
    return !this.#hasOverrun
  }
}
