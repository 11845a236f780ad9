import { type Settings, withFields } from '../../stdlib/index.js'
import { ETraceEncoder } from '../etrace/index.js'
import type { Device, Ingress } from '../riscv/index.js'
import type { RiscvMachine } from '../riscv-soc/index.js'
import { ATB_BYTES } from './atb.js'
import { CONTROL, ENCODER_SIZE, ESWIN_BASE, IMPLEMENTATION, REGISTERS } from './registers.js'

const FIFO_PACKETS = 8
const [ACTIVE, ENABLE] = [1, 2]

/** One core's encoder: its APB registers, its packet buffer and its ATB port. */
export class EncoderUnit implements Device {
  readonly base: number
  readonly size = ENCODER_SIZE
  /** How many clocks the receiver takes over each ATB transfer. */
  clocksPerTransfer = 1
  readonly #machine: RiscvMachine
  readonly #core: number
  readonly #receive: (packet: Uint8Array) => void
  readonly #fifo: Uint8Array[] = []
  #control = 0
  #timestamps = 0
  #expiry = 0
  #encoder: ETraceEncoder | undefined
  #untap: (() => void) | undefined
  /** The clock up to which the ATB is taken. */
  #busyUntil = 0
  #overflowed = false

  constructor(machine: RiscvMachine, core: number, receive: (packet: Uint8Array) => void) {
    this.base = ESWIN_BASE + core * ENCODER_SIZE
    this.#machine = machine
    this.#core = core
    this.#receive = receive
  }

  get settings(): Settings {
    return { dialect: 'eswin', xlen: this.#machine.cluster.selected.xlen }
  }

  get isTracing(): boolean {
    return this.#encoder !== undefined
  }

  read32(offset: number): number {
    if (offset === REGISTERS.teControl.offset) {
      const status = { teTracing: Number(this.isTracing), teEmpty: Number(this.#fifo.length === 0) }
      return withFields(this.#control, CONTROL, { ...status, teSyncMode: 2, teSink: 5 })
    }
    if (offset === REGISTERS.teImpl.offset) {
      return withFields(0, IMPLEMENTATION, { teVersion: 1, hasATBSink: 1, hasFunnelSink: 1, teSrcID: 15 })
    }
    return offset === REGISTERS.tsControl.offset
      ? this.#timestamps
      : offset === REGISTERS.teTime.offset
        ? this.#expiry
        : 0
  }

  /** While trace is on, only teControl can be written. */
  write32(offset: number, value: number): void {
    if (offset === REGISTERS.teControl.offset) this.#setControl(value & ACTIVE ? value & (ACTIVE | ENABLE) : 0)
    else if (this.#control !== ACTIVE) return
    else if (offset === REGISTERS.tsControl.offset) this.#timestamps = value & 1
    else if (offset === REGISTERS.teTime.offset) this.#expiry = value & 0xffff
  }

  /** Ends the trace so far and begins it anew, so that every instruction up to now is out. */
  flush(): void {
    const encoder = this.#encoder
    if (!encoder) return
    this.#stop(encoder, 'debug')
    encoder.start('debug', this.#machine.clocks)
  }

  #setControl(control: number): void {
    this.#control = control
    if (control & ENABLE && !this.#encoder) this.#enable()
    else if (!(control & ENABLE) && this.#encoder) {
      this.#untap?.()
      this.#stop(this.#encoder, 'enable')
      this.#encoder = undefined
    }
    if (control !== 0) return
    this.#timestamps = 0
    this.#expiry = 0
  }

  #enable(): void {
    const own = { trTeSrcID: this.#core, trTsEnable: this.#timestamps === 1, resync_clocks: this.#expiry }
    const encoder = new ETraceEncoder({ ...this.settings, ...own }, (packet) => {
      if (this.#fifo.length === FIFO_PACKETS) this.#overflowed = true
      else this.#fifo.push(packet.slice())
    })
    this.#encoder = encoder
    this.#busyUntil = this.#machine.clocks
    encoder.start('enable', this.#machine.clocks)
    this.#untap = this.#machine.tapIngress(this.#core, (record: Ingress) => {
      this.#send(record.time)
      encoder.retire(record)
      if (!this.#overflowed) return
      // §3.2.2.2: a full buffer is emptied, and trace goes on with a support packet and a sync.
      this.#overflowed = false
      this.#fifo.length = 0
      encoder.overflow(record.time)
      encoder.retire(record)
    })
  }

  #stop(encoder: ETraceEncoder, cause: 'enable' | 'debug'): void {
    this.#send(Infinity)
    encoder.stop(cause, this.#machine.clocks)
    this.#send(Infinity)
    this.#busyUntil = this.#machine.clocks
  }

  /** Passes on each packet whose transfers are over by `clock`. */
  #send(clock: number): void {
    const fifo = this.#fifo
    while (fifo.length > 0) {
      const end = this.#busyUntil + Math.ceil(fifo[0].length / ATB_BYTES) * this.clocksPerTransfer
      if (end > clock) return
      this.#busyUntil = end
      this.#receive(fifo.shift() as Uint8Array)
    }
    this.#busyUntil = clock
  }
}
