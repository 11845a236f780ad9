// What lies beside the pins, as packets, as words and as events of the flow.
import { type FlowEvent, hex, type Image, type Packet } from '../../../stdlib/index.js'
import { WATCHPOINTS } from '../debug/comparators.js'
import type { BusRecord } from '../trace/frames.js'
import { ATTRIBUTE, kindOf, RECORD, sizeOf } from '../trace/pins.js'

const PACKET_KINDS = ['address', 'fetch', 'watchpoint', 'data', 'acknowledge', 'bus-error', 'retry', 'bus-busy']

export function watchpointNames(raised: number): string {
  return WATCHPOINTS.filter((_, bit) => raised & (1 << bit)).join(' ')
}

export const isShowCycle = ({ kind }: BusRecord): boolean => !(kind & ATTRIBUTE.TS)

/** Whether it is the address phase of a cycle. */
export const startsCycle = (record: BusRecord): boolean =>
  kindOf(record) <= RECORD.DATA && kindOf(record) !== RECORD.WATCHPOINT

/** A recording without the data pins gives its data cycles the size of a burst, which no load or store has. */
export const knowsData = (record: BusRecord): boolean => kindOf(record) !== RECORD.DATA || sizeOf(record) <= 4

export function hasData(record: BusRecord): boolean {
  return (
    kindOf(record) === RECORD.ACKNOWLEDGE ||
    (kindOf(record) === RECORD.DATA && isShowCycle(record) && knowsData(record))
  )
}

const direction = (record: BusRecord): string =>
  !knowsData(record) ? 'access' : record.kind & ATTRIBUTE.WRITE ? 'write' : 'read'

export function recordPacket(record: BusRecord): Packet {
  const { clock: offset, address, data } = record
  const kind = PACKET_KINDS[kindOf(record)]
  if (kind === 'watchpoint') return { offset, kind, pins: watchpointNames(data) }
  if (kind === 'bus-busy') return { offset, kind, clocks: data }
  const access = kind === 'data' && knowsData(record) ? { access: direction(record), size: sizeOf(record) } : {}
  return { offset, kind, address, ...access, ...(hasData(record) ? { value: data } : {}) }
}

export function recordText(record: BusRecord): string {
  const { address, data } = record
  const kind = kindOf(record)
  if (kind === RECORD.WATCHPOINT) return `watchpoint ${watchpointNames(data)}`
  if (kind === RECORD.BUSY) return `another master has the bus for ${data} more clocks`
  if (!startsCycle(record))
    return kind === RECORD.ACKNOWLEDGE ? `TA, with ${hex(data, 1)}` : kind === RECORD.ERROR ? 'TEA' : 'RETRY'
  const name = kind === RECORD.FETCH ? 'fetch' : 'data'
  return `${kind === RECORD.PROGRAM_TRACE ? 'program-trace' : isShowCycle(record) ? `${name} show` : name} cycle at ${hex(address)}`
}

/** Watchpoints and data show cycles are events. */
export function recordEvent(record: BusRecord, image: Image): Omit<FlowEvent, 'index'> | undefined {
  const { clock: offset, address, data: value } = record
  if (kindOf(record) === RECORD.WATCHPOINT) return { kind: 'watchpoint', offset, text: watchpointNames(value), value }
  if (kindOf(record) !== RECORD.DATA || !isShowCycle(record)) return undefined
  const place = image.describe(address)
  if (!hasData(record)) return { kind: 'access', offset, text: place, address }
  return { kind: direction(record), offset, text: `${place} = ${hex(value, 2 * sizeOf(record))}`, address, value }
}
