import {
  type Context,
  DISPLAY,
  documentCommands,
  Image,
  loadImage,
  SCRIPT_NAME,
  ScriptObject,
  Trace,
  TrsError,
} from '../../../stdlib/index.js'
import { REPLAY_COMMANDS } from '../commands.js'
import { FIFO_LIMITS, VERSIONS, type VersionName } from '../etm/versions.js'
import type { Entries } from './entries.js'
import { ReplayMachine } from './machine.js'
import { Recording } from './recording.js'
import { entriesOfArray, entriesOfFile, entriesOfTrace } from './sources.js'

export type ReplaySource = Trace | string | Iterable<unknown>

export interface ReplayOptions {
  image?: string | Image | readonly (string | Image)[]
  etm?: VersionName
  fifo?: number
  silentBlx?: boolean
}

/** `replay`: makes a recording the target. */
export class Replay extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
  }

  load(source: ReplaySource, { image: given, etm = '3.5', fifo, silentBlx = false }: ReplayOptions = {}): void {
    const { board, host } = this.#context
    const version = VERSIONS[etm]
    const largest = version.major === 3 ? FIFO_LIMITS.most : FIFO_LIMITS.legacy
    const fifoSize = fifo ?? version.fifoSize
    if (fifoSize < FIFO_LIMITS.least || fifoSize > largest) {
      throw new TrsError(`The FIFO of an ETMv${etm} holds ${FIFO_LIMITS.least} to ${largest} bytes.`)
    }
    const listed = typeof source === 'string' ? entriesOfFile(host, source) : undefined
    const image = given === undefined ? this.#impliedImage(source) : this.#imageOf(given)
    const recording = new Recording(listed ?? this.#entriesOf(source, image), image)
    const littleEndian = image.architecture?.littleEndian ?? true
    board.attach(
      'replay',
      new ReplayMachine(this.#context, recording, image, { version, fifoSize, littleEndian, silentBlx }),
      image,
    )
    for (const warning of recording.warnings) host.warn(warning)
  }

  #entriesOf(source: ReplaySource, image: Image): Entries {
    if (source instanceof Trace) return entriesOfTrace(source)
    if (Array.isArray(source) || ArrayBuffer.isView(source)) return entriesOfArray(source, image)
    throw new TrsError('replay.load takes a decoded trace, the path of a list of addresses, or an array.')
  }

  #imageOf(given: NonNullable<ReplayOptions['image']>): Image {
    const images = [given].flat().map((item) => {
      if (item instanceof Image) return item
      if (typeof item === 'string') return loadImage(this.#context.host, item)
      throw new TrsError("'image' must be a path, target.image, or an array of those.")
    })
    return images.reduce((all, image) => all.with(image), Image.EMPTY)
  }

  #impliedImage(source: ReplaySource): Image {
    if (source instanceof Trace) return source.image
    const advice = "A list of addresses needs the program that ran. Give it as { image: 'firmware.elf' }."
    if (typeof source !== 'string') throw new TrsError(advice)
    try {
      return loadImage(this.#context.host, `${source.replace(/(\.[^./\\]+)?(\.gz)?$/, '')}.elf`)
    } catch (error) {
      throw error instanceof TrsError ? new TrsError(`${advice} ${error.message}`) : error
    }
  }

  get [SCRIPT_NAME](): string {
    return 'replay'
  }

  [DISPLAY](): string {
    return "replay: plays a recording through an ETM. Try replay.load('motor.pcs'), or see help('replay')."
  }
}

documentCommands(Replay.prototype, REPLAY_COMMANDS)
