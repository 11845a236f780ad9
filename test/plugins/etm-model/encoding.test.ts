// What each version of the ETM sends must decode to the recording.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { hexBytes } from '../../../stdlib/index.js'
import {
  captureAll,
  dataOfRun,
  dataOfTrace,
  firmware,
  imageOfCode,
  modelSession,
  motorRun,
  motorSession,
} from '../../support/arm-models.js'
import { expectSameList } from '../../support/session.js'

const RUN = motorRun()
const PCS = RUN.map(({ pc }) => pc)
const VERSIONS = ['1.3', '2.0', '3.3', '3.4', '3.5']
const { image } = motorSession().target
const NOP = 0xe1a00000

function expectRun(trace, run) {
  expect(trace.gaps).toEqual([])
  expectSameList(
    trace.addresses(),
    run.map(({ pc }) => pc),
  )
  expectSameList(dataOfTrace(trace), dataOfRun(run))
}

describe.each(VERSIONS)('ETMv%s', (etm) => {
  test('the whole recording comes back, with its data', () => {
    const s = motorSession({ etm })
    s.probe.configure({ data: 'both' })
    expectRun(s.decoder.decode(captureAll(s)), RUN)
    expect(s.warned).toEqual([])
  })

  test('so does any part, under any settings, with late data, context IDs, triggers and flushes', () => {
    const s = modelSession()
    const settings = fc.record({
      width: fc.constantFrom(4, 8, 16),
      cycleAccurate: fc.boolean(),
      allBranches: fc.boolean(),
      contextBytes: fc.constantFrom(0, 1, 2, 4),
    })
    const numbers = (max) => fc.array(fc.nat(max), { minLength: 1, maxLength: 8 })
    const property = fc.property(
      fc.tuple(settings, fc.nat(RUN.length - 400), fc.integer({ min: 32, max: 90 }), fc.integer({ min: 20, max: 200 })),
      fc.tuple(numbers(12), numbers(2 ** 32 - 1), fc.nat(399), fc.nat(399)),
      ([chosen, from, fifo, period], [delays, values, triggerAt, flushAt]) => {
        const run = RUN.slice(from, from + 400).map((entry, at) => ({
          ...entry,
          context: values[Math.floor(at / 50) % values.length],
          data: entry.data.map(({ address, value }, n) => ({
            address: (address + (at % 7 === 0 ? values[at % values.length] & ~3 : 0)) >>> 0,
            value,
            late: delays[(at + n) % delays.length],
          })),
        }))
        s.replay.load(run, { image, etm, fifo })
        s.probe.configure({ ...chosen, data: 'both' })
        s.target.etm.trigger(run[triggerAt].pc).program({ ETMSYNCFR: period })
        s.probe.arm()
        s.target.vsync = true
        s.target.go({ instructions: flushAt })
        s.probe.mark('flush')
        s.target.go()
        const trace = s.decoder.decode(s.probe.capture)
        expectRun(trace, run)
        expect(trace.events.filter(({ kind }) => kind === 'trigger').length).toBe(1)
      },
    )
    fc.assert(property, { seed: 7, numRuns: 18 })
  })

  test.each(['address', 'value'])('only the %s of data', (data) => {
    const s = motorSession({ etm })
    s.probe.configure({ data })
    const found = s.decoder.decode(captureAll(s)).events.filter(({ kind }) => kind === 'read' || kind === 'write')
    // ETMv1 sends one address for an instruction, however many registers it moves.
    const isFirstOnly = etm === '1.3' && data === 'address'
    const expected = RUN.flatMap((entry) => (isFirstOnly ? entry.data.slice(0, 1) : entry.data))
    expectSameList(
      found.map((event) => event[data]),
      expected.map((transfer) => transfer[data]),
    )
    expect(found.filter((event) => event[data === 'value' ? 'address' : 'value'] !== undefined)).toEqual([])
  })

  test('an overflow is a gap, and what lies between gaps is true', () => {
    const s = motorSession({ etm, fifo: 32 })
    s.probe.configure({ data: 'both', width: 4, whenFull: 'overflow' })
    const trace = s.decoder.decode(captureAll(s))
    const starts = [0, ...trace.gaps.map(({ index }) => index), trace.length]
    expect(s.target.etm.overflows).toBeGreaterThan(20)
    expect(trace.gaps.length).toBeGreaterThan(20)
    expect(new Set(trace.gaps.map(({ reason }) => reason))).toEqual(new Set(["the trace unit's FIFO overflowed"]))
    const [whole, found] = [`${PCS.join(' ')} `, trace.addresses()]
    let at = 0
    for (let n = 1; n < starts.length; n++) {
      const piece = found.slice(starts[n - 1], starts[n]).join(' ')
      at = whole.indexOf(piece, at)
      expect(at).toBeGreaterThanOrEqual(0)
      at += piece.length
    }
    const known = new Set(dataOfRun(RUN).map((line) => line.replace(/^\d+ /, '')))
    expect(dataOfTrace(trace).filter((line) => !known.has(line.replace(/^\d+ /, '')))).toEqual([])
  })

  test('exceptions, also back to back and after an indirect branch', () => {
    const [SVC, BX_LR, SUBS_PC] = [0xef000000, 0xe12fff1e, 0xe25ef004]
    const code = imageOfCode({
      0: [NOP, NOP, SUBS_PC, NOP, NOP, NOP, SUBS_PC, SUBS_PC],
      32768: [NOP, SVC, NOP, BX_LR, NOP],
    })
    const pcs = [0x8000, 0x18, 0x8004, 0x08, 0x8008, 0x18, 0x1c, 0x800c, 0x18, 0x8010]
    const s = modelSession()
    s.replay.load(pcs, { image: code, etm })
    const trace = s.decoder.decode(captureAll(s))
    expectSameList(trace.addresses(), pcs)
    expect(trace.gaps).toEqual([])
    expect(
      trace.events.filter(({ kind }) => kind === 'exception').map(({ index, text }) => `${index} ${text}`),
    ).toEqual(['1 IRQ', '3 SVC', '5 IRQ', '6 FIQ', '8 IRQ'])
  })

  test('a decoded trace replays as its recording did', () => {
    const s = motorSession({ etm })
    s.probe.configure({ data: 'both' })
    s.replay.load(s.decoder.decode(captureAll(s)))
    s.probe.configure({ data: 'both' })
    expectRun(s.decoder.decode(captureAll(s)), RUN)
    expect(s.warned).toEqual([])
  })
})

describe('ETMv3 bytes, worked out from the specification', () => {
  const [MOVEQ, LDM3, BX_R0] = [0x01a00000, 0xe890000e, 0xe12fff10]
  const SYNC = '00 00 00 00 00 80 08 21 00 80 00 00'
  function bytesOf(words, run, prepare = (_s) => {}, etm = '3.3', halfwords = {}) {
    const s = modelSession()
    s.replay.load(run, { image: imageOfCode({ 32768: words }, halfwords), etm })
    prepare(s)
    return hexBytes(captureAll(s).bytes)
  }
  const EEN = [0x8000, 0x8004, { pc: 0x8008, passed: false }]

  test('Example 7-1: EEN is b11001000', () => expect(bytesOf([NOP, NOP, MOVEQ], EEN)).toBe(`${SYNC} c8`))

  test('Example 7-2: WEWEWN is b11001000, and WWWE is b11101000', () => {
    const accurate = (s) => s.probe.configure({ cycleAccurate: true })
    expect(bytesOf([NOP, NOP, MOVEQ], EEN, accurate)).toBe('00 00 00 00 00 80 70 00 21 00 80 00 00 c8')
    const data = [0, 4].map((address) => ({ address, value: 0 }))
    expect(bytesOf([0xe8900006, NOP], [{ pc: 0x8000, data }, 0x8004], accurate)).toMatch(/ 84 e8$/)
  })

  test.each([
    ['3.3', 0x8040, '21'],
    ['3.3', 0xc000, '81 40'],
    ['3.4', 0xc000, '81 c0 01'],
    ['3.3', 0x9001, '81 a0 82 80 10'],
  ])('ETMv%s: a branch from 0x8000 to %d is %s', (etm, target, packet) => {
    const code = Object.assign(new Array(0x1001).fill(NOP), { 0: BX_R0 })
    const run = [0x8000, { pc: target & ~1, thumb: (target & 1) === 1 }]
    expect(bytesOf(code, run, undefined, etm)).toBe(`${SYNC} 84 ${packet} 84`)
  })

  const words = [0, 0x1234, 0x12345678].map((value, at) => ({ address: 0x20000000 + 4 * at, value }))

  test('a load multiple has one address, and values without leading zeros (Table 7-19)', () => {
    const bytes = bytesOf([LDM3], [{ pc: 0x8000, data: words }], (s) => s.probe.configure({ data: 'both' }))
    expect(bytes).toBe(`${SYNC} 84 22 80 80 80 80 02 0a 34 12 0e 78 56 34 12`)
  })

  test('traced from its second word only, it ends with "value not traced" (§7.4.4)', () => {
    const view = (s) => s.target.etm.viewData({ include: s.on.read(0x20000004, { size: 4 }) })
    expect(bytesOf([LDM3], [{ pc: 0x8000, data: words }], view)).toBe(`${SYNC} 84 2a 84 80 80 80 02 34 12 6a`)
  })

  test('a miss is a placeholder, and later its value with the same tag (§7.4.3)', () => {
    const run = [{ pc: 0x8000, data: [{ address: 0x40, value: 7, late: 1 }] }, 0x8004, 0x8008]
    const bytes = bytesOf([0xe5901000, NOP, NOP], run, (s) => s.probe.configure({ data: 'both' }))
    expect(bytes).toBe(`${SYNC} 84 74 c0 80 80 80 00 84 24 07 84`)
  })
})

test('Table 7-15: a direct BLX may change state without a packet', () => {
  const [explicit, silent] = [false, true].map((silentBlx) => {
    const s = motorSession({ silentBlx })
    const capture = captureAll(s)
    expectSameList(s.decoder.decode(capture).addresses(), PCS)
    return capture.bytes.length
  })
  expect(silent).toBeLessThan(0.9 * explicit)
})

test('data suppression loses data, and no instruction', () => {
  const s = motorSession({ fifo: 48 })
  s.probe.configure({ data: 'both', width: 4, whenFull: 'suppress' })
  s.target.etm.program({ ETMFFLR: 40, ETMSYNCFR: 0 })
  const trace = s.decoder.decode(captureAll(s))
  const all = new Set(dataOfRun(RUN))
  expectSameList(trace.addresses(), PCS)
  expect(trace.events.filter(({ kind }) => kind === 'data-suppressed').length).toBeGreaterThan(10)
  expect(dataOfTrace(trace).length).toBeLessThan(all.size)
  expect(dataOfTrace(trace).filter((line) => !all.has(line))).toEqual([])
})

test('a stall costs clocks, and cycle-accurate trace has a W atom or a cycle count for each', () => {
  const clocksWith = (width) => {
    const s = motorSession()
    s.probe.configure({ data: 'both', width, cycleAccurate: true })
    const packets = [...s.decoder.packets(captureAll(s))]
    const counted = packets.reduce((sum, { atoms = '', cycles = 0 }) => sum + atoms.split('W').length - 1 + cycles, 0)
    // A stall at the very end follows the last atom.
    expect(s.target.clocks - counted).toBeLessThan(20)
    expect(s.target.clocks - counted).toBeGreaterThanOrEqual(0)
    return s.target.clocks
  }
  expect(clocksWith(32)).toBe(RUN.length + dataOfRun(RUN).length)
  expect(clocksWith(4)).toBeGreaterThan(2 * clocksWith(32))
})

test('data-only mode sends transfers and no atoms', () => {
  const s = modelSession()
  s.replay.load(firmware('motor.pcs'))
  s.target.etm.viewData({ include: s.on.write('faults') }).program({ ETMCR: { DataOnly: 1 } })
  const packets = [...s.decoder.packets(captureAll(s))]
  expect(packets.map(({ kind }) => kind)).toEqual(['a-sync', 'i-sync', 'data'])
  expect(packets[2]).toMatchObject({ address: s.target.address('faults'), value: 1 })
})
