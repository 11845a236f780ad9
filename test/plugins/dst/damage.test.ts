import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readPackets } from '../../../plugins/dst/reader.js'
import { busyBus, encodeDst, FLUSH } from '../../support/dfd.js'
import { inChunks } from '../../support/session.js'

const FRAMING = { fillByte: 0x81, frameLength: 64 }
const SEEDED = { seed: 8, numRuns: 300 }
const read = (bytes, sizes = [bytes.length || 1]) => [...readPackets(inChunks(bytes, sizes), FRAMING)]
const data = (packets) => packets.filter(({ kind }) => kind === 'data')

/** Windows of 60 clocks, each of which begins and ends with a whole bus. */
function capture(registers) {
  const clocks = busyBus(1, 700).map((bus, at) => ({ bus, start: at % 70 === 0, stop: at % 70 === 60 }))
  return encodeDst({ Trdstcontrol: 0x3000003, Trdstinstfeatures: 0x30000, ...registers }, [...clocks, ...FLUSH])
}

const STREAMS = [
  capture({}),
  capture({ Trdstcontrol: 0x3120003 }),
  capture({ Trdstimpl: 0x44010101, Trdstinstfeatures: 0 }),
  capture({ CDbgDebugTraceCfg: 0x102810 }),
]

const damage = fc
  .record({
    clean: fc.constantFrom(...STREAMS),
    place: fc.nat(999),
    removed: fc.oneof(fc.nat(2), fc.nat(100)),
    added: fc.oneof(fc.uint8Array({ maxLength: 2 }), fc.uint8Array({ maxLength: 100 })),
  })
  .map(({ clean, place, removed, added }) => {
    const at = Math.floor((place / 1000) * (clean.length - removed))
    const bytes = Uint8Array.from([...clean.subarray(0, at), ...added, ...clean.subarray(at + removed)])
    return { clean, bytes, at, end: at + removed, shift: added.length - removed }
  })

describe('bytes dropped, inserted or changed', () => {
  test('what came before is kept', () => {
    fc.assert(
      fc.property(damage, ({ clean, bytes, at }) => {
        const before = read(clean).filter(({ offset }) => offset + 10 <= at)
        expect(read(bytes).slice(0, before.length)).toEqual(before)
      }),
      SEEDED,
    )
  })

  test('decoding is exact from the first whole bus that is a frame past the damage', () => {
    fc.assert(
      fc.property(damage, ({ clean, bytes, end, shift }) => {
        const expected = data(read(clean))
        const sync = expected.find(({ offset, enables }) => offset >= end + 64 && enables === 0xff)?.offset ?? Infinity
        const pastSync = (packets, by) =>
          packets.filter(({ offset }) => offset - by >= sync).map(({ offset, value }) => `${offset - by} ${value}`)
        expect(pastSync(data(read(bytes)), shift)).toEqual(pastSync(expected, 0))
      }),
      SEEDED,
    )
  })

  test('splitting the input anywhere changes nothing', () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1, maxLength: 4 })
    fc.assert(
      fc.property(damage, sizes, ({ bytes }, chunks) => {
        expect(read(bytes, chunks)).toEqual(read(bytes))
      }),
      { ...SEEDED, numRuns: 120 },
    )
  })

  test('a byte dropped from a whole frame is always reported', () => {
    const [clean] = STREAMS
    for (let at = 64; at < 640; at++) {
      const gap = read(clean.filter((_, index) => index !== at)).find(({ kind }) => kind === 'gap')
      expect(gap.offset - at).toBeLessThanOrEqual(128)
    }
  })
})

test('a cut anywhere keeps every whole packet, and reports a broken one', () => {
  const clean = STREAMS[1].subarray(0, 400)
  const whole = read(STREAMS[1])
  const endOf = ({ offset, enables = 0xff }) => offset + 2 + enables.toString(2).replaceAll('0', '').length
  for (let end = 1; end < clean.length; end++) {
    const broken = whole.find((packet) => packet.offset < end && endOf(packet) > end)
    const cut = broken ? [{ offset: broken.offset, kind: 'gap', reason: 'the capture ends inside a packet' }] : []
    const kept = whole.filter((packet) => packet.kind === 'gap' || endOf(packet) <= end)
    expect(data(read(clean.subarray(0, end)))).toEqual(data(kept))
    if (broken) expect(read(clean.subarray(0, end)).slice(-1)).toEqual(cut)
  }
})

test('a capture that begins at any frame gives no wrong value, and reports its start', () => {
  const [clean] = STREAMS
  const values = new Map(data(read(clean)).map(({ offset, value }) => [offset, value]))
  for (let start = 64; start < clean.length - 640; start += 64) {
    const packets = read(clean.subarray(start))
    expect(packets[0].kind).toBe(clean[start + 1] === 0xff ? 'data' : 'gap')
    expect(data(packets).length).toBeGreaterThan(50)
    expect(data(packets).filter(({ offset, value }) => values.get(start + offset) !== value)).toEqual([])
  }
})

test('noise ends, in order and in any chunks', () => {
  const noise = fc.oneof(
    fc.uint8Array({ maxLength: 2000, size: 'max' }),
    fc.array(fc.constantFrom(0, 1, 0x81, 0x82, 0xff), { size: 'large' }).map((bytes) => Uint8Array.from(bytes)),
  )
  fc.assert(
    fc.property(noise, (bytes) => {
      const packets = read(bytes)
      const offsets = packets.map(({ offset }) => offset)
      expect(offsets).toEqual(offsets.toSorted((a, b) => a - b))
      expect(read(bytes, [1, 7])).toEqual(packets)
    }),
    { ...SEEDED, numRuns: 150 },
  )
})
