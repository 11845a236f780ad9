import { viewOf } from '../../stdlib/index.js'
import { IdWatch } from './trace-ids.js'
import type { Loss } from './wire.js'

export const FRAME = 16
/** As the wanted ID: keep the bytes of every source. */
export const ALL_IDS = -1
/** The ID of bytes that come before any ID is named. */
export const NO_ID = 0xff

const SYNC_END = 0x7f
/** Bit 0 of the even bytes of a little-endian word: set where the byte is an ID. */
const ID_FLAGS = 0x00010001
const LAST_PLACE = 1 << 15

/** Some of one source's bytes. The arrays are reused for the next piece. */
export class Piece {
  readonly bytes: Uint8Array
  /** Where each byte lies in the capture. */
  readonly offsets: Float64Array
  /** Each byte's ID, where all sources are kept. */
  readonly ids: Uint8Array
  length = 0
  /** Damage that follows the bytes. */
  loss: Loss | undefined = undefined

  constructor(capacity: number) {
    this.bytes = new Uint8Array(capacity)
    this.offsets = new Float64Array(capacity)
    this.ids = new Uint8Array(capacity)
  }

  clear(): void {
    this.length = 0
    this.loss = undefined
  }
}

/**
 * Takes formatter frames apart (CoreSight Components TRM §10.6). A frame has 15 bytes of data or IDs, then a byte
 * with bit 0 of each even one. ID 0x7f is never used, so 0xff at an even place starts a sync.
 */
export class Deframer {
  /** A frame sync has been seen, so alignment need not be guessed. */
  hasSyncs = false
  readonly #wanted: number
  readonly #out: Piece
  readonly #outView: DataView
  readonly #watch: IdWatch
  #id = NO_ID
  /** A frame that is gathered byte by byte, since a sync or a chunk's end lies in it. */
  readonly #frame = new Uint8Array(FRAME)
  readonly #frameOffsets = new Float64Array(FRAME)
  #filled = 0
  /** How many 0xff bytes of a sync have come. */
  #syncBytes = 0
  #syncFollowsOnes = false
  #hasHalfSyncs = false
  #previous = 0

  constructor(wanted: number, out: Piece) {
    this.#wanted = wanted
    this.#out = out
    this.#outView = viewOf(out.bytes)
    this.#watch = new IdWatch(wanted)
  }

  /** The place in its frame of the next byte. */
  get position(): number {
    return this.#filled
  }

  get inNoise(): boolean {
    return this.#watch.inNoise
  }

  /** The front of the frame is taken as lost, and with it the ID. */
  alignTo(position: number, offset: number): void {
    this.#frame.fill(0)
    this.#frameOffsets.fill(offset)
    this.#filled = position
    this.#syncBytes = 0
    this.#id = NO_ID
  }

  /** `base` is the offset of `bytes`. Stops early at a loss, and returns how many bytes it took. */
  push(bytes: Uint8Array, base: number): number {
    const view = viewOf(bytes)
    let at = 0
    while (at < bytes.length && this.#out.loss === undefined) {
      if (this.#filled === 0 && this.#syncBytes === 0 && this.#watch.isCalm) {
        const from = at
        at = this.#plainFrames(bytes, view, at, base)
        if (at > from) this.#previous = bytes[at - 1]
        if (at === bytes.length) break
      }
      this.#gather(bytes[at], base + at)
      this.#previous = bytes[at++]
    }
    return at
  }

  /** The fast path: whole frames with no sync and no new ID. */
  #plainFrames(bytes: Uint8Array, view: DataView, from: number, base: number): number {
    if (this.#wanted === ALL_IDS) return from
    const wanted = this.#wanted
    const watch = this.#watch
    const { bytes: out, offsets } = this.#out
    const outView = this.#outView
    let length = this.#out.length
    let id = this.#id
    let at = from
    frames: for (const last = bytes.length - FRAME; at <= last; at += FRAME) {
      const word0 = view.getInt32(at, true)
      const word1 = view.getInt32(at + 4, true)
      const word2 = view.getInt32(at + 8, true)
      const word3 = view.getInt32(at + 12, true)
      const flags =
        (word0 & ID_FLAGS) | ((word1 & ID_FLAGS) << 4) | ((word2 & ID_FLAGS) << 8) | ((word3 & ID_FLAGS) << 12)
      if (flags === 0 && id !== wanted) continue
      const lowBits = word3 >>> 24
      let next = id
      let kept = length
      // A bit for each place that holds an ID, and one for the last byte, which ends the data as an ID does.
      for (let stops = (flags & 0xffff) | (flags >>> 14) | LAST_PLACE, start = 0; ; stops &= stops - 1) {
        const stop = 31 - Math.clz32(stops & -stops)
        if (next === wanted) {
          // Four bytes at a time; what is copied past the stop is overwritten next.
          const toEvenByte = 8 * (start & 1)
          for (let i = start, to = kept, lows = lowBits >> ((start + 1) >> 1); i < stop; i += 4, to += 4, lows >>= 2) {
            const offset = base + (at + i)
            const word = i > 12 ? word3 >>> (8 * (i - 12)) : view.getInt32(at + i, true)
            outView.setInt32(to, word | (((lows & 1) | ((lows & 2) << 15)) << toEvenByte), true)
            offsets[to + 3] = offset + 3
            offsets[to + 2] = offset + 2
            offsets[to + 1] = offset + 1
            offsets[to] = offset
          }
          kept += stop - start
        }
        if (stop === 15) break
        const isDelayed = stop < 14 && ((lowBits >> (stop >> 1)) & 1) === 1
        if (isDelayed && next === wanted) {
          out[kept] = bytes[at + stop + 1]
          offsets[kept++] = base + at + stop + 1
        }
        start = isDelayed ? stop + 2 : stop + 1
        next = bytes[at + stop] >> 1
        if (!watch.knows(next)) break frames
      }
      id = next
      length = kept
    }
    this.#id = id
    this.#out.length = length
    return at
  }

  #gather(byte: number, offset: number): void {
    // Noise has chance syncs, which would shift the good frames after it.
    const maySync = this.#filled % 2 === 0 && (this.hasSyncs || this.#hasHalfSyncs || !this.inNoise)
    if (byte === 0xff && (this.#syncBytes > 0 || maySync)) {
      // A sync at an odd place shows that a byte was lost. Its first byte has passed for data.
      if (this.#syncBytes === 0) this.#syncFollowsOnes = this.#previous === 0xff
      if (this.#syncBytes < 3) this.#syncBytes++
      else this.#add(byte, offset - 3)
      return
    }
    if (this.#syncBytes > 0) {
      const count = this.#syncBytes
      this.#syncBytes = 0
      if (byte === SYNC_END && count === 1) {
        this.#hasHalfSyncs = true
        return
      }
      if (byte === SYNC_END && count + Number(this.#syncFollowsOnes) >= 3) {
        this.#frameSync(count, offset)
        return
      }
      for (let back = count; back > 0; back--) this.#add(0xff, offset - back)
    }
    this.#add(byte, offset)
  }

  #frameSync(ones: number, end: number): void {
    if (this.#filled > 0 || ones < 3) {
      this.#out.loss = { offset: end - 3, reason: 'a frame sync lies inside a frame, so bytes were lost or added' }
      this.alignTo(0, end)
    }
    this.hasSyncs = true
  }

  #add(byte: number, offset: number): void {
    this.#frame[this.#filled] = byte
    this.#frameOffsets[this.#filled++] = offset
    if (this.#filled < FRAME) return
    this.#filled = 0
    if (this.#isBelieved()) this.#unpack()
    else this.#id = NO_ID
  }

  #isBelieved(): boolean {
    const watch = this.#watch
    const wasInNoise = watch.inNoise
    const ids: number[] = []
    for (let i = 0; i < FRAME; i += 2) if (this.#frame[i] & 1) ids.push(this.#frame[i] >> 1)
    const believed = watch.admits(ids, this.#frameOffsets[0])
    if (watch.inNoise && !wasInNoise) {
      const reason = 'the good frames end here; what follows has impossible trace IDs, as noise or unwritten RAM does'
      this.#out.loss = { offset: watch.trialStart, reason }
    }
    return believed
  }

  #unpack(): void {
    const frame = this.#frame
    for (let i = 0; i < FRAME; i += 2) {
      const lowBit = (frame[15] >> (i >> 1)) & 1
      const before = this.#id
      if (frame[i] & 1) this.#id = frame[i] >> 1
      else this.#keep(before, frame[i] | lowBit, i)
      // After an ID, the bit says that the next byte is still the old source's.
      if (i < 14) this.#keep(lowBit ? before : this.#id, frame[i + 1], i + 1)
    }
  }

  #keep(id: number, byte: number, place: number): void {
    if (id !== this.#wanted && this.#wanted !== ALL_IDS) return
    const out = this.#out
    out.bytes[out.length] = byte
    out.ids[out.length] = id
    out.offsets[out.length++] = this.#frameOffsets[place]
  }
}
