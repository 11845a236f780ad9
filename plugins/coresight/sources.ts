import { grouped, indented, TrsError, tableLines } from '../../stdlib/index.js'
import type { Snapshot, SnapshotBuffer, SnapshotSource } from './snapshot.js'
import { type Family, guessFamily, type Stream, survey } from './survey.js'
import { idText, isSourceId, TRIGGER_ID } from './trace-ids.js'

/** A line in the list of a capture's sources. */
export interface SourceRow {
  readonly id: number | undefined
  /** Of its first byte. */
  readonly offset: number
  readonly bytes: number
  /** The protocol that reads it. */
  readonly protocol: Family | undefined
  readonly description: string
}

const GUESSES = { itm: 'looks like ITM', etm: 'looks like ETM or PTM', ptm: 'looks like PTM' }

export function rowOfStream(stream: Stream): SourceRow {
  const { id, offset, bytes } = stream
  const protocol = guessFamily(stream)
  const special = id === TRIGGER_ID ? 'triggers' : id === 0 ? 'padding' : 'flushes'
  const description = protocol ? GUESSES[protocol] : isSourceId(id) ? 'of no known kind' : special
  return { id, offset, bytes, protocol, description }
}

export function describeSource({ name, type, core, family }: SnapshotSource): string {
  return `${name}, ${type}${core ? `, of ${core.name} (${core.type})` : ''}${family ? '' : ': not decoded yet'}`
}

function streamsOf({ source, isFramed }: SnapshotBuffer): readonly Stream[] | number {
  if (isFramed) return survey(source.chunks()).streams
  let size = 0
  for (const chunk of source.chunks()) size += chunk.length
  return size
}

/** A row for each of the folder's sources, in their order; then those in its buffers that it does not describe. */
export function rowsOfSnapshot({ sources }: Snapshot): SourceRow[] {
  const buffers = new Set(sources.flatMap(({ buffer }) => buffer ?? []))
  const found = new Map([...buffers].map((buffer) => [buffer, streamsOf(buffer)]))
  const described = sources.map((source): SourceRow => {
    const streams = (source.buffer && found.get(source.buffer)) ?? 0
    const stream =
      typeof streams === 'number' ? { offset: 0, bytes: streams } : streams.find(({ id }) => id === source.id)
    const { offset = 0, bytes = 0 } = stream ?? {}
    return { id: source.id, offset, bytes, protocol: source.family, description: describeSource(source) }
  })
  const others = [...found.values()]
    .flatMap((streams) => (typeof streams === 'number' ? [] : streams))
    .filter(({ id }) => isSourceId(id) && !sources.some((source) => source.id === id))
  const undescribed = { protocol: undefined, description: 'not described in the folder' }
  return [...described, ...others.map((stream) => ({ ...rowOfStream(stream), ...undescribed }))]
}

export function sourceTable(rows: readonly SourceRow[]): string[] {
  const cells = rows.map(({ id, bytes, description }) => [
    id === undefined ? '?' : idText(id),
    grouped(bytes),
    description,
  ])
  return tableLines(cells, ['ID', 'bytes', 'source'])
}

/** Says what is wrong, lists the sources, and says what to type. */
export function chooseSourceError(problem: string, rows: readonly SourceRow[], family?: Family): TrsError {
  const usable = rows.filter(({ id, bytes, protocol }) => id !== undefined && bytes > 0 && protocol)
  const { id } = usable.find(({ protocol }) => protocol === family) ?? usable[0] ?? {}
  const advice =
    id === undefined ? [] : [`Choose one with --source ${idText(id)}, or { source: ${idText(id)} } in a script.`]
  return new TrsError([problem, ...(rows.length > 0 ? indented(sourceTable(rows)) : []), ...advice].join('\n'))
}
