/** First bytes: a TCODE above MSEO 00. They are literals so that the bundler inlines them. */
export const DIRECT_BRANCH = 3 << 2
export const INDIRECT_BRANCH = 4 << 2
export const INDIRECT_HISTORY = 28 << 2
export const RESOURCE_FULL = 27 << 2
const HISTORY_FULL = 1 << 2
const END_FIELD = 1
const END_MESSAGE = 3

/** No plain message has more bytes than this, nor wider fields than these. */
const LONGEST = 20
export const UADDR_BITS = 30
const ICNT_BITS = 22
const HIST_BITS = 32

/** The columns of the table that `readPlain` fills. HIST is a signed word, and a field that the message lacks is 0. */
export const START = 0
export const FIRST_BYTE = 1
export const ICNT = 2
export const UADDR = 3
export const HIST = 4
export const ROW_SIZE = 5

/**
 * Reads up to `most` plain messages: N-Trace's four common ones, with no SRC, timestamp or trap, and with fields that
 * fit small integers. Returns how many. The row after the last has only its START.
 * With `mayBeExtended`, a U-ADDR whose top bit is set is not plain (§8.2).
 */
export function readPlain(
  bytes: Uint8Array,
  from: number,
  table: Int32Array,
  most: number,
  mayBeExtended: boolean,
): number {
  const end = bytes.length - LONGEST
  const extendingBit = mayBeExtended ? 0x80 : 0
  let count = 0
  for (let at = from; ; count++) {
    const row = count * ROW_SIZE
    table[row + START] = at
    if (at >= end || count === most) return count
    const first = bytes[at++]
    let byte = bytes[at++]
    let icnt = 0
    let uaddr = 0
    let hist = byte >> 6
    let shift = 2
    if (first !== RESOURCE_FULL) {
      if (first !== DIRECT_BRANCH && ((first !== INDIRECT_HISTORY && first !== INDIRECT_BRANCH) || byte & 0x0c))
        return count
      shift = first === DIRECT_BRANCH ? 6 : 4
      for (icnt = byte >> (8 - shift); (byte & 3) === 0 && shift < ICNT_BITS; shift += 6) {
        byte = bytes[at++]
        icnt |= (byte >> 2) << shift
      }
      if (first !== DIRECT_BRANCH) {
        if ((byte & 3) !== END_FIELD) return count
        shift = 0
        do {
          byte = bytes[at++]
          uaddr |= (byte >> 2) << shift
          shift += 6
        } while ((byte & 3) === 0 && shift < UADDR_BITS)
        if (byte & extendingBit) return count
      }
      hist = 0
      if (first === INDIRECT_HISTORY) {
        if ((byte & 3) !== END_FIELD) return count
        byte = bytes[at++]
        hist = byte >> 2
        shift = 6
      }
    } else if ((byte & 0x3c) !== HISTORY_FULL) return count
    if (first === RESOURCE_FULL || first === INDIRECT_HISTORY) {
      for (; (byte & 3) === 0 && shift < HIST_BITS; shift += 6) {
        byte = bytes[at++]
        hist |= (byte >> 2) << shift
      }
      if (hist === 0 || (shift > HIST_BITS && byte >> 4 !== 0)) return count
    }
    if ((byte & 3) !== END_MESSAGE) return count
    table[row + FIRST_BYTE] = first
    table[row + ICNT] = icnt
    table[row + UADDR] = uaddr
    table[row + HIST] = hist
  }
}
