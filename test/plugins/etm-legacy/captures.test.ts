// Logic captures, chunks and damage.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Capture } from '../../../stdlib/index.js'
import { captureAll, modelSession, motorRun, motorSession } from '../../support/arm-models.js'
import { expectSameList, inChunks } from '../../support/session.js'

const RUN = motorRun()
const { image } = motorSession().target

function recorded(etm, width, length = RUN.length, data = 'both') {
  const s = modelSession()
  s.replay.load(RUN.slice(0, length), { image, etm })
  s.probe.configure({ width, data })
  const capture = captureAll(s)
  const decode = (bytes, sizes = [bytes.length]) => {
    const source = { name: 'the capture', chunks: () => inChunks(bytes, sizes) }
    return s.decoder.decode(new Capture(s.context, { ...Capture.dataOf(capture), source }))
  }
  return { s, capture, decode, pcs: RUN.slice(0, length).map(({ pc }) => pc) }
}

/** The clocks of the plain byte form, as docs/coresight.md describes it. */
const clocksOf = (bytes) =>
  Array.from({ length: bytes.length / 3 }, (_, at) => bytes.subarray(3 * at, 3 * at + 3)).map(([a, b, c]) => ({
    status: a & 15,
    sync: (a >> 4) & 1,
    pins: ((a >> 5) & 3) | (b << 2) | (c << 9),
  }))
const bits = (value, count) => Array.from({ length: count }, (_, at) => (value >> at) & 1)
const names = (name, count) => Array.from({ length: count }, (_, at) => `${name}[${at}]`)

describe.each(['1.3', '2.0'])('ETMv%s', (etm) => {
  test.each([4, 8, 16])('a VCD file of %d pins needs no settings', (width) => {
    const { s, capture, pcs } = recorded(etm, width, 300)
    capture.save('pins.vcd')
    const trace = s.decoder.decode('pins.vcd', { image })
    expectSameList(trace.addresses(), pcs)
    expect(trace.events).toEqual(
      s.decoder.decode(capture).events.map((event) => ({ ...event, offset: expect.any(Number) })),
    )
  })

  test("an analyser's tables: pins with a clock, and buses with none", () => {
    const { capture, pcs } = recorded(etm, 8, 300, 'none')
    const clocks = clocksOf(capture.bytes)
    const fourth = etm === '1.3' ? 'TRACESYNC' : 'PIPESTAT[3]'
    const row = ({ status, sync, pins }) => [...bits(status | (sync << 3), 4), ...bits(pins, 8)].join(',')
    const header = (clock) => [clock, ...names('PIPESTAT', 3), fourth, ...names('TRACEPKT', 8)].join(',')
    const s = modelSession([], {
      'pins.csv': [header('TRACECLK'), ...clocks.flatMap((one) => [`0,${row(one)}`, `1,${row(one)}`])].join('\r\n'),
      'half.csv': [
        header('D9'),
        ...clocks.map((one, at) => `${at & 1},${row(one)}`),
        `${clocks.length & 1},${row(clocks[0])}`,
      ].join('\n'),
      'buses.csv': [
        'PIPESTAT,TRACEPKT,TRACESYNC',
        ...clocks.map(({ status, pins, sync }) => `${status},${pins},${sync}`),
      ].join('\n'),
    })
    const decoded = (path, options = {}) => s.decoder.decode(path, { image, ...options }).addresses()
    expectSameList(decoded('pins.csv'), pcs)
    expectSameList(decoded('half.csv', { set: { ETMCR: 0x2010 }, channels: { TRACECLK: 'D9' } }), pcs)
    expectSameList(decoded('buses.csv', { set: capture.settings }), pcs)
    expect(() => decoded('buses.csv')).toThrow('Give --set ETMCR=')
    expect(() => decoded('pins.csv', { set: { ETMCR: 0x20 } })).toThrow('has 8 TRACEPKT pins, but ETMCR says 16')
    expect(() => decoded('pins.csv', { set: { ETMIDR: 0x4104f230 } })).toThrow('only ETMv1 and v2 have')
  })

  test('chunks may end anywhere', () => {
    const { capture, decode } = recorded(etm, 4, 400)
    const whole = decode(capture.bytes)
    const property = fc.property(fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 }), (sizes) => {
      const split = decode(capture.bytes, sizes)
      expect([split.addresses(), split.events]).toEqual([whole.addresses(), whole.events])
    })
    fc.assert(property, { seed: 1, numRuns: 15 })
  })

  test.each([4, 8, 16])('damage on %d pins: what came before is kept, and all is exact again after a sync', (width) => {
    const { capture, decode, pcs } = recorded(etm, width, 3500)
    const { bytes } = capture
    const damages = {
      cut: () => [],
      drop: (rest, count) => rest.slice(count),
      insert: (rest, _count, noise) => [...noise, ...rest],
      flip: ([first, ...rest], count) => [first ^ (1 << (count % 8)), ...rest],
    }
    const property = fc.property(
      fc.constantFrom(...Object.keys(damages)),
      fc.integer({ min: 100, max: Math.floor(bytes.length / 3) }),
      fc.integer({ min: 1, max: 200 }),
      fc.uint8Array({ minLength: 1, maxLength: 30 }),
      (kind, at, count, noise) => {
        // The FIFO's bytes belong to statuses a little earlier.
        const sound = decode(bytes.subarray(0, Math.max(30, at - 600))).length - 1
        const trace = decode(
          Uint8Array.from([...bytes.subarray(0, at), ...damages[kind]([...bytes.subarray(at)], count, noise)]),
        )
        const found = trace.addresses()
        expectSameList(found.slice(0, Math.max(0, sound)), pcs.slice(0, Math.max(0, sound)))
        if (kind === 'cut') expect([found, trace.gaps]).toEqual([pcs.slice(0, found.length), []])
        else expectSameList(found.slice(-800), pcs.slice(-800))
        if (kind === 'drop' && count % 3 !== 0) expect(trace.gaps.length).toBeGreaterThan(0)
        for (const { offset, reason } of trace.gaps) expect([offset > at - 900, reason !== '']).toEqual([true, true])
      },
    )
    fc.assert(property, { seed: width, numRuns: 8 })
  })

  test('a capture that begins anywhere is exact from its first sync', () => {
    const { capture, decode, pcs } = recorded(etm, 4, 2500)
    const property = fc.property(fc.nat(capture.bytes.length >> 1), (at) => {
      const found = decode(capture.bytes.subarray(at)).addresses()
      expect(found.length).toBeGreaterThan(500)
      expectSameList(found, pcs.slice(-found.length))
    })
    fc.assert(property, { seed: 2, numRuns: 12 })
  })

  test('random clocks end, with no more instructions than statuses', () => {
    const { capture, decode } = recorded(etm, 8, 20)
    const property = fc.property(fc.array(fc.nat(2 ** 21 - 1), { minLength: 200, maxLength: 400 }), (cycles) => {
      const noise = cycles.flatMap((cycle) => [
        0x80 | (cycle & (etm === '1.3' ? 0x77 : 0x7f)),
        (cycle >> 7) & 0x7f,
        cycle >> 14,
      ])
      expect(decode(Uint8Array.from([...capture.bytes, ...noise])).length).toBeLessThanOrEqual(20 + 2 * cycles.length)
    })
    fc.assert(property, { seed: 4, numRuns: 40 })
  })
})
