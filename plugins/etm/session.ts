import { type DecodeInput, TrsError } from '../../stdlib/index.js'
import { type Loss, SourceStream, unframed } from '../coresight/index.js'
import type { Configuration } from './configuration.js'
import type { PacketReader } from './packet-reader.js'

type ReaderClass<Reader> = new (configuration: Configuration, mayRealign: boolean) => Reader

/** Frames break up a source's bytes, so read as they are they soon stop making sense. */
function readsCleanly(reader: PacketReader, head: Uint8Array): boolean {
  let syncs = 0
  for (const piece of unframed([head])) {
    reader.window.append(piece)
    for (let kind = reader.next(); kind; kind = reader.next()) {
      if (kind === 'gap') return false
      if (kind === 'i-sync' || kind === 'i-sync-cycle') syncs++
    }
  }
  return syncs > 0
}

function noSyncError(stream: SourceStream): TrsError {
  const advice = stream.missesFrames
    ? 'It seems to be in formatter frames: give --framing coresight and --source ID.'
    : 'If it is ETM or PTM trace, capture more of it, or lower the sync period in ETMSYNCFR. ' +
      (stream.id === undefined ? 'If the formatter was on, give --framing coresight.' : 'If not, check --source.')
  return new TrsError(
    `${stream.name} has no A-sync (00 00 00 00 00 80), so there is no place to start decoding. ${advice}`,
  )
}

/** One pass over one source: its bytes, fed to a packet reader. */
export class Session<Reader extends PacketReader> {
  readonly reader: Reader
  readonly stream: SourceStream

  constructor(input: DecodeInput, configuration: Configuration, Reader: ReaderClass<Reader>) {
    const fitsUnframed = (head: Uint8Array): boolean => readsCleanly(new Reader(configuration, true), head)
    this.stream = new SourceStream(input, { family: 'etm', fitsUnframed })
    this.reader = new Reader(configuration, this.stream.id === undefined)
  }

  /** Yields nothing when the reader has new bytes, which must be read before the next step, or else a loss. */
  *steps(): Generator<Loss | undefined> {
    const { reader, stream } = this
    for (const piece of stream.pieces()) {
      if (piece.length > 0) {
        const gaps = reader.gaps
        reader.window.append(piece)
        yield undefined
        if (reader.gaps > gaps) stream.doubt.raised = true
      }
      if (!piece.loss) continue
      reader.interrupt()
      yield piece.loss
    }
    if (!reader.hasSeenSync) throw noSyncError(stream)
    const remainder = reader.remainder()
    if (remainder) yield remainder
  }
}
