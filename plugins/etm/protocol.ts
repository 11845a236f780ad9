import type { DecodeInput, Flow, Protocol } from '../../stdlib/index.js'
import { ArmInstructionSet } from '../arm/index.js'
import { FRAMINGS, openArmCapture, recognizeArmCapture, SWO_SETTINGS } from '../coresight/index.js'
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
export function traceProtocol(family: Family, summary: string): Protocol {
  return {
    name: family,
    summary,
    unit: 'byte',
    settings: { ...ETM_SETTINGS, ...SWO_SETTINGS },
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
