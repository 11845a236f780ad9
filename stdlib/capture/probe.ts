import type { Context } from '../context.js'
import { TrsError } from '../core/errors.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { grouped } from '../core/text.js'
import { checkOptions, documentCommands } from '../help/checks.js'
import { Capture } from './capture.js'
import { PROBE_COMMANDS } from './commands.js'

export class Probe extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  get armed(): boolean {
    return this.#context.board.attached?.machine.trace?.armed ?? false
  }

  get capture(): Capture {
    const { board } = this.#context
    const held = board.traceHardware.capture()
    if (!held) throw new TrsError('The probe has no capture. Call probe.arm(), then run the target.')
    const { dropped = 0, ...data } = held
    const marks = board.marks.flatMap(({ label, offset }) =>
      offset < dropped ? [] : { label, offset: offset - dropped },
    )
    return new Capture(this.#context, { ...data, image: board.image, marks, origin: board.origin })
  }

  arm({ depth, windowsOnly }: { depth?: number; windowsOnly?: boolean } = {}): void {
    if (depth === 0) throw new TrsError("A ring needs a 'depth' of at least 1.")
    const { board } = this.#context
    board.traceHardware.arm({ depth: depth === Infinity ? undefined : depth, windowsOnly })
    board.marks.length = 0
    board.windows.length = 0
    board.noteTracing(board.traceHardware.enabled)
  }

  disarm(): void {
    this.#context.board.traceHardware.disarm()
    this.#context.board.noteTracing(false)
  }

  mark(label: string): void {
    const { board } = this.#context
    if (!this.armed) throw new TrsError('There is no capture to mark. Call probe.arm() first.')
    board.marks.push({ label, offset: board.traceHardware.offset })
  }

  configure(settings: Record<string, unknown>): void {
    const hardware = this.#context.board.traceHardware
    checkOptions('probe.configure', hardware.options ?? {}, settings)
    hardware.configure?.(settings)
    this.#context.board.current.history.noteChange()
  }

  get [SCRIPT_NAME](): string {
    return 'probe'
  }

  [DISPLAY](): string {
    const fill = this.#context.board.attached?.machine.trace?.fill
    return `probe: ${this.armed ? 'armed' : 'not armed'}${fill?.used ? `, ${grouped(fill.used)} ${fill.unit}s held` : ''}`
  }
}

documentCommands(Probe.prototype, PROBE_COMMANDS)
