import { getField, type Settings } from '../../../stdlib/index.js'
import {
  AtbOutput,
  type ClockDomain,
  NOTHING,
  type Pin,
  PortRecording,
  type RegisterBank,
  withId,
} from '../../coresight-model/index.js'
import {
  type EtmEncoder,
  type Executed,
  isDiscardable,
  V1Encoder,
  V2Encoder,
  writeCycle,
} from '../../etm-legacy/index.js'
import { SIZES } from './events.js'
import { ETMCR } from './fields.js'
import { Resources, TRIGGER_OUTPUT } from './resources.js'
import { V3Encoder } from './v3-encoder.js'
import type { Version } from './versions.js'

export interface UnitOptions {
  readonly version: Version
  readonly fifoSize: number
  readonly littleEndian: boolean
  readonly silentBlx: boolean
}

/** An instruction as the core presents it. The ETM fills in the rest. */
export type Presented = { -readonly [Key in keyof Executed]: Executed[Key] }

const ALTERNATIVE_BRANCHES = 1 << 20

/** The ETM's logic: it shows each instruction to the resources, and sends what they select to the encoder. */
export class EtmUnit {
  readonly resources: Resources
  readonly version: Version
  /** ETMv3 goes to the trace bus. */
  readonly output = new AtbOutput({
    pull: () => this.#pull(),
    flush: () => this.#encoder?.flush(),
    origins: () => [{ id: this.#traceId, protocol: 'etm', settings: this.settings }],
  })
  /** ETMv1 and v2 have pins of their own. */
  readonly pinRecording = new PortRecording()
  hasTriggered = false
  /** Called where a decoder can begin. */
  onSync: () => void = () => {}
  readonly #bank: RegisterBank
  readonly #domain: ClockDomain
  readonly #options: UnitOptions
  readonly #outputPins: readonly Pin[]
  /** Undefined while it is powered down or being programmed. */
  #encoder: EtmEncoder | undefined
  #control = 0
  #traceId = 0
  #earlierOverflows = 0
  #outputs = 0
  /** The state that was written while the programming bit was set, and so survives its clearing (§3.4.4). */
  readonly written = new Set<string>()

  constructor(bank: RegisterBank, pins: Readonly<Record<string, Pin>>, domain: ClockDomain, options: UnitOptions) {
    this.resources = new Resources(bank, options.littleEndian)
    this.version = options.version
    this.pinRecording.isOn = false
    this.#bank = bank
    this.#domain = domain
    this.#options = options
    this.#outputPins = [...Array.from({ length: SIZES.outputs }, (_, at) => pins[`EXTOUT${at + 1}`]), pins.TRIGOUT]
    for (let at = 0; at < SIZES.inputs; at++) {
      pins[`EXTIN${at + 1}`].connect((high) => {
        this.resources.inputs = (this.resources.inputs & ~(1 << at)) | (Number(high) << at)
        this.resources.pulsedInputs |= Number(high) << at
      })
    }
  }

  get isRunning(): boolean {
    return this.#encoder !== undefined
  }

  get hasOverflowed(): boolean {
    return this.#encoder?.hasOverflowed ?? false
  }

  get overflows(): number {
    return this.#earlierOverflows + (this.#encoder?.overflows ?? 0)
  }

  /** Whether the trigger halts the core. */
  get requestsDebug(): boolean {
    return getField(this.#control, ETMCR.DebugRequest) === 1
  }

  /** What a decoder must know of the trace that it last sent. */
  get settings(): Settings {
    const { id, major, extension } = this.version
    return { ETMCR: this.#control, ETMIDR: id, ...(major === 3 ? { ETMCCER: extension } : {}) }
  }

  /** Call it when ETMCR has been written. */
  controlChanged(control: number): void {
    const mayRun = !getField(control, ETMCR.PowerDown) && !getField(control, ETMCR.Programming)
    if (mayRun && !this.#encoder) this.#start(control)
    else if (!mayRun && this.#encoder) this.#stop(this.#encoder)
  }

  /** The next traced instruction begins anew. */
  interrupt(): void {
    this.#encoder?.interrupt()
  }

  flush(): void {
    this.#encoder?.flush()
  }

  /** The cycle in which an instruction reaches execution. Returns the outputs that fire. */
  issue({ address, passed, context }: Presented): number {
    return this.#encoder ? this.#drive(this.resources.issue((address & ~1) >>> 0, passed, context)) : 0
  }

  /** The rest of an instruction that has been issued. Returns the outputs that fire. */
  retire(executed: Presented): number {
    const [encoder, resources, { transfers }] = [this.#encoder, this.resources, executed]
    const end = this.#domain.now + 1 + transfers.length
    if (!encoder) {
      while (this.#domain.now < end) this.#domain.tick()
      return 0
    }
    let [isTraced, viewed, outputs] = [resources.traceEnable(), 0, 0]
    for (let index = 0; index < transfers.length; index++) {
      const matches = resources.beginTransfer(transfers[index])
      isTraced ||= resources.traceEnable(matches)
      if (resources.viewData(matches)) viewed |= 1 << index
      outputs |= this.#drive(resources.finishTransfer(matches))
    }
    executed.viewed = viewed
    // With nothing to drain the FIFO, a stall would never end.
    const canDrain = (): boolean => this.version.major < 3 || this.output.reachesSink
    executed.mayStall = getField(this.#control, ETMCR.Stall) === 1 && resources.isInStallRegion && canDrain()
    if (isTraced) encoder.trace(executed)
    else encoder.skip(1 + transfers.length)
    for (let waits = this.#domain.now - end; waits > 0; waits--) outputs |= this.#drive(resources.idle())
    return outputs
  }

  /** There is one trigger in a run (§2.4). */
  #drive(fired: number): number {
    const outputs = this.hasTriggered ? fired & ~TRIGGER_OUTPUT : fired
    if (outputs & TRIGGER_OUTPUT) {
      this.hasTriggered = true
      this.#encoder?.trigger()
    }
    if (outputs !== this.#outputs) {
      this.#outputs = outputs
      for (const [at, pin] of this.#outputPins.entries()) pin.high = ((outputs >> at) & 1) === 1
    }
    return outputs
  }

  #pull(): number {
    const byte = this.#encoder instanceof V3Encoder ? this.#encoder.take() : undefined
    return byte === undefined ? NOTHING : withId(this.#traceId, byte)
  }

  #start(control: number): void {
    const [bank, domain, { resources, written }] = [this.#bank, this.#domain, this]
    for (const at of resources.counters.keys()) {
      if (!written.has(`ETMCNTVR${at + 1}`)) resources.counters[at] = bank.get(`ETMCNTRLDVR${at + 1}`)
    }
    if (!written.has('ETMSQR')) resources.state = 0
    if (!written.has('ETMSR')) resources.isStarted = this.hasTriggered = false
    this.#control = control
    this.#traceId = bank.get('ETMTRACEIDR')
    const options = {
      etmcr: control,
      fifoSize: this.#options.fifoSize,
      fullLevel: bank.get('ETMFFLR'),
      syncPeriod: bank.get('ETMSYNCFR') || Infinity,
    }
    const put = (byte: number): void => this.pinRecording.add(byte)
    const pins = (cycle: number): void => {
      if (getField(control, ETMCR.PortSelect) && !isDiscardable(cycle)) writeCycle(cycle, put)
      domain.tick()
    }
    const { major, id } = this.version
    const port = { tick: () => void domain.tick(), now: () => domain.now }
    const variant = { alternativeBranches: (id & ALTERNATIVE_BRANCHES) !== 0, silentBlx: this.#options.silentBlx }
    if (major === 3) this.#encoder = new V3Encoder(options, variant, port)
    else this.#encoder = major === 1 ? new V1Encoder(options, pins) : new V2Encoder(options, pins)
    this.#encoder.onSync = () => this.onSync()
  }

  /** The FIFO empties before the programming bit takes effect. */
  #stop(encoder: EtmEncoder): void {
    encoder.interrupt()
    encoder.flush()
    while (encoder instanceof V3Encoder && !encoder.isEmpty && this.output.reachesSink) this.#domain.tick()
    this.#drive(0)
    this.#earlierOverflows += encoder.overflows
    this.#encoder = undefined
    this.written.clear()
  }
}
