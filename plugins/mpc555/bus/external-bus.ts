// The timing of the external bus (§9.5), and its cycles for the probe.
import { getField } from '../../../stdlib/index.js'
import { MSR } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { BBCMCR } from '../system-registers.js'
import { ATTRIBUTE, RECORD, sizeBits } from '../trace/pins.js'
import type { Refusal, Region } from './regions.js'

/** Another master, which takes the bus for `hold` clocks out of `every`. */
export interface Master {
  readonly every: number
  readonly hold: number
}

/** How long the bus monitor waits for an answer before it asserts TEA. */
const MONITOR_CLOCKS = 16
/** After RETRY the bus is given up for a clock, and won again in the next (§9.5.10.1). */
const RETRY_CLOCKS = 2
const BURST_BYTES = 16
const DATA_SHOW_CLOCKS = 2

export class ExternalBus {
  master: Master | undefined
  /** The address that the burst in progress will deliver next, or -1. */
  burstNext = -1
  readonly #core: Core
  /** The clocks that the running instruction has spent on the bus. */
  #spent = 0
  /** Where they begin, from the instruction's first clock. */
  #origin = 1

  constructor(core: Core) {
    this.#core = core
  }

  /** For how long from `clock` on the other master has the bus. */
  heldFor(clock: number): number {
    return this.master ? Math.max(0, this.master.hold - (clock % this.master.every)) : 0
  }

  /** The clocks that the core must wait for the loads and stores since the last call. */
  takeStall(): number {
    const spent = this.#spent
    this.#spent = 0
    return spent
  }

  /** Returns the clocks that the core must wait. The word's last beat overlaps with its first clock. */
  fetch(address: number, word: number, region: Region): number {
    const { pins, system } = this.#core
    const bursts = region.options.burst && getField(system.values.BBCMCR, BBCMCR.BE) === 1
    this.#origin = 0
    if (address === this.burstNext) {
      pins.showPending()
      this.#beats(address, 4, word, region)
    } else if (bursts) {
      this.#start(pins.takeFetchKind() | ATTRIBUTE.BURST, address, region.wait)
      this.#beats(address, 4, word, region)
    } else this.#cycles(pins.takeFetchKind(), address, 4, word, region)
    this.burstNext = bursts && (address + 4) % BURST_BYTES !== 0 ? address + 4 : -1
    this.#origin = 1
    return this.takeStall() - 1
  }

  /** One attempt at an aligned load or store. With no region, nothing answers. */
  transfer(address: number, size: number, write: boolean, answer: number | Refusal, region: Region | undefined): void {
    const kind = RECORD.DATA | (write ? ATTRIBUTE.WRITE : 0)
    this.burstNext = -1
    if (region && typeof answer === 'number') {
      this.#cycles(kind, address, size, answer, region)
      return
    }
    this.#start(kind | sizeBits(size), address, region?.wait ?? MONITOR_CLOCKS)
    this.#drive(answer === 'retry' ? RECORD.RETRY : RECORD.ERROR, address, 0, 1)
    if (answer === 'retry') this.#spent += RETRY_CLOCKS
  }

  /** An internal load or store, made visible (§9.5.13). */
  showData(address: number, size: number, write: boolean, value: number): void {
    const kind = RECORD.DATA | sizeBits(size) | (write ? ATTRIBUTE.WRITE : 0) | this.#mode
    this.#arbitrate()
    this.#drive(kind, address, value & (-1 >>> (32 - 8 * size)), DATA_SHOW_CLOCKS)
  }

  get #mode(): number {
    return this.#core.cpu.msr & MSR.PR ? ATTRIBUTE.USER : 0
  }

  /** A small port takes several cycles, and keeps the bus throughout (§9.5.2.3). */
  #cycles(kind: number, address: number, size: number, value: number, region: Region): void {
    const width = Math.min(size, region.port)
    this.#start(kind | sizeBits(size), address, region.wait)
    this.#beats(address, width, value >>> (8 * (size - width)), region)
    for (let done = width; done < size; done += width) {
      const following = (kind & ATTRIBUTE.KIND) === RECORD.DATA ? kind : RECORD.FETCH
      this.#drive(following | sizeBits(width) | ATTRIBUTE.TS | this.#mode, address + done, 0, 1 + region.wait)
      this.#beats(address + done, width, value >>> (8 * (size - width - done)), region)
    }
  }

  #start(kind: number, address: number, wait: number): void {
    this.#arbitrate()
    this.#drive(kind | ATTRIBUTE.TS | this.#mode, address, 0, 1 + wait)
  }

  #beats(address: number, size: number, value: number, { port }: Region): void {
    const width = Math.min(size, port)
    for (let done = 0; done < size; done += width) {
      const part = (value >>> (8 * (size - width - done))) & (-1 >>> (32 - 8 * width))
      this.#drive(RECORD.ACKNOWLEDGE | sizeBits(width), address + done, part, 1)
    }
  }

  #arbitrate(): void {
    const held = this.heldFor(this.#core.clocks + this.#origin + this.#spent)
    if (held > 0) this.#drive(RECORD.BUSY, 0, held, held)
  }

  #drive(kind: number, address: number, data: number, clocks: number): void {
    const { pins } = this.#core
    if (pins.recording) pins.cycle(this.#origin + this.#spent, kind, address, data, clocks)
    this.#spent += clocks
  }
}
