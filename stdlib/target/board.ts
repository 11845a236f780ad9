import type { Mark } from '../capture/capture.js'
import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { grouped } from '../core/text.js'
import { Image } from '../image/image.js'
import { resolveAddress, type Where } from '../image/resolve.js'
import { BreakpointTable } from './breakpoints.js'
import { codeLines, codeLineText } from './disassembly.js'
import type { Halt, Machine, RunRequest, TraceHardware } from './machine.js'
import { type RegisterFile, registerFile } from './register-file.js'
import { Stop } from './stop.js'

/** How long a run may take where the script sets no limit, so that firmware that never arrives does not hang it. */
export const DEFAULT_RUN_LIMIT = 500_000_000

export interface Attachment {
  readonly chip: string
  readonly machine: Machine
  readonly registers: RegisterFile
  readonly breakpoints: BreakpointTable
}

/** The machine in use and its image: what `target`, `probe` and `sequencer` share. */
export class Board {
  attached: Attachment | undefined
  image = Image.EMPTY
  /** What the last reset did, in words. */
  setup: readonly string[] = []
  lastStop: Stop | undefined
  readonly marks: Mark[] = []
  /** Called after each `attach`. */
  readonly onAttach: ((machine: Machine) => void)[] = []
  readonly #host: Host
  #boot = false

  constructor(host: Host) {
    this.#host = host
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
    const convert = (value: unknown): unknown => (typeof value === 'string' ? this.address(value) : value)
    const registers = registerFile(`The ${chip}`, machine.registers, convert)
    this.attached = { chip, machine, registers, breakpoints: new BreakpointTable(machine.breakpoints) }
    this.image = image
    this.#boot = boot
    this.lastStop = undefined
    this.marks.length = 0
    for (const listener of this.onAttach) listener(machine)
  }

  reset(boot = this.#boot): void {
    const { machine, breakpoints } = this.current
    this.setup = breakpoints.suspended(() => machine.reset(this.image, { boot }))
    this.lastStop = undefined
  }

  address(where: Where): Address {
    return resolveAddress(this.image, where)
  }

  writeMemory(address: Address, bytes: Uint8Array): void {
    this.machine.writeMemory(address, bytes)
  }

  /** A run request that shows progress and heeds Ctrl-C. */
  request(limits: Partial<Omit<RunRequest, 'tick'>>): RunRequest {
    const { machine } = this
    const describe = (): string =>
      `Running: ${grouped(machine.instructions)} instructions, in ${this.image.describe(machine.pc)}`
    const tick = (): boolean => {
      this.#host.progress(describe)
      return this.#host.interrupted()
    }
    const { instructions = Infinity, clocks = Infinity, until, stepOver = false, haltWhenStuck = false } = limits
    return { instructions, clocks, until, stepOver, haltWhenStuck, tick }
  }

  /** Records a halt as the target's last stop. */
  stopped({ reason, detail = '', fired = [] }: Halt): Stop {
    const { machine, breakpoints } = this.current
    const { pc, instructions, clocks } = machine
    const symbol = this.image.symbolize(pc)
    const code = codeLines(machine, this.image, pc, 3).map((line) => codeLineText(line, pc))
    this.lastStop = new Stop(
      { reason, pc, symbol, detail, breakpoint: breakpoints.hit(fired), instructions, clocks },
      code,
    )
    return this.lastStop
  }
}
