// ETMv1: chapter 5 of the ETM Architecture Specification.
import type { Transfer } from '../../arm/index.js'
import type { LegacyConfig } from '../config.js'
import { REASONS, V1, V1_PERIODIC } from '../port.js'
import { type AddressBytes, CAPTURE_ENDED, FifoReader } from './fifo-reader.js'
import { type LegacyPacket, placeOf, UNKNOWN_PINS, withLowBits } from './packets.js'
import { type CycleWindow, FLAG, FURTHEST } from './window.js'

const NAMES = Object.keys(V1)
const OFFSET_CYCLES = 2
const OFFSET_TOO_LARGE = 15
const JAZELLE = 0x80

const expand = (previous: number | undefined, { bits, length, fifth }: AddressBytes): number | undefined =>
  withLowBits(previous, bits | (fifth << 28), 7 * length)

/** Data packets have no header, so `transfers` must tell what the last instruction moved, if that is known. */
export class V1Reader {
  readonly #window: CycleWindow
  readonly #config: LegacyConfig
  readonly #transfers: () => readonly Transfer[] | undefined
  readonly #fifo: FifoReader
  /** Whether the FIFO reader stands at the next instruction's packets. */
  #aligned = false
  #lastBranch: number | undefined
  #lastData: number | undefined
  #ended = false

  constructor(window: CycleWindow, config: LegacyConfig, transfers: () => readonly Transfer[] | undefined) {
    this.#window = window
    this.#config = config
    this.#transfers = transfers
    this.#fifo = new FifoReader(window, config.width)
  }

  *packets(): Generator<LegacyPacket> {
    const window = this.#window
    let previous = -1
    let offsetCycles = 0
    for (let at = 0; !this.#ended && window.has(at); at++) {
      const [status, offset] = [window.status(at), window.offset(at)]
      if (window.is(at, FLAG.TRIGGER)) yield { offset, kind: 'trigger' }
      if (window.is(at, FLAG.UNKNOWN)) {
        offsetCycles = 0
        yield* this.#lose(offset, UNKNOWN_PINS)
      } else if (offsetCycles > 0 && status < V1.BE) {
        offsetCycles--
        previous = at
      } else if (status !== V1.WT) {
        // Packets start after the previous instruction's status, and as soon as the FIFO lets them (§5.3).
        this.#fifo.begin(at, previous + 1)
        previous = at
        offsetCycles = status >= V1.BE ? OFFSET_CYCLES : 0
        if (status !== V1.BE) yield { offset, kind: 'instruction', status: NAMES[status], passed: status !== V1.IN }
        if (status === V1.ID || status === V1.BD) yield* this.#data(offset)
        if (status >= V1.BE) yield* this.#branch(at)
      }
    }
  }

  *#data(offset: number): Generator<LegacyPacket> {
    const { values, addresses, coprocessor } = this.#config
    const fifo = this.#fifo
    const transfers = this.#transfers()
    if (transfers?.length === 0) return yield* this.#lose(offset, 'data is traced for an instruction that moves none')
    if (!this.#aligned || (!transfers && (values || coprocessor))) {
      this.#aligned = false
      this.#lastData = undefined
      return
    }
    if (!values && !addresses && !transfers?.[0].coprocessor) {
      return yield* this.#lose(offset, 'data is traced, but ETMCR says that it is not')
    }
    const { syncs } = fifo
    const hasAddress = addresses && !transfers?.[0].coprocessor
    if (hasAddress) this.#lastData = expand(this.#lastData, fifo.address())
    const hasValues = values || transfers?.[0].coprocessor
    const found = hasValues && transfers ? transfers.map(({ size }) => fifo.number(size)) : [undefined]
    const failure = fifo.failure ?? (fifo.syncs > syncs ? 'data packets are cut short by an address' : undefined)
    if (failure !== undefined) return yield* this.#lose(offset, failure)
    for (const [index, value] of found.entries()) {
      const address = hasAddress && index === 0 ? this.#lastData : undefined
      yield { offset, kind: 'data', first: index === 0, address, value }
    }
  }

  *#branch(at: number): Generator<LegacyPacket> {
    const [window, fifo] = [this.#window, this.#fifo]
    const offset = window.offset(at)
    const announced = this.#announcedAddress(at)
    if (this.#aligned) {
      fifo.alignToClock()
      fifo.settle()
      const fits = announced === undefined ? window.is(fifo.cycle, FLAG.SYNC) : announced === fifo.cycle
      const failure = fifo.failure ?? (fits ? undefined : 'a branch address is not where TRACESYNC puts it')
      if (failure !== undefined) yield* this.#lose(offset, failure)
    }
    if (this.#ended) return
    if (!this.#aligned && announced === undefined) {
      this.#lastBranch = undefined
      yield { offset, kind: 'branch' }
      return
    }
    if (announced !== undefined) fifo.moveTo(announced)
    this.#aligned = true

    const { syncs } = fifo
    const bytes = fifo.address()
    const code = (bytes.fifth >> 4) & 7
    const context = code !== 0 && this.#config.contextBytes > 0 ? fifo.number(this.#config.contextBytes) : undefined
    const isBroken = code > V1_PERIODIC || fifo.syncs > syncs + 1
    const failure = fifo.failure ?? (isBroken ? 'a branch address is malformed' : undefined)
    if (failure !== undefined) return yield* this.#lose(offset, failure)
    this.#lastBranch = bytes.fifth & JAZELLE ? undefined : expand(this.#lastBranch, bytes)
    const place = this.#lastBranch === undefined ? undefined : placeOf(this.#lastBranch)
    if (place && code !== 0 && code !== V1_PERIODIC) {
      yield { offset, kind: 'sync', reason: REASONS[code], ...place, context }
      return
    }
    if (window.status(at) === V1.BE) yield { offset, kind: 'instruction', status: 'BE', passed: true }
    yield { offset, kind: 'branch', ...place, context }
  }

  /** The clock at which the address packet offset says that the address of the branch at `at` begins (§5.6.1). */
  #announcedAddress(at: number): number | undefined {
    const window = this.#window
    const parts = [at + 1, at + 2].map((next) =>
      window.has(next) && !window.is(next, FLAG.UNKNOWN) ? window.status(next) : V1.BE,
    )
    let skip = parts[0] | (parts[1] << 2)
    if (parts.some((part) => part >= V1.BE) || skip === OFFSET_TOO_LARGE) return undefined
    for (let next = at; next < at + FURTHEST && window.has(next) && !window.is(next, FLAG.UNKNOWN); next++) {
      if (window.is(next, FLAG.SYNC) && skip-- === 0) return next
    }
    return undefined
  }

  *#lose(offset: number, reason: string): Generator<LegacyPacket> {
    this.#ended = reason === CAPTURE_ENDED
    if (this.#lastBranch !== undefined && !this.#ended) yield { offset, kind: 'gap', reason }
    this.#aligned = false
    this.#lastBranch = undefined
    this.#lastData = undefined
  }
}
