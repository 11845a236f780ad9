// What a few bytes tell, with no program to follow.
import { memorySource, type Settings } from '../../stdlib/index.js'
import { CONTENT, FrameReader, RECORD_BYTES } from './packets/frames.js'
import { KIND } from './packets/instruction.js'
import { InstructionReader } from './packets/instruction-reader.js'
import { parametersOf } from './parameters.js'

const FRAMES = 16

/** Whether the bytes are frames of one flow: a support packet, a sync, and then any. */
function opensTrace(head: Uint8Array, settings: Settings): boolean {
  const parameters = parametersOf(settings)
  const frames = new FrameReader(memorySource('', head), parameters)
  const reader = new InstructionReader(parameters)
  const kinds: number[] = []
  const flows = new Set<number>()
  const chains = frames.chainsFrom(0, FRAMES, () => {
    if (frames.content !== CONTENT.instruction) return true
    // The widths are not known, so only the kind can be trusted.
    reader.read(frames)
    kinds.push(reader.packet.kind)
    return flows.add(frames.flow).size === 1
  })
  return chains && kinds[0] === KIND.support && kinds[1] >= KIND.sync
}

/** The settings that the file's framing calls for; undefined if it does not look like E-Trace. */
export function sniff(head: Uint8Array): Settings | undefined {
  const isRecord = head.length >= RECORD_BYTES && head[0] === 0 && head[RECORD_BYTES - 1] !== 0
  const candidates = [...(isRecord ? [{ dialect: 'cva6' }] : []), {}, { framing: 'encapsulation' }]
  return candidates.find((settings) => opensTrace(head, settings))
}

/** Whether decoding can begin at this framed packet. */
export function isSyncPacket(bytes: Uint8Array, settings: Settings): boolean {
  const parameters = parametersOf(settings)
  const frames = new FrameReader(memorySource('', bytes), parameters)
  const reader = new InstructionReader(parameters)
  if (!frames.next() || frames.content !== CONTENT.instruction || reader.read(frames)) return false
  return reader.packet.kind === KIND.sync || (reader.packet.kind === KIND.trap && reader.packet.thaddr)
}
