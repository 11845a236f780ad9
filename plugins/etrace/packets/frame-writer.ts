import { TrsError } from '../../../stdlib/index.js'
import type { MessageSink } from '../../riscv/index.js'
import type { Parameters } from '../parameters.js'
import { BitWriter } from './bits.js'
import { CONTENT, RECORD_BYTES, RECORD_PAYLOAD, REFERENCE_TYPE } from './frames.js'

/** Puts a header before a payload: `begin`, write the payload's fields, `finish`, `send`. */
export class FrameWriter {
  readonly #parameters: Parameters
  readonly #emit: MessageSink
  readonly #source: number
  readonly #stamps: boolean
  readonly #bits = new BitWriter()
  /** By length. Made once, since a view costs more than a packet. */
  readonly #views: Uint8Array[] = []
  #payloadStart = 0
  #headerBits = 0
  #uncounted = 0
  #length = 0

  constructor(parameters: Parameters, emit: MessageSink) {
    const { settings, framing } = parameters
    this.#parameters = parameters
    this.#emit = emit
    this.#source = Number(settings.trTeSrcID ?? 0)
    this.#stamps = framing.timestampBytes > 0 && Boolean(settings.trTsEnable ?? framing.name !== 'eswin')
    const sources = 2 ** (framing.name === 'eswin' ? 2 : framing.sourceWidth)
    if (this.#source >= sources) throw new TrsError(`trTeSrcID ${this.#source} needs a larger trTeSrcBits.`)
    if (settings.trTsEnable && !this.#stamps) throw new TrsError('trTsEnable needs trTsWidth.')
  }

  /** Whether a reader can tell data packets from instruction packets. */
  get carriesData(): boolean {
    const { framing, layout } = this.#parameters
    return !layout.isDraft && (framing.name === 'reference' || framing.instructionType + 1 < 2 ** framing.typeWidth)
  }

  begin(content: number, time: number): BitWriter {
    const { name, sourceWidth, timestampBytes, typeWidth, instructionType } = this.#parameters.framing
    const bits = this.#bits
    const stampBytes = this.#stamps || name === 'cva6' ? timestampBytes : 0
    const flow = name === 'reference' ? REFERENCE_TYPE[content] : name === 'eswin' ? this.#source : 0
    this.#headerBits = (flow << 5) | (this.#stamps ? 0x80 : 0)
    this.#uncounted = 1 + (sourceWidth >> 3) + stampBytes
    bits.position = 8
    bits.put(this.#source, sourceWidth)
    if (stampBytes) bits.wide(time, stampBytes * 8)
    bits.put(instructionType + (content === CONTENT.data ? 1 : 0), typeWidth)
    this.#payloadStart = bits.position
    return bits
  }

  /** Returns the frame's length in bytes. */
  finish(): number {
    const bits = this.#bits
    const { compression } = this.#parameters.layout
    if (compression === 'packet') this.#length = bits.compress(this.#payloadStart)
    else this.#length = bits.pad(compression === 'none' ? bits.bitAt(this.#payloadStart) : 0)
    const counted = this.#length - this.#uncounted
    if (counted > 31) throw new TrsError('These E-Trace parameters make a packet longer than the 31 bytes allowed.')
    bits.bytes[0] = this.#headerBits | counted
    return this.#length
  }

  send(): void {
    const { bytes } = this.#bits
    const isRecord = this.#parameters.framing.name === 'cva6'
    const length = isRecord ? RECORD_BYTES : this.#length
    this.#views[length] ??= bytes.subarray(0, length)
    if (isRecord) this.#views[length].fill(0, Math.max(RECORD_PAYLOAD, this.#length)).reverse()
    this.#emit(this.#views[length])
  }
}
