import type { Address, ByteSource } from '../../../stdlib/index.js'
import type { Framing, Parameters } from '../parameters.js'
import { BitReader } from './bits.js'

/** What a frame holds. `support` is the draft's te_support; `other` is not trace. */
export enum CONTENT {
  instruction = 0,
  data = 1,
  support = 2,
  other = 3,
  idle = 4,
}

/** The type in the reference framing's header, by content. */
export const REFERENCE_TYPE = [2, 3, 0] as const

export const RECORD_BYTES = 40
/** Where a record's timestamp starts, once it is reversed, and then its payload. */
export const RECORD_PAYLOAD = 9

const BAD = 0
const CUT_OFF = -1
const ENDS_INSIDE = 'the capture ends inside a packet'
const NO_HEADER = 'no packet starts with this byte'
/** How far back a reader can step: over the frames that it may have misread before damage showed. */
export const HISTORY = 256
/** Keeps bit positions within 31 bits. */
const LARGEST_PIECE = 1 << 20

/** The standard's sync sequence: more null bytes than a packet can hold. */
export function syncSequence({ sourceWidth, timestampBytes }: Framing): Uint8Array {
  const bytes = new Uint8Array(32 + (sourceWidth >> 3) + timestampBytes)
  bytes[bytes.length - 1] = 0x80
  return bytes
}

/** A place where the transport says that bytes are missing. */
export interface Break {
  readonly offset: number
  readonly reason: string
}

/** It adds each break before it yields the bytes that follow. */
export interface Transport extends ByteSource {
  readonly breaks?: Break[]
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

  /** The bytes at hand, and the offset of the first. */
  view: DataView = new DataView(new ArrayBuffer(0))
  base = 0
  /** Those that have not been passed. */
  readonly breaks: Break[]

  readonly #framing: Framing
  readonly #isReference: boolean
  readonly #isDraft: boolean
  readonly #chunks: Iterator<Uint8Array>
  readonly #fields = new BitReader()
  readonly #record = new Uint8Array(RECORD_BYTES)
  #unread: Uint8Array = new Uint8Array(0)
  #window: Uint8Array = new Uint8Array(0)
  /** The earliest offset that must stay in the window while looking ahead. */
  #anchor = Infinity

  constructor(source: Transport, { framing, layout }: Parameters) {
    this.breaks = source.breaks ?? []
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
    const at = this.nextOffset - this.base
    const isPlain = this.#isReference && this.breaks.length === 0 && at + 32 <= window.length
    if (isPlain && window[at] > 0x40 && window[at] < 0x60) {
      const size = 1 + (window[at] & 31)
      this.offset = this.nextOffset
      this.nextOffset += size
      this.content = CONTENT.instruction
      this.bytes = window
      this.from = (at + 1) << 3
      this.to = at + size
      return true
    }
    while (this.read(this.nextOffset) && !this.#meetsBreak()) if (this.content !== CONTENT.idle) return true
    return false
  }

  #meetsBreak(): boolean {
    const { breaks } = this
    while (breaks.length > 0 && breaks[0].offset < this.offset) breaks.shift()
    if (breaks.length > 0 && breaks[0].offset < this.nextOffset) this.problem = breaks.shift()?.reason
    return this.problem !== undefined
  }

  /** The frame at `offset`, which may be up to HISTORY bytes before the last one. */
  read(offset: number): boolean {
    this.offset = offset
    this.problem = undefined
    if (!this.#has(offset, 1)) return false
    const size = this.#framing.name === 'cva6' ? this.#readRecord(offset) : this.#readHeader(offset)
    if (size > 0) this.nextOffset = offset + size
    else this.problem = size === CUT_OFF ? ENDS_INSIDE : NO_HEADER
    return size > 0
  }

  /** Whether `count` sound frames follow one another from `offset`, or fewer and then the end. It leaves the last read. */
  chainsFrom(offset: number, count: number, isSound: () => boolean): boolean {
    this.#anchor = offset
    let found = 0
    let sound = true
    for (let at = offset; sound && found < count && at < offset + 64 * count; at = this.nextOffset) {
      if (!this.read(at)) {
        sound = !this.problem || (found > 1 && this.problem === ENDS_INSIDE)
        break
      }
      if (this.content === CONTENT.idle) continue
      sound = isSound()
      found++
    }
    this.#anchor = Infinity
    return sound
  }

  #readHeader(offset: number): number {
    const { name, sourceWidth, timestampBytes, typeWidth, instructionType } = this.#framing
    const header = this.#window[offset - this.base]
    const length = header & 31
    const flow = (header >> 5) & 3
    const stampBytes = header >> 7 ? timestampBytes : 0
    this.content = CONTENT.idle
    if (length === 0) return this.#isReference && flow !== 0 ? BAD : 1
    if (header >> 7 && timestampBytes === 0) return BAD
    if (this.#isReference && flow < 2 && !(flow === 0 && this.#isDraft)) return BAD
    const size = 1 + (sourceWidth >> 3) + stampBytes + length
    if (!this.#has(offset, size)) return CUT_OFF

    const at = offset - this.base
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
    const last = offset - this.base + RECORD_BYTES - 1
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
    while (offset + count > this.base + this.#window.length) {
      if (this.#unread.length === 0) {
        const { done, value } = this.#chunks.next()
        if (done) return false
        this.#unread = value
      }
      const piece = this.#unread.subarray(0, LARGEST_PIECE)
      this.#unread = this.#unread.subarray(piece.length)
      const dropped = Math.max(0, Math.min(offset, this.#anchor) - 2 * HISTORY - this.base)
      const kept = this.#window.subarray(dropped)
      this.#window = new Uint8Array(kept.length + piece.length)
      this.#window.set(kept)
      this.#window.set(piece, kept.length)
      this.view = new DataView(this.#window.buffer)
      this.base += dropped
    }
    return true
  }
}
