import { type Address, type ByteSource, hex } from '../../../stdlib/index.js'
import type { Framing, Parameters } from '../parameters.js'
import { BitReader } from './bits.js'

/** What a frame holds. `support` is the draft's te_support; `other` is not trace. */
export const CONTENT = { instruction: 0, data: 1, support: 2, other: 3, idle: 4 } as const

/** The type in the reference framing's header, by content. */
export const REFERENCE_TYPE = [2, 3, 0] as const

export const RECORD_BYTES = 40
/** Where a record's timestamp starts, once it is reversed, and then its payload. */
export const RECORD_PAYLOAD = 9

const BAD = 0
const CUT_OFF = -1
/** How far back a reader can step: past the longest frame, which a damaged length may have claimed. */
export const HISTORY = 96
/** Keeps bit positions within 31 bits. */
const LARGEST_PIECE = 1 << 20

/** The standard's sync sequence: more null bytes than a packet can hold. */
export function syncSequence({ sourceWidth, timestampBytes }: Framing): Uint8Array {
  const bytes = new Uint8Array(32 + (sourceWidth >> 3) + timestampBytes)
  bytes[bytes.length - 1] = 0x80
  return bytes
}

/** Pulls frames from a source, so that where its chunks end makes no difference. The fields are of the last frame. */
export class FrameReader {
  /** Where the frame starts in the capture, and where the next one does. */
  offset = 0
  nextOffset = 0
  content: number = CONTENT.idle
  source = 0
  /** The header's two flow bits. */
  flow = 0
  timestamp: Address | undefined = undefined
  /** The payload runs from bit `from` of `bytes` up to byte `to`. */
  bytes: Uint8Array = new Uint8Array(0)
  from = 0
  to = 0
  /** Why `next` or `read` last failed; undefined at the end of the capture. */
  problem: string | undefined = undefined

  readonly #framing: Framing
  readonly #isReference: boolean
  readonly #isDraft: boolean
  readonly #chunks: Iterator<Uint8Array>
  readonly #fields = new BitReader()
  readonly #record = new Uint8Array(RECORD_BYTES)
  #unread: Uint8Array = new Uint8Array(0)
  #window: Uint8Array = new Uint8Array(0)
  #base = 0
  /** The earliest offset that must stay in the window while looking ahead. */
  #anchor = Infinity

  constructor(source: ByteSource, { framing, layout }: Parameters) {
    this.#framing = framing
    this.#isReference = framing.name === 'reference'
    this.#isDraft = layout.isDraft
    this.#chunks = source.chunks()[Symbol.iterator]()
  }

  close(): void {
    this.#chunks.return?.()
  }

  /** The next frame that is not idle. */
  next(): boolean {
    const window = this.#window
    const at = this.nextOffset - this.#base
    if (this.#isReference && at + 32 <= window.length && window[at] > 0x40 && window[at] < 0x60) {
      const size = 1 + (window[at] & 31)
      this.offset = this.nextOffset
      this.nextOffset += size
      this.content = CONTENT.instruction
      this.bytes = window
      this.from = (at + 1) << 3
      this.to = at + size
      return true
    }
    while (this.read(this.nextOffset)) if (this.content !== CONTENT.idle) return true
    return false
  }

  /** The frame at `offset`, which may be up to HISTORY bytes before the last one. */
  read(offset: number): boolean {
    this.offset = offset
    this.problem = undefined
    if (!this.#has(offset, 1)) return false
    const size = this.#framing.name === 'cva6' ? this.#readRecord(offset) : this.#readHeader(offset)
    if (size > 0) this.nextOffset = offset + size
    else this.problem = size === CUT_OFF ? 'the capture ends inside a packet' : 'this is not the header of a packet'
    return size > 0
  }

  /** For a gap's reason, after `read` has failed. */
  describeProblem(): string {
    return `${this.problem} (${hex(this.#window[this.offset - this.#base], 2)})`
  }

  /** Whether `count` sound frames follow one another from `offset`, or fewer and then the end. It leaves the last read. */
  chainsFrom(offset: number, count: number, isSound: () => boolean): boolean {
    this.#anchor = offset
    let found = 0
    let sound = true
    for (let at = offset; sound && found < count && at < offset + 64 * count; at = this.nextOffset) {
      if (!this.read(at)) {
        sound = !this.problem || (found > 1 && !this.#has(at, RECORD_BYTES) && this.#isCutOff(at))
        break
      }
      if (this.content === CONTENT.idle) continue
      sound = isSound()
      found++
    }
    this.#anchor = Infinity
    return sound
  }

  #isCutOff(offset: number): boolean {
    return (this.#framing.name === 'cva6' ? this.#readRecord(offset) : this.#readHeader(offset)) === CUT_OFF
  }

  #readHeader(offset: number): number {
    const { name, sourceWidth, timestampBytes, typeWidth, instructionType } = this.#framing
    const header = this.#window[offset - this.#base]
    const length = header & 31
    const flow = (header >> 5) & 3
    const stampBytes = header >> 7 ? timestampBytes : 0
    this.content = CONTENT.idle
    if (length === 0) return this.#isReference && flow !== 0 ? BAD : 1
    if (header >> 7 && timestampBytes === 0) return BAD
    if (this.#isReference && flow < 2 && !(flow === 0 && this.#isDraft)) return BAD
    const size = 1 + (sourceWidth >> 3) + stampBytes + length
    if (!this.#has(offset, size)) return CUT_OFF

    const at = offset - this.#base
    const fields = this.#fields
    fields.open(this.#window, (at + 1) << 3, at + size)
    const source = fields.bits(sourceWidth)
    this.source = name === 'eswin' ? flow : source
    this.flow = flow
    this.timestamp = stampBytes ? fields.wide('timestamp', stampBytes * 8) : undefined
    const type = fields.bits(typeWidth) - instructionType
    if (this.#isReference) this.content = REFERENCE_TYPE.indexOf(flow as 0 | 2 | 3)
    else this.content = type === 0 ? CONTENT.instruction : type === 1 ? CONTENT.data : CONTENT.other
    this.bytes = this.#window
    this.from = fields.position
    this.to = at + size
    return fields.left > 0 ? size : BAD
  }

  /** rv_tracer's test bench stores each packet as 40 bytes, last byte first. */
  #readRecord(offset: number): number {
    if (!this.#has(offset, RECORD_BYTES)) return CUT_OFF
    const record = this.#record
    const last = offset - this.#base + RECORD_BYTES - 1
    for (let at = 0; at < RECORD_BYTES; at++) record[at] = this.#window[last - at]
    this.to = RECORD_PAYLOAD + (record[0] & 31)
    if (record.subarray(this.to).some(Boolean)) return BAD
    this.#fields.open(record, 8, RECORD_PAYLOAD)
    this.timestamp = record[0] >> 7 ? this.#fields.wide('timestamp', 64) : undefined
    this.content = this.to > RECORD_PAYLOAD ? CONTENT.instruction : CONTENT.idle
    this.flow = (record[0] >> 5) & 3
    this.bytes = record
    this.from = RECORD_PAYLOAD * 8
    return RECORD_BYTES
  }

  #has(offset: number, count: number): boolean {
    while (offset + count > this.#base + this.#window.length) {
      if (this.#unread.length === 0) {
        const { done, value } = this.#chunks.next()
        if (done) return false
        this.#unread = value
      }
      const piece = this.#unread.subarray(0, LARGEST_PIECE)
      this.#unread = this.#unread.subarray(piece.length)
      const dropped = Math.max(0, Math.min(offset, this.#anchor) - HISTORY - this.#base)
      const kept = this.#window.subarray(dropped)
      this.#window = new Uint8Array(kept.length + piece.length)
      this.#window.set(kept)
      this.#window.set(piece, kept.length)
      this.#base += dropped
    }
    return true
  }
}
