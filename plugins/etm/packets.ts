import type { Packet } from '../../stdlib/index.js'
import { atomsText } from './atoms.js'
import { Etm3Reader } from './etm3-reader.js'
import { exceptionName } from './exceptions.js'
import { ABSENT, ISA_NAMES, type PacketKind, type PacketReader, REASON_NAMES } from './packet-reader.js'
import type { Session } from './session.js'

function place({ known }: PacketReader): object {
  return known.hasAddress ? { address: known.address, isa: ISA_NAMES[known.isa] } : {}
}

function information(reader: PacketReader): object {
  const { exception, cancel, resume, nonSecure, configuration } = reader
  if (!reader.hasInformation) return {}
  return {
    ...(exception > 0 && { exception: exceptionName(exception, configuration.isMProfile), number: exception }),
    ...(cancel && { cancel }),
    ...(resume > 0 && { resume }),
    ...(nonSecure && { nonSecure }),
  }
}

function dataFields(reader: Etm3Reader, kind: PacketKind): object {
  const { known } = reader
  return {
    ...((kind === 'data-placeholder' || kind === 'data-out-of-order') && { tag: reader.tag }),
    ...(reader.givesAddress && known.hasDataAddress && { address: known.dataAddress }),
    ...(reader.givesAddress && known.bigEndianData && { bigEndian: true }),
    ...((kind === 'data' || kind === 'data-out-of-order') && reader.value !== ABSENT && { value: reader.value }),
  }
}

function fieldsOf(reader: PacketReader, kind: PacketKind): object {
  switch (kind) {
    case 'a-sync':
      return reader.skipped > 0 ? { skipped: reader.skipped } : {}
    case 'p-header':
    case 'atom':
      return { atoms: atomsText(reader.atoms) }
    case 'branch':
      return { ...place(reader), ...information(reader) }
    case 'waypoint':
      return place(reader)
    case 'i-sync':
    case 'i-sync-cycle':
      return {
        ...place(reader),
        reason: REASON_NAMES[reader.reason],
        ...(reader.contextId !== ABSENT && { contextId: reader.contextId }),
        ...(reader.nonSecure && { nonSecure: true }),
        ...(reader instanceof Etm3Reader &&
          reader.inProgress !== ABSENT && { dataInstructionAddress: reader.inProgress }),
      }
    case 'context-id':
      return { contextId: reader.contextId }
    case 'vmid':
      return { vmid: reader.value }
    case 'timestamp':
      return { timestamp: reader.timestamp }
    case 'data':
    case 'data-placeholder':
    case 'data-out-of-order':
    case 'value-not-traced':
      return dataFields(reader as Etm3Reader, kind)
    default:
      return {}
  }
}

export function* listPackets(session: Session<PacketReader>): Generator<Packet> {
  const { reader } = session
  const { window } = reader
  for (const loss of session.steps()) {
    if (loss) {
      yield { offset: loss.offset, kind: 'gap', reason: loss.reason }
      continue
    }
    for (let kind = reader.next(); kind; kind = reader.next()) {
      const { offset, cycles } = reader
      if (kind === 'gap') yield { offset, kind, reason: reader.problem }
      else {
        const timed = cycles !== ABSENT && kind !== 'a-sync' && { cycles }
        yield { offset, kind, bytes: window.bytes.slice(reader.start, window.at), ...fieldsOf(reader, kind), ...timed }
      }
    }
  }
}
