import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { writeFile } from '../core/output.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { fileSource, rawFileSource, readAll } from '../core/source.js'
import { decodeText } from '../core/text.js'
import { documentCommands } from '../help/checks.js'
import { FILES_COMMANDS } from './commands.js'

export class Files extends ScriptObject {
  readonly #host: Host

  constructor(host: Host) {
    super()
    this.#host = host
  }

  read(path: string): string {
    return decodeText(readAll(fileSource(this.#host, path)))
  }

  readBytes(path: string): Uint8Array {
    return readAll(rawFileSource(this.#host, path))
  }

  write(path: string, data: string | Uint8Array): void {
    if (typeof data !== 'string' && !(data instanceof Uint8Array)) {
      throw new TrsError(
        "files.write: 'data' must be a string or a Uint8Array. JSON.stringify makes text of an object.",
      )
    }
    writeFile(this.#host, path, (out) => (typeof data === 'string' ? out.text(data) : out.bytes(data)))
  }

  exists(path: string): boolean {
    return this.#host.files.kind(path) !== undefined
  }

  list(folder = '.'): string[] {
    return this.#host.files.list(folder)
  }

  get [SCRIPT_NAME](): string {
    return 'files'
  }

  [DISPLAY](): string {
    return "files: read, readBytes, write, exists, list. See help('files')."
  }
}

documentCommands(Files.prototype, FILES_COMMANDS)
