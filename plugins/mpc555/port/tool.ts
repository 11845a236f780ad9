import { fieldMask, type Halt, type RunRequest, TrsError } from '../../../stdlib/index.js'
import { EXCEPTIONS } from '../../powerpc/index.js'
import type { Core } from '../core.js'
import { DEBUG_REGISTERS, DPDR, ECR } from '../debug/fields.js'
import type { ResetCause } from '../modules/clocking.js'
import { BREAKPOINTS, COMMANDS, dataBitsOf, type Exchange, HEAD_BITS, KIND, NON_MASKABLE, VSYNC } from './protocol.js'

const MOST_LOGGED = 10_000
const RFI = 0x4c000064

const sprField = (spr: number): number => ((spr & 31) << 16) | ((spr >> 5) << 11)
export const mfspr = (register: number, spr: number): number => 0x7c0002a6 | (register << 21) | sprField(spr)
export const mtspr = (spr: number, register: number): number => 0x7c0003a6 | (register << 21) | sprField(spr)

/** What the tool does with DSCK and DSDI around a reset (§21.4.1.1, §21.4.1.2, §21.5.6.4). */
export interface Straps {
  /** DSCK high before SRESET negates. */
  readonly debug: boolean
  /** DSCK still high seven clocks after. */
  readonly halt: boolean
  /** DSDI high eight clocks after. */
  readonly selfClocked: boolean
}

/** The debugger on the development port. Its own frames take no time. */
export class Tool {
  straps: Straps = { debug: true, halt: true, selfClocked: false }
  readonly #core: Core
  #log: Exchange[] = []

  constructor(core: Core) {
    this.#core = core
    core.port.onFrame = (exchange) => {
      if (this.#log.push(exchange) >= 2 * MOST_LOGGED) this.#log = this.log
    }
    core.port.onReset = (hard) => this.resetChip(hard ? 'DBHRS' : 'DBSRS')
  }

  get log(): Exchange[] {
    return this.#log.slice(-MOST_LOGGED)
  }

  get lastExchange(): Exchange {
    return this.#log[this.#log.length - 1]
  }

  clearLog(): void {
    this.#log = []
  }

  /** Shifts one frame, a bit at a time. Returns the bits that came out after the status. */
  send(kind: number, value: number): number {
    const { port } = this.#core
    const length = dataBitsOf(kind)
    let output = 0
    for (let bit = HEAD_BITS - 1; bit >= 0; bit--) port.shift(((4 | kind) >> bit) & 1)
    for (let bit = length - 1; bit >= 0; bit--) {
      output = (output << 1) | port.dsdo
      port.shift((value >>> bit) & 1)
    }
    return output
  }

  setVsync(on: boolean): void {
    const { port } = this.#core
    if (on === port.vsync) return
    port.abandon()
    this.send(KIND.trap, port.traps ^ VSYNC)
  }

  /** Memory keeps its contents, and the user's breakpoints are programmed again. */
  resetChip(cause: ResetCause): void {
    const core = this.#core
    const { debug, halt, selfClocked } = this.straps
    core.pins.endWindow()
    core.port.reset(selfClocked)
    core.debugRegisters.reset()
    core.restart(cause)
    core.debugMode.reset(debug, halt)
    core.pins.afterReset()
    if (debug) core.breakpoints.programAgain()
  }

  /** Leaves debug mode, lets the core run, and halts it again. */
  run(request: RunRequest): Halt {
    const core = this.#core
    if (core.running) throw new TrsError("A device's read or write cannot run the target: it is running already.")
    core.port.abandon()
    if (core.debugMode.active) this.#resume()
    try {
      return core.advance(request)
    } finally {
      this.#halt()
    }
  }

  /** ECR must be read before the rfi, and that takes a register. */
  #resume(): void {
    this.send(KIND.instruction, mtspr(DPDR, 31))
    const saved = this.send(KIND.instruction, mfspr(31, DEBUG_REGISTERS.ECR.spr))
    this.send(KIND.instruction, mfspr(31, DPDR))
    this.send(KIND.data, saved)
    this.send(KIND.instruction, RFI)
  }

  /** The request is obeyed whatever DER says, so that a limit always holds. */
  #halt(): void {
    const core = this.#core
    const { debugMode, port } = core
    if (!debugMode.enabled || debugMode.state.checkstop) return
    if (debugMode.active) {
      this.send(KIND.command, COMMANDS.nop)
      return
    }
    const standing = BREAKPOINTS | port.requests
    this.send(KIND.command, standing | NON_MASKABLE)
    debugMode.noteCause(fieldMask(ECR.DPI))
    debugMode.enter(core.exceptions.handlerOf(EXCEPTIONS.portInterrupt))
    this.send(KIND.command, standing)
  }
}
