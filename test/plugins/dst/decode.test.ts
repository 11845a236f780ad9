import { describe, expect, test } from 'vitest'
import dst from '../../../plugins/dst/index.js'
import { encodeUtf8, memorySource, openSignals } from '../../../stdlib/index.js'
import { trs } from '../../support/cli.js'
import { busyBus, encodeDst, FLUSH } from '../../support/dfd.js'
import { scratch, session } from '../../support/session.js'

const whole = (header, value) => [header, 0xff, value, 0, 0, 0, 0, 0, 0, 0]
const packets = (bytes, options = {}) =>
  session([dst]).decoder.packets(Uint8Array.from(bytes), { protocol: 'dst', ...options })

/** A VCD export as rows of time and levels. */
function exported(bytes, options = {}, files = {}) {
  const { decoder, read, warned } = session([dst], files)
  decoder.convert(Uint8Array.from(bytes), 'out.vcd', { protocol: 'dst', ...options })
  const signals = openSignals(memorySource('out.vcd', encodeUtf8(read('out.vcd'))))
  const rows = [...signals.samples([...signals.channels.keys()])].flatMap(({ times, levels }) =>
    times.map((time, row) => [time, ...levels.map((column) => column[row])].join(' ')),
  )
  return { names: signals.channels.map(({ name, width }) => `${name}/${width}`), rows, warned }
}

describe('packets', () => {
  test("the specification's info update and sync, which the RTL vectors lack", () => {
    expect(packets([...whole(0x1b, 7), 0x99, 0x18, 0x02, 0x33, 0x9a, 0x12])).toMatchObject([
      { offset: 0, kind: 'data', src: 3, info: 3, value: 7n },
      { offset: 11, kind: 'data', value: 0x3307n },
      { offset: 14, kind: 'info', src: 3, info: 2 },
    ])
  })

  test('each source has its own bus, and --source picks one', () => {
    const bytes = [...whole(0x01, 1), ...whole(0x09, 2), 0x00, 0x02, 0xaa, 0x08, 0x02, 0xbb]
    expect(packets(bytes).map(({ value }) => value)).toEqual([1n, 2n, 0xaa01n, 0xbb02n])
    expect(packets(bytes, { source: 1 }).map(({ value }) => value)).toEqual([2n, 0xbb02n])
    expect(exported(bytes).warned.join()).toContain('also holds source 1')
    expect(() => packets(bytes, { source: 16 })).toThrow('0 to 15')
  })

  test('a filler that is no null packet is found from the registers', () => {
    const buses = busyBus(2, 100)
    const registers = { Trdstcontrol: 0x1000003, CDbgDebugTraceCfg: 0x302000 }
    const clocks = [...buses.map((bus, at) => ({ bus, start: at === 0, stop: at === 99 })), ...FLUSH]
    const expected = buses.filter((bus, at) => at === 1 || at === 99 || (at > 0 && bus !== buses[at - 1]))
    expect(packets(encodeDst(registers, clocks), { set: registers }).map(({ value }) => value)).toEqual(expected)
  })

  test('the command writes the whole bus as hex, and --strict fails on a loss', () => {
    const cwd = scratch({ 'a.bin': Uint8Array.from([...whole(0x01, 0x5a), ...whole(0x04, 0x5b)]) })
    const { status, stdout } = trs(['decode', 'a.bin', '--protocol', 'dst', '--format', 'packets', '--strict'], { cwd })
    const lines = stdout.trim().split('\n')
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { offset: 0, kind: 'data', value: '0x5a' },
      { offset: 10, kind: 'gap' },
      { offset: 10, kind: 'data', value: '0x5b', lost: 1 },
    ])
    expect(status).toBe(1)
  })
})

describe('VCD', () => {
  const set = { signals: 'valid=0 state=7:4 split=15:12+3:0' }

  test('names the signals, and is unknown between windows', () => {
    const { names, rows } = exported([...whole(1, 0x21), 0, 2, 0x50, ...whole(2, 0x30), ...whole(1, 0x41)], { set })
    expect(names).toEqual(['valid/1', 'state/4', 'split/8'])
    expect(rows).toEqual(['0 1 2 1', '1 1 2 81', '2 0 3 0', '3 NaN NaN NaN', '4 1 4 1', '5 NaN NaN NaN'])
  })

  test('shows the lanes that are known after a wrap', () => {
    expect(exported([0, 1, 0x31, 0, 2, 0x70], { set }).rows.slice(0, 2)).toEqual(['0 1 3 NaN', '1 1 3 113'])
  })

  test('with timestamps and no compression, every sample is at its own clock', () => {
    const clocks = Array.from({ length: 100 }, (_, at) => ({
      bus: BigInt(5000 + at),
      time: 5000 + at,
      start: at === 0,
    }))
    const { rows } = exported(encodeDst({ Trdstcontrol: 0x20003 }, [...clocks, { stop: true }, ...FLUSH]))
    const timed = rows.map((row) => row.split(' ').map(Number)).filter(([time, level]) => time > 5000 && level > 0)
    expect(timed.length).toBeGreaterThan(70)
    expect(timed.filter(([time, level]) => time !== level)).toEqual([])
  })

  test("takes the layout file of tt-dfd's own decoder", () => {
    const files = { 'bus.dst': '\ufeff1 valid\r\n3\tspare # not wired\r\n\r\n4    state' }
    const { names, rows } = exported(whole(1, 0x21), { set: { layout: 'bus.dst' } }, files)
    expect([names, rows[0]]).toEqual([['valid/1', 'spare/3', 'state/4'], '0 1 0 2'])
    expect(() => exported([1], { set: { layout: 'x' } }, { x: '60 a\n5 b' })).toThrow("x:2: 'b' lies past")
  })

  test.each(['a', 'a=64', 'a=3:4', 'a=63:0+1'])('refuses the signal %s', (signals) => {
    expect(() => exported(whole(1, 0), { set: { signals } })).toThrow('does not name bits')
  })
})

test('the waveform draws wires and buses, and finds the next change', () => {
  const bytes = Uint8Array.from([...whole(1, 0x20), 0, 1, 0x21, 0, 1, 0x31, ...whole(2, 0x30)])
  const input = { source: memorySource('x', bytes), settings: { signals: 'valid=0 state=7:4' }, warn() {} }
  const view = dst.protocols[0].view(input, 0)
  const text = () => view.render(60, 10).map((line) => line.map((span) => span.text ?? span).join(''))
  expect(text().slice(1)).toEqual(['         ▶        ■  ', 'valid 0  ▁▁▁╱▔▔▔▔▔╲▁▁', 'state 2  ╳2════╳3════'])
  view.press('down')
  view.press('n')
  expect(text()[0]).toContain('Sample 3 of 4, byte 13')
})
