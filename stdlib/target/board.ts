import type { Mark } from '../capture/capture.js'
import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { grouped } from '../core/text.js'
import { Image } from '../image/image.js'
import { resolveAddress, type Where } from '../image/resolve.js'
import { BreakpointTable } from './breakpoints.js'
import { codeLines, codeLineText } from './disassembly.js'
import { History } from './history.js'
import type { Halt, Machine, RunRequest, TraceHardware } from './machine.js'
import type { Register } from './register.js'
import { type RegisterFile, registerFile } from './register-file.js'
import { Stop } from './stop.js'
import type { Origin } from './travel.js'

/** How long a run may take where the script sets no limit, so that firmware that never arrives does not hang it. */
export const DEFAULT_RUN_LIMIT = 500_000_000

function watched(register: Register, history: History): Register {
  const { name, aliases, summary, group, type, fields } = register
  const write = (value: number | bigint): void => {
    history.noteChange()
    register.write?.(value)
  }
  return { name, aliases, summary, group, type, fields, read: () => register.read(), write: register.write && write }
}

export interface Attachment {
  readonly chip: string
  readonly machine: Machine
  readonly registers: RegisterFile
  readonly breakpoints: BreakpointTable
  readonly history: History
}

/** The machine in use and its image: what `target`, `probe` and `sequencer` share. */
export class Board {
  attached: Attachment | undefined
  image = Image.EMPTY
  /** What the last reset did, in words. */
  setup: readonly string[] = []
  lastStop: Stop | undefined
  replaying = false
  readonly marks: Mark[] = []
  /** While the probe is armed: the stretches of instructions during which trace was on. The last may be open. */
  readonly windows: [number, number][] = []
  /** Called after each `attach` and `detach`. */
  readonly onAttach: ((machine: Machine | undefined) => void)[] = []
  readonly #host: Host
  #boot = false

  constructor(host: Host) {
    this.#host = host
  }

  /** For the machine to talk through. What firmware said once is not said again in a replay. */
  get machineHost(): Host {
    const host = this.#host
    const unlessReplaying =
      (say: (text: string) => void) =>
      (text: string): void => {
        if (!this.replaying) say(text)
      }
    return {
      ...host,
      print: unlessReplaying((text) => host.print(text)),
      warn: unlessReplaying((text) => host.warn(text)),
    }
  }

  get current(): Attachment {
    if (this.attached) return this.attached
    throw new TrsError("No firmware is loaded. Try target.load('engine.elf'), or target.assemble(…) to type a program.")
  }

  get machine(): Machine {
    return this.current.machine
  }

  get traceHardware(): TraceHardware {
    const { chip, machine } = this.current
    if (!machine.trace) throw new TrsError(`The ${chip} target has no trace hardware that the probe can record.`)
    return machine.trace
  }

  /** Resets `machine` with `image` and makes it the target. If that fails, the old target stays. */
  attach(chip: string, machine: Machine, image: Image, boot = false): void {
    this.setup = machine.reset(image, { boot })
    this.attached?.machine.close?.()
    const history = new History(machine)
    const convert = (value: unknown): unknown => (typeof value === 'string' ? this.address(value) : value)
    const registers = registerFile(
      `The ${chip}`,
      machine.registers.map((register) => watched(register, history)),
      convert,
    )
    this.attached = { chip, machine, registers, history, breakpoints: new BreakpointTable(machine.breakpoints) }
    this.image = image
    this.#boot = boot
    this.lastStop = undefined
    this.marks.length = 0
    for (const listener of this.onAttach) listener(machine)
  }

  /** The image stays, for the decoder and for the next `target.connect`. */
  detach(): void {
    this.attached?.machine.close?.()
    this.attached = undefined
    this.lastStop = undefined
    for (const listener of this.onAttach) listener(undefined)
  }

  reset(boot = this.#boot): void {
    const { machine, breakpoints, history } = this.current
    history.forget()
    this.windows.length = 0
    this.setup = breakpoints.suspended(() => machine.reset(this.image, { boot }))
    this.lastStop = undefined
  }

  address(where: Where): Address {
    return resolveAddress(this.image, where)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.machine.writeMemory(address, bytes)
    this.current.history.noteChange()
  }

  /** Notes that trace has been turned on or off, so that a trace's instructions can be found again in the run. */
  noteTracing(on: boolean): void {
    const { instructions } = this.machine
    const last = this.windows.at(-1)
    if (last?.[1] === Infinity) last[1] = instructions
    if (on && this.machine.trace?.armed) this.windows.push([instructions, Infinity])
  }

  get origin(): Origin {
    const { machine, history } = this.current
    return {
      past: history.past,
      windows: this.windows.map(([first, end]) => [first, end === Infinity ? machine.instructions : end]),
    }
  }

  /** Call it before the machine is run forward. */
  beforeRun(): void {
    const { history } = this.current
    history.beforeRun()
    if (this.#host.interactive) history.noteRegisters()
  }

  /** A run request that shows progress and heeds Ctrl-C. */
  request(limits: Partial<Omit<RunRequest, 'tick'>>): RunRequest {
    const { machine } = this
    const describe = (): string =>
      machine.runsCode === false
        ? `Running: ${grouped(machine.clocks)} clocks`
        : `Running: ${grouped(machine.instructions)} instructions, in ${this.image.describe(machine.pc)}`
    const tick = (): boolean => {
      this.#host.progress(describe)
      return this.#host.interrupted()
    }
    const { instructions = Infinity, clocks = Infinity, until, stepOver = false, haltWhenStuck = false } = limits
    return { instructions, clocks, until, stepOver, haltWhenStuck, tick }
  }

  /** Records a halt as the target's last stop. */
  stopped({ reason, detail = '', fired = [] }: Halt, breakpoint = this.current.breakpoints.hit(fired)): Stop {
    const { machine, history } = this.current
    // The debugger has stepped in where the firmware alone would have gone another way.
    if (reason === 'crash' || reason === 'exception') history.noteChange()
    const { pc, instructions, clocks } = machine
    const symbol = this.image.symbolize(pc)
    const code =
      machine.runsCode === false
        ? undefined
        : codeLines(machine, this.image, pc, 3).map((line) => codeLineText(line, pc))
    this.lastStop = new Stop({ reason, pc, symbol, detail, breakpoint, instructions, clocks }, code)
    return this.lastStop
  }
}
