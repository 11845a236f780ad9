import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { imageOfCode, modelSession, motorRun, motorSession } from '../../support/arm-models.js'
import { expectSameList } from '../../support/session.js'

const RUN = motorRun()
const PCS = RUN.map(({ pc }) => pc)
const { target: loaded } = motorSession()
const visits = (name) => PCS.flatMap((pc, index) => (pc === loaded.address(name) ? [index] : []))
const firstAccess = (name, holds, from = 0) =>
  RUN.findIndex(
    ({ data }, at) => at >= from && data.some(({ address, value }) => address === loaded.address(name) && holds(value)),
  )
const explained = (program) => program.explain().lines.join('\n')

describe.each(['1.3', '2.0', '3.5'])('on ETMv%s', (etm) => {
  const pcsOf = (s, capture) => s.decoder.decode(capture).addresses()

  test('a window, from one call to the next, and repeated', () => {
    const s = motorSession({ etm })
    const [pid, pwm] = [visits('update_pid'), visits('drive_pwm')]
    expectSameList(pcsOf(s, s.sequencer.window({ from: 'update_pid', to: 'drive_pwm' })), PCS.slice(pid[0], pwm[0]))
    expect(s.target.instructions).toBe(pwm[0])
    expectSameList(pcsOf(s, s.sequencer.window({ from: 'update_pid', to: 'update_pid' })), PCS.slice(pid[1], pid[2]))
    expectSameList(
      pcsOf(s, s.sequencer.window({ from: 'update_pid', to: 'drive_pwm', repeat: 3 })),
      [2, 3, 4].flatMap((n) => PCS.slice(pid[n], pwm[n])),
    )
    expectSameList(pcsOf(s, s.sequencer.window({ to: 'update_pid' })), PCS.slice(pwm[4], pid[5]))
    expect(s.warned).toEqual([])
  })

  test('a backtrace keeps at least its depth, and marks its trigger', () => {
    const s = motorSession({ etm })
    const trace = s.decoder.decode(s.sequencer.backtrace({ until: 'handle_stall', depth: 300, after: 20 }))
    const first = s.target.instructions - trace.length
    expectSameList(trace.addresses(), PCS.slice(first, s.target.instructions))
    expect(trace.length).toBeGreaterThan(150)
    expect(trace.length).toBeLessThan(1600)
    expect(trace.events.find(({ kind }) => kind === 'mark').index).toBe(visits('handle_stall')[0] - first)
  })
})

test('three states, a count and a data value run on the ETM without a stop', () => {
  const s = motorSession()
  const program = s.sequencer.program({
    idle: [{ when: s.on.exec('next_mode', { count: 3 }), goto: 'armed' }],
    armed: [{ when: s.on.write('faults', { value: 1 }), do: 'trace-on', goto: 'tracing' }],
    tracing: [{ when: s.on.exec('log_sample'), do: ['trace-off', 'halt'] }],
  })
  const text = explained(program)
  expect(text).toMatch(/ETMSQ12EVR +=.* SAC15 and COUNTER4\n/)
  expect(text).toMatch(/ETMTEEVR +=.* STATE3\n/)
  expect(text).not.toContain('Stop-and-go')
  const from = firstAccess('faults', (value) => value === 1) + 1
  const to = visits('log_sample').find((index) => index > from)
  expectSameList(s.decoder.decode(program.run()).addresses(), PCS.slice(from, to))
  expect(program.log.map(({ instructions }) => instructions)).toEqual([visits('next_mode')[2], from, to])
  expect([+s.target.reg.ETMSQ12EVR, s.target.reg.ETMACVR15]).toEqual([0x406f, 0])
})

test('a range of values runs stop-and-go, and explain says why', () => {
  const s = motorSession()
  const program = s.sequencer.program({ idle: { when: s.on.write('speed', { above: 1500 }), do: 'halt' } })
  expect(explained(program)).toContain("No ETM comparator decides 'write speed above 1500' by itself.")
  program.run()
  expect(s.target.instructions).toBe(firstAccess('speed', (value) => value > 1500) + 1)
})

test("the 'trigger' action fires the ETM's trigger, and is refused where the program must stop the core", () => {
  const s = motorSession()
  const states = (last) => ({ idle: { when: 'handle_stall', goto: 'next' }, next: { when: last, do: 'trigger' } })
  const trace = s.decoder.decode(s.sequencer.program(states('clamp')).run({ trace: true }))
  const first = visits('clamp').find((index) => index > visits('handle_stall')[0])
  expect(trace.events.filter(({ kind }) => kind === 'trigger').map(({ index }) => index)).toEqual([first + 1])
  expect(() => s.sequencer.program(states(s.on.timeout(5)))).toThrow("No ETM comparator decides 'after 5 clocks'")
})

test('any program does on the ETM what it does stop-and-go', () => {
  const s = motorSession()
  const events = [
    ...['clamp', 'sum', 'update_pid', 'log_sample', 'handle_stall'].map(
      (name) => (count) => s.on.exec(name, { count }),
    ),
    (count) => s.on.exec('read_speed', { inside: true, count }),
    (count) => s.on.write('duty', { count }),
    (count) => s.on.read('mode', { value: 2, count }),
  ]
  const transition = fc.record({
    event: fc.nat(events.length - 1),
    count: fc.constantFrom(1, 1, 1, 2, 5),
    action: fc.constantFrom([], [], 'trace-on', 'trace-on', 'trace-off', 'halt'),
    goto: fc.constantFrom('a', 'b', 'c', undefined),
  })
  const state = fc.array(transition, { minLength: 1, maxLength: 2 })
  let onHardware = 0
  const property = fc.property(fc.tuple(state, state, state), fc.boolean(), ([a, b, c], trace) => {
    const outcome = (extra) => {
      const inputs = (list) =>
        list.map(({ event, count, action, goto }) => ({ when: events[event](count), do: [action, extra].flat(), goto }))
      s.target.reset()
      const program = s.sequencer.program({ a: inputs(a), b: inputs(b), c: inputs(c) })
      if (!explained(program).includes('Stop-and-go')) onHardware++
      else if (extra.length === 0) return undefined
      const capture = program.run({ trace, instructions: 1200 })
      const pcs = capture.bytes.length > 0 ? s.decoder.decode(capture).addresses() : []
      return { pcs: pcs.join(), log: program.log, state: program.state, at: s.target.instructions }
    }
    const compiled = outcome([])
    if (compiled) expect(compiled).toEqual(outcome([() => {}]))
  })
  fc.assert(property, { seed: 3, numRuns: 250 })
  expect(onHardware).toBeGreaterThan(25)
})

describe('breakpoints', () => {
  test('count in hardware, step over, and run out', () => {
    const s = motorSession()
    expect(s.target.break('clamp', { count: 3 }).resources).toEqual([
      'address comparator 15',
      'counter 4',
      'external output 4',
    ])
    expect([s.target.go(), s.target.go()].map(({ instructions }) => instructions)).toEqual(
      [2, 5].map((n) => visits('clamp')[n]),
    )
    for (const name of ['sum', 'main', 'shut_down']) s.target.break(name)
    expect(() => s.target.break('drive_pwm')).toThrow('All 4 external outputs of the ETM are in use.')
    s.target.breakpoints.clear()
    expect(s.target.go().reason).toBe('exit')
    expect(s.target.instructions).toBe(PCS.length)
  })

  test('a watchpoint halts after its store, which memory then shows', () => {
    const s = motorSession()
    s.target.watch('set_point', { value: 900, count: 2 })
    const stop = s.target.go()
    expect([stop.reason, s.target.mem.u32('set_point'), s.target.mem.u8('faults')]).toEqual(['watchpoint', 900, 1])
    expect(() => s.target.mem.u32(0x40000000)).toThrow('Neither the image nor the recording')
  })

  test('outside a function, and one event with another', () => {
    const s = motorSession()
    s.target.go({ until: 'update_pid' })
    s.sequencer.window({ to: s.on.exec('update_pid', { outside: true }) })
    expect(s.target.instructions).toBe(visits('clamp')[0])
    s.sequencer.window({ to: s.on.and(s.on.exec('sum', { inside: true }), s.on.read('history')) })
    expect(s.target.instructions).toBe(firstAccess('history', () => true, visits('sum')[0]) + 1)
  })

  test('the return from a recursive function', () => {
    const s = motorSession()
    const entries = visits('sum')
    const returnSites = new Set(entries.map((index) => PCS[index - 1] + 4))
    let [end, depth] = [entries[1] + 1, 1]
    for (; depth > 0; end++) depth += entries.includes(end) ? 1 : returnSites.has(PCS[end]) ? -1 : 0
    s.target.step(entries[1])
    s.sequencer.window({ to: s.on.return('sum') })
    expect(s.target.instructions).toBe(end - 1)
    expect(PCS.indexOf(s.target.pc, entries[1])).toBeLessThan(end - 1)
  })

  test('an exception', () => {
    const s = modelSession()
    const image = imageOfCode({ 256: [0xe1a00000, 0xe1a00000], 512: [0xe12fff1e] })
    s.replay.load([256, { pc: 512, exception: 'SysTick' }, 260], { image })
    expect(() => s.target.break(s.on.exception('systik'))).toThrow("Did you mean 'SysTick'?")
    expect(() => s.target.watch(0x100)).toThrow('there are no loads or stores in the list')
    s.target.break(s.on.exception('systick'))
    expect(s.target.go()).toMatchObject({ reason: 'exception', pc: 512 })
  })
})
