import { concatBytes, type Packet } from '../../stdlib/index.js'
import { DebugPort, type Request } from './debug-port.js'

const REQUEST_BITS = 8
const DATA_BITS = 33
const RESET_ONES = 50
/** More ones in a row than any request starts with. */
const IDLE_ONES = 6
/** Enough for the longest sequence, or a transfer and the start of the next. */
const LOOKAHEAD = 256

const ACKS: Readonly<Record<number, string>> = { 1: 'OK', 2: 'WAIT', 4: 'FAULT', 7: 'NONE', 0: 'NONE' }

/** What may follow a run of ones: its kind, its first bits, how many of those, and its whole length. */
const SEQUENCES: readonly (readonly [string, number, number, number])[] = [
  ['jtag-to-swd', 0xe79e, 16, 16],
  ['jtag-to-swd', 0xedb6, 16, 16],
  ['swd-to-jtag', 0xe73c, 16, 16],
  ['swd-to-dormant', 0xe3bc, 16, 16],
  ['jtag-to-dormant', 0x33bbbbba, 31, 31],
  // The 128-bit selection alert, four idle clocks, and the code that wakes SWD.
  ['leave-dormant', 0x6209f392, 32, 140],
]

/** Reads Serial Wire Debug from the bit on SWDIO at each clock. */
export class SwdParser {
  /** The packets that are whole. The caller empties it. */
  readonly ready: Packet[] = []
  readonly #port = new DebugPort()
  #bits: Uint8Array = new Uint8Array(0)
  #at = 0
  /** The clock of the first of `#bits`. */
  #base = 0
  /** The ones that have just gone by, outside any transfer. */
  #ones = 0
  /** Bits that are no transfer go unreported: they are JTAG, or part of a gap that has been. */
  #isLost = false

  constructor(detectsOverrun?: boolean) {
    this.#port.detectsOverrun = detectsOverrun
  }

  push(bits: Uint8Array): void {
    this.#base += this.#at
    this.#bits = concatBytes([this.#bits.subarray(this.#at), bits])
    this.#at = 0
    while (this.#at + LOOKAHEAD < this.#bits.length) this.#step()
  }

  finish(): void {
    while (this.#at < this.#bits.length) this.#step()
    this.#endOnes()
  }

  /** From the lowest bit. Past the end there are zeros. */
  #field(at: number, width: number): number {
    let value = 0
    for (let i = 0; i < width; i++) value |= this.#bits[at + i] << i
    return value >>> 0
  }

  #isEven(at: number, width: number): boolean {
    return this.#bits.subarray(at, at + width).reduce((sum, bit) => sum ^ bit, 0) === 0
  }

  #requestAt(at: number): Request | undefined {
    const bits = this.#field(at, REQUEST_BITS)
    if ((bits & 0xc1) !== 0x81 || !this.#isEven(at + 1, 5)) return undefined
    return { port: bits & 2 ? 'AP' : 'DP', access: bits & 4 ? 'read' : 'write', address: (bits >> 1) & 12 }
  }

  #step(): void {
    const at = this.#at
    if (this.#bits[at] === 0) {
      const followsOnes = this.#ones > 0
      this.#endOnes()
      this.#at += (followsOnes && this.#sequence(at)) || 1
    } else if (this.#ones > 0 || !this.#bits.subarray(at, at + IDLE_ONES).includes(0)) {
      this.#ones++
      this.#at++
    } else {
      const request = this.#requestAt(at)
      const end = request ? this.#transfer(at, request) : this.#fail(at, 'these bits are no request')
      this.#at = Math.min(end, this.#bits.length)
    }
  }

  #endOnes(): void {
    const clocks = this.#ones
    this.#ones = 0
    if (clocks < RESET_ONES) return
    this.ready.push({ offset: this.#base + this.#at - clocks, kind: 'line-reset', clocks })
    this.#port.lineReset()
    this.#isLost = false
  }

  /** Returns its length, or 0. */
  #sequence(at: number): number {
    const [kind, , , length = 0] = SEQUENCES.find(([, bits, width]) => this.#field(at, width) === bits) ?? []
    if (!kind) return 0
    this.ready.push({ offset: this.#base + at, kind })
    this.#isLost = true
    return Math.min(length, this.#bits.length - at)
  }

  /** Returns where it ends. */
  #transfer(at: number, request: Request): number {
    const port = this.#port
    const { turnaround } = port
    const register = port.nameOf(request)
    const ackAt = at + REQUEST_BITS + turnaround
    const ack = ACKS[this.#field(ackAt, 3)]
    const dataAt = ackAt + 3 + (request.access === 'write' ? turnaround : 0)
    const [shortEnd, longEnd] = [ackAt + 3 + turnaround, ackAt + 3 + turnaround + DATA_BITS]
    // No target answers TARGETSEL, since all of them listen.
    const hasData = ack === 'OK' || register === 'TARGETSEL'
    if ((hasData ? dataAt + DATA_BITS : ackAt + 3) > this.#bits.length) {
      this.#fail(at, 'the capture ends inside a transfer')
      return longEnd
    }
    if (!ack) return this.#fail(at, 'the acknowledgement is none of OK, WAIT and FAULT')
    const packet = { offset: this.#base + at, kind: 'transfer', ...request, register, ack }
    if (!hasData) {
      // One request in sixteen bit patterns is valid, so only a whole transfer shows that the stream is found again.
      if (this.#isLost) return at + 1
      this.ready.push(packet)
      return this.#hasIdleDataPhase(request, ack, shortEnd) ? longEnd : shortEnd
    }
    if (!this.#isEven(dataAt, DATA_BITS)) {
      const end = this.#isLost ? at + 1 : longEnd
      this.#fail(at, `the data of a ${request.access} of ${register} has the wrong parity`)
      return end
    }
    if (this.#isLost && ack !== 'OK') return at + 1
    const data = this.#field(dataAt, 32)
    const meaning = port.complete(request, data)
    this.ready.push({ ...packet, data, ...(meaning && { meaning }) })
    this.#isLost = false
    return longEnd
  }

  /** Whether a transfer that failed still has its data clocks. Where that is not known, what follows tells. */
  #hasIdleDataPhase({ access }: Request, ack: string, at: number): boolean {
    const { detectsOverrun, turnaround } = this.#port
    if (ack !== 'NONE' && detectsOverrun !== undefined) return detectsOverrun
    const phase = this.#bits.subarray(at, at + DATA_BITS - turnaround)
    // Nobody drives the data of a failed read. Ones that go on beyond it are a line reset.
    if (access === 'read') {
      const after = at + DATA_BITS
      return !phase.includes(0) && (this.#bits[after] === 0 || this.#requestAt(after) !== undefined)
    }
    const next = at + phase.indexOf(1)
    if (next < at || !phase.includes(0)) return false
    const nextAck = ACKS[this.#field(next + REQUEST_BITS + turnaround, 3)]
    return !this.#requestAt(next) || (nextAck !== ack && nextAck !== 'OK')
  }

  #fail(at: number, reason: string): number {
    if (!this.#isLost) this.ready.push({ offset: this.#base + at, kind: 'gap', reason })
    this.#isLost = true
    return at + 1
  }
}
