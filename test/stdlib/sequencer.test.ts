import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { programs } from '../plugins/mpc555/random-programs.js'
import { mpc555Session } from '../support/mpc555.js'
import { expectSameList } from '../support/session.js'

const [subject, reference] = [mpc555Session(), mpc555Session()]
const DATA = 0x3fa000

/** All that happens from start to done, in order. */
function observe(source) {
  const { target, context } = reference
  target.assemble(source)
  const { machine } = context.board
  const steps = []
  let accesses = []
  machine.core.observer = {
    access: (address, size, write, value) => accesses.push({ address, size, write, value }),
    retired(address) {
      steps.push({ address, accesses })
      accesses = []
    },
    exception: (trap) => steps.push({ exception: trap.kind.name }),
  }
  target.go({ until: 'done' })
  return steps
}

const counts = fc.constantFrom(1, 1, 2, 3, 7)
const eventSpecs = fc.oneof(
  fc.record({
    kind: fc.constant('exec'),
    pick: fc.nat(),
    span: fc.constantFrom(0, 0, 12),
    outside: fc.constantFrom(false, false, true),
    count: counts,
  }),
  fc.record({
    kind: fc.constantFrom('write', 'read'),
    above: fc.option(fc.integer({ min: -2e9, max: 2e9 }), { nil: undefined }),
    count: counts,
  }),
  fc.record({ kind: fc.constant('exception'), name: fc.constantFrom('decrementer', 'system-call'), count: counts }),
)
const transitionSpecs = fc.record({
  event: eventSpecs,
  trace: fc.constantFrom('trace-on', 'trace-off', 'count'),
  goto: fc.option(fc.nat(2), { nil: undefined }),
})
const programSpecs = fc.tuple(...[0, 1, 2].map(() => fc.array(transitionSpecs, { minLength: 1, maxLength: 2 })))

/** The rules of docs/sequencer.md, applied to the retired flow with no hardware in between. */
function plainReading(states, steps) {
  const traced = []
  const log = []
  let [state, tracing, instructions] = [0, false, 0]
  let seen = states[0].map(() => 0)
  const offer = (matches) => {
    const fired = states[state].map(({ event }, at) => matches(event) && ++seen[at] % event.count === 0).indexOf(true)
    if (fired < 0) return
    const { trace, goto } = states[state][fired]
    log.push([`s${state}`, fired, instructions])
    if (trace !== 'count') tracing = trace === 'trace-on'
    if (goto === undefined) return
    state = goto
    seen = states[state].map(() => 0)
  }
  for (const { address, accesses, exception } of steps) {
    if (exception) {
      offer(({ kind, name }) => kind === 'exception' && name === exception)
      continue
    }
    offer(
      ({ kind, first, span, outside }) => kind === 'exec' && outside !== (address >= first && address <= first + span),
    )
    if (tracing) traced.push(address)
    instructions++
    offer(({ kind, above }) =>
      accesses.some(
        ({ address: at, size, write, value }) =>
          kind === (write ? 'write' : 'read') && at === DATA && size === 4 && (above === undefined || value > above),
      ),
    )
  }
  return { traced, log }
}

test('a compiled program does what a plain reading of it does over the retired flow', () => {
  let fitted = 0
  // The plain reading knows only instructions that retire, and aligned accesses.
  const sources = programs.map((source) => source.replace(/twlti r4, 0|\.long 0|lwz r5, 1\(r20\)/g, 'nop'))
  const property = fc.property(sources, programSpecs, (source, specs) => {
    const steps = observe(source)
    const addresses = steps.flatMap(({ address }) => address ?? [])
    const states = specs.map((state) =>
      state.map((spec) => ({
        ...spec,
        event: { ...spec.event, first: addresses[spec.event.pick % addresses.length] },
      })),
    )
    const { target, sequencer, decoder, on } = subject
    target.assemble(source)
    const eventOf = ({ kind, first, span, outside, above, name, count }) => {
      if (kind === 'exec') return on.exec(first, { to: first + span + 4, outside, count })
      return kind === 'exception'
        ? on.exception(name, { count })
        : on[kind](DATA, { size: 4, signed: true, above, count })
    }
    const transitionOf = ({ event, trace, goto }) => ({
      when: eventOf(event),
      do: trace,
      goto: goto === undefined ? undefined : `s${goto}`,
    })
    let program: ReturnType<typeof sequencer.program>
    try {
      program = sequencer.program(Object.fromEntries(states.map((state, n) => [`s${n}`, state.map(transitionOf)])))
    } catch (error) {
      expect(error.message).toMatch(/^State 's\d' does not fit/)
      return
    }
    fitted++
    const capture = program.run({ instructions: addresses.length })
    const expected = plainReading(states, steps)
    const before = (log) => log.filter(([, , at]) => at < addresses.length)
    expect(before(program.log.map(({ state, transition, instructions }) => [state, transition, instructions]))).toEqual(
      before(expected.log),
    )
    expectSameList(decoder.decode(capture).addresses(), expected.traced)
  })
  fc.assert(property, { seed: 4, numRuns: 150 })
  expect(fitted).toBeGreaterThan(100)
})

describe('on the engine firmware', () => {
  function engine() {
    const trs = mpc555Session()
    trs.target.load('engine.elf')
    return trs
  }
  const functions = (trace) => [...new Set(Array.from(trace, (instruction) => instruction.function))]

  test('the window by hand is the window of the sequencer', () => {
    const { target, sequencer, probe, decoder } = engine()
    const automatic = decoder.decode(sequencer.window({ from: 'compute_fuel', to: 'compute_spark' }))
    expect([automatic.at(0).symbol, target.pc]).toEqual(['compute_fuel', target.address('compute_spark')])
    target.reset().break('compute_fuel')
    target.go()
    target.breakpoints.clear()
    target.break('compute_spark')
    probe.arm()
    target.vsync = true
    target.go()
    target.vsync = false
    target.go({ clocks: 8 })
    expectSameList(decoder.decode(probe.capture).addresses(), automatic.addresses())
  })

  test('entry to return is one call with its callees, and repeats', () => {
    const { sequencer, decoder, on } = engine()
    const trace = decoder.decode(
      sequencer.window({ from: on.enter('interpolate_2d'), to: on.return('interpolate_2d'), repeat: 3 }),
    )
    expect(functions(trace)).toEqual(['interpolate_2d', 'axis_lookup', 'clamp', 'interpolate_1d'])
    expect(trace.profile().find(({ name }) => name === 'interpolate_2d')).toMatchObject({
      calls: 3,
      total: trace.length,
    })
    expect(trace.at(-1).text).toBe('blr')
  })

  test('the return of a recursive function is that of the outer call', () => {
    const { target, sequencer, decoder, on } = mpc555Session()
    target.load('sort.elf')
    const trace = decoder.decode(
      sequencer.window({ from: on.exec('merge_sort', { count: 2 }), to: on.return('merge_sort') }),
    )
    const instructions = Array.from(trace).filter((instruction) => instruction.function === 'merge_sort')
    expect(instructions.filter(({ text }) => /^b\w*lr/.test(text)).length).toBeGreaterThan(10)
    expect(trace.calls().children).toMatchObject([{ name: 'merge_sort', calls: 1, total: trace.length }])
  })

  test('timeouts, or, and, marks, counts and functions', () => {
    const { target, sequencer, decoder, on } = engine()
    const states = []
    const program = sequencer.program({
      first: [{ when: on.timeout(500), do: ['trace-on', () => states.push(target.clocks)], goto: 'second' }],
      second: [
        { when: on.nth(2, on.or('idle_control', 'knock_control')), do: [{ mark: 'control' }, { count: 'controls' }] },
        {
          when: on.and(on.exec('enter_state', { inside: true }), on.write('state_entries+4', { size: 4 })),
          do: 'halt',
        },
      ],
    })
    const trace = decoder.decode(program.run())
    expect(states[0]).toBeGreaterThanOrEqual(500)
    expect(states[0]).toBeLessThan(520)
    expect(trace.at(-1).function).toBe('enter_state')
    const marks = trace.events.filter(({ kind }) => kind === 'mark')
    expect(marks.map(({ index }) => trace.at(index).symbol)).toEqual(
      Array(program.counts.controls).fill(expect.stringMatching(/^(idle|knock)_control$/)),
    )
    expect(marks.length).toBeGreaterThan(0)
  })

  test('a back trace keeps clocks before and after its trigger', () => {
    const { sequencer, decoder } = engine()
    const trace = decoder.decode(sequencer.backtrace({ until: 'enter_state', depth: 400, after: 100 }))
    const { index } = trace.events.find(({ kind }) => kind === 'mark')
    expect(trace.at(index).symbol).toBe('enter_state')
    expect([index > 100, trace.length - index > 30, trace.length < 500]).toEqual([true, true, true])
  })

  test("explain names resources, writes and stops, and the user's breakpoints survive a run", () => {
    const { target, sequencer, on } = engine()
    for (const name of ['clamp', 'main', 'idle_control', 'done']) target.break(name)
    const program = sequencer.program({ idle: [{ when: on.exec('enter_state', { count: 3 }), do: 'halt' }] })
    expect(String(program.explain())).toMatch(
      /Resources: comparator A, IWP0, counter A.*CMPA +.*COUNTA += 0x00030001.*Stops the CPU/s,
    )
    program.run()
    expect([target.stop.symbol, target.go().symbol]).toEqual(['enter_state', 'clamp'])
  })

  test('what does not fit is refused with the resource and what would', () => {
    const { sequencer, on } = engine()
    const counted = ['main', 'clamp', 'done'].map((name) => ({ when: on.exec(name, { count: 2 }), do: 'halt' }))
    expect(() => sequencer.program({ busy: counted })).toThrow(
      /State 'busy' does not fit. The counters \(A, B\) have run out.*without its 'count'/,
    )
  })

  test('a start that is never reached is an error, and an end that is never reached keeps the trace', () => {
    const { target, sequencer, decoder, warned } = engine()
    const capture = sequencer.window({ from: 'main', to: '_start' })
    expect(warned.at(-1)).toMatch(/end \(execute _start\) was never reached/)
    expect(decoder.decode(capture).length).toBe(target.instructions - 10)
    target.reset().step(100)
    expect(() => sequencer.window({ from: 'main', to: 'done' })).toThrow(
      /start \(execute main\) was never reached.*target.reset\(\)/,
    )
  })
})
