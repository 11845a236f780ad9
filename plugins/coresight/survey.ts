import type { Settings } from '../../stdlib/index.js'
import { deframed } from './deframe.js'
import { ALL_IDS, NO_ID } from './frames.js'
import { isSourceId } from './trace-ids.js'
import type { Loss, Wire } from './wire.js'

/** What the frames hold for one ID. */
export interface Stream {
  readonly id: number
  /** Of its first byte. */
  readonly offset: number
  bytes: number
  /** ETM and PTM call it an A-sync; an ITM's sync is the same bytes. */
  hasSync: boolean
  /** Its first bytes. */
  readonly sample: number[]
}

export interface Survey {
  /** By rising ID. Padding and triggers are among them. */
  readonly streams: readonly Stream[]
  readonly bytesBeforeFirstId: number
  readonly losses: readonly Loss[]
}

const SAMPLE_BYTES = 1024
const MOST_LOSSES = 1000

export function survey(wire: Wire, { firstFrame }: Settings = {}): Survey {
  const streams: (Stream | undefined)[] = new Array(NO_ID + 1).fill(undefined)
  const zeros = new Uint32Array(NO_ID + 1)
  const losses: Loss[] = []
  for (const { bytes, ids, offsets, length, loss } of deframed(wire, ALL_IDS, {
    firstFrame: firstFrame as number | undefined,
  })) {
    for (let i = 0; i < length; i++) {
      const id = ids[i]
      streams[id] ??= { id, offset: offsets[i], bytes: 0, hasSync: false, sample: [] }
      const stream = streams[id]
      if (stream.bytes++ < SAMPLE_BYTES) stream.sample.push(bytes[i])
      if (bytes[i] === 0x80 && zeros[id] >= 5) stream.hasSync = true
      zeros[id] = bytes[i] === 0 ? zeros[id] + 1 : 0
    }
    if (loss && losses.length < MOST_LOSSES) losses.push(loss)
  }
  // The first frames of noise pass for sources of a few bytes each.
  const isReal = ({ offset, bytes }: Stream): boolean =>
    bytes > 64 || !losses.some((loss) => offset >= loss.offset && offset < loss.offset + 256)
  return {
    streams: streams.slice(0, NO_ID).filter((stream): stream is Stream => stream !== undefined && isReal(stream)),
    bytesBeforeFirstId: streams[NO_ID]?.bytes ?? 0,
    losses,
  }
}

/** Whether bytes are nearly all ITM packets of the common kinds. The headers of ETM trace are mostly none of those. */
export function looksLikeItm(bytes: ArrayLike<number>): boolean {
  let [good, bad] = [0, 0]
  for (let at = 0; at < bytes.length; at++) {
    const header = bytes[at]
    const port = header >> 3
    if (header & 3) {
      if (header & 4 && port > 2 && (port < 8 || port > 23)) bad++
      else good++
      at += 1 << ((header & 3) - 1)
    } else if (header === 0) {
      while (bytes[at] === 0) at++
      if (at < bytes.length && bytes[at] !== 0x80) bad++
    } else if ((header & 0xcf) === 0xc0 || (header & 0xdf) === 0x94) {
      do at++
      while (bytes[at] & 0x80)
    } else if (header & 0x87) bad++
  }
  return good >= 2 && bad <= good / 25
}

export type Family = 'etm' | 'ptm' | 'itm'

/** ETM and PTM cannot be told apart by their bytes; ETMIDR settles that. */
export function guessFamily({ id, sample, hasSync }: Stream): Family | undefined {
  if (!isSourceId(id)) return undefined
  return looksLikeItm(sample) ? 'itm' : hasSync ? 'etm' : undefined
}
