import { type DecodeInput, type Format, memorySource, type Packet, type Protocol } from '../../stdlib/index.js'
import { openArmCapture } from './open.js'
import { isSnapshot, Snapshot } from './snapshot.js'
import { CARRIER_SETTINGS, FRAMINGS, SourceStream } from './source-stream.js'
import { rowOfStream, rowsOfSnapshot, type SourceRow, sourceTable } from './sources.js'
import { survey } from './survey.js'
import { wireOf } from './swo.js'

function* sourcePackets({ source, settings }: DecodeInput): Generator<Packet> {
  const found = settings.sources ? undefined : survey(wireOf(source, settings), settings)
  for (const row of found?.streams.map(rowOfStream) ?? (settings.sources as SourceRow[]))
    yield { kind: 'source', ...row }
  for (const loss of found?.losses ?? []) yield { kind: 'gap', ...loss }
}

const LIST: Format = {
  name: 'list',
  summary: 'a table of the trace sources',
  write(source, out) {
    const rows = [...source.packets()].filter(({ kind }) => kind === 'source')
    for (const line of sourceTable(rows as unknown as SourceRow[])) out.line(line)
  },
}

const RAW: Format = {
  name: 'raw',
  summary: "one source's bytes without their frames; with --framing none, the bytes that SWO carried",
  write({ input }, out) {
    const stream = new SourceStream(
      { ...input, framing: input.framing ?? 'coresight' },
      { family: 'etm', fitsUnframed: () => false },
    )
    for (const { bytes, length, loss } of stream.pieces()) {
      if (length > 0) out.bytes(bytes.subarray(0, length))
      if (loss) input.warn(`Gap at byte ${loss.offset}: ${loss.reason}`)
    }
  },
}

/** The layer below the trace protocols: which sources a capture holds, and each one's bytes. */
export const CORESIGHT_PROTOCOL: Protocol = {
  name: 'coresight',
  summary: 'The trace sources in CoreSight formatter frames or an Arm snapshot folder',
  unit: 'byte',
  settings: CARRIER_SETTINGS,
  framings: FRAMINGS,
  formats: [LIST, RAW],
  open(file, settings) {
    if (file.source || !isSnapshot(file.host, file.path)) return openArmCapture(file, settings, 'etm')
    const snapshot = new Snapshot(file.host, file.path)
    const { buffer } = snapshot.sources.find(({ id }) => id === file.sourceId) ?? snapshot.sources[0]
    return {
      source: buffer?.source ?? memorySource(file.path),
      framing: buffer?.isFramed ? 'coresight' : 'none',
      settings: { sources: rowsOfSnapshot(snapshot) },
    }
  },
  packets: sourcePackets,
}
