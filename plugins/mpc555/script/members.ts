// What `target` gains on an MPC555.
import {
  concatBytes,
  DISPLAY,
  documentCommands,
  encodeUtf8,
  type Host,
  hex,
  plural,
  resolveAddress,
  SCRIPT_NAME,
  ScriptObject,
  TrsError,
  tableLines,
  type Where,
  writeFile,
} from '../../../stdlib/index.js'
import { Region, type RegionOptions } from '../bus/regions.js'
import type { CompressedCode } from '../compression/compressed-code.js'
import { vocabularyText } from '../compression/vocabulary.js'
import type { Core } from '../core.js'
import { Port } from '../port/port.js'
import { BUS_COMMANDS, COMPRESSION_COMMANDS, MEMBER_COMMANDS, SERIAL_COMMANDS } from './commands.js'

/** Longer, and a show cycle could be too late for the decoder to tell whose it is. */
const LONGEST_HOLD = 64

class Serial extends ScriptObject {
  readonly #core: Core

  constructor(core: Core) {
    super()
    this.#core = core
  }

  get output(): string {
    return this.#core.modules.terminal.text
  }

  get echo(): boolean {
    return this.#core.modules.terminal.echo
  }

  set echo(on: boolean) {
    this.#core.modules.terminal.echo = Boolean(on)
  }

  send(text: string, { sci = 1 }: { sci?: number } = {}): void {
    const { modules } = this.#core
    const state = modules.scis[sci - 1]?.state
    if (!state) throw new TrsError("'sci' must be 1 or 2.")
    state.input = concatBytes([state.input, encodeUtf8(text)])
    modules.update()
  }

  get [SCRIPT_NAME](): string {
    return 'target.serial'
  }

  [DISPLAY](): string {
    return `The serial ports: ${plural(this.output.length, 'character')} in target.serial.output`
  }
}

class Bus extends ScriptObject {
  readonly #core: Core

  constructor(core: Core) {
    super()
    this.#core = core
  }

  master({ every, hold }: { every: number; hold: number }): void {
    if (hold > LONGEST_HOLD || (hold > 0 && 2 * hold >= every))
      throw new TrsError(`'hold' must be at most ${LONGEST_HOLD} clocks, and less than half of 'every'.`)
    this.#core.external.master = hold === 0 ? undefined : { every, hold }
  }

  get [SCRIPT_NAME](): string {
    return 'target.bus'
  }

  [DISPLAY](): string {
    const { memory, external } = this.#core
    const { master } = external
    const rows = memory.regions.all.map(({ name, start, end, port, wait, options }) => [
      `${hex(start)}-${hex(end - 1)}`,
      name,
      [`${8 * port} bits`, plural(wait, 'wait state'), options.burst && 'bursts', options.readOnly && 'read-only']
        .filter(Boolean)
        .join(', '),
    ])
    const lines = rows.length > 0 ? tableLines(rows) : ['Nothing is mapped. See target.map.']
    return [
      ...lines,
      ...(master ? [`Another master holds the bus for ${master.hold} clocks in ${master.every}.`] : []),
    ].join('\n')
  }
}

class Compression extends ScriptObject {
  readonly #host: Host
  readonly #core: Core
  readonly #code: CompressedCode

  constructor(host: Host, core: Core, code: CompressedCode) {
    super()
    this.#host = host
    this.#core = core
    this.#code = code
  }

  get ratio(): number {
    return this.#code.plainSize / this.#code.size
  }

  address(where: Where): number {
    const plain = Number(resolveAddress(this.#core.image, where))
    const pointers = this.#code.twoPointerAddress(plain)
    if (pointers === undefined) throw new TrsError(`${this.#core.image.describe(plain)} is not in compressed code.`)
    return pointers
  }

  saveVocabulary(path: string): void {
    writeFile(this.#host, path, (out) => out.line(vocabularyText(this.#code.vocabulary, 2)))
  }

  get [SCRIPT_NAME](): string {
    return 'target.compression'
  }

  [DISPLAY](): string {
    return `${this.#code.summary}.`
  }
}

documentCommands(Serial.prototype, SERIAL_COMMANDS)
documentCommands(Bus.prototype, BUS_COMMANDS)
documentCommands(Compression.prototype, COMPRESSION_COMMANDS)

interface InterruptOptions {
  after?: number
  every?: number
  hold?: boolean
}

function interrupt({ modules, clocks }: Core, source: string, { after, every, hold }: InterruptOptions): void {
  const { interrupts } = modules
  if (every === 0) throw new TrsError("'every' must be 1 or more. { hold: false } ends a source's requests.")
  if (hold !== undefined && (after ?? every) !== undefined)
    throw new TrsError("'hold' cannot go with 'after' or 'every'.")
  if (hold && source === 'external') throw new TrsError("Only a line of the controller can be held, such as 'LEVEL3'.")
  if (hold === undefined) interrupts.schedule(source, clocks + (after ?? every ?? 0), every)
  else if (hold) interrupts.hold(source)
  else interrupts.release(source)
  modules.update()
}

export function targetMembers(host: Host, core: Core): object {
  const { memory } = core
  const compression = memory.compressed && new Compression(host, core, memory.compressed)
  const members = {
    port: new Port(host, core),
    serial: new Serial(core),
    bus: new Bus(core),
    compression,
    map(where: Where, options: RegionOptions): void {
      const internal = memory.areas.map(({ name, start, end }) => ({
        name,
        start: memory.base + start,
        end: memory.base + end,
      }))
      memory.regions.add(new Region(Number(resolveAddress(core.image, where)), options), internal)
      core.code.clear()
    },
    interrupt(source = 'external', options: InterruptOptions = {}): void {
      interrupt(core, source, options)
    },
  }
  return documentCommands(members, MEMBER_COMMANDS)
}
