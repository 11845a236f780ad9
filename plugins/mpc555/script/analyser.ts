import {
  Capture,
  type CaptureArgument,
  type CaptureData,
  type Context,
  Decoding,
  DISPLAY,
  documentCommands,
  grouped,
  memorySource,
  openCapture,
  Report,
  SCRIPT_NAME,
  ScriptObject,
} from '../../../stdlib/index.js'
import { busLines } from '../decode/bus-listing.js'
import { compressTrace } from '../decode/compressor.js'
import { startOf } from '../decode/start.js'
import { readFrames } from '../trace/frames.js'
import { ANALYSER_COMMANDS } from './commands.js'

const LISTED_AT_A_PROMPT = 200

export interface Compressed {
  readonly capture: Capture
  readonly ratio: number
  readonly rawBits: number
  readonly bits: number
}

/** The script object `mpc555`. */
export class Analyser extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  compress(capture: CaptureArgument): Compressed {
    const { capture: data, input } = this.#open(capture)
    const start = startOf(input)
    const { chunks, rawBits } = compressTrace(readFrames(input.source.chunks()), start)
    const source = memorySource('the compressed capture', ...chunks)
    const bits = 8 * (source.size ?? 0)
    const small: CaptureData = {
      protocol: 'mpc555-compressed',
      source,
      settings: { ...data.settings, start },
      image: data.image,
    }
    const ratio = rawBits / Math.max(1, bits)
    const text = `${grouped(rawBits)} bits on the pins, ${grouped(bits)} compressed: a ratio of ${ratio.toFixed(2)}`
    const result = { capture: new Capture(this.#context, small), ratio, rawBits, bits }
    return Object.defineProperty(result, DISPLAY, { value: () => text })
  }

  listBus(capture: CaptureArgument, { from = 0, count }: { from?: number; count?: number } = {}): Report {
    const { host } = this.#context
    const { input } = this.#open(capture)
    const most = count ?? (host.interactive ? LISTED_AT_A_PROMPT : Infinity)
    return Report.print(host, (line) => {
      let rows = -1
      for (const text of busLines(input, from)) {
        if (rows++ < most) line(text)
        else {
          if (count === undefined) line(`… more: listBus(capture, { from: ${Number.parseInt(text, 10)} })`)
          return
        }
      }
    })
  }

  #open(capture: CaptureArgument): Decoding {
    const { host, registry, board } = this.#context
    const data = openCapture(host, registry, capture, { protocol: 'mpc555' })
    return new Decoding(host, registry, { ...data, image: data.image ?? board.image })
  }

  get [SCRIPT_NAME](): string {
    return 'mpc555'
  }

  [DISPLAY](): string {
    return "mpc555: compress(capture), listBus(capture). See help('mpc555')."
  }
}

documentCommands(Analyser.prototype, ANALYSER_COMMANDS)
