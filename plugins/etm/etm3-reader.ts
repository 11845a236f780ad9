import { atomTable, NOT_ATOMS } from './atoms.js'
import { ABSENT, type PacketKind, PacketReader } from './packet-reader.js'

const VALUE_BYTES = [0, 1, 2, 4]
const MALFORMED_ADDRESS = 'a branch address is malformed; is ETMIDR right?'

/** The packets of ETMv3.0 to 3.5 (ETM Architecture Specification, chapter 7). */
export class Etm3Reader extends PacketReader {
  readonly atomTable = atomTable(this.configuration)
  /** For an I-sync, the load or store that is in progress. */
  inProgress = ABSENT
  inProgressIsa = 0
  /** A data packet gives an address, which is `known.dataAddress`. */
  givesAddress = false
  /** Of an out-of-order transfer. */
  tag = 0

  protected parse(header: number): PacketKind {
    if (header & 1) return this.parseAddress(header) ? 'branch' : this.damaged(MALFORMED_ADDRESS)
    if (header & 0x80) {
      this.atoms = this.atomTable[header]
      return this.atoms === NOT_ATOMS ? this.reserved(header) : 'p-header'
    }
    switch (header) {
      case 0x04:
        this.#readCycles()
        return this.configuration.cycleAccurate ? 'cycle-count' : this.reserved(header)
      case 0x08:
        return this.#parseSync('i-sync')
      case 0x70:
        this.#readCycles()
        return this.configuration.cycleAccurate ? this.#parseSync('i-sync-cycle') : this.reserved(header)
      case 0x42:
      case 0x46:
        return this.configuration.hasTimestamps ? this.parseTimestamp() : this.reserved(header)
      case 0x7e:
        return 'exception-entry'
      default:
        return (this.configuration.tracesData ? this.#parseData(header) : undefined) ?? this.parseShared(header)
    }
  }

  #readCycles(): void {
    let cycles = 0
    for (let shift = 0, byte = 0x80; byte & 0x80 && shift < 35; shift += 7) {
      byte = this.byte()
      cycles |= (byte & 0x7f) << shift
    }
    this.cycles = cycles >>> 0
  }

  #parseSync(kind: PacketKind): PacketKind {
    this.readContextId()
    const information = this.byte()
    this.setInformation(information)
    this.inProgress = ABSENT
    if (this.configuration.dataOnly) return kind
    this.setFullAddress(this.littleEndian(4), information)
    if (information < 0x80) return kind
    this.inProgress = this.known.address
    this.inProgressIsa = this.known.isa
    return this.parseAddress(this.byte()) ? kind : this.damaged(MALFORMED_ADDRESS)
  }

  #parseData(header: number): PacketKind | undefined {
    const field = (header >> 2) & 3
    this.givesAddress = false
    if (header === 0x50) return 'store-failed'
    if (header === 0x62) return 'data-suppressed'
    if ((header & 0xd3) === 0x02) {
      this.#readDataAddress(header & 0x20)
      this.#readValue(field)
      return 'data'
    }
    if ((header & 0x93) === 0 && header & 0x60) {
      this.tag = header >> 5
      this.#readValue(field)
      return 'data-out-of-order'
    }
    if ((header & 0xd3) === 0x50) {
      this.tag = field
      this.#readDataAddress(header & 0x20)
      return 'data-placeholder'
    }
    if ((header & 0xef) !== 0x6a) return undefined
    this.#readDataAddress(header & 0x10)
    return 'value-not-traced'
  }

  #readValue(size: number): void {
    this.value = size === 0 && !this.configuration.dataValues ? ABSENT : this.littleEndian(VALUE_BYTES[size])
  }

  #readDataAddress(isExpected: number): void {
    if (!isExpected || !this.configuration.dataAddresses) return
    const { known } = this
    let [bits, width, byte] = [0, 0, 0x80]
    for (; byte & 0x80 && width < 35; width += 7) {
      byte = this.byte()
      bits |= (byte & 0x7f) << width
    }
    const isWhole = width === 35
    if (isWhole) known.bigEndianData = (byte & 0x10) !== 0
    known.hasDataAddress ||= isWhole
    known.dataAddress = ((isWhole ? 0 : known.dataAddress & (-1 << width)) | bits) >>> 0
    this.givesAddress = true
  }
}
