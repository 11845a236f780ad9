import { type DecodeInput, getField, type Options, type Packet, TrsError } from '../../stdlib/index.js'
import { readLayout, signalsOf, type TracedSignal } from './layout.js'
import { FRAME_UNIT } from './packet-format.js'
import { readPackets } from './reader.js'
import { DST_REGISTERS, FRAMING, IMPLEMENTATION } from './registers.js'

export const SETTINGS: Options = {
  signals: { type: 'string', summary: "Names for bits of the bus, as in 'valid=0 state=7:4'." },
  layout: { type: 'path', summary: 'A file that names them: a width and a name on each line, from bit 0 up.' },
  timescale: { type: 'string', summary: "The length of a clock in a VCD file; '1 ns' by default." },
  CDbgDebugTraceCfg: { type: 'count', summary: 'The register. Needed only if the filler is not a null packet.' },
  Trdstimpl: { type: 'count', summary: 'The register, for the frame length that goes with such a filler.' },
  Trdstcontrol: { type: 'count', summary: 'The register. Packets describe themselves, so it is only kept.' },
  Trdstinstfeatures: { type: 'count', summary: 'The register. It is only kept; --source picks a source.' },
}

export function* packetsOf({ source, settings, sourceId }: DecodeInput): Generator<Packet> {
  if (sourceId !== undefined && sourceId > 15) throw new TrsError(`A DST source ID is 0 to 15, not ${sourceId}.`)
  const register = (name: 'Trdstimpl' | 'CDbgDebugTraceCfg'): number =>
    Number(settings[name] ?? DST_REGISTERS[name].reset)
  const packets = readPackets(source.chunks(), {
    fillByte: getField(register('CDbgDebugTraceCfg'), FRAMING.TraceFrameFillByte),
    frameLength: FRAME_UNIT * Math.max(1, getField(register('Trdstimpl'), IMPLEMENTATION.FrameLength)),
  })
  for (const packet of packets) if (sourceId === undefined || (packet.src ?? sourceId) === sourceId) yield packet
}

/** One source's part of a capture. */
export interface SourceTrace {
  readonly source: number
  readonly signals: readonly TracedSignal[]
  readonly packets: Iterable<Packet>
}

/** The source that was asked for, or else the first in the capture, with a warning if there are others. */
export function oneSource(input: DecodeInput, all: Iterable<Packet>): SourceTrace {
  const layout = readLayout(String(input.settings.signals ?? ''))
  const rest = all[Symbol.iterator]()
  let next = rest.next()
  let gap: Packet | undefined
  for (; !next.done && next.value.src === undefined; next = rest.next()) gap = next.value
  const source = input.sourceId ?? Number(next.value?.src ?? 0)
  function* packets(): Generator<Packet> {
    let warned = false
    if (gap) yield gap
    try {
      for (; !next.done; next = rest.next()) {
        const { src = source, kind } = next.value
        if (src === source) yield next.value
        else if (!warned && kind === 'data') {
          input.warn(`This is source ${source}. The capture also holds source ${src}: pick it with --source.`)
          warned = true
        }
      }
    } finally {
      rest.return?.()
    }
  }
  return { source, signals: signalsOf(layout, source), packets: packets() }
}
