import {
  type AddressRange,
  type CaptureData,
  type ExecCondition,
  execEvent,
  type Halt,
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
import { type Component, RamSink, SRAM_BYTES, type TraceSystem } from '../trace-control/index.js'
import type { Cluster } from './cluster.js'
import { describeSteps, perform, type Step } from './programming.js'
import { RecentClocks } from './recent-clocks.js'
import { type EncoderChoices, encoderSteps, TRACE_OPTIONS } from './trace-options.js'
import {
  activation,
  bufferSteps,
  checkSink,
  disabling,
  enabling,
  type SinkChoices,
  syncToFit,
} from './trace-sequences.js'

export type TraceChoices = EncoderChoices & Partial<Omit<SinkChoices, 'buffer'>> & { within?: unknown; buffer?: Where }

/** How often a full buffer is looked for. */
const POLL_CLOCKS = 256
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
    perform(activation(this.#system))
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
    checkSink(choices, this.#cluster.memory)
    const range = this.#rangeOf(settings.within)
    const syncChosen = this.#syncChosen || settings.syncEvery !== undefined || settings.sync !== undefined
    const fitted = !syncChosen && (size ?? wrap) !== undefined ? { syncEvery: syncToFit(choices) } : {}
    const steps = this.#system.encoders.flatMap((encoder) => encoderSteps(encoder, { ...settings, ...fitted }, range))
    perform([...disabling(this.#system), ...activation(this.#system), ...steps])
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
      perform([
        [buffer, { trRamActive: 1 }],
        ...bufferSteps(buffer, this.#choices, depth),
        [buffer, { trRamAsyncFreq: 0 }],
      ])
      pib.receiver = atb.receiver = (message) => buffer.write(message)
      this.#buffer = buffer
    }
    perform(activation(this.#system))
    perform(enabling(this.#system, this.#choices, depth))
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
    const steps = enabling(this.#system, this.#choices, undefined)
    const resources = [...new Set(steps.map(([component]) => names.get(component) as string))]
    const used = disabling(this.#system).filter(([component]) => resources.includes(names.get(component) as string))
    const writes = this.#describe([...steps, ...used])
    return [
      {
        name: 'Before the run: sink, funnel, then encoders',
        resources,
        writes: writes.slice(0, steps.length),
        stops: [],
      },
      { name: 'After the run: the other way round', resources, writes: writes.slice(steps.length), stops: [] },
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

  /** Each component is empty before the next is disabled. */
  #disable(): void {
    for (const step of disabling(this.#system)) {
      perform([step])
      this.#system.drain()
    }
  }
}
