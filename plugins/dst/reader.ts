import { concatBytes, hex, type Packet } from '../../stdlib/index.js'
import {
  ALL_LANES,
  countOnes,
  EXTENDED,
  FORM,
  FRAME_UNIT,
  INFO,
  isNull,
  LONGEST_PACKET,
  LOST,
  NULL_PACKET,
  SUPPORT,
  sourceOf,
} from './packet-format.js'

export interface Framing {
  readonly fillByte: number
  /** Used only to find a filler that is not a null packet. */
  readonly frameLength: number
}

/** How many sound packets in a row show where a packet starts. */
const PROOF_PACKETS = 5
const LOOKAHEAD = (PROOF_PACKETS + 1) * 2 * LONGEST_PACKET
/** A misread packet may have swallowed the start of a good one, so a search begins inside the last packet. */
const LOOKBACK = LONGEST_PACKET
const BATCH = 1024
const MEANINGS = [undefined, 'start', 'stop', 'sync']

/** The length of the packet that starts with these bytes, or 0 if none does. */
function packetLength(first: number, second: number): number {
  if (!(first & SUPPORT)) return second === 0 ? 0 : 2 + countOnes(second)
  if ((first & (EXTENDED | NULL_PACKET)) !== EXTENDED || (second & 15) > INFO.sync) return 0
  return second >> 4 === FORM.timestamp ? LONGEST_PACKET : second >> 4 === FORM.infoUpdate ? 2 : 0
}

/** Reads packets and rebuilds each source's bus. After damage it finds the packets again, whatever the frames say. */
class PacketReader {
  readonly found: Packet[] = []
  readonly #framing: Framing
  readonly #buses = new DataView(new ArrayBuffer(16 * 8))
  /** For each source, the lanes whose value is known. */
  readonly #known = new Uint8Array(16)
  #bytes: Uint8Array = new Uint8Array(0)
  #at = 0
  /** The offset of `#bytes` in the capture. */
  #base = 0
  /** Bits: the sources that have sent a whole bus, and those whose unknown lanes have been reported. */
  #trusted = 0
  #reported = 0
  /** Undefined where any source may come next. */
  #source: number | undefined
  #afterFiller = false
  /** Where frames were seen to end, modulo their unit, and whether that has been seen twice. */
  #phase = 0
  #phaseIsSure = false
  /** Just past the start of the last packet. */
  #searchFloor = 0
  #fault: { readonly offset: number; readonly reason: string } | undefined

  constructor(framing: Framing) {
    this.#framing = framing
  }

  feed(chunk: Uint8Array): void {
    const dropped = Math.max(0, this.#at - LOOKBACK - 1)
    this.#bytes = concatBytes([this.#bytes.subarray(dropped), chunk])
    this.#base += dropped
    this.#at -= dropped
  }

  /** Reads up to a batch of packets. False once it needs more bytes. */
  read(ended: boolean): boolean {
    while (this.found.length < BATCH) if (!(this.#fault ? this.#search(ended) : this.#step(ended))) return false
    return true
  }

  finish(): void {
    const offset = this.#base + this.#at
    if (this.#fault) this.found.push({ ...this.#fault, kind: 'gap' })
    else if (this.#at < this.#bytes.length) this.#gap(offset, 'the capture ends inside a packet')
  }

  #step(ended: boolean): boolean {
    const bytes = this.#bytes
    const at = this.#at
    if (at >= bytes.length) return false
    const first = bytes[at]
    const filler = this.#fillerLength(at, ended)
    if (filler < 0) return false
    if (filler > 0) {
      this.#at += filler
      this.#afterFiller = true
      this.#source = undefined
      return true
    }
    if (at + 1 >= bytes.length) return false
    const second = bytes[at + 1]
    const length = packetLength(first, second)
    const source = sourceOf(first)
    const isData = !(first & SUPPORT)
    if (length === 0) return this.#fail(`no packet begins with ${hex(first, 2)} ${hex(second, 2)}`)
    const last = this.#source ?? source
    const isStranger = source !== last && !((this.#trusted >> source) & (this.#trusted >> last) & 1)
    if (isStranger && isData && second !== ALL_LANES) return this.#fail(`source ${source} appears inside a frame`)
    if (this.#afterFiller && !this.#frameEndsHere()) return this.#fail('a frame has the wrong length')
    if (at + length > bytes.length) return false
    this.#source = source
    this.#searchFloor = this.#base + at + 1
    if (isData) this.#data(first, second)
    else this.#support(first, second)
    this.#at += length
    return true
  }

  /** -1 if that cannot be told yet. */
  #fillerLength(at: number, ended: boolean): number {
    const bytes = this.#bytes
    const { fillByte, frameLength } = this.#framing
    if (isNull(bytes[at])) return 1
    if (bytes[at] !== fillByte) return 0
    const left = frameLength - ((this.#base + at) % frameLength)
    if (left > LONGEST_PACKET) return 0
    if (at + left > bytes.length && !ended) return -1
    return bytes.subarray(at, at + left).every((byte) => byte === fillByte) ? left : 0
  }

  /** Filler runs to the end of its frame, so one that ends elsewhere shows that bytes were dropped or added. */
  #frameEndsHere(): boolean {
    const phase = (this.#base + this.#at) % FRAME_UNIT
    const isWrong = this.#phaseIsSure && phase !== this.#phase
    this.#afterFiller = false
    this.#phaseIsSure = phase === this.#phase
    this.#phase = phase
    return !isWrong
  }

  #data(first: number, enables: number): void {
    const offset = this.#base + this.#at
    const src = sourceOf(first)
    const lost = first & LOST ? 1 : 0
    const info = first & 3
    if (lost) this.#lose(offset, src)
    for (let lane = 0, at = this.#at + 2; lane < 8; lane++) {
      if ((enables >> lane) & 1) this.#buses.setUint8(8 * src + lane, this.#bytes[at++])
    }
    const known = this.#known[src] | enables
    const value = this.#buses.getBigUint64(8 * src, true)
    const meaning = MEANINGS[info]
    this.#known[src] = known
    if (known === ALL_LANES) {
      this.#trusted |= 1 << src
      this.found.push({ offset, kind: 'data', src, lost, info, enables, value, meaning })
      return
    }
    if (!((this.#reported >> src) & 1)) this.#gap(offset, `the trace of source ${src} does not begin with a whole bus`)
    this.#reported |= 1 << src
    this.found.push({ offset, kind: 'partial', src, lost, info, enables, known, lanes: value, meaning })
  }

  #support(first: number, second: number): void {
    const offset = this.#base + this.#at
    const header = { src: sourceOf(first), lost: first & LOST ? 1 : 0, info: second & 3 }
    const meaning = MEANINGS[header.info]
    if (header.lost) this.#lose(offset, header.src)
    if (second >> 4 === FORM.infoUpdate) this.found.push({ offset, kind: 'info', ...header, meaning })
    else {
      const payload = new DataView(this.#bytes.buffer, this.#bytes.byteOffset + this.#at + 2, 8)
      this.found.push({ offset, kind: 'time', ...header, value: payload.getBigUint64(0, true), meaning })
    }
  }

  #lose(offset: number, src: number): void {
    this.found.push({ offset, kind: 'gap', src, reason: `the encoder of source ${src} dropped packets` })
    this.#forget(src)
  }

  #forget(src: number): void {
    this.#known[src] = 0
    this.#buses.setBigUint64(8 * src, 0n)
    this.#reported |= 1 << src
  }

  #gap(offset: number, reason: string): void {
    this.found.push({ offset, kind: 'gap', reason })
  }

  #fail(reason: string): true {
    this.#fault = { offset: this.#base + this.#at, reason }
    for (let src = 0; src < 16; src++) this.#forget(src)
    this.#at = Math.max(this.#searchFloor - this.#base, this.#at - LOOKBACK, 0)
    return true
  }

  #search(ended: boolean): boolean {
    const last = this.#bytes.length - (ended ? 1 : LOOKAHEAD)
    while (this.#at < last && !this.#startsPackets(this.#at)) this.#at++
    if (this.#at >= last || !this.#fault) return false
    const offset = this.#base + this.#at
    this.#gap(Math.min(this.#fault.offset, offset), this.#fault.reason)
    this.#fault = undefined
    this.#source = undefined
    this.#afterFiller = false
    this.#phaseIsSure = false
    this.#searchFloor = offset + 1
    return true
  }

  /** Whether a whole word or a frame starts at `start`, and sound packets follow. */
  #startsPackets(start: number): boolean {
    const bytes = this.#bytes
    const isWhole = !(bytes[start] & SUPPORT) && bytes[start + 1] === ALL_LANES
    const isFrame = start > 0 && bytes[start - 1] === this.#framing.fillByte && !isNull(bytes[start])
    if (!isWhole && !isFrame) return false
    const source = sourceOf(bytes[start])
    const end = Math.min(bytes.length, start + LOOKAHEAD - 1)
    let at = start
    let packets = 0
    while (packets < PROOF_PACKETS && at + 1 < end) {
      const isOwn = sourceOf(bytes[at]) === source
      if (bytes[at] === this.#framing.fillByte || (isOwn && isNull(bytes[at]))) at++
      else {
        const length = packetLength(bytes[at], bytes[at + 1])
        if (length === 0 || !(isOwn || (this.#trusted >> sourceOf(bytes[at])) & 1)) return false
        at += length
        packets++
      }
    }
    return packets > 0 && at <= bytes.length
  }
}

/** The packets of a capture, less its null packets. Chunks may end anywhere. */
export function* readPackets(chunks: Iterable<Uint8Array>, framing: Framing): Generator<Packet> {
  const reader = new PacketReader(framing)
  function* drain(ended: boolean): Generator<Packet> {
    for (let more = true; more; ) {
      more = reader.read(ended)
      yield* reader.found.splice(0)
    }
  }
  for (const chunk of chunks) {
    reader.feed(chunk)
    yield* drain(false)
  }
  yield* drain(true)
  reader.finish()
  yield* reader.found
}
