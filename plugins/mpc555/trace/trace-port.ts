import {
  type CaptureData,
  getField,
  type Options,
  setField,
  type TraceHardware,
  TrsError,
} from '../../../stdlib/index.js'
import { EXCEPTIONS } from '../../powerpc/index.js'
import { ICTRL, SHOW } from '../debug/fields.js'
import type { DebugRegisters } from '../debug/registers.js'
import { firstInWindow, type Pattern, reportClock } from './fetch-model.js'
import { FROZEN, RECORD, VF } from './pins.js'
import { CAPACITY, Recorder } from './recorder.js'

/** A show cycle reaches the bus this long after its report at the earliest, and holds the bus for two clocks. */
const SHOW_LATENCY = 3
const SHOW_CLOCKS = 2
const SHOW_MODES = ['all', 'flow', 'indirect', 'none']

/** What the chip puts on VF, VFLS and the bus (§21.2), with the probe that records it. */
export class TracePort implements TraceHardware {
  /** VSYNC, as the development port holds it. */
  enabled = false
  armed = false
  readonly recorder = new Recorder()
  readonly options: Options = {
    show: { type: SHOW_MODES, summary: 'Which fetches appear on the bus while VSYNC is off (Table 21-5).' },
    serialized: { type: 'boolean', summary: 'Run one instruction at a time, with no prediction.' },
  }
  /** The next instruction is the first of a window. */
  opensWindow = false
  readonly #registers: DebugRegisters
  /** VSYNC, as last reported on the pins. */
  #reported = false
  #windowsOnly = false
  #busFreeAt = 0
  #haltedAt = 0

  constructor(registers: DebugRegisters) {
    this.#registers = registers
  }

  get recording(): boolean {
    return this.recorder.recording
  }

  get offset(): number {
    return this.recorder.clock
  }

  get fill(): TraceHardware['fill'] {
    const capacity = this.recorder.depth ?? CAPACITY
    return { used: Math.min(capacity, this.recorder.clock), capacity, unit: 'clock' }
  }

  /** The low two bits of ISCT_SER. */
  get showMode(): number {
    return this.#registers.values.ICTRL & 3
  }

  get showsIndirect(): boolean {
    return this.#reported || this.showMode !== SHOW.NONE
  }

  configure({ show, serialized }: { show?: string; serialized?: boolean }): void {
    const { ICTRL: control } = this.#registers.values
    const mode = show === undefined ? this.showMode : SHOW_MODES.indexOf(show)
    const oneAtATime = serialized ?? (mode === SHOW.ALL || getField(control, ICTRL.ISCT_SER) < SHOW.NOT_SERIALIZED)
    if (mode === SHOW.ALL && !oneAtATime)
      throw new TrsError('The RCPU shows all fetches only when it is serialized (Table 21-21).')
    this.#registers.write('ICTRL', setField(control, ICTRL.ISCT_SER, mode | (oneAtATime ? 0 : SHOW.NOT_SERIALIZED)))
  }

  arm({ depth, windowsOnly = false }: { depth?: number; windowsOnly?: boolean }): void {
    this.armed = true
    this.#windowsOnly = windowsOnly
    this.#busFreeAt = 0
    this.recorder.start(depth, this.#reported)
    this.recorder.write([FROZEN])
    this.recorder.recording = this.#reported || !windowsOnly
  }

  disarm(): void {
    this.armed = false
    this.recorder.recording = false
  }

  /** An rfi with ECR unread leaves debug mode and enters it again at once (§21.4.1.6). That is enough to report VSYNC. */
  flush(): void {
    if (this.enabled === this.#reported) return
    this.leaveDebugMode(this.#haltedAt)
    this.enterDebugMode([VF.EXCEPTION, 0], EXCEPTIONS.portInterrupt.vector, this.#haltedAt)
  }

  capture(): CaptureData | undefined {
    return this.recorder.capture()
  }

  /** A reset ends the window. */
  reset(pc: number): void {
    this.enabled = false
    this.flush()
    this.#haltedAt = pc
  }

  /** An instruction at `address` has run, and the next is at `next`. */
  instruction(own: Pattern, address: number, next: number): void {
    const pattern = this.opensWindow ? firstInWindow(own) : own
    const at = reportClock(pattern)
    const clock = this.recorder.clock + at
    const report = pattern[at]
    const { showMode } = this
    this.opensWindow = false
    if (report === VF.INDIRECT) {
      if (this.showsIndirect) this.show(clock, next)
    } else if (showMode === SHOW.ALL || (showMode === SHOW.FLOW && next !== address + 4))
      this.show(clock, next, RECORD.FETCH)
    this.recorder.write(pattern)
  }

  watchpoints(raised: number, address: number): void {
    this.recorder.record(this.recorder.clock, RECORD.WATCHPOINT, address, raised)
  }

  exception(pattern: Pattern, handler: number): void {
    this.opensWindow = false
    if (!this.recording) return
    if (this.showsIndirect) this.show(this.recorder.clock + reportClock(pattern), handler)
    this.recorder.write(pattern)
  }

  /** §21.2.2 */
  enterDebugMode(pattern: Pattern, vector: number, pc: number): void {
    this.#haltedAt = pc
    this.exception(pattern, vector)
    if (!this.recording) return
    do this.recorder.write([FROZEN])
    while (this.recorder.clock < this.#busFreeAt)
  }

  /** The first report is VSYNC if that changed meanwhile, and else that of the rfi (§21.2.2). */
  leaveDebugMode(pc: number): void {
    const changed = this.enabled !== this.#reported
    this.#reported = this.enabled
    if (this.armed && this.enabled) this.recorder.recording = true
    if (!this.recording) return
    this.opensWindow = changed && this.enabled
    if (this.#windowsOnly && !this.enabled) {
      // The hardware stops sampling on the closing VSYNC (§21.2.4.1).
      this.recorder.writeVsync()
      this.recorder.write([VF.NONE])
      this.recorder.recording = false
      return
    }
    if (changed || this.showsIndirect) this.show(this.recorder.clock, pc)
    if (changed) this.recorder.writeVsync()
    else this.recorder.write([VF.INDIRECT, 0])
  }

  /** Puts an address on the bus, as soon after `clock` as the bus is free. */
  show(clock: number, address: number, kind: number = RECORD.PROGRAM_TRACE): void {
    const start = Math.max(clock + SHOW_LATENCY, this.#busFreeAt)
    this.#busFreeAt = start + SHOW_CLOCKS
    this.recorder.record(start, kind, address >>> 0)
  }
}
