import {
  DISPLAY,
  documentCommands,
  type Halt,
  type Host,
  hex,
  Interrupted,
  plural,
  resolveAddress,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
  viewOf,
  type Where,
} from '../../../stdlib/index.js'
import type { Core } from '../core.js'
import { DPDR } from '../debug/fields.js'
import { RCPU } from '../instruction-set.js'
import { PORT_COMMANDS } from './commands.js'
import { type PortFrame, portFrame, portLog } from './frame-text.js'
import { COMMANDS, dataBitsOf, HEAD_BITS, KIND, STATUS, TRAP_BITS } from './protocol.js'
import { mfspr, mtspr, type Straps, type Tool } from './tool.js'

/** DSCK is synchronised to CLKOUT inside the chip, so it must be slower. */
const CLOCKS_PER_DSCK = 4
const LONGEST_WAIT = 500_000_000

function levelOf(pin: string, value: unknown): number {
  if (![0, 1, true, false].includes(value as number)) throw new TrsError(`target.port.${pin} must be 0 or 1.`)
  return Number(value)
}

function wordOf(value: number): number {
  if (value < -(2 ** 31) || value >= 2 ** 32) throw new TrsError(`${value} does not fit in 32 bits.`)
  return Number(value) >>> 0
}

/** `target.port`: the three pins, and whole frames on them. Outside debug mode the core runs while they are clocked. */
export class Port extends ScriptObject {
  readonly #host: Host
  readonly #core: Core
  readonly #tool: Tool
  #dsck = 0
  #dsdi = 0
  /** How far the core has run past the port's time, since it stops only between instructions. */
  #ahead = 0

  constructor(host: Host, core: Core) {
    super()
    this.#host = host
    this.#core = core
    this.#tool = core.tool
  }

  get dsck(): number {
    return this.#dsck
  }

  set dsck(value: number) {
    const wasLow = this.#dsck === 0
    this.#dsck = levelOf('dsck', value)
    if (!wasLow || !this.#dsck || this.#core.port.selfClocked) return
    this.#pass(CLOCKS_PER_DSCK)
    this.#core.port.shift(this.#dsdi)
  }

  get dsdi(): number {
    return this.#dsdi
  }

  set dsdi(value: number) {
    this.#dsdi = levelOf('dsdi', value)
  }

  get dsdo(): number {
    return this.#core.port.dsdo
  }

  get freeze(): boolean {
    return this.#core.debugMode.freeze
  }

  get log(): PortFrame[] {
    return portLog(this.#tool.log)
  }

  clearLog(): void {
    this.#tool.clearLog()
  }

  tick(clocks = 1): void {
    const { port } = this.#core
    if (clocks > LONGEST_WAIT) throw new TrsError('That is too many clocks. Use target.port.wait().')
    let left = clocks
    for (; left > 0 && port.selfClocked && (this.#dsdi || port.state.count > 0); left--) {
      this.#pass(1)
      port.shift(this.#dsdi)
      if (left % 4096 === 0 && this.#host.interrupted()) throw new Interrupted('Interrupted.')
    }
    this.#pass(left)
  }

  wait({ clocks = LONGEST_WAIT }: { clocks?: number } = {}): boolean {
    const halt = this.#pass(clocks, clocks === LONGEST_WAIT)
    if (halt?.reason === 'crash' || halt?.reason === 'stuck') this.#host.warn(halt.detail ?? halt.reason)
    return this.#core.debugMode.active
  }

  send(bits: string): PortFrame {
    const digits = bits.replace(/[\s_]/g, '')
    const length = digits[1] === '1' ? 10 : 35
    if (!/^1[01]*$/.test(digits) || digits.length !== length) {
      throw new TrsError(
        `A frame is a start bit of 1, a mode bit, a control bit, and then 7 bits if the mode is 1, else 32. '${bits}' is not that.`,
      )
    }
    if (this.#core.port.state.count > 0) throw new TrsError('A frame is half shifted. Clock the rest of it first.')
    for (const digit of digits) {
      this.dsck = 0
      this.dsdi = Number(digit)
      if (this.#core.port.selfClocked) this.tick()
      else this.dsck = 1
    }
    this.dsck = 0
    this.dsdi = 0
    return portFrame(this.#tool.lastExchange)
  }

  instruction(instruction: string | number): PortFrame {
    if (Number.isInteger(instruction)) return this.#frame(KIND.instruction, wordOf(instruction as number))
    const { image } = this.#core
    const bytes = RCPU.assemble?.(String(instruction), 0, image).segments[0].bytes
    if (bytes?.length !== 4) throw new TrsError('A frame holds one instruction.')
    return this.#frame(KIND.instruction, viewOf(bytes).getUint32(0))
  }

  data(value: Where): PortFrame {
    const number = typeof value === 'string' ? resolveAddress(this.#core.image, value) : value
    return this.#frame(KIND.data, wordOf(Number(number)))
  }

  trap(bits: Partial<Record<(typeof TRAP_BITS)[number], boolean>> = {}): PortFrame {
    const value = TRAP_BITS.reduce((all, name, at) => all | (bits[name] ? 0x40 >> at : 0), 0)
    return this.#frame(KIND.trap, value)
  }

  command(name: keyof typeof COMMANDS): PortFrame {
    return this.#frame(KIND.command, COMMANDS[name])
  }

  /** §21.5.6.11 */
  download(where: Where, words: ArrayLike<number>): void {
    const address = Number(resolveAddress(this.#core.image, where))
    const tool = this.#tool
    if (!this.#core.debugMode.active) throw new TrsError('A download needs the core in debug mode.')
    if (words.length === undefined || (ArrayBuffer.isView(words) && words.byteLength !== 4 * words.length))
      throw new TrsError("target.port.download: 'words' must be an array of 32-bit numbers.")
    const all = Array.from(words, wordOf)
    const load = (register: number, value: number): void => {
      tool.send(KIND.instruction, mfspr(register, DPDR))
      tool.send(KIND.data, value)
    }
    this.#core.port.abandon()
    tool.send(KIND.instruction, mtspr(DPDR, 30))
    const r30 = tool.send(KIND.instruction, mtspr(DPDR, 31))
    const r31 = tool.send(KIND.instruction, mfspr(30, DPDR))
    tool.send(KIND.data, address - 4)
    tool.send(KIND.command, COMMANDS['start-download'])
    const failed = (kind: number, value: number): boolean => {
      tool.send(kind, value)
      return tool.lastExchange.status === STATUS.interrupt
    }
    // A store's fault shows in the frame after it.
    const next = all.findIndex((word) => failed(KIND.data, word))
    const faulty = next >= 0 ? next - 1 : failed(KIND.command, COMMANDS.nop) ? all.length - 1 : undefined
    tool.send(KIND.command, COMMANDS['end-download'])
    tool.send(KIND.data, 0)
    load(30, r30)
    load(31, r31)
    if (faulty !== undefined)
      throw new TrsError(`The download met a bus error at ${hex(address + 4 * faulty)}. It can write only to RAM.`)
  }

  reset({ debug = true, halt = debug, selfClocked = false }: Partial<Straps> = {}): void {
    if (halt && !debug) throw new TrsError('The core can halt out of reset only if debug mode is enabled.')
    this.#tool.straps = { debug, halt, selfClocked }
    this.#tool.resetChip('ESRS')
  }

  #frame(kind: number, value: number): PortFrame {
    return this.send((4 | kind).toString(2).padStart(HEAD_BITS) + value.toString(2).padStart(dataBitsOf(kind), '0'))
  }

  /** Lets time pass, unless the core is in debug mode. */
  #pass(clocks: number, haltWhenStuck = false): Halt | undefined {
    const core = this.#core
    this.#ahead = core.debugMode.active || core.running ? 0 : this.#ahead - clocks
    if (this.#ahead >= 0) return undefined
    const end = core.clocks - this.#ahead
    this.#ahead = 0
    const tick = (): boolean => this.#host.interrupted()
    const limits = { instructions: Infinity, clocks: end - core.clocks, until: undefined }
    const halt = core.advance({ ...limits, stepOver: false, haltWhenStuck, tick })
    this.#ahead = Math.max(0, core.clocks - end)
    if (halt.reason === 'interrupted') throw new Interrupted('Interrupted.')
    return halt
  }

  get [SCRIPT_NAME](): string {
    return 'target.port'
  }

  [DISPLAY](): string {
    const { debugMode, port } = this.#core
    const { enabled, active, checkstop } = debugMode.state
    const state = checkstop ? 'in checkstop' : active ? 'in debug mode' : enabled ? 'running' : 'debug mode disabled'
    const clocking = port.selfClocked ? 'self-clocked' : 'clocked by DSCK'
    return `Development port: ${state}, ${clocking}, VSYNC ${port.vsync ? 'on' : 'off'}, ${plural(this.#tool.log.length, 'frame')} in the log`
  }
}

documentCommands(Port.prototype, PORT_COMMANDS)
