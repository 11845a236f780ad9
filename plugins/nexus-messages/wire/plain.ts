import { RCODE, TCODE } from './message.js'

/** First bytes: a TCODE above MSEO 00. */
const DIRECT_BRANCH = TCODE.DirectBranch << 2
const INDIRECT_BRANCH = TCODE.IndirectBranch << 2
const INDIRECT_HISTORY = TCODE.IndirectBranchHist << 2
const RESOURCE_FULL = TCODE.ResourceFull << 2
const HISTORY_FULL = RCODE.HISTORY << 2
const END_FIELD = 1
const END_MESSAGE = 3

/** No plain message has more bytes than this, nor wider fields than these. */
export const LONGEST_PLAIN = 20
export const UADDR_BITS = 30
const ICNT_BITS = 22
const HIST_BITS = 32

/** One of N-Trace's four common messages, with no SRC, timestamp or trap, and with fields that fit small integers. */
export class PlainMessage {
  tcode = 0
  icnt = 0
  uaddr = 0
  /** As a signed word; 0 where there is none. */
  hist = 0
  /** Whether a U-ADDR with its top bit set may stand for more (§8.2), and so is not plain. */
  mayBeExtended = false

  /** Returns where the message at `start` ends, or 0 if it is not a plain one. LONGEST_PLAIN bytes must be there. */
  read(bytes: Uint8Array, start: number): number {
    const first = bytes[start]
    let byte = bytes[start + 1]
    let at = start + 2
    let icnt = 0
    let uaddr = 0
    let hist = 0
    let shift = 2
    if (first === RESOURCE_FULL) {
      if ((byte & 0x3c) !== HISTORY_FULL) return 0
      hist = byte >> 6
    } else {
      if (first !== DIRECT_BRANCH && ((first !== INDIRECT_HISTORY && first !== INDIRECT_BRANCH) || byte & 0x0c))
        return 0
      shift = first === DIRECT_BRANCH ? 6 : 4
      for (icnt = byte >> (8 - shift); (byte & 3) === 0 && shift < ICNT_BITS; shift += 6) {
        byte = bytes[at++]
        icnt |= (byte >> 2) << shift
      }
      if (first !== DIRECT_BRANCH) {
        if ((byte & 3) !== END_FIELD) return 0
        shift = 0
        do {
          byte = bytes[at++]
          uaddr |= (byte >> 2) << shift
          shift += 6
        } while ((byte & 3) === 0 && shift < UADDR_BITS)
        if (this.mayBeExtended && byte & 0x80) return 0
      }
      if (first === INDIRECT_HISTORY) {
        if ((byte & 3) !== END_FIELD) return 0
        byte = bytes[at++]
        hist = byte >> 2
        shift = 6
      }
    }
    if (first === RESOURCE_FULL || first === INDIRECT_HISTORY) {
      for (; (byte & 3) === 0 && shift < HIST_BITS; shift += 6) {
        byte = bytes[at++]
        hist |= (byte >> 2) << shift
      }
      if (hist === 0 || (shift > HIST_BITS && byte >> 4 !== 0)) return 0
    }
    this.tcode = first >> 2
    this.icnt = icnt
    this.uaddr = uaddr
    this.hist = hist
    return (byte & 3) === END_MESSAGE ? at : 0
  }
}
