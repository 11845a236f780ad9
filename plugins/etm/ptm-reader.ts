import { atomTable } from './atoms.js'
import { type PacketKind, PacketReader, REASON } from './packet-reader.js'

const MALFORMED_ADDRESS = 'an address is malformed'

/** The packets of Program Flow Trace 1.0 and 1.1. */
export class PtmReader extends PacketReader {
  readonly #atomTable = atomTable(this.configuration)

  protected parse(header: number): PacketKind {
    if (header & 1) return this.parseAddress(header) ? this.#withCycles('branch') : this.damaged(MALFORMED_ADDRESS)
    if (header & 0x80) {
      this.atoms = this.#atomTable[header]
      if (this.configuration.cycleAccurate) this.#readCycles(header)
      return 'atom'
    }
    switch (header) {
      case 0x08: {
        const address = this.littleEndian(4)
        const information = this.byte()
        this.setFullAddress(address, information)
        this.setInformation(information)
        if (this.reason !== REASON.PERIODIC) this.#withCycles('i-sync')
        this.readContextId()
        return 'i-sync'
      }
      case 0x72:
        return this.parseAddress(this.byte(), true) ? 'waypoint' : this.damaged(MALFORMED_ADDRESS)
      case 0x42:
      case 0x46:
        return this.#withCycles(this.parseTimestamp())
      default:
        return this.parseShared(header)
    }
  }

  #withCycles(kind: PacketKind): PacketKind {
    if (this.configuration.cycleAccurate) this.#readCycles(this.byte())
    return kind
  }

  /** The first byte has four bits of the count, and in bit 6 whether more follow. */
  #readCycles(first: number): void {
    let cycles = (first >> 2) & 15
    for (let shift = 4, more = first & 0x40; more && shift < 32; shift += 7) {
      const byte = this.byte()
      cycles |= (byte & 0x7f) << shift
      more = byte & 0x80
    }
    this.cycles = cycles >>> 0
  }
}
