import type { Context } from '../context.js'
import type { Address } from '../core/address.js'
import { Interrupted, TrsError } from '../core/errors.js'
import { Report } from '../core/report.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { baseName } from '../core/source.js'
import { grouped, plural } from '../core/text.js'
import { GdbLink } from '../gdb/link.js'
import { RemoteMachine } from '../gdb/remote-machine.js'
import { checkOptions, documentCommands, shareCommands } from '../help/checks.js'
import { Image } from '../image/image.js'
import { loadImage } from '../image/load.js'
import { resolveAddress, type Where } from '../image/resolve.js'
import { type AccessOptions, accessEvent, type ExecOptions, execEvent, TriggerEvent } from '../sequencer/events.js'
import { showView } from '../views/show.js'
import { type TargetPane, TargetView } from '../views/target-view.js'
import { type Board, DEFAULT_RUN_LIMIT } from './board.js'
import { type Breakpoint, Breakpoints } from './breakpoints.js'
import { ASSEMBLE_OPTIONS, LOAD_OPTIONS, TARGET_COMMANDS } from './commands.js'
import { codeLines, codeLineText } from './disassembly.js'
import type { Chip } from './machine.js'
import { Memory } from './memory.js'
import type { RegisterFile } from './register-file.js'
import type { Stop } from './stop.js'
import { goBack, travelTo } from './travel.js'

export interface AssembleOptions {
  chip?: string
  at?: Where
  /** A chip may take more. */
  [option: string]: unknown
}

export interface LoadOptions extends AssembleOptions {
  entry?: Where
  boot?: boolean
}

export interface GoOptions {
  until?: Where
  instructions?: number
  clocks?: number
}

export class Target extends ScriptObject {
  readonly #context: Context
  readonly #board: Board
  readonly #memory: Memory
  readonly #breakpoints: Breakpoints

  constructor(context: Context) {
    super()
    this.#context = context
    this.#board = context.board
    this.#memory = new Memory(context.host, context.board)
    this.#breakpoints = new Breakpoints(() => this.#board.attached?.breakpoints)
    this.#board.onAttach.push((machine) => this.#adoptMembers(machine?.members ?? {}))
  }

  get chip(): string | undefined {
    return this.#board.attached?.chip
  }

  get image(): Image {
    return this.#board.image
  }

  get setup(): readonly string[] {
    return this.#board.setup
  }

  get pc(): Address {
    return this.#board.machine.pc
  }

  get instructions(): number {
    return this.#board.machine.instructions
  }

  get clocks(): number {
    return this.#board.machine.clocks
  }

  get stop(): Stop | undefined {
    return this.#board.lastStop
  }

  get reg(): RegisterFile {
    return this.#board.current.registers
  }

  get mem(): Memory {
    return this.#memory
  }

  get breakpoints(): Breakpoints {
    return this.#breakpoints
  }

  /** A chip that has a development port puts it here. */
  get port(): unknown {
    throw new TrsError(`The target, ${this.#board.current.chip}, has no development port.`)
  }

  get vsync(): boolean {
    return this.#board.traceHardware.enabled
  }

  set vsync(on: boolean) {
    if (![true, false, 1, 0].includes(on)) throw new TrsError('target.vsync must be true or false.')
    this.#board.traceHardware.enabled = Boolean(on)
    this.#board.noteTracing(Boolean(on))
  }

  load(path: string, options: LoadOptions = {}): this {
    const at = options.at === undefined ? undefined : this.#board.address(options.at)
    this.#attach(loadImage(this.#context.host, path, at), options)
    return this
  }

  assemble(source: string, options: AssembleOptions = {}): this {
    const { at, chip, ...chipOptions } = options
    const { host } = this.#context
    const board = this.#board
    const patches = at !== undefined && board.attached !== undefined && chip === undefined
    const chosen = patches ? undefined : this.#chipNamed(chip ?? this.chip)
    checkOptions('target.assemble', { ...ASSEMBLE_OPTIONS, ...chosen?.options }, options)
    const { instructionSet } = chosen?.create(host, Image.EMPTY, chipOptions) ?? board.machine
    if (!instructionSet.assemble) throw new TrsError(`There is no assembler for ${instructionSet.name}.`)
    const origin = at === undefined ? (chosen?.codeOrigin ?? 0) : board.address(at)
    const program = instructionSet.assemble(source, origin, patches ? board.image : Image.EMPTY)
    if (chosen) this.#attach(program, { ...chipOptions, chip: chosen.name })
    else {
      for (const { address, bytes } of program.segments) board.writeMemory(address, bytes)
      board.image = board.image.with(program)
    }
    return this
  }

  connect(address: string, { image, timeout = 5 }: { image?: string; timeout?: number } = {}): this {
    const { host, registry } = this.#context
    const program = image === undefined ? this.image : loadImage(host, image)
    const link = new GdbLink(host, address, timeout)
    try {
      const machine = new RemoteMachine(
        link,
        registry.gdbArchitectures(),
        program,
        this.#board.attached?.machine.registers ?? [],
      )
      this.#board.attach(`GDB server ${address}`, machine, program)
    } catch (error) {
      link.close()
      throw error
    }
    return this
  }

  disconnect(): void {
    this.#board.detach()
  }

  reset({ boot }: { boot?: boolean } = {}): this {
    this.#board.reset(boot)
    return this
  }

  go({ until, instructions, clocks }: GoOptions = {}): Stop {
    const board = this.#board
    const { host } = this.#context
    const { machine } = board
    const unlimited = instructions === undefined && clocks === undefined
    const guarded = unlimited && !host.interactive
    const request = board.request({
      instructions: guarded ? DEFAULT_RUN_LIMIT : instructions,
      clocks,
      haltWhenStuck: unlimited,
      until: until === undefined ? undefined : board.address(until),
      // A breakpoint where the target stands has been seen already, unless it has only just been put there.
      stepOver: board.lastStop?.pc === machine.pc,
    })
    board.beforeRun()
    const halt = machine.run(request)
    const ranAway = guarded && halt.reason === 'instructions'
    const advice = `It ran ${grouped(DEFAULT_RUN_LIMIT)} instructions and did not stop. To run on, give go() { instructions }.`
    const stop = board.stopped(ranAway ? { ...halt, detail: advice } : halt)
    if (halt.reason === 'interrupted') throw new Interrupted(stop.message)
    if (!host.interactive && (ranAway || ['crash', 'stuck', 'buffer-full'].includes(halt.reason)))
      host.warn(stop.message)
    return stop
  }

  step(count = 1): Stop {
    return this.go({ instructions: count })
  }

  stepBack(count = 1): Stop {
    const { beginning } = this.#board.current.history
    const to = this.instructions - count
    if (this.instructions === beginning && this.#board.machine.restore)
      return this.#board.stopped({ reason: 'beginning' })
    return travelTo(
      this.#board,
      Math.max(to, beginning),
      undefined,
      to < beginning ? { reason: 'beginning' } : undefined,
    )
  }

  goBack(): Stop {
    return this.instructions === this.#board.current.history.beginning ? this.stepBack() : goBack(this.#board)
  }

  view(pane: TargetPane = 'registers', at?: Where): void {
    showView(
      this.#context.host,
      new TargetView(this, this.#board, pane, at === undefined ? undefined : this.address(at)),
    )
  }

  break(where: Where | TriggerEvent, options: ExecOptions = {}): Breakpoint {
    const { breakpoints } = this.#board.current
    if (!(where instanceof TriggerEvent)) return breakpoints.add(execEvent(this.image, where, options), true)
    if (Object.keys(options).length > 0) throw new TrsError('Give the options to the on.… event itself.')
    return breakpoints.add(where, true)
  }

  watch(where: Where, options: AccessOptions & { access?: 'read' | 'write' | 'any'; halt?: boolean } = {}): Breakpoint {
    const { breakpoints } = this.#board.current
    return breakpoints.add(accessEvent(this.image, options.access ?? 'write', where, options), options.halt ?? true)
  }

  address(where: Where): Address {
    return this.#board.address(where)
  }

  disassemble(where: Where = this.pc, count = 10): Report {
    const { machine } = this.#board
    const address = this.address(where)
    machine.readMemory(address, 1)
    const lines = codeLines(machine, this.image, address, count).map((line) => codeLineText(line, machine.pc))
    return Report.print(this.#context.host, lines)
  }

  #chipNamed(name: string | undefined): Chip {
    const { registry } = this.#context
    return name === undefined ? registry.chipFor(Image.EMPTY) : registry.chip(name)
  }

  #attach(loaded: Image, options: LoadOptions): void {
    const { registry } = this.#context
    const chip = options.chip === undefined ? registry.chipFor(loaded) : registry.chip(options.chip)
    checkOptions('target.load', { ...LOAD_OPTIONS, ...chip.options }, options)
    const entry = options.entry === undefined ? loaded.entry : resolveAddress(loaded, options.entry)
    const image = new Image({ ...loaded.parts, entry: entry ?? loaded.segments[0]?.address })
    this.#board.attach(chip.name, chip.create(this.#board.machineHost, image, options), image, options.boot)
  }

  #adoptMembers(members: object): void {
    for (const name of Object.getOwnPropertyNames(this)) Reflect.deleteProperty(this, name)
    for (const name of Object.getOwnPropertyNames(members)) {
      // Through a chip's own members, a script can change the target unseen.
      const get = (): unknown => {
        this.#board.current.history.noteChange()
        return Reflect.get(members, name)
      }
      const set = (value: unknown): void => {
        this.#board.current.history.noteChange()
        if (!Reflect.set(members, name, value)) throw new TrsError(`target.${name} is read-only.`)
      }
      Object.defineProperty(this, name, { get, set, configurable: true })
    }
    shareCommands(members, this)
  }

  get [SCRIPT_NAME](): string {
    return 'target'
  }

  [DISPLAY](): string {
    if (!this.#board.attached) return "target: no firmware. Try target.load('engine.elf')."
    if (this.#board.machine.runsCode === false) return `${this.chip}, halted after ${plural(this.clocks, 'clock')}`
    const ran = this.clocks > 0 ? ` after ${plural(this.instructions, 'instruction')}` : ''
    return `${this.chip} with ${baseName(this.image.name)}, halted at ${this.image.describe(this.pc)}${ran}`
  }
}

documentCommands(Target.prototype, TARGET_COMMANDS)
