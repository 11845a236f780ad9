import type { Context } from '../context.js'
import { concatBytes } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { writeFile } from '../core/output.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { type ByteSource, baseName } from '../core/source.js'
import { plural } from '../core/text.js'
import { Decoding } from '../decode/decoding.js'
import type { Settings } from '../decode/protocol.js'
import { documentCommands } from '../help/checks.js'
import type { Image } from '../image/image.js'
import type { Origin } from '../target/travel.js'
import { showView } from '../views/show.js'
import { writeCaptureFile } from './capture-file.js'
import { CAPTURE_COMMANDS } from './commands.js'

export interface Mark {
  readonly label: string
  /** The byte or clock in the capture. */
  readonly offset: number
}

/** Trace as hardware gave it, and all that is needed to decode it. */
export interface CaptureData {
  readonly protocol: string
  readonly source: ByteSource
  readonly settings: Settings
  readonly image?: Image
  readonly framing?: string
  readonly sourceId?: number
  readonly marks?: readonly Mark[]
  /** How long the recording ran, where that is known. */
  readonly clocks?: number
  /** For a capture of this session's simulated target. It is not saved. */
  readonly origin?: Origin
  /** The size of the file that `source` was made from. */
  readonly fileSize?: () => number
}

export class Capture extends ScriptObject {
  readonly #context: Context
  readonly #data: CaptureData

  constructor(context: Context, data: CaptureData) {
    super()
    this.#context = context
    this.#data = data
  }

  static dataOf(capture: Capture): CaptureData {
    return capture.#data
  }

  get protocol(): string {
    return this.#data.protocol
  }

  get settings(): Settings {
    return this.#data.settings
  }

  get clocks(): number | undefined {
    return this.#data.clocks
  }

  get marks(): readonly Mark[] {
    return this.#data.marks ?? []
  }

  get bytes(): Uint8Array {
    return concatBytes([...this.#data.source.chunks(), new Uint8Array(0)])
  }

  save(path: string, { format }: { format?: string } = {}): void {
    const { host } = this.#context
    const decoding = this.#decoding()
    const implied = decoding.format(undefined, path)
    writeFile(host, path, (out) => {
      if (format === 'raw') for (const chunk of this.#data.source.chunks()) out.bytes(chunk)
      else if (format === 'native' || (format === undefined && implied.name === 'list'))
        writeCaptureFile(this.#data, out)
      else decoding.format(format, path).write(decoding.exportSource(), out)
    })
  }

  view({ at = 0 }: { at?: number } = {}): void {
    const { protocol, input } = this.#decoding()
    if (!protocol.view)
      throw new TrsError(`${protocol.name} has no view of its own. decoder.packets(capture) lists it.`)
    showView(this.#context.host, protocol.view({ ...input, source: this.#data.source }, at))
  }

  #decoding(): Decoding {
    return new Decoding(this.#context.host, this.#context.registry, this.#data)
  }

  get [SCRIPT_NAME](): string {
    return 'A capture'
  }

  [DISPLAY](): string {
    const { protocol, clocks, source, image } = this.#data
    const facts = [
      clocks !== undefined && plural(clocks, 'clock'),
      source.size !== undefined && plural(source.size, 'byte'),
      this.marks.length > 0 && plural(this.marks.length, 'mark'),
      image && !image.isEmpty && `of ${baseName(image.name)}`,
    ]
    return [`${protocol} capture`, ...facts.filter(Boolean)].join(', ')
  }
}

documentCommands(Capture.prototype, CAPTURE_COMMANDS)
