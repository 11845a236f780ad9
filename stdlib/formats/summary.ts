import { packetJson } from '../decode/packets.js'
import type { Format } from './format.js'

export const PACKETS: Format = {
  name: 'packets',
  summary: 'JSON Lines: offset, kind, then the fields; 64-bit values as hex strings',
  write(source, out) {
    for (const packet of source.packets()) out.line(packetJson(packet))
  },
}

export const STATS: Format = {
  name: 'stats',
  summary: 'one JSON object: instructions, gaps, bytes and the seconds spent decoding',
  write(source, out) {
    const counts: { instructions: number; gaps: number; packets?: number } = { instructions: 0, gaps: 0 }
    const flow = source.hasFlow ? source.flow() : undefined
    const start = source.host.now()
    if (flow) {
      const { blocks } = flow.code
      flow.play({
        runs({ length, ids, instructions }) {
          let count = instructions ?? 0
          if (instructions === undefined) for (let i = 0; i < length; i++) count += blocks[ids[i]].count
          counts.instructions += count
        },
        event({ kind }) {
          if (kind === 'gap') counts.gaps++
        },
      })
    } else {
      if (source.protocol.decode) source.host.warn('No image was given, so packets are counted but not instructions.')
      counts.packets = 0
      for (const { kind } of source.packets()) counts[kind === 'gap' ? 'gaps' : 'packets']++
    }
    const seconds = Math.round((source.host.now() - start) * 1000) / 1e6
    out.line(JSON.stringify({ ...counts, bytes: source.bytesRead(), seconds }))
  },
}
