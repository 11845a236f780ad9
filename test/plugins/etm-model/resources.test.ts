// The ETM's registers, programmed by hand and by its helpers, against what the recording says should be selected.
import { describe, expect, test } from 'vitest'
import { captureAll, dataOfRun, dataOfTrace, motorRun, motorSession } from '../../support/arm-models.js'
import { expectSameList } from '../../support/session.js'

const RUN = motorRun()
const PCS = RUN.map(({ pc }) => pc)
const { image } = motorSession().target
const symbol = (name) => image.symbols.all.find((known) => known.name === name)
const at = (name) => symbol(name).address
const inside = (name) => (address) => address >= at(name) && address < at(name) + symbol(name).size
const visits = (name) => PCS.flatMap((pc, index) => (pc === at(name) ? [index] : []))
const event = (A, FUNCTION = 'A', B = 0) => ({ A, B, FUNCTION })
const EXECUTE = { Type: 'execute', Size: 'halfword' }

/** Programs the ETM and traces to the end. */
function traced(registers, s = motorSession()) {
  s.probe.arm()
  s.target.etm.program({ ETMTEEVR: event('TRUE'), ...registers })
  s.target.go()
  return s.decoder.decode(s.probe.capture)
}
const range = (number, name, access = EXECUTE) => ({
  [`ETMACVR${2 * number - 1}`]: at(name),
  [`ETMACVR${2 * number}`]: at(name) + symbol(name).size,
  [`ETMACTR${2 * number - 1}`]: access,
  [`ETMACTR${2 * number}`]: access,
})

test('Examples 3-1 and 3-2: the encoding of events', () => {
  const { etm } = motorSession().target
  etm.program({ ETMTRIGGER: event('COUNTER2', 'A and B', 'ARC3'), ETMVDEVR: event('STATE3') })
  expect([+etm.reg.ETMTRIGGER, +etm.reg.ETMVDEVR]).toEqual([0b010_0010010_1000001, 0b000_0000000_1010010])
})

test.each([
  ['A', (a) => a],
  ['not A', (a) => !a],
  ['A and B', (a, b) => a && b],
  ['not A and B', (a, b) => !a && b],
  ['not A and not B', (a, b) => !a && !b],
  ['A or B', (a, b) => a || b],
  ['not A or B', (a, b) => !a || b],
  ['not A or not B', (a, b) => !a || !b],
])('TraceEnable on %s', (name, truth) => {
  const [middle, end] = [at('update_pid') + 16, at('drive_pwm') + 16]
  const second = { ETMACVR3: middle, ETMACVR4: end, ETMACTR3: EXECUTE, ETMACTR4: EXECUTE }
  const trace = traced({ ...range(1, 'update_pid'), ...second, ETMTEEVR: event('ARC1', name, 'ARC2') })
  const expected = PCS.filter((pc) => truth(inside('update_pid')(pc), pc >= middle && pc < end))
  expect(expected.length).toBeGreaterThan(100)
  expectSameList(trace.addresses(), expected)
})

test('a comparator can ask that the condition failed', () => {
  const all = { ETMACVR1: 0, ETMACVR2: 0xffffffff, ETMACTR1: { Type: 'execute and fail' } }
  const trace = traced({ ...all, ETMTECR1: { Exclude: 0, Ranges: 1 } })
  expect(trace.length).toBeLessThan(RUN.length / 5)
  const conditional = new Set(RUN.filter(({ passed }) => !passed).map(({ pc }) => pc))
  expectSameList(
    trace.addresses().filter((pc) => conditional.has(pc)),
    RUN.filter(({ passed }) => !passed).map(({ pc }) => pc),
  )
})

test('a counter and the sequencer pick the fourth call', () => {
  const trace = traced({
    ETMACVR1: 'update_pid',
    ETMACTR1: EXECUTE,
    ETMACVR2: 'drive_pwm',
    ETMACTR2: EXECUTE,
    ETMCNTRLDVR1: 3,
    ETMCNTENR1: event('SAC1'),
    ETMSQ12EVR: event('SAC1', 'A and B', 'COUNTER1'),
    ETMSQ23EVR: event('SAC2'),
    ETMTEEVR: event('STATE2'),
  })
  expectSameList(trace.addresses(), PCS.slice(visits('update_pid')[3], visits('drive_pwm')[3]))
})

test('with both of its transitions active, the sequencer stays', () => {
  const s = motorSession()
  s.target.etm.program({ ETMSQ12EVR: event('TRUE'), ETMSQ13EVR: event('TRUE') })
  s.target.step(5)
  expect(s.target.etm.reg.ETMSQR.State).toBe(0)
  s.target.etm.program({ ETMSQ12EVR: event('TRUE', 'not A') })
  s.target.step(1)
  expect(s.target.etm.reg.ETMSQR.State).toBe(2)
})

test('a counter counts clocks, stops at zero, and keeps a value written while programming', () => {
  const { target } = motorSession()
  target.etm.program({ ETMCNTRLDVR1: 1000, ETMCNTENR1: event('TRUE'), ETMCNTRLDVR2: 9, ETMCNTVR2: 4 })
  target.step(100)
  expect([target.reg.ETMCNTVR1, target.reg.ETMCNTVR2]).toEqual([1000 - target.clocks, 4])
  target.step(1000)
  expect(target.reg.ETMCNTVR1).toBe(0)
  target.etm.program({})
  expect([target.reg.ETMCNTVR1, target.reg.ETMCNTVR2]).toEqual([1000, 9])
})

test('context ID comparators, under their mask', () => {
  const s = motorSession()
  const run = RUN.map(({ pc }, index) => ({ pc, context: 0x100 * (Math.floor(index / 100) % 3) + (index % 5) }))
  s.replay.load(run, { image })
  const inContext = { ...EXECUTE, Context: 2 }
  const registers = { ETMCIDCVR2: 0x200, ETMCIDCMR: 0xff, ...range(1, 'clamp', inContext), ETMTEEVR: event('ARC1') }
  const expected = run.filter(({ pc, context }) => context >> 8 === 2 && inside('clamp')(pc)).map(({ pc }) => pc)
  expect(expected.length).toBeGreaterThan(50)
  expectSameList(traced(registers, s).addresses(), expected)
})

test.each(['equal', 'different'])('a data value comparator with a mask: %s', (Value) => {
  const s = motorSession()
  const seen = []
  s.target.etm.pins.EXTOUT1.connect((high) => high && seen.push(s.target.instructions))
  const access = { Type: 'store', Size: 'halfword', Value }
  traced(
    { ETMACVR1: 'duty', ETMACTR1: access, ETMDCVR1: 0x02000200, ETMDCMR1: 0x00ff00ff, ETMEXTOUTEVR1: event('SAC1') },
    s,
  )
  const isMatch = ({ pc, data }) =>
    (inside('drive_pwm')(pc) || inside('shut_down')(pc)) &&
    data.some(({ address, value }) => address === at('duty') && (value >> 8 === 2) === (Value === 'equal'))
  expect(seen.length).toBeGreaterThan(3)
  expect(seen).toEqual(RUN.flatMap((entry, index) => (isMatch(entry) ? [index] : [])))
})

describe.each(['1.3', '2.0', '3.5'])('the helpers on ETMv%s', (etm) => {
  const filtered = (filter) => {
    const s = motorSession({ etm })
    s.target.etm.filter({ include: 'main' }).filter(filter)
    const trace = s.decoder.decode(captureAll(s))
    expect(trace.gaps).toEqual([])
    return trace.addresses()
  }
  const isEither = (pc) => inside('clamp')(pc) || inside('sum')(pc)

  test('include and exclude', () => {
    expectSameList(filtered({ include: ['clamp', 'sum'] }), PCS.filter(isEither))
    expectSameList(
      filtered({ exclude: ['clamp', 'sum'] }),
      PCS.filter((pc) => !isEither(pc)),
    )
  })

  test('start and stop, less an excluded function, as in §3.7.2', () => {
    const windows = visits('update_pid').flatMap((from, n) => PCS.slice(from, visits('next_mode')[n]))
    expectSameList(
      filtered({ start: 'update_pid', stop: 'next_mode', exclude: 'clamp' }),
      windows.filter((pc) => !inside('clamp')(pc)),
    )
  })

  test('ViewData includes a range less a part of it, as in §3.7.1', () => {
    const s = motorSession({ etm })
    s.target.etm.viewData({ include: 'history', exclude: s.on.access('history+8', { size: 4 }) })
    const isViewed = (address) => inside('history')(address) && address !== at('history') + 8
    const expected = dataOfRun(RUN).filter((line) => isViewed(Number(line.split(' ')[2])))
    expect(expected.length).toBeGreaterThan(50)
    expectSameList(dataOfTrace(s.decoder.decode(captureAll(s))), expected)
  })
})

test('the trigger comes once, reaches the ETB through the CTI, and can halt the core', () => {
  const s = motorSession()
  const { etm, etb } = s.target
  etm.trigger(s.on.exec('update_pid', { count: 20 })).program({ ETMCR: { DebugRequest: 1 } })
  etb.start({ afterTrigger: 8 })
  s.target.vsync = true
  expect(s.target.go()).toMatchObject({ reason: 'breakpoint', instructions: visits('update_pid')[19] })
  expect(s.target.go().reason).toBe('exit')
  expect([etm.reg.ETMSR.Triggered, etb.reg.STS.AcqComp]).toEqual([1, 1])
  const trace = s.decoder.decode(etb.capture())
  expect(trace.events.filter(({ kind }) => kind === 'trigger').map(({ index }) => index)).toEqual([
    visits('update_pid')[19] + 1,
  ])
  expect(trace.length).toBeLessThan(visits('update_pid')[24])
  expectSameList(trace.addresses(), PCS.slice(0, trace.length))
})

test('software on the chip can stop the core: ITM to CTI to debug request; and a channel reaches EXTIN', () => {
  const { target } = motorSession()
  Object.assign(target.cti.reg, { CTIINEN5: 2, CTIOUTEN0: 2, CTIOUTEN5: 2 })
  target.etm.program({ ETMSQ12EVR: event('EXTIN1') })
  target.itm.start().reg.TTR = 1 << 3
  target.step(10)
  target.itm.send(3, 1)
  expect(target.go()).toMatchObject({ instructions: 10, detail: 'The debug request pin rose.' })
  expect(target.reg.ETMSQR.State).toBe(1)
})

test('a running ETM refuses to be programmed, and a setting that does not fit leaves the old one', () => {
  const s = motorSession()
  expect(() => {
    s.target.reg.ETMACVR1 = 4
  }).toThrow('Set ETMCR.Programming first')
  expect(s.target.etm.unlock().write('ETMACVR1', 4)).toBe(false)
  s.target.etm.filter({ include: 'clamp' })
  expect(() => s.target.etm.filter({ include: new Array(9).fill('sum') })).toThrow('All 8 comparator pairs')
  expect(() => s.target.etm.trigger(s.on.write('speed', { above: 5 }))).toThrow('only for equality')
  expectSameList(s.decoder.decode(captureAll(s)).addresses(), PCS.filter(inside('clamp')))
})

test('a stall ends when nothing drains the ETM', () => {
  const s = motorSession()
  s.target.etm.connect(s.coresight.replicator())
  s.target.vsync = true
  expect(s.target.go().reason).toBe('exit')
  expect([s.target.etm.overflows, s.target.reg.ETMSR.Overflow]).toEqual([1, 1])
})
