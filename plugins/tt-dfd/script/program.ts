import {
  DISPLAY,
  decodeText,
  documentCommands,
  extensionOf,
  fileSource,
  type Host,
  hex,
  indented,
  plural,
  readAll,
  SCRIPT_NAME,
  ScriptObject,
  tableLines,
  writeFile,
} from '../../../stdlib/index.js'
import type { Compiled } from '../compile/compile.js'
import { type ListedRegister, listRegisters, registerCsv, registerYaml } from '../compile/register-list.js'
import { PROGRAM_COMMANDS } from './commands.js'

export const readTextFile = (host: Host, path: string): string => decodeText(readAll(fileSource(host, path)))

/** A program is given by its path or, if it has more than one line, as its text. */
export function programSource(host: Host, given: string): { name: string; text: string } {
  return given.includes('\n') ? { name: 'program', text: given } : { name: given, text: readTextFile(host, given) }
}

/** A YAML program as register values. */
export class ClaProgram extends ScriptObject {
  readonly #host: Host
  readonly #compiled: Compiled
  readonly #registers: readonly ListedRegister[]

  constructor(host: Host, compiled: Compiled) {
    super()
    this.#host = host
    this.#compiled = compiled
    this.#registers = listRegisters(compiled)
  }

  get registers(): Record<string, bigint> {
    return Object.fromEntries(this.#registers.map(({ name, value }) => [name, value]))
  }

  save(path: string, { format }: { format?: 'csv' | 'yaml' } = {}): void {
    const isYaml = format ? format === 'yaml' : ['yaml', 'yml'].includes(extensionOf(path))
    writeFile(this.#host, path, (out) => out.text((isYaml ? registerYaml : registerCsv)(this.#registers)))
  }

  get [SCRIPT_NAME](): string {
    return 'A CLA program'
  }

  [DISPLAY](): string {
    const { design, resources } = this.#compiled
    const rows = this.#registers.flatMap(({ name, value, meaning }) =>
      meaning ? [[name, hex(value, 16), meaning]] : [],
    )
    const uses = [...new Set(resources.flat())].sort().join(', ') || 'no detector'
    return [`CLA program of ${plural(design.nodes.length, 'node')}, with ${uses}`, ...indented(tableLines(rows))].join(
      '\n',
    )
  }
}

documentCommands(ClaProgram.prototype, PROGRAM_COMMANDS)
