import { bitOffsetOf, firstFrameSync, framePosition, holdsFrames } from './alignment.js'
import { Deframer, FRAME, Piece } from './frames.js'
import { BitShifter, type Wire, WireReader } from './wire.js'

/** Pieces end at multiples of a block, where alignment is checked again. Far into a long capture, blocks are longer. */
const BLOCK = 2048
const LONG_BLOCK = 8192
const LONG_BLOCKS_FROM = 32 * LONG_BLOCK
export const LONGEST_PIECE = LONG_BLOCK + 2 * FRAME
/** What alignment is judged on. */
export const SAMPLE = 4096
const LIVE_SAMPLE = 512
/** Checks are costly. A few are allowed at once, and more as the capture goes on. */
const CHECKS = { atOnce: 16, perBlock: 1 / 128 }

/** A decoder raises this when packets stop making sense, since the frames may have slipped. */
export interface Doubt {
  raised: boolean
}

const blockAt = (offset: number): number => (offset < LONG_BLOCKS_FROM ? BLOCK : LONG_BLOCK)

/** A live stream cannot wait for a whole sample. */
function showsAlignment(bytes: Uint8Array): boolean {
  return bytes.length >= LIVE_SAMPLE || firstFrameSync(bytes) >= 0 || ((bytes[0] & 1) === 1 && holdsFrames(bytes, 0))
}

function* rest(reader: WireReader, dropped: number): Wire {
  const shifter = new BitShifter()
  for (let item = reader.take(BLOCK); item; item = reader.take(BLOCK)) {
    if ('reason' in item) yield item
    else yield shifter.isIdle ? shifter.realign(item, dropped) : shifter.push(item)
  }
}

export interface DeframeOptions {
  readonly live?: boolean
  /** The offset of the first whole frame, if the user has said. */
  readonly firstFrame?: number
  readonly doubt?: Doubt
}

/** The bytes of one source, or of `ALL_IDS`. */
export function* deframed(wire: Wire, wanted: number, options: DeframeOptions = {}): Generator<Piece> {
  const { live, firstFrame, doubt = { raised: false } } = options
  const raw = new WireReader(wire)
  try {
    const isEnough = live ? showsAlignment : undefined
    const dropped = bitOffsetOf(raw.peek(SAMPLE, isEnough))
    const reader = dropped === 0 ? raw : new WireReader(rest(raw, dropped))
    const piece = new Piece(LONGEST_PIECE)
    const deframer = new Deframer(wanted, piece)
    deframer.alignTo(
      firstFrame === undefined ? framePosition(reader.peek(SAMPLE, isEnough)) : -firstFrame & (FRAME - 1),
      0,
    )
    const restOfBlock = (): number => blockAt(reader.offset) - (reader.offset % blockAt(reader.offset))
    let checks: number = CHECKS.atOnce
    for (let item = reader.take(BLOCK); item; item = reader.take(restOfBlock())) {
      if ('reason' in item) {
        piece.loss = item
        doubt.raised = true
        yield piece
        piece.clear()
        continue
      }
      for (let at = 0; at < item.length; piece.clear()) {
        at += deframer.push(item.subarray(at), reader.offset - item.length + at)
        if (piece.loss) doubt.raised = true
        yield piece
      }
      if (reader.offset % blockAt(reader.offset) !== 0 || deframer.hasSyncs) continue
      checks = Math.min(CHECKS.atOnce, checks + CHECKS.perBlock)
      if (!(doubt.raised || deframer.inNoise) || checks < 1) continue
      checks--
      doubt.raised = false
      const ahead = reader.peek(live ? LIVE_SAMPLE : BLOCK)
      const position = framePosition(ahead, deframer.position)
      if (position === deframer.position || !holdsFrames(ahead, position)) continue
      deframer.alignTo(position, reader.offset)
      piece.loss = { offset: reader.offset, reason: 'the frames had slipped, so bytes were lost or added before here' }
      yield piece
      piece.clear()
    }
  } finally {
    raw.close()
  }
}

/** The bytes of a capture that has no frames. */
export function* unframed(wire: Wire): Generator<Piece> {
  const reader = new WireReader(wire)
  const piece = new Piece(BLOCK)
  try {
    for (let item = reader.take(BLOCK); item; item = reader.take(BLOCK), piece.clear()) {
      if ('reason' in item) piece.loss = item
      else {
        const base = reader.offset - item.length
        piece.bytes.set(item)
        piece.length = item.length
        for (let i = 0; i < item.length; i++) piece.offsets[i] = base + i
      }
      yield piece
    }
  } finally {
    reader.close()
  }
}
