import { getField, setField } from '../../stdlib/index.js'
import { PacketBuilder } from './packet-builder.js'
import { FRAME_UNIT, INFO, LOST, SOURCE_SHIFT } from './packet-format.js'
import { Packetizer } from './packetizer.js'
import { PeriodicSync } from './periodic-sync.js'
import {
  afterWrite,
  CONTROL,
  DST_REGISTERS,
  type DstRegisterName,
  FEATURES,
  FORMAT,
  FRAMING,
  IMPLEMENTATION,
  SYNC_MODE,
} from './registers.js'
import { Sampler } from './sampler.js'

const LONGEST_STREAM_CODE = 4

/** The Debug Signal Trace generator, exact to the clock. */
export class DstEncoder {
  /** The ID in its packets. */
  source = 0
  readonly packetizer = new Packetizer()
  readonly #sampler = new Sampler()
  readonly #sync = new PeriodicSync()
  readonly #registers = new Map<DstRegisterName, number>()
  /** The newest data or timestamp packet. If it is refused, it is offered again until another displaces it. */
  readonly #newest = new PacketBuilder()
  readonly #other = new PacketBuilder()
  #waiting: 'data' | 'timestamp' | undefined
  #enabled = false
  #wasEnabled = false
  #flushing = false
  #lost = false
  /** A start or stop that no packet has carried yet. */
  #unsentInfo = 0

  constructor() {
    for (const [name, { reset }] of Object.entries(DST_REGISTERS)) this.write(name as DstRegisterName, reset)
  }

  get isEnabled(): boolean {
    return this.#enabled
  }

  get isTracing(): boolean {
    return this.#sampler.sampling
  }

  /** Whether a packet or a flush is still under way. */
  get isBusy(): boolean {
    const sending = this.#sampler.enables !== 0 || this.#waiting !== undefined || this.#unsentInfo !== 0
    return sending || this.#flushing || this.#wasEnabled !== this.#enabled || this.packetizer.isBusy
  }

  /** Whether it sends packets even while the bus stands still. */
  get sendsUnprompted(): boolean {
    return this.isTracing && (this.#sampler.format === FORMAT.raw || this.#sync.mode === SYNC_MODE.timestamp)
  }

  read(name: DstRegisterName): number {
    const value = this.#registers.get(name) ?? 0
    return name === 'Trdstcontrol' ? setField(value, CONTROL.Empty, Number(this.packetizer.held === 0)) : value
  }

  write(name: DstRegisterName, given: number): void {
    const value = afterWrite(DST_REGISTERS[name], given)
    const { packetizer } = this
    this.#registers.set(name, value)
    if (name === 'Trdstcontrol') {
      this.#enabled = getField(value, CONTROL.Enable) === 1
      this.#sampler.format = getField(value, CONTROL.Format)
      this.#sync.mode = getField(value, CONTROL.SyncMode)
      this.#sync.period = 16 << getField(value, CONTROL.SyncMax)
    } else if (name === 'Trdstimpl') {
      const stream = getField(value, IMPLEMENTATION.StreamLength)
      packetizer.frameLength = FRAME_UNIT * Math.max(1, getField(value, IMPLEMENTATION.FrameLength))
      this.#sync.streamFrames = 32 << (stream > LONGEST_STREAM_CODE ? 0 : stream)
    } else if (name === 'Trdstinstfeatures') this.source = getField(value, FEATURES.SrcId) & 15
    else {
      packetizer.fillByte = getField(value, FRAMING.TraceFrameFillByte)
      packetizer.framed = getField(value, FRAMING.FrameModeEnable) === 1
      packetizer.closesEarly = getField(value, FRAMING.FrameClosureMode) === 1
    }
  }

  /** One clock. `commands` has the bits of `COMMAND`. The packetizer's `take` and `endClock` follow it. */
  clock(low: number, high: number, commands: number, time: number): void {
    const { packetizer } = this
    const sampler = this.#sampler
    const hasData = sampler.enables !== 0
    const { frameClosed } = packetizer
    const flushDone = frameClosed && !packetizer.isQueueing
    const infoWasUnsent = this.#unsentInfo !== 0
    const dataSent = this.#send(this.#flushing && !flushDone && !infoWasUnsent, time)
    const whole = hasData && (!dataSent || this.#sync.wantsWhole)
    this.#sync.clock(sampler.info, hasData, frameClosed)
    sampler.clock(low, high, commands, this.#enabled, whole)
    if (this.#flushing) this.#waiting = undefined
    this.#flushing = this.#flushing ? !flushDone || infoWasUnsent : this.#wasEnabled && !this.#enabled
    this.#wasEnabled = this.#enabled
  }

  /** Stands for so many clocks of a still bus, while it is not busy and sends nothing unprompted. */
  skip(clocks: number): void {
    this.#sync.skip(clocks, this.packetizer.frameClosed)
  }

  /** Offers the most urgent packet. Returns whether that was the latest sample, and it was taken. */
  #send(padding: boolean, time: number): boolean {
    const sampler = this.#sampler
    const hasData = sampler.enables !== 0
    const header = (this.source << SOURCE_SHIFT) | (this.#lost ? LOST : 0)
    const info = sampler.info | this.#unsentInfo
    const timestampDue = this.#sync.isTimestampDue(sampler.info)
    this.#unsentInfo = info
    if (padding) {
      this.#lost = !this.#offer(this.#other.nulls(header)) || timestampDue || hasData
    } else if (timestampDue) {
      this.#lost = hasData || this.#waiting === 'data'
      this.#waiting = this.#offer(this.#newest.timestamp(header, info, time)) ? undefined : 'timestamp'
    } else if (this.#waiting === 'timestamp') {
      if (this.#offer(this.#newest)) this.#waiting = undefined
      if (sampler.info === INFO.stop) this.#newest.timestamp(header, info, time)
      this.#lost = true
    } else if (hasData || this.#waiting === 'data') {
      this.#lost = !this.#offer(hasData ? this.#newest.data(header, info, sampler) : this.#newest)
      this.#waiting = this.#lost ? 'data' : undefined
      return !this.#lost
    } else if (info !== 0) this.#offer(this.#other.infoUpdate(header, info))
    return false
  }

  #offer({ bytes, length, info }: PacketBuilder): boolean {
    const taken = this.packetizer.offer(bytes, length, this.#flushing)
    if (taken) this.#unsentInfo &= ~info
    return taken
  }
}
