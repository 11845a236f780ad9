import { definitionOf, EXCEPTIONS, MSR, sprOf, Trap } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { causeMask } from '../debug/breakpoint-unit.js'
import { DPDR } from '../debug/fields.js'
import {
  BREAKPOINTS,
  COMMANDS,
  commandOf,
  dataBitsOf,
  type Exchange,
  FREEZE,
  HEAD_BITS,
  isIgnored,
  KIND,
  MASKABLE,
  NON_MASKABLE,
  NOT_DOWNLOADING,
  STATUS,
  VSYNC,
} from './protocol.js'

const NON_MASKABLE_REQUEST = new Trap(EXCEPTIONS.portInterrupt, "the development port's non-maskable request")
const MASKABLE_REQUEST = new Trap(EXCEPTIONS.maskableBreakpoint, "the development port's maskable request")
/** `stwu r31, 4(r30)` (§21.5.6.11) */
const DOWNLOAD_STORE = 0x97fe0004

const IDLE = {
  /** How many bits of a frame have been shifted. */
  count: 0,
  kind: 0,
  value: 0,
  status: 0,
  output: 0,
  /** DPDR, and whether the CPU has written it for the next frame to shift out. */
  data: 0,
  offered: false,
  sequencingError: false,
  interrupt: false,
  /** The mfspr that waits for its data. */
  waiting: undefined as number | undefined,
  download: 'off' as 'off' | 'on' | 'ending',
}

/** The chip's side of the development port: its shift register and TECR (§21.5.6). */
export class DevelopmentPort {
  state = { ...IDLE }
  /** Whether CLKOUT shifts, in place of DSCK. */
  selfClocked = false
  /** TECR: the trap enables with VSYNC, and the two breakpoint requests. */
  traps = 0
  requests = 0
  /** Told of each frame before it takes effect. */
  onFrame: (exchange: Exchange) => void = () => {}
  /** Called for a reset command. The tool on the pins decides how the chip comes out of it. */
  onReset: (hard: boolean) => void = () => {}
  readonly #core: Core
  /** A handler has been entered for the non-maskable request, which must be negated before it counts again. */
  #handled = false

  constructor(core: Core) {
    this.#core = core
  }

  get vsync(): boolean {
    return (this.traps & VSYNC) !== 0
  }

  /** Low between frames, which means ready. */
  get dsdo(): number {
    const { count, status, output } = this.state
    if (count === 0) return 0
    return count < HEAD_BITS ? (status >> (2 - count)) & 1 : (output >>> (31 + HEAD_BITS - count)) & 1
  }

  reset(selfClocked: boolean): void {
    this.abandon()
    this.selfClocked = selfClocked
    this.#setTraps(0)
    this.#command(COMMANDS['negate-breakpoints'])
  }

  /** Forgets a frame, a transfer or a download that is half done. */
  abandon(): void {
    Object.assign(this.state, IDLE)
  }

  /** The CPU has written DPDR. */
  offer(data: number): void {
    this.state.data = data
    this.state.offered = true
  }

  /** The breakpoint request that `msr` lets through. */
  interrupt(msr: number): Trap | undefined {
    if (this.requests & NON_MASKABLE && !this.#handled) return NON_MASKABLE_REQUEST
    return this.requests & MASKABLE && msr & MSR.RI ? MASKABLE_REQUEST : undefined
  }

  /** An exception has gone to its handler. */
  acknowledge(trap: Trap): void {
    this.#handled ||= trap === NON_MASKABLE_REQUEST
  }

  /** One edge of the shift clock. */
  shift(dsdi: number): void {
    const { state } = this
    if (state.count === 0) {
      if (dsdi) this.#begin()
      return
    }
    if (state.count < HEAD_BITS) state.kind = (state.kind << 1) | dsdi
    else state.value = (state.value << 1) | dsdi
    if (++state.count < HEAD_BITS + dataBitsOf(state.kind)) return
    const { kind, value, status, output } = state
    state.count = 0
    this.onFrame({ clocks: this.#core.clocks, kind, value, status, output })
    if (!isIgnored(status)) this.#receive(kind, value)
  }

  /** Data comes before a sequencing error, and that before an interrupt (§21.5.6.10). */
  #begin(): void {
    const { state } = this
    const signals = (this.#core.debugMode.freeze ? FREEZE : 0) | (state.download === 'off' ? NOT_DOWNLOADING : 0)
    state.count = 1
    state.kind = 0
    state.value = 0
    state.output = state.offered ? state.data : signals | (NOT_DOWNLOADING - 1)
    if (state.offered) {
      state.status = STATUS.data
      state.offered = false
    } else if (state.sequencingError) {
      state.status = STATUS['sequencing-error']
      state.sequencingError = false
    } else {
      state.status = state.interrupt ? STATUS.interrupt : STATUS.null
      state.interrupt = false
    }
  }

  #receive(kind: number, value: number): void {
    const { state } = this
    const { debugMode } = this.#core
    const wantsData = state.waiting !== undefined || state.download !== 'off'
    if (kind === KIND.trap) this.#setTraps(value)
    else if (kind === KIND.command) this.#command(commandOf(value))
    else if (!debugMode.active) state.sequencingError = true
    else if (wantsData !== (kind === KIND.data)) {
      // The port ends the CPU's read with a bus error.
      Object.assign(state, { sequencingError: true, interrupt: true, waiting: undefined })
      debugMode.noteCause(causeMask(EXCEPTIONS.machineCheck))
    } else if (kind === KIND.data) this.#takeData(value)
    else if (definitionOf(value)?.mnemonic === 'mfspr' && sprOf(value) === DPDR) state.waiting = value
    else this.#execute(value)
  }

  #takeData(value: number): void {
    const { state } = this
    const { waiting } = state
    state.data = value
    state.waiting = undefined
    if (waiting !== undefined) this.#execute(waiting)
    else {
      this.#core.cpu.r[31] = value
      if (state.download === 'ending') state.download = 'off'
      else this.#execute(DOWNLOAD_STORE | 0)
    }
  }

  #execute(word: number): void {
    if (!this.#core.debugMode.execute(word)) this.state.interrupt = true
  }

  #setTraps(value: number): void {
    if ((value ^ this.traps) & ~VSYNC) this.#core.debugRegisters.setPortEnables(value >> 3, (value >> 1) & 3)
    this.traps = value
  }

  /** A reserved command does nothing. */
  #command(command: number): void {
    const { state } = this
    if ((command & BREAKPOINTS) === BREAKPOINTS) {
      this.requests = command & ~BREAKPOINTS
      this.#handled &&= (command & NON_MASKABLE) !== 0
    } else if (command === COMMANDS['hard-reset'] || command === COMMANDS['soft-reset'])
      this.onReset(command === COMMANDS['hard-reset'])
    else if (command === COMMANDS['start-download'] && this.#core.debugMode.active) state.download = 'on'
    else if (command === COMMANDS['end-download'] && state.download === 'on') state.download = 'ending'
  }
}
