import { type Format, VcdWriter } from '../../../stdlib/index.js'
import { WATCHPOINTS } from '../debug/comparators.js'
import { type BusRecord, readFrames } from '../trace/frames.js'
import { ATTRIBUTE, FROZEN, kindOf, LOST, RECORD, sizeOf, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'
import { hasData, isShowCycle, knowsData, startsCycle } from './records.js'

/** At 40 MHz, in the file's units. */
const PERIOD = 250
const SETTINGS = /^trs settings: (.*)$/
/** These tell how to read the original file, and not this one. */
const NOT_NOTED = ['frequency', 'pins', 'sampleBytes', 'vocabulary']

/** One wire for each pin, since sigrok reads no vectors. Pin 0 of a bus is its most significant. */
const pinsOf = (name: string, count: number): string[] => Array.from({ length: count }, (_, pin) => name + pin)
const STROBES = ['STS_B', 'PTR_B', 'TS_B', 'TA_B', 'TEA_B', 'RETRY_B']
const WIRES = [
  'CLKOUT',
  ...pinsOf('VF', 3),
  ...pinsOf('VFLS', 2),
  ...STROBES,
  'WR_B',
  'AT1',
  'AT2',
  ...pinsOf('TSIZ', 2),
  ...WATCHPOINTS,
  ...pinsOf('A', 32),
  ...pinsOf('DATA', 32),
]
const WIRE = new Map(WIRES.map((name, at) => [name, at]))

/** The decoder's settings, where an export has noted them. */
export function settingsInComments(comments: readonly string[]): Record<string, string> {
  const pairs = comments.flatMap((comment) => SETTINGS.exec(comment)?.[1].split(' ') ?? [])
  return Object.fromEntries(pairs.map((pair) => pair.split('=')))
}

/** A bit for each of STROBES that the record asserts. */
function strobesOf(record: BusRecord): number {
  const kind = kindOf(record)
  if (!startsCycle(record))
    return kind === RECORD.WATCHPOINT || kind === RECORD.BUSY ? 0 : 8 << (kind - RECORD.ACKNOWLEDGE)
  return (kind === RECORD.PROGRAM_TRACE ? 3 : Number(isShowCycle(record))) | (isShowCycle(record) ? 0 : 4)
}

/** The data in its byte lanes. */
export const laneShift = (address: number, size: number): number => 8 * Math.max(0, 4 - size - (address & 3))

export const PINS_AS_VCD: Format = {
  name: 'vcd',
  summary: 'the pins, for a waveform viewer',
  extensions: ['vcd'],
  write({ input }, out) {
    const noted = Object.entries(input.settings)
      .filter(([name, value]) => !NOT_NOTED.includes(name) || value === 'image')
      .map((pair) => pair.join('=').replace(/\s/g, ''))
    const vcd = new VcdWriter(out, {
      timescale: '100 ps',
      scope: 'mpc555',
      wires: WIRES.map((name) => ({ name, width: 1 })),
      comment: noted.length > 0 ? `trs settings: ${noted.join(' ')}` : undefined,
    })
    const set = (name: string, count: number, value: number): void => {
      const first = WIRE.get(name) as number
      for (let pin = 0; pin < count; pin++)
        vcd.set(first + pin, Number.isNaN(value) ? value : (value >>> (count - 1 - pin)) & 1)
    }
    const setFlags = (name: string, count: number, bits: number): void => {
      for (let bit = 0; bit < count; bit++) vcd.set((WIRE.get(name) as number) + bit, (bits >> bit) & 1)
    }
    const drive = (record: BusRecord): void => {
      const { kind, address, data } = record
      if (hasData(record)) set('DATA0', 32, data << laneShift(address, sizeOf(record)))
      if (!startsCycle(record)) return
      set('A0', 32, address)
      set('WR_B', 1, kind & ATTRIBUTE.WRITE ? 0 : 1)
      set('AT1', 2, (kind & ATTRIBUTE.USER ? 2 : 0) | Number(kindOf(record) === RECORD.DATA))
      set('TSIZ0', 2, knowsData(record) ? sizeOf(record) & 3 : 3)
      if (kindOf(record) !== RECORD.DATA) set('DATA0', 32, data)
    }
    let time = 0
    drive({ clock: 0, kind: RECORD.FETCH, address: 0, data: 0 })
    for (const { pins, firstClock, records } of readFrames(input.source.chunks())) {
      for (let at = 0, record = 0; at < pins.length; at++, time += PERIOD) {
        let [strobes, watchpoints] = [0, 0]
        vcd.at(time)
        for (; records[record]?.clock <= firstClock + at; record++) {
          if (kindOf(records[record]) === RECORD.WATCHPOINT) watchpoints |= records[record].data
          strobes |= strobesOf(records[record])
          drive(records[record])
        }
        vcd.set(0, 0)
        set('VF0', 3, pins[at] >= LOST ? Number.NaN : pins[at] & VF_MASK)
        set('VFLS0', 2, (pins[at] & FROZEN) >> VFLS_SHIFT)
        setFlags(STROBES[0], STROBES.length, ~strobes)
        setFlags(WATCHPOINTS[0], WATCHPOINTS.length, watchpoints)
        vcd.at(time + PERIOD / 2)
        vcd.set(0, 1)
      }
    }
    vcd.at(time)
    vcd.set(0, 0)
  },
}
