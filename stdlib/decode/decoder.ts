import { Capture } from '../capture/capture.js'
import type { Context } from '../context.js'
import { writeFile } from '../core/output.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { documentCommands } from '../help/checks.js'
import { RunStore } from '../trace/run-store.js'
import { Trace } from '../trace/trace.js'
import { DECODER_COMMANDS } from './commands.js'
import { Decoding } from './decoding.js'
import { type CaptureArgument, type DecodeOptions, openCapture } from './open.js'
import { type PacketList, packetList } from './packet-list.js'

export class Decoder extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  get protocols(): string[] {
    return this.#context.registry.names('protocol')
  }

  decode(capture: CaptureArgument, options: DecodeOptions = {}): Trace {
    const decoding = this.#prepare(capture, options)
    const store = new RunStore(decoding.code)
    decoding.flow.play(store)
    store.seal()
    return new Trace(this.#context, decoding, store)
  }

  packets(capture: CaptureArgument, options: DecodeOptions = {}): PacketList {
    return packetList(this.#context.host, this.#prepare(capture, options).packets())
  }

  open(capture: CaptureArgument, options: DecodeOptions = {}): Capture {
    return new Capture(this.#context, this.#prepare(capture, options).capture)
  }

  convert(capture: CaptureArgument, path: string, options: DecodeOptions & { format?: string } = {}): { gaps: number } {
    const decoding = this.#prepare(capture, options)
    const format = decoding.format(options.format, path)
    writeFile(this.#context.host, path, (out) => {
      decoding.onIdle = () => out.flush()
      format.write(decoding.exportSource(), out)
    })
    return { gaps: decoding.gaps }
  }

  #prepare(capture: CaptureArgument, options: DecodeOptions): Decoding {
    const { host, registry, board } = this.#context
    const data = openCapture(host, registry, capture, options)
    return new Decoding(host, registry, { ...data, image: data.image ?? board.image })
  }

  get [SCRIPT_NAME](): string {
    return 'decoder'
  }

  [DISPLAY](): string {
    return `decoder for ${this.protocols.join(', ')}`
  }
}

documentCommands(Decoder.prototype, DECODER_COMMANDS)
