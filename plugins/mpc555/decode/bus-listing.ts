import { type DecodeInput, type Format, hexDigits, plural } from '../../../stdlib/index.js'
import { type BusRecord, readFrames } from '../trace/frames.js'
import { ATTRIBUTE, kindOf, RECORD, sizeOf } from '../trace/pins.js'
import { placementOf } from './placement.js'
import { hasData, isShowCycle, knowsData, startsCycle } from './records.js'

const row = (clock: string, signals: string, type: string, address: string, data: string, meaning: string): string =>
  `${clock.padStart(9)}  ${signals.padEnd(10)}  ${type.padEnd(4)}  ${address.padEnd(6)}  ${data.padEnd(8)}  ${meaning}`.trimEnd()

const ENDINGS: Readonly<Record<number, readonly [string, string]>> = {
  [RECORD.ACKNOWLEDGE]: ['TA', ''],
  [RECORD.ERROR]: ['TEA', 'bus error'],
  [RECORD.RETRY]: ['RETRY', 'the cycle will be tried again'],
}

/** AT[0:3] (Table 9-8) */
function addressType(record: BusRecord): string {
  const bits = [
    false,
    record.kind & ATTRIBUTE.USER,
    kindOf(record) === RECORD.DATA,
    kindOf(record) !== RECORD.PROGRAM_TRACE,
  ]
  return bits.map((bit) => (bit ? 1 : 0)).join('')
}

function recordRow(record: BusRecord, symbolize: (record: BusRecord) => string): string {
  const { address, data } = record
  const kind = kindOf(record)
  const clock = String(record.clock)
  const value = hasData(record) ? hexDigits(data, 2 * sizeOf(record)) : data ? hexDigits(data) : ''
  if (kind === RECORD.BUSY) return row(clock, 'BB', '', '', '', `waits ${plural(data, 'clock')} for another master`)
  if (!startsCycle(record)) return row(clock, ENDINGS[kind][0], '', '', value, ENDINGS[kind][1])
  const isTraced = kind === RECORD.PROGRAM_TRACE
  const signals = [!isShowCycle(record) && 'TS', (isShowCycle(record) || isTraced) && 'STS', isTraced && 'PTR']
  const access = `${record.kind & ATTRIBUTE.WRITE ? 'write' : 'read'} of ${plural(sizeOf(record), 'byte')}`
  const what =
    kind === RECORD.DATA ? (knowsData(record) ? access : 'data') : sizeOf(record) > 4 ? 'burst fetch' : 'fetch'
  const meaning = `${isShowCycle(record) ? 'shown ' : ''}${what}  ${symbolize(record)}`
  return row(clock, signals.filter(Boolean).join(' '), addressType(record), hexDigits(address, 6), value, meaning)
}

/** A heading, then a row for each clock from `from` on in which something happens on the bus. */
export function* busLines(input: DecodeInput, from = 0): Generator<string> {
  const place = input.image.isEmpty ? undefined : placementOf({ ...input, warn() {} })
  const symbolize = (record: BusRecord): string => {
    const { address, data } = record
    return input.image.symbolize(place && kindOf(record) !== RECORD.DATA ? place(address, data) : address)
  }
  yield row('clock', 'asserted', 'AT', 'A8-31', 'data', 'cycle')
  for (const frame of readFrames(input.source.chunks())) {
    if (frame.endClock <= from) continue
    for (const record of frame.records)
      if (record.clock >= from && kindOf(record) !== RECORD.WATCHPOINT) yield recordRow(record, symbolize)
  }
}

export const BUS_LISTING: Format = {
  name: 'bus',
  summary: 'the cycles of the external bus',
  write({ input }, out) {
    for (const line of busLines(input)) out.line(line)
  },
}
