/** First bytes: a TCODE above MSEO 00. They are literals so that the bundler inlines them. */
export const DIRECT_BRANCH = 3 << 2
export const INDIRECT_BRANCH = 4 << 2
export const INDIRECT_HISTORY = 28 << 2
export const RESOURCE_FULL = 27 << 2
const HISTORY_FULL = 1
const END_FIELD = 1
const END_MESSAGE = 3
/** In place of an MSEO: a field is too wide, or the message has ended before it. */
const UNFIT = -1

/** No plain message has more bytes than this, nor wider fields than these. HIST is a signed word. */
export const LONGEST_PLAIN = 24
export const UADDR_BITS = 30
const ICNT_BITS = 22

/** One of N-Trace's four common messages, with no timestamp or trap, and with fields that fit small integers. */
export class PlainMessage {
  first = 0
  /** A field that the message lacks is 0. */
  source = 0
  icnt = 0
  uaddr = 0
  hist = 0
  /** Of the byte after it. */
  end = 0
  /** That of the last byte read. */
  #mseo = 0

  constructor(readonly srcBits: number) {}

  /** Returns whether the message at `from` is plain. With `mayBeExtended`, a U-ADDR whose top bit is set is not (§8.2). */
  read(bytes: Uint8Array, from: number, mayBeExtended: boolean): boolean {
    const first = bytes[from]
    const isFull = first === RESOURCE_FULL
    const isIndirect = first === INDIRECT_HISTORY || first === INDIRECT_BRANCH
    if (!isFull && !isIndirect && first !== DIRECT_BRANCH) return false
    const { srcBits } = this
    const fixedBits = srcBits + (isFull ? 4 : isIndirect ? 2 : 0)
    let at = from + 1
    let head = 0
    let bits = 0
    let mseo = 0
    for (; bits <= fixedBits; bits += 6) {
      if (mseo !== 0) return false
      mseo = bytes[at] & 3
      head |= (bytes[at++] >> 2) << bits
    }
    const fixed = head & ((1 << fixedBits) - 1)
    if (fixed >> srcBits !== (isFull ? HISTORY_FULL : 0)) return false
    this.first = first
    this.source = fixed & ((1 << srcBits) - 1)
    this.end = at
    this.#mseo = mseo
    const value = this.#restOfField(bytes, head >> fixedBits, bits - fixedBits)
    this.icnt = isFull ? 0 : value
    this.uaddr = isIndirect ? this.#nextField(bytes) : 0
    if (mayBeExtended && isIndirect && bytes[this.end - 1] & 0x80) return false
    this.hist = first === INDIRECT_HISTORY ? this.#nextField(bytes) : isFull ? value : 0
    if (this.hist === 0 && (isFull || first === INDIRECT_HISTORY)) return false
    return this.#mseo === END_MESSAGE && this.icnt >> ICNT_BITS === 0 && this.uaddr >> UADDR_BITS === 0
  }

  #nextField(bytes: Uint8Array): number {
    this.#mseo = this.#mseo === END_FIELD ? 0 : UNFIT
    return this.#restOfField(bytes, 0, 0)
  }

  #restOfField(bytes: Uint8Array, start: number, startBits: number): number {
    let value = start
    let at = this.end
    let mseo = this.#mseo
    for (let bits = startBits; mseo === 0; bits += 6) {
      const slice = bytes[at] >> 2
      mseo = bits >= 32 || Math.clz32(slice) < bits ? UNFIT : bytes[at++] & 3
      value |= slice << bits
    }
    this.end = at
    this.#mseo = mseo
    return value
  }
}
