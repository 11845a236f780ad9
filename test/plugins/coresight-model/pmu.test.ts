import { describe, expect, test } from 'vitest'
import mpc555 from '../../../plugins/mpc555/index.js'
import { dataOfRun, firmware, modelSession, motorRun, motorSession } from '../../support/arm-models.js'

const bare = (options) => modelSession().coresight.pmu(options)

// The event's values are 0 3 3 1 4 0 3, and the threshold is 3 (Tables 3.3 and 3.4).
test.each([
  [0b000, 0, 5],
  [0b001, 0, 4],
  [0b010, 0, 9],
  [0b011, 0, 3],
  [0b100, 0, 13],
  [0b101, 0, 4],
  [0b110, 0, 1],
  [0b111, 0, 3],
  [0b001, 1, 2],
  [0b010, 1, 3],
  [0b011, 1, 2],
  [0b101, 1, 3],
  [0b110, 1, 6],
  [0b111, 1, 3],
])('TC = %d and TE = %d count %d', (TC, TE, expected) => {
  const pmu = bare().count(0, 'beats')
  pmu.reg.PMEVTYPER0 = { TH: 3, TC, TE }
  for (const beats of [0, 3, 3, 1, 4, 0, 3]) pmu.tick({ beats })
  expect(pmu.values[0]).toBe(expected)
})

test('an overflow wraps and raises the interrupt, while the PMU is enabled', () => {
  const pmu = bare({ bits: 8 }).count(2, 'beats')
  Object.assign(pmu.reg, { PMEVCNTR2: -3, PMINTENSET: 4 })
  expect(pmu.tick({ beats: 2 }).pins.IRQ.high).toBe(false)
  expect([pmu.tick({ beats: 2 }).pins.IRQ.high, pmu.values[2], pmu.reg.PMOVSSET]).toEqual([true, 1, 4])
  pmu.reg.PMCR.E = 0
  expect([pmu.pins.IRQ.high, pmu.state]).toEqual([false, 'STOP'])
  Object.assign(pmu.reg, { PMCR: { E: 1, P: 1 }, PMOVSCLR: 4 })
  expect([pmu.pins.IRQ.high, pmu.values[2], +pmu.reg.PMCR]).toEqual([false, 0, 1])
})

test('chained counters make one wide one, and only its upper half freezes the PMU', () => {
  const pmu = bare({ bits: 8 }).count(0, 'beats').count(1, 'chain').count(2, 'chain')
  Object.assign(pmu.reg, { PMCR: { FZO: 1 }, PMCNTENCLR: 2 ** 31 })
  expect([pmu.tick({ beats: 7 }, 1000).values.slice(0, 3), pmu.state]).toEqual([[7000 % 256, 7000 >> 8, 0], 'RUN'])
  expect([pmu.tick({ beats: 7 }, 20_000).values.slice(0, 2), pmu.state]).toEqual([[5, 0], 'WAIT'])
  pmu.reg.PMOVSCLR = 2
  expect(pmu.tick({ beats: 1 }).values[0]).toBe(6)
})

test('a snapshot saves the counters, and resets those that PMSSRR names', () => {
  const pmu = bare().count(0, 'beats').count(1, 'beats')
  Object.assign(pmu.reg, { PMSSRR: 2, PMOVSSET: 3, PMCR: { D: 1 } })
  expect(pmu.reg.PMSSSR).toBe(1)
  pmu.tick({ beats: 2 }, 130).pins.SNAPSHOT.pulse()
  pmu.tick({ beats: 1 })
  const { PMSVR0, PMSVR1, PMSVR31, PMOVSSR, PMSSSR, PMOVSSET } = pmu.reg
  expect([PMSVR0, PMSVR1, PMSVR31, PMOVSSR, PMSSSR, PMOVSSET]).toEqual([260, 260, 2, 3, 0, 1])
  expect(pmu.values.slice(0, 2)).toEqual([261, 1])
})

test('a mistyped event is refused', () => {
  expect(() => bare().count(0, 'instruction')).toThrow("Did you mean 'instructions'?")
  expect(() => bare().tick({ beats: 1 })).toThrow("The PMU has no event 'beats'.")
  expect(() => bare().count(6, 'cycles')).toThrow('counters 0 to 5')
})

describe('on a target', () => {
  test('a replay: the counts are those of the recording', () => {
    const [s, run] = [motorSession(), motorRun()]
    const pmu = s.coresight.pmu({ counters: 8 })
    const { address, size } = s.target.image.symbols.all.find(({ name }) => name === 'clamp')
    const events = ['instructions', 'cycles', s.on.exec('clamp'), s.on.write('duty'), 'exceptions']
    for (const [at, event] of events.entries()) pmu.count(at, event)
    pmu.count(5, 'instructions', { inside: 'clamp' }).count(6, s.on.exec('clamp'), { inside: 'clamp' })
    expect(pmu.count(7, 'returns', { inside: 'clamp' }).run().reason).toBe('exit')
    const inClamp = run.filter(({ pc }) => pc >= address && pc < address + size).length
    expect(pmu.values).toEqual([run.length, run.length + dataOfRun(run).length, 80, 41, 0, inClamp, 80, 80])
  })

  test('an MPC555: the counts agree with its trace, and the interrupt halts it', () => {
    const s = modelSession([mpc555])
    s.target.load(firmware('engine.elf'))
    const trace = s.decoder.decode(s.sequencer.window({ to: s.on.exec('compute_spark', { count: 5 }) }))
    const profile = Object.fromEntries(trace.profile().map((row) => [row.name, row]))
    const total = s.target.instructions
    const { clocks } = s.target.reset().go({ instructions: total })
    s.target.reset()
    const pmu = s.coresight.pmu().count(0, 'instructions', { inside: 'compute_fuel' })
    pmu.count(1, s.on.exec('compute_fuel')).count(2, 'instructions').run({ instructions: total })
    expect([...pmu.values.slice(0, 3), pmu.reg.PMCCNTR]).toEqual([profile.compute_fuel.self, 5, total, clocks])
    Object.assign(pmu.reg, { PMEVCNTR2: -100, PMINTENSET: 4 })
    expect(pmu.run()).toMatchObject({ instructions: total + 100, detail: 'The PMU raised its overflow interrupt.' })
  })

  test('a handler that clears the flag makes a sampling profiler', () => {
    const s = motorSession()
    const pmu = s.coresight.pmu().count(0, 'instructions')
    const rearm = () => Object.assign(pmu.reg, { PMEVCNTR0: -1000, PMOVSCLR: 1, PMINTENSET: 1 })
    const samples = []
    pmu.pins.IRQ.connect((high) => high && samples.push(s.target.instructions) && rearm())
    rearm()
    expect([pmu.run().reason, samples]).toEqual(['exit', [1000, 2000, 3000, 4000, 5000]])
  })
})
