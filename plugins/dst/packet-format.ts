// The bits of a packet's first byte (specification, "DST Packets").
export const SUPPORT = 0x80
export const LOST = 0x04
export const EXTENDED = 0x02
export const NULL_PACKET = 0x01
export const SOURCE_SHIFT = 3

/** Trace info: the low bits of a data packet's first byte, and of a support packet's second. */
export const INFO = { start: 1, stop: 2, sync: 3 } as const
export const FORM = { timestamp: 0, infoUpdate: 1 } as const

export const ALL_LANES = 0xff
export const LONGEST_PACKET = 10
/** Every frame length is a multiple of it. */
export const FRAME_UNIT = 64
export const DEFAULT_FILL = 0x81

export const sourceOf = (header: number): number => (header >> SOURCE_SHIFT) & 15
export const isNull = (header: number): boolean => (header & (SUPPORT | EXTENDED | NULL_PACKET)) === 0x81

export function countOnes(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555)
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24
}

/** A 64-bit bus from its halves. */
export const joinHalves = (low: number, high: number): bigint => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)
