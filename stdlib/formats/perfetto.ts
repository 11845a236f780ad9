import { playTimeline } from '../analysis/timeline.js'
import { encodeUtf8 } from '../core/text.js'
import type { Format } from './format.js'

// Field numbers of Perfetto's Trace, TracePacket, TrackDescriptor and TrackEvent messages.
const TRACE = { packet: 1 }
const PACKET = { timestamp: 8, sequence: 10, event: 11, track: 60 }
const TRACK = { uuid: 1, name: 2 }
const EVENT = { type: 9, track: 11, name: 23 }
const [BEGIN, END, INSTANT] = [1, 2, 3]
const [CALLS, EVENTS] = [1, 2]
const FLUSH_AT = 1 << 16

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))]
}

const number = (field: number, value: number): number[] => [...varint(8 * field), ...varint(Math.round(value))]
const nested = (field: number, bytes: readonly number[]): number[] => [
  ...varint(8 * field + 2),
  ...varint(bytes.length),
  ...bytes,
]
const text = (field: number, value: string): number[] => nested(field, [...encodeUtf8(value.slice(0, 1024))])

/** One clock, or one instruction where there is no time, is shown as a nanosecond. */
export const PERFETTO: Format = {
  name: 'perfetto',
  summary: 'every call and event on a timeline, for Perfetto',
  extensions: ['pftrace', 'perfetto-trace'],
  write(source, out) {
    const flow = source.flow()
    const pending: number[] = []
    const flush = (): void => out.bytes(Uint8Array.from(pending.splice(0)))
    const packet = (head: readonly number[], body: readonly number[]): void => {
      if (
        pending.push(...varint(8 * TRACE.packet + 2), ...varint(head.length + body.length), ...head, ...body) > FLUSH_AT
      )
        flush()
    }
    const body = (type: number, track: number, name?: string): number[] => [
      ...number(PACKET.sequence, 1),
      ...nested(PACKET.event, [
        ...number(EVENT.type, type),
        ...number(EVENT.track, track),
        ...(name === undefined ? [] : text(EVENT.name, name)),
      ]),
    ]
    for (const [uuid, name] of [
      [CALLS, flow.code.image.name],
      [EVENTS, 'events'],
    ] as const) {
      packet([], nested(PACKET.track, [...number(TRACK.uuid, uuid), ...text(TRACK.name, name)]))
    }
    const begins = new Map<string, number[]>()
    const end = body(END, CALLS)
    playTimeline(flow, {
      open(name, time) {
        if (!begins.has(name)) begins.set(name, body(BEGIN, CALLS, name))
        packet(number(PACKET.timestamp, time), begins.get(name) as number[])
      },
      close: (_name, time) => packet(number(PACKET.timestamp, time), end),
      event: (event, time) =>
        packet(number(PACKET.timestamp, time), body(INSTANT, EVENTS, `${event.kind}: ${event.text}`)),
    })
    flush()
  },
}
