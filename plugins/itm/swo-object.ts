import {
  type CaptureArgument,
  type Context,
  type DecodeOptions,
  Decoding,
  DISPLAY,
  documentCommands,
  openCapture,
  type Packet,
  SCRIPT_NAME,
  ScriptObject,
} from '../../stdlib/index.js'
import { SWO_COMMANDS } from './commands.js'
import { type SampleRow, sampleProfile } from './profile.js'
import { writesOf } from './protocol.js'
import { portText } from './stimulus.js'

export class Swo extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  text(capture: CaptureArgument, { port, ...options }: DecodeOptions & { port?: number } = {}): string {
    const decoding = this.#open(capture, { ...options, set: { port, ...options.set } })
    let text = ''
    for (const part of portText(writesOf(decoding.exportSource()))) text += part
    return text
  }

  profile(capture: CaptureArgument, options: DecodeOptions = {}): SampleRow[] {
    const decoding = this.#open(capture, options)
    return sampleProfile(decoding.packets(), decoding.input.image)
  }

  stream(capture: CaptureArgument, options: DecodeOptions = {}): Iterable<Packet> {
    return this.#open(capture, options).packets()
  }

  #open(capture: CaptureArgument, options: DecodeOptions): Decoding {
    const { host, registry, board } = this.#context
    const data = openCapture(host, registry, capture, { ...options, protocol: 'itm' })
    return new Decoding(host, registry, { ...data, image: data.image ?? board.image })
  }

  get [SCRIPT_NAME](): string {
    return 'swo'
  }

  [DISPLAY](): string {
    return "swo: text, profile, stream. See help('swo')."
  }
}

documentCommands(Swo.prototype, SWO_COMMANDS)
