import {
  type Address,
  type AddressRange,
  type CaptureData,
  type ExecCondition,
  execEvent,
  type Halt,
  hex,
  Image,
  memorySource,
  type PlanStep,
  type RegisterWrite,
  resolveAddress,
  type TraceHardware,
  TrsError,
  toAddress,
  type Where,
} from '../../stdlib/index.js'
import { highHalf, lowHalf } from '../riscv/index.js'
import {
  type Component,
  PIB_MODES,
  RAM_OFFSET,
  RamSink,
  SRAM_BYTES,
  TIMESTAMP_MODE,
  type TraceSystem,
} from '../trace-control/index.js'
import type { Cluster } from './cluster.js'
import { describeSteps, perform, type Step } from './programming.js'
import { RecentClocks } from './recent-clocks.js'
import { type EncoderChoices, encoderSteps, TRACE_OPTIONS } from './trace-options.js'

interface SinkChoices {
  sink: 'sram' | 'memory' | 'pib' | 'atb'
  size?: number
  buffer?: Address
  wrap: boolean
  pins: keyof typeof PIB_MODES
  divider: number
}

export type TraceChoices = EncoderChoices & Partial<Omit<SinkChoices, 'buffer'>> & { within?: unknown; buffer?: Where }

const ATB_ID = 0x10
/** How often a full buffer is looked for. */
const POLL_CLOCKS = 256
/** A sink takes 4 bytes in a clock, and a ring must reach back to the checkpoint before its depth. */
const ringBytes = (depth: number): number => Math.min(SRAM_BYTES, 8 * depth + 4096)

/** A small ring must still hold several syncs. */
function syncToFit({ wrap, size = SRAM_BYTES }: SinkChoices): number {
  return wrap ? Math.max(16, Math.min(256, 2 ** Math.floor(Math.log2(size / 32)))) : 256
}

/** A trace tool: it programs the components in the order of Trace Control §11.3, and reads the trace back. */
export class TraceProbe implements TraceHardware {
  readonly options = TRACE_OPTIONS
  armed = false
  /** For the symbols in options. */
  image = Image.EMPTY
  /** A second recorder that is armed and disarmed with this one. */
  companion: Pick<TraceHardware, 'arm' | 'disarm'> | undefined
  readonly #cluster: Cluster
  readonly #system: TraceSystem
  #choices: SinkChoices = { sink: 'sram', wrap: false, pins: '4-pin', divider: 1 }
  /** The RAM sink, or the probe's own memory behind the pins or the ATB. */
  #buffer: RamSink
  #takenAtArm = 0
  #recent: RecentClocks | undefined
  #span = { from: 0, to: 0, awakeUntil: 0 }
  #syncChosen = false

  constructor(cluster: Cluster) {
    this.#cluster = cluster
    this.#system = cluster.trace.system
    this.#buffer = this.#system.ram
    perform(this.#activation())
  }

  get enabled(): boolean {
    return this.#system.encoders.some((encoder) => encoder.get('trTeInstTracing') === 1)
  }

  set enabled(on: boolean) {
    for (const encoder of this.#system.encoders) {
      perform([[encoder, { trTeInstTracing: on }]])
      if (encoder.get('trTeDataTrigEnable')) perform([[encoder, { trTeDataTracing: on }]])
    }
  }

  get offset(): number {
    return this.#buffer.taken - this.#takenAtArm
  }

  get fill(): TraceHardware['fill'] {
    return { used: this.#buffer.used, capacity: this.#buffer.capacity, unit: 'byte' }
  }

  configure(given: Readonly<Record<string, unknown>>): void {
    const settings: TraceChoices = given
    if (this.armed) throw new TrsError('An enabled encoder cannot be changed. Call probe.disarm() first.')
    const { sink, size, wrap, pins, divider, buffer } = settings
    const changes = {
      sink,
      size,
      wrap,
      pins,
      divider,
      buffer: buffer === undefined ? undefined : resolveAddress(this.image, buffer),
    }
    const choices = {
      ...this.#choices,
      ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
    }
    this.#check(choices)
    const range = this.#rangeOf(settings.within)
    const syncChosen = this.#syncChosen || settings.syncEvery !== undefined || settings.sync !== undefined
    const fitted = !syncChosen && (size ?? wrap) !== undefined ? { syncEvery: syncToFit(choices) } : {}
    const steps = this.#system.encoders.flatMap((encoder) => encoderSteps(encoder, { ...settings, ...fitted }, range))
    perform([...this.#disabling(), ...this.#activation(), ...steps])
    this.#choices = choices
    this.#syncChosen = syncChosen
  }

  arm(options: { depth?: number; windowsOnly?: boolean }): void {
    const { depth } = options
    const { pib, atb, ram } = this.#system
    const { now } = this.#cluster.trace
    const { sink } = this.#choices
    this.#disable()
    this.#buffer = ram
    if (sink === 'pib' || sink === 'atb') {
      const buffer = new RamSink({ size: SRAM_BYTES })
      perform([[buffer, { trRamActive: 1 }], ...this.#bufferSteps(buffer, depth), [buffer, { trRamAsyncFreq: 0 }]])
      pib.receiver = atb.receiver = (message) => buffer.write(message)
      this.#buffer = buffer
    }
    perform(this.#activation())
    perform(this.#enabling(depth))
    this.#takenAtArm = this.#buffer.taken
    this.#recent = depth === undefined ? undefined : new RecentClocks(depth, this.#awakeClocks)
    this.#buffer.monitor = this.#recent && ((message) => this.#lookForSync(message))
    this.#span = { from: now, to: now, awakeUntil: 0 }
    this.armed = true
    this.#schedule()
    this.companion?.arm(options)
  }

  disarm(): void {
    if (!this.armed) return
    this.#disable()
    this.#span.to = this.#cluster.trace.now
    this.#span.awakeUntil = this.#awakeClocks
    this.armed = false
    this.#cluster.chore = undefined
    this.companion?.disarm()
  }

  flush(): void {
    this.#system.drain()
  }

  capture(): (CaptureData & { dropped: number }) | undefined {
    const { encoders } = this.#system
    const setup = encoders[this.#cluster.selected.id].setup ?? encoders.find((encoder) => encoder.setup)?.setup
    if (!setup) return undefined
    const { model, controls } = setup
    const buffer = this.#buffer
    const end = this.armed ? this.#cluster.trace.now : this.#span.to
    const all = buffer.contents()
    const first = this.#recent?.firstOffset(this.armed ? this.#awakeClocks : this.#span.awakeUntil)
    const wanted = first === undefined ? Infinity : this.offset - first
    const bytes = all.subarray(Math.max(0, all.length - wanted))
    const startsAnywhere = buffer.wrapped && !buffer.stopped && bytes.length === all.length
    return {
      protocol: model.protocol,
      source: memorySource(`${model.protocol} capture`, bytes),
      settings: {
        ...model.settings(controls, startsAnywhere),
        ...(controls.trTeInstNoTrapAddr ? { mtvec: toAddress(this.#cluster.selected.csrs.state.mtvec) } : {}),
      },
      sourceId: controls.trTeSrcBits > 0 ? controls.trTeSrcID : undefined,
      dropped: buffer.stopped ? 0 : Math.max(0, this.offset - bytes.length),
      clocks: end > this.#span.from ? end - this.#span.from : undefined,
    }
  }

  /** The first checks of a run are due at once, whatever the clock has been set to. */
  restart(): void {
    if (this.armed) this.#schedule()
  }

  /** For `explain()`: what is written before a run and after it. */
  plan(): [PlanStep, PlanStep] {
    const names = new Map(this.#system.components.map(({ component, name }) => [component, name]))
    const enabling = this.#enabling(undefined)
    const resources = [...new Set(enabling.map(([component]) => names.get(component) as string))]
    const used = this.#disabling().filter(([component]) => resources.includes(names.get(component) as string))
    const writes = this.#describe([...enabling, ...used])
    return [
      {
        name: 'Before the run: sink, funnel, then encoders',
        resources,
        writes: writes.slice(0, enabling.length),
        stops: [],
      },
      { name: 'After the run: the other way round', resources, writes: writes.slice(enabling.length), stops: [] },
    ]
  }

  /** For `explain()`: what the debugger writes during a halt. */
  switchWrite(on: boolean): RegisterWrite {
    return this.#describe([[this.#system.encoders[0], { trTeEnable: 1, trTeInstTracing: on }]])[0]
  }

  #describe(steps: readonly Step[]): RegisterWrite[] {
    const encoders: readonly Component[] = this.#system.encoders
    return describeSteps(steps, (component, name) =>
      encoders.length > 1 && encoders.includes(component) ? `${name}[${encoders.indexOf(component)}]` : name,
    )
  }

  /** A ring does not count sleep, so that the backtrace of a hang in wfi shows how it began. */
  get #awakeClocks(): number {
    return this.#cluster.trace.now - this.#cluster.slept
  }

  #lookForSync(message: Uint8Array): void {
    const { setup } = this.#system.encoders[0]
    if (this.#recent?.awaitsSync && setup?.model.isSync?.(message, setup.controls)) this.#recent.noteSync(this.offset)
  }

  #schedule(): void {
    const run = (): Halt | undefined => {
      if (this.#recent?.note(this.#awakeClocks, this.offset))
        for (const encoder of this.#system.encoders) encoder.sync()
      this.#schedule()
      if (!this.#buffer.stopped || !this.enabled) return undefined
      this.#cluster.chore = undefined
      return {
        reason: 'buffer-full',
        detail: 'Capture less, or give probe.configure a larger { size }, or { wrap: true }.',
      }
    }
    this.#cluster.chore = { due: this.#cluster.clocks + (this.#recent?.interval ?? POLL_CLOCKS), run }
  }

  #rangeOf(within: unknown): AddressRange | null | undefined {
    if (within === undefined || within === null) return within
    const [from, to] = [within].flat() as Where[]
    return (execEvent(this.image, from, { to, inside: true }).condition as ExecCondition).range
  }

  #check({ sink, size, buffer, divider }: SinkChoices): void {
    if (size !== undefined && (size < 4 || size % 4 !== 0 || size > SRAM_BYTES))
      throw new TrsError(`'size' must be a multiple of 4 from 4 to ${SRAM_BYTES}, not ${size}.`)
    if (divider < 1 || divider > 0x10000) throw new TrsError(`'divider' must be from 1 to 65,536, not ${divider}.`)
    if (sink !== 'memory') return
    if (buffer === undefined || size === undefined)
      throw new TrsError(
        'The memory sink overwrites RAM, so it needs { buffer, size }: an address that the firmware does not use.',
      )
    if (lowHalf(buffer) & 3 || !this.#cluster.memory.regionAt(lowHalf(buffer), highHalf(buffer), size))
      throw new TrsError(
        `The buffer at ${hex(buffer)} must begin on a multiple of 4, and all its ${size} bytes must be RAM.`,
      )
  }

  /** Takes out of reset whatever is in it, and gives that its defaults. */
  #activation(): Step[] {
    const { encoders, funnel, ram, pib, atb } = this.#system
    const trTeSrcBits = Math.ceil(Math.log2(encoders.length))
    const steps: Step[][] = [
      [[ram, { trRamActive: 1 }]],
      [[pib, { trPibActive: 1 }]],
      [[atb, { trAtbBridgeActive: 1 }]],
      [
        [funnel, { trFunnelActive: 1 }],
        [funnel, { trTsActive: 1, trTsCount: 1 }],
      ],
      ...encoders.map((encoder, trTeSrcID): Step[] => [
        [encoder, { trTeActive: 1 }],
        [encoder, { trTeInstTrigEnable: 1, trTeInstStallEna: 1, trTeInstSyncMode: 1, trTeInstSyncMax: 4 }],
        [encoder, { trTeSrcID, trTeSrcBits }],
        [encoder, { trTsActive: 1, trTsMode: TIMESTAMP_MODE.shared }],
      ]),
    ]
    return steps.filter(([[component]]) => !(component.peek(0) & 1)).flat()
  }

  /** Whether a capture may begin in the middle of a message, so that it needs alignment bytes. */
  #overwrites(depth: number | undefined): boolean {
    return this.#choices.wrap || (depth !== undefined && this.#choices.size !== undefined)
  }

  #bufferSteps(buffer: RamSink, depth: number | undefined): Step[] {
    const { sink, wrap, size = depth === undefined ? SRAM_BYTES : ringBytes(depth) } = this.#choices
    const start = sink === 'memory' ? (this.#choices.buffer ?? 0) : 0
    const low = lowHalf(start) >>> 0
    const wraps = wrap || depth !== undefined
    const placing: Step[] = [
      [buffer, RAM_OFFSET.start, low],
      [buffer, RAM_OFFSET.startHigh, highHalf(start) >>> 0],
    ]
    return [
      [buffer, { trRamMode: sink === 'memory', trRamStopOnWrap: !wraps, trRamAsyncFreq: this.#overwrites(depth) }],
      ...(sink === 'memory' ? placing : []),
      [buffer, RAM_OFFSET.limit, low + size - 4],
      [buffer, RAM_OFFSET.write, low],
      [buffer, { trRamEnable: 1 }],
    ]
  }

  #enabling(depth: number | undefined): Step[] {
    const { encoders, funnel, ram, pib, atb } = this.#system
    const { sink, pins, divider } = this.#choices
    const sinks: Record<string, Step[]> = {
      pib: [
        [pib, { trPibMode: PIB_MODES[pins], trPibDivider: divider - 1, trPibAsyncFreq: this.#overwrites(depth) }],
        [pib, { trPibEnable: 1 }],
      ],
      atb: [
        [atb, { trAtbBridgeID: ATB_ID }],
        [atb, { trAtbBridgeEnable: 1 }],
      ],
    }
    return [
      ...(sinks[sink] ?? this.#bufferSteps(ram, depth)),
      [funnel, { trFunnelEnable: 1 }],
      ...encoders.map((encoder): Step => [encoder, { trTeEnable: 1 }]),
    ]
  }

  #disabling(): Step[] {
    const { encoders, funnel, ram, pib, atb } = this.#system
    return [
      ...encoders.map((encoder): Step => [encoder, { trTeEnable: 0 }]),
      [funnel, { trFunnelEnable: 0 }],
      [ram, { trRamEnable: 0 }],
      [pib, { trPibEnable: 0 }],
      [atb, { trAtbBridgeEnable: 0 }],
    ]
  }

  /** Each component is empty before the next is disabled. */
  #disable(): void {
    for (const step of this.#disabling()) {
      perform([step])
      this.#system.drain()
    }
  }
}
