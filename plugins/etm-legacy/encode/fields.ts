// The parts of packets that the versions share.

export function littleEndian(value: number, bytes: number): number[] {
  return Array.from({ length: bytes }, (_, at) => (value >>> (8 * at)) & 0xff)
}

/** How many 7-bit groups cover the bits that differ. */
function groupsToSend(changed: number): number {
  return Math.max(1, Math.ceil((32 - Math.clz32(changed)) / 7))
}

function sevenBitGroups(bits: number, length: number, fifth: number): number[] {
  return Array.from(
    { length },
    (_, at) => (at === 4 ? fifth : (bits >>> (7 * at)) & 0x7f) | (at < length - 1 ? 0x80 : 0),
  )
}

/** A data address, or an ETMv1 branch address. With no `previous`, all five bytes. */
export function addressBytes(address: number, previous: number | undefined, fifthBits = 0): number[] {
  const length = previous === undefined ? 5 : groupsToSend(address ^ previous)
  return sevenBitGroups(address, length, (address >>> 28) | fifthBits)
}

/**
 * A branch packet of ETMv2 or v3. Bit 0 of each address is the Thumb bit. `flagged` sets bit 6 of the last byte,
 * which the alternative encoding of ETMv3.4 keeps free in every byte but the first.
 */
export function branchBytes(
  target: number,
  previous: number | undefined,
  flagged = false,
  alternative = false,
): number[] {
  const shift = target & 1 ? 0 : 1
  const changed = (target ^ (previous ?? 0)) >>> shift
  const isFull = previous === undefined || ((target ^ previous) & 1) === 1 || (flagged && !alternative)
  const spare = alternative && (flagged || changed > 0x7f) ? 1 : 0
  const length = isFull || changed >>> 28 ? 5 : Math.max(1 + spare, groupsToSend(changed << spare))
  const bytes = sevenBitGroups((target >>> shift) | 1, length, (target >>> (28 + shift)) | (0x10 >> shift))
  if (spare || flagged) bytes[length - 1] = (bytes[length - 1] & 0x3f) | (flagged ? 0x40 : 0)
  return bytes
}

/** A value without its leading zeros, and the SS bits of its header (Table 6-3). */
export function shortValue(value: number): { sizeBits: number; bytes: number[] } {
  const code = value === 0 ? 0 : value < 0x100 ? 1 : value < 0x10000 ? 2 : 3
  return { sizeBits: code << 2, bytes: littleEndian(value, code === 3 ? 4 : code) }
}
