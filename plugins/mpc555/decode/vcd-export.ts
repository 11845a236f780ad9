import { type Format, VcdWriter } from '../../../stdlib/index.js'
import { LWP0 } from '../debug/comparators.js'
import { readFrames } from '../trace/frames.js'
import { FROZEN, LOST, RECORD, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'

/** At 40 MHz, in the file's units. */
const PERIOD = 250
const SETTINGS = /^trs settings: (.*)$/

/** One wire for each pin, since sigrok reads no vectors. Pin 0 of a bus is its most significant. */
const pinsOf = (name: string, count: number): string[] => Array.from({ length: count }, (_, pin) => name + pin)
const WIRES = [
  'CLKOUT',
  ...pinsOf('VF', 3),
  ...pinsOf('VFLS', 2),
  'STS_B',
  'PTR_B',
  ...pinsOf('IWP', 4),
  ...pinsOf('LWP', 2),
  ...pinsOf('A', 32),
]

/** The decoder's settings, where an export has noted them. */
export function settingsInComments(comments: readonly string[]): Record<string, string> {
  const pairs = comments.flatMap((comment) => SETTINGS.exec(comment)?.[1].split(' ') ?? [])
  return Object.fromEntries(pairs.map((pair) => pair.split('=')))
}

export const PINS_AS_VCD: Format = {
  name: 'vcd',
  summary: 'the pins, for a waveform viewer',
  extensions: ['vcd'],
  write({ input }, out) {
    const noted = Object.entries(input.settings)
      .filter(([name]) => name !== 'frequency')
      .map((pair) => pair.join('='))
    const wires = WIRES.map((name) => ({ name, width: 1 }))
    const vcd = new VcdWriter(out, {
      timescale: '100 ps',
      scope: 'mpc555',
      wires,
      comment: noted.length > 0 ? `trs settings: ${noted.join(' ')}` : undefined,
    })
    const setBus = (name: string, count: number, value: number): void => {
      const first = WIRES.indexOf(`${name}0`)
      for (let pin = 0; pin < count; pin++)
        vcd.set(first + pin, Number.isNaN(value) ? value : (value >>> (count - 1 - pin)) & 1)
    }
    let time = 0
    setBus('A', 32, 0)
    for (const { pins, firstClock, records } of readFrames(input.source.chunks())) {
      for (let at = 0, record = 0; at < pins.length; at++, time += PERIOD) {
        let [cycle, watchpoints] = [-1, 0]
        vcd.at(time)
        for (; records[record]?.clock <= firstClock + at; record++) {
          const { kind, address, data } = records[record]
          if (kind === RECORD.WATCHPOINT) watchpoints |= data
          else {
            cycle = kind
            setBus('A', 32, address)
          }
        }
        vcd.set(0, 0)
        setBus('VF', 3, pins[at] & LOST ? Number.NaN : pins[at] & VF_MASK)
        setBus('VFLS', 2, (pins[at] & FROZEN) >> VFLS_SHIFT)
        vcd.set(WIRES.indexOf('STS_B'), Number(cycle < 0))
        vcd.set(WIRES.indexOf('PTR_B'), Number(cycle !== RECORD.PROGRAM_TRACE))
        for (let bit = 0; 1 << bit < 4 * LWP0; bit++) vcd.set(WIRES.indexOf('IWP0') + bit, (watchpoints >> bit) & 1)
        vcd.at(time + PERIOD / 2)
        vcd.set(0, 1)
      }
    }
    vcd.at(time)
    vcd.set(0, 0)
  },
}
