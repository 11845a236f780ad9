import { type DecodeInput, hex, type Packet } from '../../stdlib/index.js'
import type { Dialect } from './dialect.js'
import { Meanings } from './meanings.js'
import { Threads } from './threads.js'
import type { MessageLayout } from './wire/format.js'
import { ABSENT, FIELD, type FieldName, type Message, type Value } from './wire/message.js'
import { MessageReader } from './wire/reader.js'

/** The fields that can need 64 bits, or are patterns and not counts. */
// biome-ignore format: a list of short words
const BIG: ReadonlySet<FieldName> = new Set([
  'uaddr', 'faddr', 'hist', 'status', 'id', 'process', 'rdata', 'cdata', 'data', 'ckdata', 'dqdata', 'wphit', 'address',
  'payload', 'tstamp',
])
const LISTS: ReadonlySet<FieldName> = new Set(['cdata', 'ckdata', 'dqdata', 'payload'])
/** So that only a few packets wait at a time. */
const PIECE = 4096

function fieldsOf(message: Message, { fields }: MessageLayout): Record<string, unknown> {
  const found: Record<string, unknown> = {}
  for (const { name, field, repeat } of fields) {
    if (message.values[field] === ABSENT) continue
    const form = (value: Value): Value => (BIG.has(name) ? BigInt(value) : value)
    const isList = repeat !== undefined && (LISTS.has(name) || (name === 'rdata' && message.more.length > 0))
    found[name] = isList ? [message.exact(field), ...message.more].map(form) : form(message.exact(field))
  }
  if (message.values[FIELD.tstamp] !== ABSENT) found.tstamp = BigInt(message.exact(FIELD.tstamp))
  return found
}

/** Each message with its fields as sent, then the `address` and `time` that they come to, and its `meaning`. */
export function* listMessages({ source, image, sourceId }: DecodeInput, dialect: Dialect): Generator<Packet> {
  const meanings = new Meanings(dialect, (address) => (image.isEmpty ? hex(address) : image.describe(address)))
  const threads = new Map<number, Threads>()
  const ready: Packet[] = []
  let inGap = false
  const reader = new MessageReader(dialect.format, {
    message(message) {
      const { offset, tcode, values } = message
      const from = values[FIELD.src]
      inGap = false
      if (sourceId !== undefined && from !== ABSENT && from !== sourceId) return
      if (!threads.has(from)) threads.set(from, new Threads(dialect))
      threads.get(from)?.resolve(message)
      const layout = dialect.format.layouts[tcode]
      ready.push({
        offset,
        kind: layout.kind,
        tcode,
        ...fieldsOf(message, layout),
        ...(message.address !== undefined && { address: BigInt(message.address) }),
        ...(message.time !== ABSENT && { time: message.time }),
        meaning: meanings.of(message),
      })
    },
    damage(offset, reason) {
      for (const each of threads.values()) each.lose()
      // A run of damage is one gap.
      if (!inGap) ready.push({ offset, kind: 'gap', reason })
      inGap = true
    },
  })
  for (const chunk of source.chunks()) {
    for (let at = 0; at < chunk.length; at += PIECE) {
      reader.push(chunk.subarray(at, at + PIECE))
      yield* ready.splice(0)
    }
  }
  reader.finish()
  yield* ready
}
