import { memorySource, type Options, type TraceHardware, TrsError } from '../../stdlib/index.js'
import { isSyncPacket } from '../etrace/index.js'
import type { RiscvMachine } from '../riscv-soc/index.js'
import { EncoderUnit } from './encoder-unit.js'
import { REGISTERS } from './registers.js'

const CAPACITY = 64 << 20
const [ACTIVE, ENABLED] = [1, 3]
const DEFAULT_EXPIRY = 4096

export const PROBE_OPTIONS: Options = {
  timestamps: { type: 'boolean', summary: 'Packets carry the low 16 bits of the clock.' },
  syncEvery: { type: 'count', summary: `teTime: clocks between syncs, up to 65,535; by default ${DEFAULT_EXPIRY}.` },
  divider: { type: 'count', summary: 'Clocks to an ATB transfer; by default 1. A slow ATB loses trace.' },
}

/** What lies behind the ATB, and the tool that programs the encoders (§4.1). */
export class AtbProbe implements TraceHardware {
  readonly options = PROBE_OPTIONS
  readonly units: readonly EncoderUnit[]
  armed = false
  /** How many bytes have come since it was armed. */
  offset = 0
  readonly #machine: RiscvMachine
  #bytes: Uint8Array | undefined
  #used = 0
  #depth: number | undefined
  /** In a ring, where the syncs lie in the buffer. */
  #syncs: { at: number; clock: number }[] = []

  constructor(machine: RiscvMachine) {
    this.#machine = machine
    this.units = machine.cluster.harts.map(({ id }) => new EncoderUnit(machine, id, (packet) => this.#take(packet)))
    for (const unit of this.units) machine.mapDevice(unit)
    this.configure({ syncEvery: DEFAULT_EXPIRY })
  }

  get enabled(): boolean {
    return this.units.some(({ isTracing }) => isTracing)
  }

  set enabled(on: boolean) {
    for (const unit of this.units) unit.write32(REGISTERS.teControl.offset, on ? ENABLED : ACTIVE)
  }

  get fill(): TraceHardware['fill'] {
    return { used: this.#used, capacity: CAPACITY, unit: 'byte' }
  }

  configure({ timestamps, syncEvery, divider }: { timestamps?: boolean; syncEvery?: number; divider?: number }): void {
    if (this.enabled) throw new TrsError('An enabled encoder cannot be changed. Set target.vsync = false first.')
    if (Number(syncEvery) > 0xffff) throw new TrsError(`'syncEvery' must be at most 65,535, not ${syncEvery}.`)
    if (divider === 0) throw new TrsError("'divider' must be at least 1.")
    for (const unit of this.units) {
      unit.write32(REGISTERS.teControl.offset, ACTIVE)
      if (timestamps !== undefined) unit.write32(REGISTERS.tsControl.offset, Number(timestamps))
      if (syncEvery !== undefined) unit.write32(REGISTERS.teTime.offset, syncEvery)
      unit.clocksPerTransfer = divider ?? unit.clocksPerTransfer
    }
  }

  arm({ depth }: { depth?: number }): void {
    this.armed = false
    this.flush()
    this.#bytes = new Uint8Array(4096)
    this.#used = 0
    this.#depth = depth
    this.#syncs = []
    this.offset = 0
    this.armed = true
  }

  disarm(): void {
    this.flush()
    this.armed = false
  }

  flush(): void {
    for (const unit of this.units) unit.flush()
  }

  capture(): ReturnType<TraceHardware['capture']> {
    if (!this.#bytes) return undefined
    if (this.armed) this.flush()
    const from = this.#ringStart()
    return {
      protocol: 'etrace',
      source: memorySource('ESWIN capture', this.#bytes.slice(from, this.#used)),
      settings: this.units[0].settings,
      sourceId: this.units.length > 1 ? this.#machine.cluster.selected.id : undefined,
      dropped: this.offset - this.#used + from,
    }
  }

  /** The last sync that is at least the ring's depth old. */
  #ringStart(): number {
    const oldest = this.#machine.clocks - (this.#depth ?? Infinity)
    return this.#syncs.findLast(({ clock }) => clock <= oldest)?.at ?? 0
  }

  #take(packet: Uint8Array): void {
    if (!this.armed || !this.#bytes) return
    if (this.#used + packet.length > this.#bytes.length) {
      const from = this.#ringStart()
      const kept = this.#bytes.subarray(from, this.#used)
      this.#bytes = new Uint8Array(2 * kept.length + 4096)
      this.#bytes.set(kept)
      this.#used = kept.length
      this.#syncs = this.#syncs.filter(({ at }) => at >= from).map(({ at, clock }) => ({ at: at - from, clock }))
    }
    if (this.#depth !== undefined && isSyncPacket(packet, this.units[0].settings)) {
      this.#syncs.push({ at: this.#used, clock: this.#machine.clocks })
    }
    this.#bytes.set(packet, this.#used)
    this.#used += packet.length
    this.offset += packet.length
    if (this.#used >= CAPACITY) this.#machine.requestHalt({ reason: 'buffer-full', detail: 'Capture less.' })
  }
}
