import { hex } from '../../stdlib/index.js'
import type { Loss } from '../coresight/index.js'
import { ByteWindow, LONGEST_PACKET } from './byte-window.js'
import type { Configuration } from './configuration.js'
import { numberOfDeprecated } from './exceptions.js'

/** The first two are the flow engine's modes. */
export const ISA = { A32: 0, T32: 1, JAZELLE: 2 } as const
export const ISA_NAMES = ['A32', 'T32', 'Jazelle']
export const REASON = { PERIODIC: 0, ENABLE: 1, OVERFLOW: 2, DEBUG_EXIT: 3 } as const
export const REASON_NAMES = ['periodic', 'enable', 'overflow', 'debug-exit']
/** For a field that a packet does not have, or that is not known yet. */
export const ABSENT = -1

const A_SYNC_LENGTH = 6
/** The low address bits that are always zero, by instruction set. */
const ALIGNMENT = [2, 1, 0]

export type PacketKind =
  | 'gap'
  | 'a-sync'
  | 'i-sync'
  | 'i-sync-cycle'
  | 'p-header'
  | 'atom'
  | 'branch'
  | 'waypoint'
  | 'cycle-count'
  | 'trigger'
  | 'ignore'
  | 'context-id'
  | 'vmid'
  | 'timestamp'
  | 'exception-entry'
  | 'exception-exit'
  | 'data'
  | 'data-placeholder'
  | 'data-out-of-order'
  | 'value-not-traced'
  | 'data-suppressed'
  | 'store-failed'

/** What compressed packets build on. */
class Known {
  /** An I-sync has come, so `address` is whole. */
  hasAddress = false
  address = 0
  isa: number = ISA.A32
  hasDataAddress = false
  dataAddress = 0
  bigEndianData = false
}

/** What ETMv3 and PTM share: finding A-syncs, branch addresses and timestamps. `next` leaves a packet's fields here. */
export abstract class PacketReader {
  readonly window = new ByteWindow()
  known = new Known()
  /** Packets are being read, as opposed to an A-sync being sought. */
  inSync = false
  hasSeenSync = false
  hasSeenAddress = false
  gaps = 0

  /** Where the packet starts in the window, and in the capture. */
  start = 0
  offset = 0
  /** For a gap, its reason. */
  problem = ''
  /** For an A-sync, how many bytes were passed over to find it. */
  skipped = 0
  reason = 0
  cycles = ABSENT
  contextId = ABSENT
  /** A branch has exception information, if only to say that there was none. */
  hasInformation = false
  exception = 0
  cancel = false
  resume = 0
  nonSecure = false
  value = 0
  /** Packed as in `atoms.ts`. */
  atoms = 0

  protected cursor = 0
  readonly #mayRealign: boolean
  /** In sync, the offset of the zero that should start an A-sync. */
  #zerosFrom = ABSENT
  #passed = 0
  /** The timestamp as it was sent, seven bits to a byte. A packet replaces the low ones. */
  readonly #timestampDigits = new Uint8Array(9)

  /** `mayRealign`: the trace came with no frames, so perhaps from a narrow port and not in whole bytes. */
  constructor(
    readonly configuration: Configuration,
    mayRealign: boolean,
  ) {
    this.#mayRealign = mayRealign
  }

  /** Reads what follows the header. */
  protected abstract parse(header: number): PacketKind

  /** Undefined until more bytes have come. */
  next(): PacketKind | undefined {
    const { window } = this
    const { bytes, at, end } = window
    if (at === end) return undefined
    if (this.inSync && bytes[at] === 0) {
      this.inSync = false
      this.#zerosFrom = window.offsets[at]
    }
    if (!this.inSync) return this.#seekSync()

    const before = end - at < LONGEST_PACKET ? Object.assign(new Known(), this.known) : undefined
    this.start = at
    this.offset = window.offsets[at]
    this.cursor = at + 1
    this.cycles = ABSENT
    let kind = this.parse(bytes[at])
    const { cursor } = this
    if (cursor > end) {
      this.known = before as Known
      return undefined
    }
    for (let i = at; i < cursor; i++) {
      if (bytes[i] === 0x80 && window.followsZeros(i)) kind = this.damaged('a packet runs into an A-sync')
    }
    if (kind === 'gap') this.#loseSync()
    else window.at = cursor
    return kind
  }

  /** Bytes were lost below the packets. */
  interrupt(): void {
    this.window.clear()
    this.#loseSync()
  }

  /** At the end of the capture: the packet that it cut short, if any. */
  remainder(): Loss | undefined {
    const { at, end, offsets } = this.window
    return this.inSync && at < end ? { offset: offsets[at], reason: 'the capture ends inside a packet' } : undefined
  }

  get timestamp(): bigint {
    const digits = this.#timestampDigits
    let low = 0
    for (let at = 6; at >= 0; at--) low = 128 * low + digits[at]
    const high = 128 * digits[8] + digits[7]
    let value = high === 0 ? BigInt(low) : (BigInt(high) << 49n) | BigInt(low)
    if (this.configuration.grayTimestamps) for (let shift = 1n; shift < 64n; shift *= 2n) value ^= value >> shift
    return value
  }

  #loseSync(): void {
    this.gaps++
    this.inSync = false
    this.#zerosFrom = ABSENT
    this.known.hasAddress = false
    this.known.hasDataAddress = false
  }

  #seekSync(): PacketKind | undefined {
    const { window } = this
    const { bytes } = window
    for (; window.at < window.end; window.at++, this.#passed++) {
      const { at } = window
      if (bytes[at] === 0) continue
      const ends = bytes[at] === 0x80 && window.followsZeros(at)
      if (this.#zerosFrom !== ABSENT && !(ends && this.#passed >= A_SYNC_LENGTH - 1)) {
        this.offset = this.#zerosFrom
        this.#loseSync()
        return this.damaged(ends ? 'a packet runs into an A-sync' : 'zero bytes do not end as an A-sync does')
      }
      if (!ends && !(this.#mayRealign && window.followsZeros(at) && window.realignAt(at))) continue
      this.start = ++window.at - A_SYNC_LENGTH
      this.offset = window.offsets[this.start]
      this.skipped = Math.max(0, this.#passed + 1 - A_SYNC_LENGTH)
      this.#passed = 0
      this.#zerosFrom = ABSENT
      this.inSync = true
      this.hasSeenSync = true
      return 'a-sync'
    }
    return undefined
  }

  protected damaged(problem: string): 'gap' {
    this.problem = problem
    return 'gap'
  }

  protected reserved(header: number): 'gap' {
    return this.damaged(`${hex(header, 2)} is no packet header with these settings`)
  }

  protected byte(): number {
    return this.window.bytes[this.cursor++]
  }

  protected littleEndian(size: number): number {
    let value = 0
    for (let i = 0; i < size; i++) value |= this.byte() << (8 * i)
    return value >>> 0
  }

  protected readContextId(): void {
    const size = this.configuration.contextIdBytes
    this.contextId = size === 0 ? ABSENT : this.littleEndian(size)
  }

  /** The packets that both protocols have, other than syncs, branches and timestamps. */
  protected parseShared(header: number): PacketKind {
    switch (header) {
      case 0x0c:
        return 'trigger'
      case 0x66:
        return 'ignore'
      case 0x76:
        return 'exception-exit'
      case 0x3c:
        this.value = this.byte()
        return 'vmid'
      case 0x6e:
        this.readContextId()
        return this.contextId === ABSENT ? this.reserved(header) : 'context-id'
      default:
        return this.reserved(header)
    }
  }

  protected parseTimestamp(): PacketKind {
    const isLong = this.configuration.timestampBits === 64
    for (let at = 0, byte = 0x80; byte & 0x80 && at < 9; at++) {
      byte = this.byte()
      const isShortLast = at === 6 && !isLong
      if (isShortLast && byte & 0x80) {
        this.#timestampDigits.fill(0)
        return this.damaged('a timestamp does not end; is ETMCCER right?')
      }
      this.#timestampDigits[at] = byte & (isShortLast ? 0x3f : at === 8 ? 0xff : 0x7f)
    }
    return 'timestamp'
  }

  /** An I-sync's address, whose bit 0 marks T32, and its information byte. */
  protected setFullAddress(address: number, information: number): void {
    const { known } = this
    known.isa = information & 0x10 && !this.configuration.isPtm ? ISA.JAZELLE : address & 1
    known.address = (known.isa === ISA.JAZELLE ? address : address & ~1) >>> 0
    known.hasAddress = true
  }

  protected setInformation(information: number): void {
    this.hasSeenAddress = true
    this.reason = (information >> 5) & 3
    this.nonSecure = (information & 8) !== 0
    if (this.reason !== REASON.PERIODIC) this.known.hasDataAddress = false
  }

  /** A compressed address and any exception bytes (§7.3.5). False if it is malformed. */
  protected parseAddress(first: number, isWaypoint = false): boolean {
    const { known } = this
    let bits = (first >> 1) & 0x3f
    let width = 6
    let deprecatedType = ABSENT
    this.hasInformation = false
    this.exception = 0
    this.cancel = false
    this.resume = 0
    for (let byte = first; byte & 0x80 && width < 32; ) {
      byte = this.byte()
      if (width < 27) {
        const isShort = this.configuration.alternativeBranches && byte < 0x80
        this.hasInformation = isShort && byte >= 0x40 && !isWaypoint
        bits |= (byte & (isShort ? 0x3f : 0x7f)) << width
        width += isShort ? 6 : 7
        continue
      }
      if (byte & 0x80) {
        if (this.configuration.alternativeBranches) return false
        deprecatedType = (byte >> 3) & 7
        this.cancel = (byte & 0x40) !== 0
      } else if ((byte & 0x38) === 0) return false
      this.hasInformation = byte >= 0x40
      known.isa = byte & 0x80 ? ISA.A32 : byte & 0x20 ? ISA.JAZELLE : byte & 0x10 ? ISA.T32 : ISA.A32
      bits |= byte << width
      width = 32
    }
    const alignment = ALIGNMENT[known.isa]
    known.address = ((width === 32 ? 0 : known.address & (-1 << (width + alignment))) | (bits << alignment)) >>> 0
    if (deprecatedType !== ABSENT) this.exception = numberOfDeprecated(deprecatedType, known.address)
    else if (this.hasInformation) this.#parseException()
    return true
  }

  #parseException(): void {
    let byte = this.byte()
    this.nonSecure = (byte & 1) === 1
    this.exception = (byte >> 1) & 15
    this.cancel = (byte & 0x20) !== 0 && !this.configuration.isPtm
    if (!this.configuration.isPtm && this.configuration.minor < 4) return
    for (let more = 0; more < 2 && byte & 0x80; more++) {
      byte = this.byte()
      if (byte & 0x40) this.resume = byte & 15
      else this.exception |= (byte & 0x1f) << 4
    }
  }
}
