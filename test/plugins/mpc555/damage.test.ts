import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Frame, readFrames } from '../../../plugins/mpc555/trace/frames.js'
import { Capture } from '../../../stdlib/index.js'
import { fuzzRuns } from '../../support/damage.js'
import { mpc555Session } from '../../support/mpc555.js'
import { ROOT } from '../../support/outside.js'
import { expectSameList, inChunks } from '../../support/session.js'

const { target, sequencer, decoder, context, mpc555 } = mpc555Session()
target.load(join(ROOT, 'examples/firmware/engine.elf'))
const capture = sequencer.backtrace({ clocks: 6000 })
const [{ pins, records }] = readFrames([capture.bytes])
const whole = decoder.decode(capture)
const truth = whole.addresses()
const offsets = Array.from(whole, (_, at) => whole.at(at).offset)

/** Damage may reach back over a flush, and on to the address after next. */
const [BEFORE, AFTER] = [40, 500]
const clocks = fc.integer({ min: 20, max: pins.length - 2 * AFTER })

function decode(bytes, original = capture, sizes = [1 << 20]) {
  const source = { name: 'damaged', chunks: () => inChunks(bytes, sizes) }
  const trace = decoder.decode(new Capture(context, { ...Capture.dataOf(original), source }))
  return { flow: trace.addresses(), gaps: trace.gaps }
}

/** What came before `from` is kept, all is exact again after `to`, and no gap is put too early. */
function expectRecovery({ flow, gaps }, from, to) {
  const head = truth.filter((_, at) => offsets[at] < from - BEFORE)
  const tail = truth.filter((_, at) => offsets[at] > to + AFTER)
  expectSameList(flow.slice(0, head.length), head)
  expectSameList(flow.slice(flow.length - tail.length), tail)
  for (const { offset, reason } of gaps) expect([offset >= from - BEFORE, reason.length > 20]).toEqual([true, true])
}

/** Damage can turn one possible path into another, and nothing can tell. That must be rare. */
function expectMostlyNoticed(results) {
  const unnoticed = results.filter(({ flow, gaps }) => gaps.length === 0 && flow.join() !== truth.join())
  expect(unnoticed.length / results.length).toBeLessThan(0.03)
}

const withPins = (changed, moved = records) => decode(Frame.of(0, changed, moved).bytes)

describe('damage to the pins', () => {
  test('a flipped bit', () => {
    const results = []
    const property = fc.property(clocks, fc.nat(4), (clock, bit) => {
      results.push(withPins(pins.with(clock, pins[clock] ^ (1 << bit))))
      expectRecovery(results.at(-1), clock, clock)
    })
    fc.assert(property, { seed: 1, numRuns: fuzzRuns(120) })
    expectMostlyNoticed(results)
  })

  test('a flipped bit that reads as VSYNC does not end the window', () => {
    const property = fc.property(clocks, (from) => {
      const clock = pins.findIndex((vf, at) => at >= from && (vf === 1 || vf === 2) && pins[at - 1] < 3)
      const result = withPins(pins.with(clock, 3))
      expectRecovery(result, clock, clock)
      expect(result.gaps).toMatchObject([{ offset: clock, reason: expect.stringMatching(/no VSYNC/) }])
    })
    fc.assert(property, { seed: 2, numRuns: fuzzRuns(60) })
  })

  test('a lost opening VSYNC costs only the start of the window', () => {
    const result = withPins(pins.with(pins.indexOf(3), 1))
    expectRecovery(result, 0, 0)
    expect(result.gaps).toHaveLength(1)
  })

  test('clocks dropped or inserted', () => {
    const inserted = fc.array(fc.nat(31), { maxLength: 4 })
    const property = fc.property(clocks, fc.nat(30), inserted, (clock, dropped, added) => {
      const changed = Uint8Array.from([...pins].toSpliced(clock, dropped, ...added))
      const moved = records
        .filter((record) => record.clock < clock || record.clock >= clock + dropped)
        .map((record) => (record.clock < clock ? record : { ...record, clock: record.clock - dropped + added.length }))
      expectRecovery(withPins(changed, moved), clock, clock + dropped)
    })
    fc.assert(property, { seed: 3, numRuns: fuzzRuns(80) })
  })

  test('an address lost, doubled or flipped', () => {
    const cycles = fc.integer({ min: 1, max: records.findIndex(({ clock }) => clock > pins.length - 3 * AFTER) })
    const results = []
    const property = fc.property(cycles, fc.integer({ min: -2, max: 23 }), (n, bit) => {
      const record = records[n]
      const replacement = [[], [record, record]][bit + 2] ?? [{ ...record, address: record.address ^ (1 << bit) }]
      results.push(withPins(pins, records.toSpliced(n, 1, ...replacement)))
      expectRecovery(results.at(-1), record.clock, record.clock + AFTER)
    })
    fc.assert(property, { seed: 4, numRuns: fuzzRuns(60) })
    expectMostlyNoticed(results)
  })
})

describe('damage to the bytes', () => {
  const SIZE = 1000
  const frames = Array.from({ length: Math.ceil(pins.length / SIZE) }, (_, n) => {
    const own = records.filter(({ clock }) => Math.floor(clock / SIZE) === n)
    return Frame.of(n * SIZE, pins.subarray(n * SIZE, (n + 1) * SIZE), own).bytes
  })
  const bytes = Buffer.concat(frames)
  const edits = (from, to) =>
    fc.record({ at: fc.integer({ min: from, max: to }), dropped: fc.nat(20), added: fc.uint8Array({ maxLength: 20 }) })
  const edited = (original, { at, dropped, added }) =>
    Buffer.concat([original.subarray(0, at), added, original.subarray(at + dropped)])
  const sizes = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1, maxLength: 3 })

  test('a cut keeps what came before', () => {
    const property = fc.property(fc.integer({ min: 1000, max: bytes.length - 100 }), (length) => {
      const { flow, gaps } = decode(bytes.subarray(0, length))
      expectSameList(flow, truth.slice(0, Math.max(flow.length, Math.floor(length / 3) - 250)))
      expect(gaps).toHaveLength(1)
    })
    fc.assert(property, { seed: 5, numRuns: fuzzRuns(30) })
  })

  test('within a frame, it costs that frame, however the bytes are split', () => {
    const start = frames[0].length + frames[1].length
    const property = fc.property(edits(start + 16, start + frames[2].length - 21), sizes, (edit, split) => {
      const result = decode(edited(bytes, edit))
      expectRecovery(result, 2 * SIZE, 3 * SIZE)
      expect(decode(edited(bytes, edit), capture, split)).toEqual(result)
    })
    fc.assert(property, { seed: 6, numRuns: fuzzRuns(40) })
  })

  test.each([0, 1, 2, 3, 4, 5, 6, 7, 8, 14, 15])('byte %i of a header is a gap', (at) => {
    const damaged = Buffer.from(bytes)
    damaged[frames[0].length + at] ^= 4
    const result = decode(damaged)
    expect(result.gaps).not.toEqual([])
    expectRecovery(result, SIZE, 3 * SIZE)
  })

  test.each([
    ['alone', [0xe0, 0x80, 0xa0]],
    ['after other damage', [2, 0xe2, 0x80, 0xa0]],
  ])('a false VSYNC with a cycle, %s, is found out at the true one', (_when, added) => {
    const small = mpc555.compress(capture).capture
    const { gaps } = decode(edited(small.bytes, { at: 100, dropped: 0, added: Uint8Array.from(added) }), small)
    expect(gaps.at(-1).reason).toMatch(/opens no window/)
  })

  test('compressed trace recovers too', () => {
    const small = mpc555.compress(capture).capture
    const property = fc.property(edits(100, small.bytes.length >> 1), sizes, (edit, split) => {
      const result = decode(edited(small.bytes, edit), small)
      expectSameList(result.flow.slice(0, 200), truth.slice(0, 200))
      // Bytes that make a VSYNC with its cycle do end the window, but its true end then shows the loss.
      if (!result.gaps.at(-1)?.reason.includes('opens no window'))
        expectSameList(result.flow.slice(-500), truth.slice(-500))
      expect(decode(edited(small.bytes, edit), small, split)).toEqual(result)
    })
    fc.assert(property, { seed: 7, numRuns: fuzzRuns(40) })
  })
})
