import { getField } from '../../../stdlib/index.js'
import { EXCEPTIONS, MSR } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { SHOW } from '../debug/fields.js'
import { BBCMCR } from '../system-registers.js'
import { firstInWindow, type Pattern, reportClock } from './fetch-model.js'
import { ADDRESS_PINS, ATTRIBUTE, FROZEN, RECORD, VF } from './pins.js'
import { Recorder } from './recorder.js'

/** A show cycle reaches the bus this long after its report at the earliest. It takes one clock (§9.5.13). */
const SHOW_LATENCY = 3
const PIN_MASK = 2 ** ADDRESS_PINS - 1
const EXCEPTION_ALONE: Pattern = [VF.EXCEPTION, 0]

/** What the chip puts on VF, VFLS and the bus (§21.2). The probe's recorder takes it down. */
export class TracePins {
  readonly recorder = new Recorder()
  /** The next instruction is the first of a window. */
  opensWindow = false
  /** VSYNC, as last reported on the pins. */
  reported = false
  /** Undefined while the probe is not armed. */
  #sampling: 'always' | 'windows' | undefined
  readonly #core: Core
  #busFreeAt = 0
  /** A show cycle for an external address. The fetch from there will carry its attributes. */
  #pending: { kind: number; address: number } | undefined
  #isFirstFetch = false

  constructor(core: Core) {
    this.#core = core
  }

  get armed(): boolean {
    return this.#sampling !== undefined
  }

  get recording(): boolean {
    return this.recorder.recording
  }

  /** The low two bits of ISCT_SER. */
  get showMode(): number {
    return this.#core.debugRegisters.values.ICTRL & 3
  }

  get showsIndirect(): boolean {
    return this.reported || this.showMode !== SHOW.NONE
  }

  arm(depth: number | undefined, windowsOnly: boolean): void {
    const { recorder } = this
    this.#sampling = windowsOnly ? 'windows' : 'always'
    this.#busFreeAt = 0
    this.#pending = undefined
    recorder.start(depth, this.reported)
    recorder.write([this.#core.debugMode.active ? FROZEN : VF.NONE])
    recorder.recording = this.reported || !windowsOnly
  }

  disarm(): void {
    this.#sampling = undefined
    this.recorder.recording = false
  }

  /** Reports a change of VSYNC without running an instruction. */
  flush(vsync = this.#core.port.vsync): void {
    if (vsync === this.reported) return
    if (this.#core.debugMode.active) this.bounce(vsync)
    else this.#synchronize(vsync)
  }

  endWindow(): void {
    this.flush(false)
  }

  afterReset(): void {
    const { active } = this.#core.debugMode
    this.#isFirstFetch = !active
    if (active && this.recording) this.#freeze()
  }

  /** Outside debug mode, before the core runs on. */
  beforeRun(): void {
    if (this.#isFirstFetch && this.#core.port.vsync === this.reported)
      this.exception(EXCEPTION_ALONE, this.#core.cpu.pc)
    this.#isFirstFetch = false
    this.flush()
  }

  /** An instruction at `address` has run, and the next is at `next`. It raised the `watchpoints`. */
  instruction(own: Pattern, address: number, next: number, watchpoints: number): void {
    const pattern = this.opensWindow ? firstInWindow(own) : own
    const at = reportClock(pattern)
    const clock = this.recorder.clock + at
    const { showMode } = this
    this.opensWindow = false
    if (watchpoints) this.recorder.record(clock, RECORD.WATCHPOINT, 0, watchpoints)
    if (pattern[at] === VF.INDIRECT) {
      if (this.showsIndirect) this.show(clock, next)
    } else if (showMode === SHOW.ALL || (showMode === SHOW.FLOW && next !== address + 4))
      this.show(clock, next, RECORD.FETCH)
    this.recorder.write(pattern)
  }

  exception(pattern: Pattern, handler: number): void {
    this.opensWindow = false
    if (!this.recording) return
    if (this.showsIndirect) this.show(this.recorder.clock + reportClock(pattern), handler)
    this.recorder.write(pattern)
  }

  /** §21.2.2 */
  enterDebugMode(pattern: Pattern, vector: number): void {
    this.exception(pattern, vector)
    if (this.recording) this.#freeze()
  }

  /** The first report is VSYNC if that changed meanwhile, and else that of the rfi (§21.2.2). */
  leaveDebugMode(vsync = this.#core.port.vsync): void {
    if (vsync !== this.reported) this.#reportVsync(vsync)
    else if (this.recording) {
      if (this.showsIndirect) this.show(this.recorder.clock, this.#core.cpu.pc)
      this.recorder.write([VF.INDIRECT, 0])
    }
  }

  /** Leaves debug mode and enters it again at once (§21.4.1.6). */
  bounce(vsync?: boolean): void {
    this.leaveDebugMode(vsync)
    this.enterDebugMode(EXCEPTION_ALONE, this.#core.exceptions.handlerOf(EXCEPTIONS.portInterrupt))
  }

  /** Puts an address on the bus, as soon after `clock` as the bus is free. */
  show(clock: number, address: number, kind: number = RECORD.PROGRAM_TRACE): void {
    const { memory } = this.#core
    if (this.#pending) this.showPending()
    if (memory.regions.all.length > 0 && memory.regions.at(address >>> 0, 4)?.bytes) this.#pending = { kind, address }
    else this.#showCycle(clock + SHOW_LATENCY, kind, address)
  }

  /** For a fetch on the external bus, which is about to start. */
  takeFetchKind(): number {
    const kind = this.#pending?.kind ?? RECORD.FETCH
    this.#pending = undefined
    return kind
  }

  /** No fetch will carry the show cycle that waits, so it goes alone. */
  showPending(): void {
    const pending = this.#pending
    this.#pending = undefined
    if (pending && this.recording) this.#showCycle(this.recorder.clock, pending.kind, pending.address)
  }

  /** A part of a bus cycle that lasts `clocks`, `offset` clocks from now or as soon after as the bus is free. */
  cycle(offset: number, kind: number, address: number, data: number, clocks: number): void {
    const start = Math.max(this.recorder.clock + offset, this.#busFreeAt)
    this.#busFreeAt = start + clocks
    this.recorder.record(start, kind, address & PIN_MASK, data)
  }

  #showCycle(clock: number, kind: number, address: number): void {
    const { cpu, memory, system, external, clocks } = this.#core
    const offset = Math.max(clock, this.#busFreeAt) - this.recorder.clock
    const held = external.heldFor(clocks + offset)
    if (held > 0) this.cycle(offset, RECORD.BUSY, 0, held, held)
    const attributes = kind | (cpu.msr & MSR.PR ? ATTRIBUTE.USER : 0)
    const shown = memory.compressed?.showCycle(address >>> 0)
    const pointers = shown && getField(system.values.BBCMCR, BBCMCR.DECOMP_SC_EN) ? shown.data : 0
    this.cycle(offset, attributes, shown?.address ?? address, pointers, 1)
  }

  #freeze(): void {
    this.showPending()
    do this.recorder.write([FROZEN])
    while (this.recorder.clock < this.#busFreeAt)
  }

  /** VSYNC changes while the core runs. Its report waits for the addresses before it (§21.2.4.4). */
  #synchronize(vsync: boolean): void {
    const drain = (): void => {
      if (!this.recording) return
      this.showPending()
      this.recorder.idle(Math.max(1, this.#busFreeAt - this.recorder.clock))
    }
    drain()
    this.#reportVsync(vsync)
    drain()
  }

  #reportVsync(vsync: boolean): void {
    const { recorder } = this
    this.reported = vsync
    if (this.armed && vsync) recorder.recording = true
    if (!this.recording) return
    this.opensWindow = vsync
    // The hardware stops sampling on the closing VSYNC (§21.2.4.1).
    const stops = this.#sampling === 'windows' && !vsync
    if (!stops) this.show(recorder.clock, this.#core.cpu.pc)
    recorder.writeVsync()
    if (!stops) return
    recorder.write([VF.NONE])
    recorder.recording = false
  }
}
