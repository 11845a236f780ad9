import type { Address } from '../../stdlib/index.js'
import { ETRACE_ENCODER } from '../etrace/index.js'
import { NTRACE_ENCODER } from '../ntrace/index.js'
import {
  type DataAccess,
  type EncoderModel,
  type Hart,
  highHalf,
  type Ingress,
  lowHalf,
  type Memory,
} from '../riscv/index.js'
import { COMPONENT_SIZE, type SystemMemory, TraceSystem } from '../trace-control/index.js'
import { BASE } from './memory-map.js'

/** The first is the default. */
export const ENCODER_MODELS: readonly EncoderModel[] = [NTRACE_ENCODER, ETRACE_ENCODER]

export interface IngressTap {
  retire(record: Ingress): void
  data?(access: DataAccess): void
}

function ramOnly(memory: Memory): SystemMemory {
  const isRam = (address: Address, length: number): boolean =>
    memory.regionAt(lowHalf(address), highHalf(address), length) !== undefined
  return {
    read: (address, length) =>
      isRam(address, length) ? memory.read(address, length) : new Uint8Array(Math.min(length, 1 << 24)),
    write(address, bytes) {
      if (isRam(address, bytes.length)) memory.write(address, bytes)
    },
  }
}

/** Joins the harts' ingress ports to their encoders, and puts the trace components on the bus. */
export class TraceWiring {
  readonly system: TraceSystem
  /** Some encoder is enabled, or has yet to drain. */
  active = false
  readonly #harts: readonly Hart[]
  readonly #clocks: () => number
  readonly #taps: IngressTap[][]
  /** Trace time goes on through a reset or a restored snapshot. */
  #epoch = 0

  constructor(harts: readonly Hart[], clocks: () => number) {
    const [{ xlen, memory }] = harts
    this.#harts = harts
    this.#clocks = clocks
    this.#taps = harts.map(() => [])
    this.system = new TraceSystem({
      harts: harts.length,
      xlen,
      models: ENCODER_MODELS,
      base: BASE.trace,
      memory: ramOnly(memory),
      now: () => this.now,
      changed: () => this.#connect(),
    })
    for (const { base, component } of this.system.components) {
      const [read32, write32] = [component.read32.bind(component), component.write32.bind(component)]
      memory.devices.push({ base, size: COMPONENT_SIZE, read32, write32 })
    }
  }

  get now(): number {
    return this.#epoch + this.#clocks()
  }

  /** A hart waits for a sink that will never be ready. */
  get isBlocked(): boolean {
    return this.system.pib.blocked && this.system.encoders.some(({ stallsHart }) => stallsHart)
  }

  stalls(hart: Hart): boolean {
    return this.system.encoders[hart.id].stallsHart
  }

  /** Call it before the clock is set to `clocks`. */
  willSetClock(clocks: number): void {
    this.#epoch = this.now - clocks
  }

  enterDebugMode(): void {
    if (!this.active) return
    // Drained first, so that the closing messages find room.
    this.system.drain()
    for (const encoder of this.system.encoders) encoder.enterDebugMode()
    this.system.drain()
  }

  tap(hart: number, tap: IngressTap): () => void {
    this.#taps[hart] = [...this.#taps[hart], tap]
    this.#connect()
    return () => {
      this.#taps[hart] = this.#taps[hart].filter((other) => other !== tap)
      this.#connect()
    }
  }

  #connect(): void {
    const { encoders, busy } = this.system
    this.active = busy || encoders.some(({ enabled }) => enabled)
    for (const hart of this.#harts) {
      const encoder = encoders[hart.id]
      const own: IngressTap = {
        retire: (record) => encoder.retire(record),
        data: encoder.wantsData ? (access) => encoder.data(access) : undefined,
      }
      const all = [...this.#taps[hart.id], ...(encoder.listening ? [own] : [])]
      hart.port = this.#taps[hart.id].length > 0 ? this.#fanOut(all) : all[0]
    }
  }

  #fanOut(taps: readonly IngressTap[]): IngressTap {
    const data = (access: DataAccess): void => {
      for (const tap of taps) tap.data?.({ ...access, time: this.#clocks() })
    }
    return {
      retire: (record) => {
        record.time = this.#clocks()
        for (const tap of taps) tap.retire(record)
      },
      data: taps.some((tap) => tap.data) ? data : undefined,
    }
  }
}
