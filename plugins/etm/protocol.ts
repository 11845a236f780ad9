import type { DecodeInput, Flow, Protocol } from '../../stdlib/index.js'
import { ArmInstructionSet } from '../arm/index.js'
import { CARRIER_SETTINGS, FRAMINGS, openArmCapture, recognizeArmCapture } from '../coresight/index.js'
import {
  decodeLegacy,
  hasLegacyPins,
  isLegacyEtm,
  LEGACY_FORMATS,
  LEGACY_SETTINGS,
  legacyPackets,
  openLegacyPins,
} from '../etm-legacy/index.js'
import { configurationOf, ETM_SETTINGS } from './configuration.js'
import { Etm3Follower } from './etm3-follower.js'
import { Etm3Reader } from './etm3-reader.js'
import type { PacketReader } from './packet-reader.js'
import { listPackets } from './packets.js'
import { PtmFollower } from './ptm-follower.js'
import { PtmReader } from './ptm-reader.js'
import { Session } from './session.js'

type Family = 'etm' | 'ptm'

function follow(session: Session<PacketReader>, follower: Etm3Follower | PtmFollower, input: DecodeInput): void {
  for (const loss of session.steps()) {
    if (loss) follower.lose(loss)
    else follower.follow()
  }
  follower.finish()
  if (!session.reader.hasSeenAddress) {
    input.warn(
      `${session.stream.name} has an A-sync but no I-sync, so no address to start from. Was TraceEnable ever on?`,
    )
  }
}

function decode(input: DecodeInput, flow: Flow, family: Family): void {
  const configuration = configurationOf(input.settings, family, input.warn)
  if (configuration.isPtm) {
    const session = new Session(input, configuration, PtmReader)
    follow(session, new PtmFollower(session.reader, flow), input)
  } else {
    const session = new Session(input, configuration, Etm3Reader)
    follow(session, new Etm3Follower(session.reader, flow), input)
  }
}

/** ETMIDR, where it is given, decides between the two. */
function traceProtocol(family: Family, summary: string): Protocol {
  return {
    name: family,
    summary,
    unit: 'byte',
    settings: { ...ETM_SETTINGS, ...CARRIER_SETTINGS },
    framings: FRAMINGS,
    recognizes: (file) => recognizeArmCapture(file) === family,
    open: (file, settings) => openArmCapture(file, settings, family),
    packets(input) {
      const configuration = configurationOf(input.settings, family, input.warn)
      return listPackets(new Session<PacketReader>(input, configuration, configuration.isPtm ? PtmReader : Etm3Reader))
    },
    instructionSet: (image, { bigEndianCode }) => new ArmInstructionSet(image, bigEndianCode as boolean | undefined),
    decode: (input, flow) => decode(input, flow, family),
  }
}

export const PTM_PROTOCOL = traceProtocol('ptm', 'Arm Program Flow Trace from a PTM, versions 1.0 and 1.1')

const VERSION_3 = traceProtocol('etm', 'Arm ETM trace, versions 1 to 3.5, with data trace')

/** Versions 1 and 2 have another kind of port, and a decoder of their own. */
export const ETM_PROTOCOL: Protocol = {
  ...VERSION_3,
  settings: { ...VERSION_3.settings, ...LEGACY_SETTINGS },
  formats: LEGACY_FORMATS,
  recognizes: (file) => hasLegacyPins(file) || recognizeArmCapture(file) === 'etm',
  open: (file, settings) => openLegacyPins(file, settings) ?? openArmCapture(file, settings, 'etm'),
  packets: (input) => (isLegacyEtm(input.settings) ? legacyPackets(input) : VERSION_3.packets(input)),
  decode: (input, flow) => (isLegacyEtm(input.settings) ? decodeLegacy(input, flow) : decode(input, flow, 'etm')),
}
