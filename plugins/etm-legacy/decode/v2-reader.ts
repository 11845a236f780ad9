// ETMv2: chapter 6 of the ETM Architecture Specification.
import { hex } from '../../../stdlib/index.js'
import type { LegacyConfig } from '../config.js'
import { REASONS, V2 } from '../port.js'
import { CAPTURE_ENDED, FifoReader } from './fifo-reader.js'
import { type DataFields, type LegacyPacket, type Place, placeOf, UNKNOWN_PINS, withLowBits } from './packets.js'
import { type CycleWindow, FLAG } from './window.js'

const NAMES = Object.keys(V2)
const VALUE_BYTES = [0, 1, 2, 4]
const PHANTOM = 8
const PHANTOM_NOT_TAKEN = 4
const MORE_PACKETS = 0x80
const MOST_PACKETS_IN_A_CLOCK = 16
/** An offset takes two clocks on four pins, and a trigger may come between. */
const LONGEST_TFO = 3

export class V2Reader {
  readonly #window: CycleWindow
  readonly #config: LegacyConfig
  readonly #fifo: FifoReader
  /** Undefined until a trace FIFO offset has aligned the two streams. */
  #last: Place | undefined
  #lastData: number | undefined
  #ended = false

  constructor(window: CycleWindow, config: LegacyConfig) {
    this.#window = window
    this.#config = config
    this.#fifo = new FifoReader(window, config.width)
  }

  *packets(): Generator<LegacyPacket> {
    const window = this.#window
    for (let at = 0; !this.#ended && window.has(at); at++) {
      const [whole, offset] = [window.status(at), window.offset(at)]
      const status = whole & PHANTOM ? whole & 3 : whole
      if (window.is(at, FLAG.TRIGGER)) yield { offset, kind: 'trigger' }
      if (window.is(at, FLAG.UNKNOWN)) yield* this.#lose(offset, UNKNOWN_PINS)
      else if (window.is(at, FLAG.TFO)) yield* this.#synchronize(at)
      else if (status === V2.WT) {
        const isUnowned = window.is(at, FLAG.DATA) && this.#fifo.position <= 2 * at
        if (isUnowned) yield* this.#lose(offset, 'TRACEPKT has data that no status owns')
      } else {
        const isTaken = (whole & PHANTOM_NOT_TAKEN) === 0
        if (whole & PHANTOM) yield { offset, kind: 'instruction', status: isTaken ? 'PT' : 'PN', passed: isTaken }
        if (status !== V2.DW) yield { offset, kind: 'instruction', status: NAMES[status], passed: status < V2.IN }
        if (status & 1 && this.#last) yield* this.#group(at)
      }
    }
  }

  /** The packets that went into the FIFO in one clock. */
  *#group(at: number): Generator<LegacyPacket> {
    const fifo = this.#fifo
    const offset = this.#window.offset(at)
    fifo.begin(at, at)
    for (let count = 0; count < MOST_PACKETS_IN_A_CLOCK; count++) {
      const header = fifo.byte()
      const packet = header & 1 ? this.#branch(offset, header) : this.#packet(offset, header & ~MORE_PACKETS)
      if (fifo.failure !== undefined || !packet) {
        return yield* this.#lose(offset, fifo.failure ?? `the packet that begins with ${hex(header, 2)} is reserved`)
      }
      yield packet
      if (header & 1 || !(header & MORE_PACKETS)) return
    }
    yield* this.#lose(offset, 'the packets of one clock do not end')
  }

  /** Table 6-2. */
  #packet(offset: number, header: number): LegacyPacket | undefined {
    const fifo = this.#fifo
    const field = (header >> 2) & 3
    if ((header & 0x53) === 0x02) {
      const fields = this.#dataAddress(header)
      // A coprocessor's value is traced even where others are not; SS is 0 for a value that is left out.
      const hasValue = this.#config.values || field > 0
      return { offset, kind: 'data', ...fields, value: hasValue ? fifo.number(VALUE_BYTES[field]) : undefined }
    }
    if ((header & 0x53) === 0x50) return { offset, kind: 'load-miss', tag: field, ...this.#dataAddress(header) }
    if ((header & 0x13) === 0) {
      return { offset, kind: 'load-miss-data', tag: header >> 5, value: fifo.number(VALUE_BYTES[field]) }
    }
    if (header === 0x6a) return { offset, kind: 'value-not-traced' }
    const { contextBytes } = this.#config
    if (header === 0x6e && contextBytes > 0) return { offset, kind: 'context-id', context: fifo.number(contextBytes) }
    return undefined
  }

  #dataAddress(header: number): DataFields {
    const first = (header & 0x20) !== 0
    if (!first || !this.#config.addresses) return { first }
    const { bits, length, fifth } = this.#fifo.address()
    this.#lastData = withLowBits(this.#lastData, bits | (fifth << 28), 7 * length)
    return { first, address: this.#lastData }
  }

  /** Table 6-9. */
  #branch(offset: number, first: number): (LegacyPacket & Place) | undefined {
    const { bits, length, fifth } = this.#fifo.address(first)
    const isThumb = (fifth & 0xf0) === 0x10
    if (!this.#last || (length === 5 && !isThumb && (fifth & 0xb8) !== 0x08)) return undefined
    const thumb = length === 5 ? isThumb : this.#last.thumb
    const shift = thumb ? 0 : 1
    const low = ((bits & ~1) << shift) | (fifth << (28 + shift))
    this.#last = { address: withLowBits(this.#last.address, low, 7 * length + shift) ?? 0, thumb }
    return { offset, kind: 'branch', ...this.#last, ...(fifth & 0x40 ? { cancel: true } : {}) }
  }

  *#synchronize(at: number): Generator<LegacyPacket> {
    const fifo = this.#fifo
    const offset = this.#window.offset(at)
    const waiting = this.#tfoValue(at)
    if (waiting === undefined) {
      const isCut = !this.#window.has(at + LONGEST_TFO)
      return yield* this.#lose(offset, isCut ? CAPTURE_ENDED : 'a trace FIFO offset is malformed')
    }
    fifo.begin(at, at)
    fifo.settle()
    const expected = fifo.position
    fifo.moveTo(at)
    for (let skipped = 0; skipped < waiting; skipped++) fifo.byte()
    fifo.settle()
    if (fifo.position !== expected)
      yield* this.#lose(offset, 'the trace FIFO offset does not fit the packets before it')

    const header = fifo.byte()
    const { contextBytes } = this.#config
    const context = contextBytes > 0 ? fifo.number(contextBytes) : undefined
    const place = placeOf(fifo.number(4))
    const wasInSync = this.#last !== undefined
    const isValid = (header & 0x1f) === 0
    if (isValid) this.#last = place
    const current = isValid && header & 0x80 ? this.#branch(offset, fifo.byte()) : place
    if (fifo.failure !== undefined || !isValid || !current) {
      if (!wasInSync) this.#last = undefined
      return yield* this.#lose(offset, fifo.failure ?? `the TFO packet that begins with ${hex(header, 2)} is reserved`)
    }
    const reason = REASONS[(header >> 5) & 3]
    if (reason === 'periodic') yield { offset, kind: 'instruction', status: 'IE', passed: true }
    const lsm = header & 0x80 ? place.address : undefined
    yield { offset, kind: 'sync', reason, address: current.address, thumb: current.thumb, context, lsm }
  }

  /** How many bytes of the FIFO come before the TFO packet (Table 6-4). */
  #tfoValue(at: number): number | undefined {
    const window = this.#window
    const { width } = this.#config
    const parts: number[] = []
    for (let next = at; next < at + LONGEST_TFO && parts.length * width < 8 && window.has(next); next++) {
      if (window.is(next, FLAG.TFO_VALUE)) parts.push(window.pins(next))
    }
    if (parts.length * width < 8) return undefined
    const code = width === 4 ? (parts[0] & 15) | (parts[1] << 4) : parts[0]
    return ((code >> 4) & 15) | (((code >> 1) & 3) << 4) | (code & 8 ? 0 : 64)
  }

  *#lose(offset: number, reason: string): Generator<LegacyPacket> {
    this.#ended = reason === CAPTURE_ENDED
    if (this.#last && !this.#ended) yield { offset, kind: 'gap', reason }
    this.#last = undefined
    this.#lastData = undefined
  }
}
