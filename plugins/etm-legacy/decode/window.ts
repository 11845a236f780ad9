import type { LegacyConfig } from '../config.js'
import { CycleReader, pinsOf, statusOf, syncOf, UNKNOWN_CYCLE, V1, V2, V2_IDLE } from '../port.js'

/** How far TRACEPKT may be from its PIPESTAT, in clocks. The largest FIFO drains in a fifth of this. */
export const FURTHEST = 1024
const SIZE = 4 * FURTHEST
const MASK = SIZE - 1
const V2_RESERVED = 0b0101

export const FLAG = {
  /** TRACEPKT shows the top of the FIFO, if that holds anything. */
  DATA: 1,
  SYNC: 2,
  TRIGGER: 4,
  /** ETMv2: a trace FIFO offset begins, and TRACEPKT shows a part of its value. */
  TFO: 8,
  TFO_VALUE: 16,
  UNKNOWN: 32,
} as const

/** The clocks around the one being decoded, by number. Idle ones are dropped, and a trigger has its true status. */
export class CycleWindow {
  readonly #reader: CycleReader
  readonly #config: LegacyConfig
  readonly #statuses = new Uint8Array(SIZE)
  readonly #flags = new Uint8Array(SIZE)
  readonly #pins = new Uint16Array(SIZE)
  readonly #offsets = new Float64Array(SIZE)
  #end = 0
  #tfoCyclesDue = 0

  constructor(chunks: Iterable<Uint8Array>, config: LegacyConfig) {
    this.#reader = new CycleReader(chunks)
    this.#config = config
  }

  /** Reads up to that clock. False if the capture ends first. */
  has(index: number): boolean {
    while (index >= this.#end) {
      const cycle = this.#reader.next()
      if (cycle === undefined) return false
      if (cycle === UNKNOWN_CYCLE) this.#addUnknown()
      else if (this.#config.version === 1) this.#addV1(cycle)
      else this.#addV2(cycle)
    }
    return true
  }

  status(index: number): number {
    return this.#statuses[index & MASK]
  }

  is(index: number, flag: number): boolean {
    return (this.#flags[index & MASK] & flag) !== 0
  }

  pins(index: number): number {
    return this.#pins[index & MASK]
  }

  offset(index: number): number {
    return this.#offsets[index & MASK]
  }

  close(): void {
    this.#reader.close()
  }

  #addV1(cycle: number): void {
    const [status, pins] = [statusOf(cycle), pinsOf(cycle)]
    const replaced = pins & 7
    if (status > V1.TD || (status === V1.TR && replaced === V1.TR)) this.#addUnknown()
    else if (status === V1.TR) this.#add(replaced === V1.TD ? V1.WT : replaced, FLAG.TRIGGER, 0)
    else if (status !== V1.TD) this.#add(status, FLAG.DATA | (syncOf(cycle) ? FLAG.SYNC : 0), pins)
  }

  #addV2(cycle: number): void {
    const [status, pins] = [statusOf(cycle), pinsOf(cycle)]
    const low = pins & 15
    const tfoCycles = this.#config.width === 4 ? 2 : 1
    if ((status === V2.TR && low === V2.TR) || (status === V2.TD && low === V2_RESERVED)) this.#addUnknown()
    else if (status === V2.TR && low === V2.TD) {
      this.#tfoCyclesDue = tfoCycles
      this.#add(V2.WT, FLAG.TRIGGER | FLAG.TFO, 0)
    } else if (status === V2.TR) this.#add(low, FLAG.TRIGGER, 0)
    else if (status === V2.TD) {
      if ((pins & 1) === 0 || low === V2_IDLE) return
      this.#tfoCyclesDue = tfoCycles - 1
      this.#add(V2.WT, FLAG.TFO | FLAG.TFO_VALUE, pins)
    } else if (this.#tfoCyclesDue > 0) {
      this.#tfoCyclesDue--
      this.#add(status, FLAG.TFO_VALUE, pins)
    } else this.#add(status, FLAG.DATA, pins)
  }

  #addUnknown(): void {
    this.#tfoCyclesDue = 0
    if (this.#end === 0 || !this.is(this.#end - 1, FLAG.UNKNOWN)) this.#add(0, FLAG.UNKNOWN, 0)
  }

  #add(status: number, flags: number, pins: number): void {
    const at = this.#end++ & MASK
    this.#statuses[at] = status
    this.#flags[at] = flags
    this.#pins[at] = pins
    this.#offsets[at] = this.#reader.offset
  }
}
