import type {
  DataAccess,
  EncoderControls,
  EncoderModel,
  Ingress,
  TraceCause,
  TraceEncoder,
  Xlen,
} from '../riscv/index.js'
import { Component, type TraceInput } from './component.js'
import { DATA_CONTROL, ENCODER_LAYOUT, EXTERNAL_ACTIONS } from './encoder-layout.js'
import { FilterUnit } from './filters.js'
import { MessageQueue } from './message-queue.js'
import { TimestampUnit, TS_CONTROL } from './timestamp.js'

const OPTIONAL = [
  'trTeContext',
  'trTeInstNoAddrDiff',
  'trTeInstNoTrapAddr',
  'trTeInstEnSequentialJump',
  'trTeInstEnImplicitReturn',
  'trTeInstEnBranchPrediction',
  'trTeInstEnJumpTargetCache',
  'trTeInstEnRepeatedHistory',
  'trTeInstEnAllJumps',
  'trTeInstExtendAddrMSB',
] as const
const DATA_FORMS = ['trTeDataNoValue', 'trTeDataNoAddr', 'trTeDataAddrCompress'] as const
const DATA_SWITCHES = ['trTeDataTracing', 'trTeDataTrigEnable', 'trTeDataStallEna'] as const
const ALWAYS = [
  'trTeInstMode',
  'trTeInstSyncMode',
  'trTeInstSyncMax',
  'trTeSrcID',
  'trTeSrcBits',
  'trTsEnable',
] as const
const STICKY = new Map([
  [0, 'trTeInstStallOrOverflow'],
  [DATA_CONTROL, 'trTeDataStallOrOverflow'],
])
const MOST_SOURCE_BITS = 12

export interface EncoderWiring {
  readonly xlen: Xlen
  /** The protocols that trTeFormat chooses among. The first is its reset value. */
  readonly models: readonly EncoderModel[]
  readonly output: TraceInput
  /** The timestamp of its shared mode. */
  readonly shared: TimestampUnit
  now(): number
  /** Its registers, or whether it listens, may have changed. */
  changed(): void
}

/** The protocol and controls with which an encoder was last enabled. */
export interface EncoderSetup {
  readonly model: EncoderModel
  readonly controls: EncoderControls
}

/** One hart's trace encoder, with its registers, filters, timestamp unit and FIFO. Its format is fixed while it is enabled. */
export class EncoderUnit extends Component {
  readonly queue: MessageQueue
  readonly timestamp: TimestampUnit
  setup: EncoderSetup | undefined
  /** External trigger output 0. */
  onExternalTrigger: (() => void) | undefined
  readonly #wiring: EncoderWiring
  #encoder: TraceEncoder | undefined
  #filters: FilterUnit | undefined
  #tracing = false
  #tracingData = false
  #stalls = false
  /** The encoder has been told to start, and not yet to stop. */
  #started = false
  #startCause: TraceCause = 'enable'
  #notify = false

  constructor(wiring: EncoderWiring) {
    super(ENCODER_LAYOUT)
    this.#wiring = wiring
    this.queue = new MessageQueue(wiring.output)
    this.timestamp = new TimestampUnit(wiring.now, wiring.shared)
    this.#chooseDefaults()
  }

  get empty(): boolean {
    return this.queue.empty
  }

  get model(): EncoderModel {
    const { models } = this.#wiring
    return models.find(({ format }) => format === this.get('trTeFormat')) ?? models[0]
  }

  /** Whether it needs the ingress port. A filter must follow the hart even while trace is off. */
  get listening(): boolean {
    return this.enabled && (this.#tracing || this.#tracingData || this.#filters !== undefined)
  }

  get wantsData(): boolean {
    return this.#tracingData
  }

  get stallsHart(): boolean {
    return this.#stalls && this.queue.halfFull
  }

  override peek(offset: number): number {
    return this.timestamp.readCounter(offset) ?? super.peek(offset)
  }

  retire(record: Ingress): void {
    const passes = this.#filters === undefined || this.#filters.passes(record)
    if (!this.#tracing) return
    if (!passes) {
      this.#stop('filter')
      return
    }
    record.time = this.#time
    if (this.#notify && record.size > 0) [record.notify, this.#notify] = [true, false]
    if (!this.#started) this.#encoder?.start(this.#startCause, record.time)
    this.#started = true
    this.#encoder?.retire(record)
  }

  data(access: DataAccess): void {
    if (this.#tracingData && (this.#filters?.passesData(access) ?? true))
      this.#encoder?.data?.({ ...access, time: this.#time })
  }

  /** A debug trigger's trace-on or trace-off action (table 18). */
  trigger(on: boolean): void {
    if (this.get('trTeInstTrigEnable')) this.set('trTeInstTracing', on)
    if (this.get('trTeDataTrigEnable')) this.set('trTeDataTracing', on)
    this.#follow('trigger')
  }

  /** A pulse on external trigger input 0 or 1 (table 20). */
  externalTrigger(input: 0 | 1): void {
    const action = EXTERNAL_ACTIONS[this.get(`trTeTrigExtInAction${input}`) as keyof typeof EXTERNAL_ACTIONS]
    if (action === 'trace-notify') this.#notify = this.#tracing
    else if (action !== 'none') this.trigger(action === 'trace-on')
  }

  /** Trace starts again by itself with the next instruction. */
  enterDebugMode(): void {
    this.#stop('debug')
  }

  sync(): void {
    if (this.#started) this.#encoder?.sync()
  }

  /** Offers its oldest message to the output. Returns whether anything moved. */
  pump(): boolean {
    const sent = this.queue.sendOne()
    if (!this.queue.recovers()) return sent
    this.#encoder?.overflow(this.#time)
    return true
  }

  protected written(offset: number, old: number): void {
    const sticky = STICKY.get(offset)
    if (sticky) this.set(sticky, !this.get(sticky) && this.get(sticky, old) === 1)
    if (offset === TS_CONTROL) this.store(offset, this.timestamp.writeControl(this.stored(offset)))
    const wasEnabled = offset === 0 ? this.get('trTeEnable', old) === 1 : this.enabled
    if (offset === 0 && wasEnabled && this.setup) this.set('trTeFormat', this.setup.model.format)
    this.#makeLegal()
    if (this.enabled && !wasEnabled) this.#enable()
    if (offset !== 0 || !wasEnabled) this.#readFilters()
    this.#follow('enable')
  }

  protected wasReset(): void {
    this.#started = false
    this.queue.clear()
    this.timestamp.writeControl(0)
    this.#chooseDefaults()
    this.#follow('enable')
  }

  get #time(): number {
    return this.setup?.controls.trTsEnable ? this.timestamp.count : this.#wiring.now()
  }

  #chooseDefaults(): void {
    const [{ format, modes }] = this.#wiring.models
    this.set('trTeFormat', format)
    this.set('trTeInstMode', modes[0])
    this.#makeLegal()
  }

  /** WARL: what the protocol lacks reads back as 0. */
  #makeLegal(): void {
    const { format, modes, features, version, hasDataTrace } = this.model
    this.set('trTeFormat', format)
    if (![0, ...modes].includes(this.get('trTeInstMode'))) this.set('trTeInstMode', modes[0])
    for (const name of OPTIONAL) if (!features.includes(name)) this.set(name, 0)
    if (!hasDataTrace) for (const name of [...DATA_FORMS, ...DATA_SWITCHES]) this.set(name, 0)
    for (const name of ['trTeTrigExtInAction0', 'trTeTrigExtInAction1'])
      if (!(this.get(name) in EXTERNAL_ACTIONS)) this.set(name, 0)
    this.set('trTeSrcBits', Math.min(MOST_SOURCE_BITS, this.get('trTeSrcBits')))
    this.set('trTeDataImplemented', hasDataTrace)
    this.set('trTeProtocolMajor', version[0])
    this.set('trTeProtocolMinor', version[1])
  }

  #enable(): void {
    const fields = Object.fromEntries([...ALWAYS, ...OPTIONAL, ...DATA_FORMS].map((name) => [name, this.get(name)]))
    const trTeSrcBits = this.get('trTeInhibitSrc') ? 0 : fields.trTeSrcBits
    const trTeSrcID = fields.trTeSrcID & ((1 << trTeSrcBits) - 1)
    const trTeInstMode = fields.trTeInstMode || this.model.modes[0]
    const controls = { ...fields, trTeInstMode, trTeSrcBits, trTeSrcID, xlen: this.#wiring.xlen } as EncoderControls
    this.setup = { model: this.model, controls }
    this.#encoder = this.model.create(controls, (message) => this.#emit(message))
    for (const name of STICKY.values()) this.set(name, 0)
  }

  #emit(message: Uint8Array): void {
    const { queue } = this
    queue.push(message, this.#stalls)
    if (!queue.lost && !this.stallsHart) return
    this.set('trTeInstStallOrOverflow', 1)
    if (this.#tracingData) this.set('trTeDataStallOrOverflow', 1)
  }

  #readFilters(): void {
    const read = (offset: number): number => this.stored(offset)
    const filters = new FilterUnit(read, this.#wiring.xlen, this.get('trTeInstFilters'), this.get('trTeDataFilters'))
    this.#filters = filters.isIdle ? undefined : filters
  }

  /** Brings the encoder into line with the control bits. */
  #follow(cause: TraceCause): void {
    const tracing = this.enabled && this.get('trTeInstTracing') === 1 && this.get('trTeInstMode') !== 0
    const changed = tracing !== this.#tracing
    if (changed && tracing) this.#startCause = cause
    if (!tracing) this.#stop(cause)
    this.#tracing = tracing
    this.#tracingData = this.enabled && this.get('trTeDataTracing') === 1
    this.#stalls = this.get('trTeInstStallEna') === 1 || (this.#tracingData && this.get('trTeDataStallEna') === 1)
    this.#wiring.changed()
    if (changed && this.get('trTeTrigExtOutEvent0') & (tracing ? 1 : 2)) this.onExternalTrigger?.()
  }

  #stop(cause: TraceCause): void {
    if (!this.#started) return
    this.#started = false
    this.#startCause = cause
    this.#encoder?.stop(cause, this.#time)
  }
}
