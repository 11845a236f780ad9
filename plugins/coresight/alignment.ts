import { FRAME, NO_ID } from './frames.js'
import { isReservedId, isSourceId, NULL_ID } from './trace-ids.js'

/** Where the first frame sync, ff ff ff 7f, starts; -1 if there is none. */
export function firstFrameSync(bytes: Uint8Array): number {
  for (let at = bytes.indexOf(0xff); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    if (bytes[at + 1] === 0xff && bytes[at + 2] === 0xff && bytes[at + 3] === 0x7f) return at
  }
  return -1
}

/** How many bits into a byte the frames begin, as the first sync shows: it is 31 ones, then a zero. */
export function bitOffsetOf(bytes: Uint8Array): number {
  if (firstFrameSync(bytes) >= 0) return 0
  const offsets = new Array<number>(8).fill(0)
  for (let at = 4; at < bytes.length; at++) {
    if (bytes[at] === 0xff || (bytes[at - 1] & bytes[at - 2] & bytes[at - 3]) !== 0xff) continue
    const onesAfter = 31 - Math.clz32(~bytes[at] & (bytes[at] + 1))
    const onesBefore = Math.clz32(~(bytes[at - 4] << 24))
    // Longer runs of ones are erased memory, not syncs.
    if (onesBefore + onesAfter >= 7 && bytes[at - 5] !== 0xff) offsets[(onesAfter + 1) & 7]++
  }
  const total = offsets.reduce((sum, count) => sum + count)
  const likeliest = offsets.indexOf(Math.max(...offsets))
  return total > 0 && offsets[likeliest] === total && !looksFramed(bytes) ? likeliest : 0
}

function hasHalfSync(bytes: Uint8Array): boolean {
  for (let at = bytes.indexOf(0xff); at >= 0; at = bytes.indexOf(0xff, at + 1)) if (bytes[at + 1] === 0x7f) return true
  return false
}

/** Without the halfword syncs, ff 7f, that lie at the even places of frames whose first byte has this position. */
function withoutHalfSyncs(bytes: Uint8Array, position: number): Uint8Array {
  if (!hasHalfSync(bytes)) return bytes
  const kept = new Uint8Array(bytes.length)
  let length = 0
  for (let at = 0; at < bytes.length; at++) {
    if ((at + position) % 2 === 0 && bytes[at] === 0xff && bytes[at + 1] === 0x7f) at++
    else if ((at + position) % 2 === 0 && bytes[at] === 0xff && bytes[at + 1] === 0xff) at++
    else kept[length++] = bytes[at]
  }
  return kept.subarray(0, length)
}

const SYMBOLS = 512
const MOST_FRAMES = 128
/** In bits: what a formatter never does costs much, and what it does when idle counts in favour. */
const COSTS = { reservedId: 24, repeatedId: 4, dataInPadding: 8, paddingEndsEarly: 8, padding: -8, leadingId: -2 }

function costOfId(id: number, before: number, place: number, lowBit: number): number {
  if (isReservedId(id) || (place === 14 && lowBit)) return COSTS.reservedId
  if (id === NULL_ID) return before === NULL_ID ? 0 : COSTS.padding
  if (place === 0) return COSTS.leadingId
  return before === NULL_ID ? COSTS.paddingEndsEarly : id === before ? COSTS.repeatedId : 0
}

/**
 * The multiples of 16 at which two frames' worth of bytes are new. A tight loop repeats its frames, and any cut of those
 * makes as much sense as the true one, so each counts once.
 */
function unrepeated(bytes: Uint8Array, length: number): number[] {
  const seen = new Set<number>()
  const places: number[] = []
  for (let at = 0; at + 2 * FRAME <= length && places.length < MOST_FRAMES; at += FRAME) {
    let hash = 0
    for (let i = at; i < at + 2 * FRAME; i++) hash = (Math.imul(hash, 0x01000193) + bytes[i]) & 0x3fffffff
    if (!seen.has(hash)) places.push(at)
    seen.add(hash)
  }
  return places
}

/** The bits that a frame's contents take on average, if frames start `first` bytes after `places`. Wrong cuts scramble them. */
function bitsPerFrame(bytes: Uint8Array, places: readonly number[], first: number): number {
  const counts = new Uint32Array(SYMBOLS)
  const frames = places.length
  let bits = 0
  let id = NO_ID
  for (const place of places) {
    const at = place + first
    for (let i = 0; i < FRAME; i += 2) {
      const even = bytes[at + i]
      const lowBit = (bytes[at + 15] >> (i >> 1)) & 1
      if (even & 1) {
        bits += costOfId(even >> 1, id, i, lowBit)
        id = even >> 1
      } else if (id === NULL_ID && (even | lowBit) !== 0) bits += COSTS.dataInPadding
      counts[((even & 1) << 8) | (even & 0xfe) | lowBit]++
      if (i < 14) counts[bytes[at + i + 1]]++
    }
  }
  for (const count of counts) if (count > 0) bits += count * Math.log2((15 * frames) / count)
  return bits / frames
}

const FEWEST_FRAMES = 4
/** How much better another alignment must be: a share of the bits, and bits over the whole sample. */
const MARGIN = { share: 0.015, bits: 64 }

/** The place in its frame of the first of `bytes`: by a frame sync, or else by which cut makes most sense. */
export function framePosition(bytes: Uint8Array, expected = 0): number {
  const sync = firstFrameSync(bytes)
  if (sync >= 0) return -withoutHalfSyncs(bytes.subarray(0, sync), sync % 2).length & (FRAME - 1)
  const byParity = [withoutHalfSyncs(bytes, 0), withoutHalfSyncs(bytes, 1)]
  const length = Math.min(byParity[0].length, byParity[1].length)
  const places = byParity.map((plain) => unrepeated(plain, length))
  const frames = places[expected % 2].length
  if (frames < FEWEST_FRAMES) return expected
  // A cut that is out by an odd count takes data for IDs, which is soon seen.
  const parityIsPlain = holdsFrames(bytes, expected) && !holdsFrames(bytes, expected + 1)
  const costs = Array.from({ length: FRAME }, (_, position) => {
    const parity = position % 2
    const isRuledOut = parityIsPlain && parity !== expected % 2
    return isRuledOut ? Infinity : bitsPerFrame(byParity[parity], places[parity], -position & (FRAME - 1))
  })
  const least = Math.min(...costs)
  return least < costs[expected] * (1 - MARGIN.share) - MARGIN.bits / frames ? costs.indexOf(least) : expected
}

const MOST_IDS = 20

/** Whether frames that start at this position name a few valid sources, and nothing else. */
export function holdsFrames(bytes: Uint8Array, position: number): boolean {
  const plain = withoutHalfSyncs(bytes, position)
  const ids = new Set<number>()
  for (let at = -position & (FRAME - 1); at + FRAME <= plain.length; at += FRAME) {
    for (let i = 0; i < FRAME; i += 2) if (plain[at + i] & 1) ids.add(plain[at + i] >> 1)
  }
  const most = Math.min(MOST_IDS, 3 + plain.length / 64)
  return [...ids].some(isSourceId) && ![...ids].some(isReservedId) && ids.size <= most
}

export function looksFramed(head: Uint8Array): boolean {
  return holdsFrames(head, framePosition(head))
}
