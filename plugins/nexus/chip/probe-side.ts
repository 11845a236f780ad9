import { getField, memorySource, type Options, setField, type TraceHardware, TrsError } from '../../../stdlib/index.js'
import type { AuxPort, PortDesign } from './aux-port.js'
import { CAPACITY, Recorder } from './recorder.js'
import { DC1, OVCR, type RegisterValues, TRACE } from './register-map.js'
import type { Tracer } from './tracer.js'

interface Configuration extends Partial<PortDesign> {
  readonly mode?: 'branch' | 'history'
  readonly timestamps?: boolean
  readonly stall?: boolean
}

const WINDOWED = TRACE.PROGRAM | TRACE.DATA | TRACE.OWNERSHIP | TRACE.WATCHPOINT
/** An error, a sync and an ownership message go out together. */
const SHORTEST_QUEUE = 4

/** The Nexus block as `probe`, `sequencer` and `target.vsync` use it. */
export class NexusTrace implements TraceHardware {
  readonly options: Options = {
    mode: { type: ['branch', 'history'], summary: 'Traditional or history messages: DC1[PTM]. History by default.' },
    timestamps: { type: 'boolean', summary: 'The processor clock in every message: DC1[TSEN].' },
    stall: { type: 'boolean', summary: 'Stall the processor before the queue overruns: OVCR[STEN].' },
    mdo: { type: 'count', summary: 'Data pins, 1 to 32. The default is 6.' },
    mseo: { type: 'count', summary: 'Framing pins, 1 or 2. The default is 2.' },
    queue: { type: 'count', summary: 'How many messages can wait for the port. By default there is no limit.' },
    divider: { type: 'count', summary: 'Processor clocks for each clock of the port. The default is 2.' },
  }
  #recorded: { recorder: Recorder; design: PortDesign; from: number; to?: number; timestamps: boolean } | undefined
  readonly #values: RegisterValues
  readonly #port: AuxPort
  readonly #tracer: Tracer
  readonly #core: { readonly clocks: number }

  constructor(values: RegisterValues, port: AuxPort, tracer: Tracer, core: { readonly clocks: number }) {
    this.#values = values
    this.#port = port
    this.#tracer = tracer
    this.#core = core
  }

  get enabled(): boolean {
    return this.#tracer.tracesProgram
  }

  /** With program trace go the other kinds that have been set up. */
  set enabled(on: boolean) {
    const values = this.#values
    const setUp =
      TRACE.PROGRAM |
      (values.DTC ? TRACE.DATA : 0) |
      (values.UBA ? TRACE.OWNERSHIP : 0) |
      (values.WMSK ? TRACE.WATCHPOINT : 0)
    values.DC1 = setField(values.DC1, DC1.TM, (getField(values.DC1, DC1.TM) & ~WINDOWED) | (on ? setUp : 0))
    this.#tracer.untrigger()
    this.#tracer.settle()
  }

  get armed(): boolean {
    return this.#port.recorder !== undefined
  }

  get offset(): number {
    return this.#recorded?.recorder.offset ?? 0
  }

  get fill(): TraceHardware['fill'] {
    return { used: this.offset - (this.#recorded?.recorder.start ?? 0), capacity: CAPACITY, unit: 'byte' }
  }

  configure({ mode, timestamps, stall, ...given }: Configuration): void {
    const values = this.#values
    const changes = Object.entries(given).filter(([, value]) => value !== undefined)
    const design = { ...this.#port.design, ...Object.fromEntries(changes) }
    if (design.queue < SHORTEST_QUEUE) throw new TrsError(`'queue' must be at least ${SHORTEST_QUEUE} messages.`)
    if (design.divider < 1 || design.divider > 1024) throw new TrsError("'divider' must be from 1 to 1024.")
    if (this.armed && (design.mdo !== this.#port.design.mdo || design.mseo !== this.#port.design.mseo))
      throw new TrsError('The pins cannot change during a capture. Call probe.disarm() first.')
    this.#port.design = design
    if (mode !== undefined) values.DC1 = setField(values.DC1, DC1.PTM, Number(mode === 'history'))
    if (timestamps !== undefined) values.DC1 = setField(values.DC1, DC1.TSEN, timestamps ? 2 : 0)
    if (stall !== undefined) values.OVCR = setField(values.OVCR, OVCR.STEN, Number(stall))
  }

  arm({ depth }: { depth?: number }): void {
    const recorder = new Recorder(depth)
    this.#port.recorder = recorder
    this.#recorded = { recorder, design: this.#port.design, from: this.#core.clocks, timestamps: false }
  }

  /** Called before each run. */
  noteSettings(): void {
    if (this.armed && this.#recorded) this.#recorded.timestamps ||= this.#port.hasTimestamps
  }

  disarm(): void {
    if (this.armed && this.#recorded) this.#recorded.to = this.#core.clocks
    this.#port.recorder = undefined
  }

  flush(): void {
    this.#tracer.settle()
  }

  capture(): ReturnType<TraceHardware['capture']> {
    if (!this.#recorded) return undefined
    const { recorder, design, from, to = this.#core.clocks, timestamps } = this.#recorded
    return {
      protocol: 'nexus',
      source: memorySource('the capture', ...recorder.chunks()),
      settings: { MDO: design.mdo, MSEO: design.mseo, ...(timestamps && { TSTAMP: 'absolute' }) },
      dropped: recorder.start,
      clocks: recorder.depth === undefined && to >= from ? to - from : undefined,
    }
  }
}
