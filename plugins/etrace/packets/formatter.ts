import type { DecodeInput } from '../../../stdlib/index.js'
import { SourceStream } from '../../coresight/index.js'
import type { Break, Transport } from './frames.js'

/** Trace that went over an ATB into CoreSight formatter frames: `--source` is the ATID. Offsets count its bytes. */
export function withoutFormatter(input: DecodeInput): DecodeInput {
  const breaks: Break[] = []
  function* chunks(): Generator<Uint8Array> {
    let offset = 0
    for (const { bytes, length, loss } of new SourceStream(input, {
      family: 'etm',
      fitsUnframed: () => false,
    }).pieces()) {
      offset += length
      if (loss) breaks.push({ offset, reason: loss.reason })
      yield bytes.slice(0, length)
    }
  }
  const source: Transport = { name: input.source.name, live: input.source.live, breaks, chunks }
  return { ...input, source, framing: undefined, sourceId: undefined }
}
