import {
  type Board,
  type CaptureData,
  memorySource,
  type Options,
  type TraceHardware,
  TrsError,
} from '../../../stdlib/index.js'
import {
  BANK,
  FRAME_SYNC,
  PORT_CAPACITY,
  type PortRecording,
  Tpiu,
  type TracePort,
} from '../../coresight-model/index.js'
import { UNIT } from '../etm/etm.js'
import { ALWAYS, NEVER } from '../etm/events.js'
import { DATA_MODES, ETMCR } from '../etm/fields.js'
import type { System } from './system.js'

const OPTIONS: Options = {
  data: { type: DATA_MODES, summary: 'What to trace of loads and stores.' },
  cycleAccurate: { type: 'boolean', summary: 'Trace every clock.' },
  contextBytes: { type: 'count', summary: 'How much of the context ID to trace: 0, 1, 2 or 4.' },
  allBranches: { type: 'boolean', summary: 'Send the address of direct branches too.' },
  timestamps: { type: 'boolean', summary: 'A timestamp with each I-sync (ETMv3.5).' },
  whenFull: { type: ['stall', 'suppress', 'overflow'], summary: 'What happens when the FIFO fills.' },
  width: { type: 'count', summary: 'Data pins: 1 to 32 on the TPIU, and 4, 8 or 16 on an ETMv1 or v2.' },
  formatted: { type: 'boolean', summary: 'Send CoreSight frames, so that the ITM can share the port.' },
}

const USUAL_SYNC_PERIOD = 1024
const SHORTEST_SYNC_PERIOD = 32

function choose(name: string, value: unknown, choices: readonly number[]): number {
  if (choices.includes(value as number)) return choices.indexOf(value as number)
  throw new TrsError(`probe.configure: '${name}' must be ${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}.`)
}

/** The ETM's TraceEnable event, and a probe on the TPIU or on the ETM's own pins. */
export class ReplayTracePort implements TraceHardware {
  readonly options = OPTIONS
  readonly #system: System
  readonly #board: Board
  readonly #clocks: () => number
  /** Undefined for ETMv1 and v2. */
  readonly #port: TracePort | undefined
  readonly #recording: PortRecording
  #hasCapture = false
  #depth: number | undefined
  /** Where a ring may be cut. */
  #syncs: { readonly clock: number; offset: number }[] = []
  #firstClock = 0
  #lastClock = 0
  /** As they were when the capture was last added to. */
  #data: Omit<CaptureData, 'source'> | undefined

  constructor(system: System, board: Board, clocks: () => number) {
    const unit = system.etm[UNIT]
    this.#system = system
    this.#board = board
    this.#clocks = clocks
    this.#port = unit.version.major === 3 ? Tpiu.portOf(system.tpiu) : undefined
    this.#recording = this.#port?.recording ?? unit.pinRecording
    this.#recording.isOn = false
    unit.onSync = () => this.#noteSync()
  }

  get enabled(): boolean {
    return this.#system.etm[BANK].get('ETMTEEVR') !== NEVER
  }

  set enabled(isOn: boolean) {
    const { etm } = this.#system
    etm[BANK].set('ETMTEEVR', isOn ? ALWAYS : NEVER)
    if (!isOn) etm[UNIT].interrupt()
  }

  get armed(): boolean {
    return this.#recording.isOn
  }

  get isFull(): boolean {
    return this.#recording.isOn && this.#recording.isFull
  }

  /** The ETM holds instructions back to pack them, so they must be out before the place means anything. */
  get offset(): number {
    this.flush()
    return this.#recording.length
  }

  get fill(): TraceHardware['fill'] {
    return { used: this.#recording.length, capacity: PORT_CAPACITY, unit: 'byte' }
  }

  configure({ data, contextBytes, whenFull, width, formatted, ...flags }: Readonly<Record<string, unknown>>): void {
    const { etm, tpiu } = this.#system
    if (!this.#port && formatted) throw new TrsError('ETMv1 and v2 have pins of their own, and no formatter.')
    const wanted = {
      DataAccess: data,
      CycleAccurate: flags.cycleAccurate,
      BranchOutput: flags.allBranches,
      Timestamps: flags.timestamps,
      ContextIDSize: contextBytes === undefined ? undefined : choose('contextBytes', contextBytes, [0, 1, 2, 4]),
      PortSize: width === undefined || this.#port ? undefined : choose('width', width, [4, 8, 16]),
      ...(whenFull === undefined ? {} : { Stall: whenFull === 'stall', SuppressData: whenFull === 'suppress' }),
    }
    const changes = Object.entries(wanted).filter(([, value]) => value !== undefined)
    const { controls } = etm[UNIT].version
    const [lacking] =
      changes.find(([name, value]) => value && !((controls >>> ETMCR[name as keyof typeof ETMCR].shift) & 1)) ?? []
    if (lacking) throw new TrsError(`This ETM has no ETMCR.${lacking}. Load the recording with { etm: '3.5' }.`)
    if (this.#port && width !== undefined)
      tpiu.reg.CSPSR = Number(width) <= 32 ? Math.floor(2 ** (Number(width) - 1)) : 0
    if (this.#port && formatted !== undefined) tpiu.reg.FFCR = { EnFCont: formatted, EnFTC: formatted }
    if (changes.length > 0) etm.program({ ETMCR: Object.fromEntries(changes) })
  }

  arm({ depth }: { readonly depth?: number }): void {
    const { etm } = this.#system
    etm[UNIT].interrupt()
    this.flush()
    if (depth !== this.#depth) {
      // A ring can be cut only at a sync, so a short ring needs them often.
      const period = Math.max(SHORTEST_SYNC_PERIOD, Math.min(USUAL_SYNC_PERIOD, Math.floor((depth ?? Infinity) / 16)))
      etm.program({ ETMSYNCFR: period })
    }
    this.#port?.restart()
    this.#recording.length = 0
    this.#recording.isOn = true
    this.#hasCapture = true
    this.#depth = depth
    this.#syncs = []
    this.#firstClock = this.#clocks()
  }

  disarm(): void {
    this.#settle()
    this.#recording.isOn = false
  }

  flush(): void {
    this.#system.etm[UNIT].flush()
    this.#port?.drain()
  }

  capture(): CaptureData | undefined {
    if (!this.#hasCapture) return undefined
    this.#settle()
    const source = memorySource('the capture', this.#recording.bytes.slice())
    return this.#data && { ...this.#data, source, clocks: this.#lastClock - this.#firstClock }
  }

  #settle(): void {
    if (!this.armed) return
    this.flush()
    this.#trim()
    this.#lastClock = Math.max(this.#firstClock, this.#clocks())
    this.#data = this.#port?.describe() ?? { protocol: 'etm', settings: this.#system.etm[UNIT].settings }
  }

  #noteSync(): void {
    if (!this.armed || this.#depth === undefined) return
    const count = this.#syncs.push({ clock: this.#clocks(), offset: this.#recording.length })
    if (count % 1024 === 0) this.#trim()
  }

  /** Keeps the last `depth` clocks, and what lies between them and the sync before. */
  #trim(): void {
    const oldest = this.#clocks() - (this.#depth ?? Infinity)
    const first = this.#syncs.findLastIndex(({ clock }) => clock <= oldest)
    if (first < 0) return
    const { bytes } = this.#recording
    let cut = this.#syncs[first].offset
    if (this.#port?.isFormatted) while (cut > 0 && !FRAME_SYNC.every((byte, at) => bytes[cut + at] === byte)) cut--
    this.#recording.dropFirst(cut)
    this.#firstClock = this.#syncs[first].clock
    this.#syncs = this.#syncs.slice(first).map(({ clock, offset }) => ({ clock, offset: offset - cut }))
    const { marks } = this.#board
    marks.push(
      ...marks.splice(0).flatMap(({ label, offset }) => (offset < cut ? [] : [{ label, offset: offset - cut }])),
    )
  }
}
