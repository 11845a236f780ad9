import { CodeMap, type DecodeInput, Flow, type Packet } from '../../../stdlib/index.js'
import { ArmInstructionSet } from '../../arm/index.js'
import { legacyConfig } from '../config.js'
import { Follower } from './follower.js'
import type { LegacyPacket } from './packets.js'
import { V1Reader } from './v1-reader.js'
import { V2Reader } from './v2-reader.js'
import { CycleWindow } from './window.js'

/** The follower has taken each packet before the next is read, as ETMv1's data packets need. */
function* follow(input: DecodeInput, flow: Flow): Generator<LegacyPacket> {
  const config = legacyConfig(input.settings)
  const follower = new Follower(flow, config)
  const window = new CycleWindow(input.source.chunks(), config)
  const reader =
    config.version === 1 ? new V1Reader(window, config, () => follower.transfers) : new V2Reader(window, config)
  try {
    for (const packet of reader.packets()) {
      follower.take(packet)
      yield packet
    }
  } finally {
    window.close()
  }
  follower.finish()
  if (follower.hasSynchronized || input.source.size === 0) return
  const sync = config.version === 1 ? 'full branch address' : 'trace FIFO offset'
  input.warn(
    `${input.source.name} has no ETMv${config.version} ${sync}, so decoding could not begin. Check ETMIDR and the ` +
      `port size in ETMCR (${config.width} pins), and capture more than 1,024 clocks of trace.`,
  )
}

export function decodeLegacy(input: DecodeInput, flow: Flow): void {
  const packets = follow(input, flow)
  while (!packets.next().done);
}

export function* legacyPackets(input: DecodeInput): Generator<Packet> {
  const { image, settings } = input
  const code = new CodeMap(image, new ArmInstructionSet(image, settings.bigEndianCode as boolean | undefined))
  for (const packet of follow(input, new Flow(code, { runs() {}, event() {} }))) {
    yield Object.fromEntries(Object.entries(packet).filter(([, value]) => value !== undefined)) as unknown as Packet
  }
}
