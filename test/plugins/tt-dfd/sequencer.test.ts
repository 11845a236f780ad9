import { describe, expect, test } from 'vitest'
import { seeded } from '../../support/dfd.js'
import { busesOf, dfdSession } from '../../support/dfd-session.js'

const SIGNALS = { a: 1, b: 1, state: 3 }
const random = seeded(11)
const STEPS = Array.from({ length: 600 }, () => ({ a: random(2), b: Number(random(5) === 0), state: random(8) }))
const ones = (value) => value.toString(2).replaceAll('0', '').length

function playing(steps = STEPS) {
  const trs = dfdSession()
  trs.dfd.play(steps, { signals: SIGNALS })
  return trs
}

/** The clocks whose signals fired a transition. A firing is logged two clocks on. */
function firings(make, steps = STEPS) {
  const { sequencer, on } = playing(steps)
  const program = sequencer.program(make(on))
  program.run()
  return program.log.map(({ clocks }) => clocks - 2).filter((clock) => clock < steps.length - 2)
}

const clocksWhere = (holds) =>
  [...STEPS.keys()].filter((at) => at < STEPS.length - 2 && holds(STEPS[at], STEPS[Math.max(0, at - 1)]))
const played = (make) => firings(make, [...STEPS, ...STEPS]).filter((clock) => clock < STEPS.length - 2)

test.each([
  ['match', (on) => on.match({ a: 1, state: 5 }), ({ a, state }) => a && state === 5],
  ['a mask', (on) => on.match({ state: 4 }, { mask: 5 }), ({ state }) => (state & 5) === 4],
  ['not', (on) => on.match({ 'state[2:1]': 0 }, { not: true }), ({ state }) => state > 1],
  ['edge', (on) => on.edge('a'), (now, before) => now.a > before.a],
  ['a falling edge', (on) => on.edge('b', { falling: true }), (now, before) => now.b < before.b],
  ['transition', (on) => on.transition('state', 2, 3), (now, before) => before.state === 2 && now.state === 3],
  ['ones', (on) => on.ones('state', 2), ({ state }) => ones(state) === 2],
  ['change', (on) => on.change(['a', 'b']), (now, before) => now.a !== before.a || now.b !== before.b],
  [
    'three events',
    (on) => on.or(on.and(on.edge('a'), on.ones('state', 1, { not: true })), on.match({ b: 1 })),
    (now, before) => (now.a > before.a && ones(now.state) !== 1) || now.b,
  ],
])('%s fires in the clocks in which it holds', (_name, event, holds) => {
  expect(played((on) => ({ only: { when: event(on) } }))).toEqual(clocksWhere(holds))
})

describe("the sequencer's rules", () => {
  const edges = clocksWhere((now, before) => now.a > before.a)

  test.each([undefined, 'only'])('a count starts again after it fires (goto %s)', (goto) => {
    const found = played((on) => ({ only: { when: on.edge('a', { count: 3 }), goto } }))
    expect(found).toEqual(edges.filter((_, at) => at % 3 === 2))
  })

  test('a count starts when its state is entered', () => {
    const expected = []
    for (let at = 0, count = 0, first = true; at < STEPS.length - 2; at++) {
      const fires = first ? edges.includes(at) && ++count === 4 : STEPS[at].b
      if (!fires) continue
      expected.push(at)
      first = !first
      count = 0
    }
    const found = played((on) => ({
      one: { when: on.edge('a', { count: 4 }), goto: 'two' },
      two: { when: on.match({ b: 1 }), goto: 'one' },
    }))
    expect(found).toEqual(expected)
  })

  test('a level is counted exactly, and fires two clocks late', () => {
    const found = played((on) => ({ one: { when: on.match({ a: 1 }, { count: 50 }), goto: 'two' }, two: [] }))
    expect(found).toEqual([clocksWhere(({ a }) => a)[49] + 2])
  })

  test('a timeout counts from the firing that entered its state, and a goto restarts it', () => {
    const kicks = Array.from({ length: 100 }, (_, at) => ({ a: Number([10, 17, 25].includes(at)) }))
    const found = firings(
      (on) => ({
        idle: { when: on.edge('a'), goto: 'armed' },
        armed: [
          { when: on.edge('a'), goto: 'armed' },
          { when: on.timeout(30), do: 'gpio' },
        ],
      }),
      kicks,
    )
    expect(found).toEqual([10, 17, 25, 55, 85])
  })

  test('of two that fire at once, only the first acts', () => {
    const trs = playing()
    const { sequencer, on } = trs
    const program = sequencer.program({
      only: [
        { when: on.match({ a: 1 }), do: { count: 'first' } },
        { when: on.match({ b: 1 }), do: ['trace-pulse', { count: 'second' }] },
      ],
    })
    trs.dfd.configure({ format: 'raw' })
    const pulses = busesOf(trs, program.run({ clocks: 500 })).length
    const count = (holds) => STEPS.slice(0, 499).filter(holds).length
    expect(program.counts).toEqual({ first: count(({ a }) => a), second: count(({ a, b }) => b && !a) })
    expect(Math.abs(pulses - program.counts.second)).toBeLessThanOrEqual(1)
  })

  test('a window traces from three clocks after its start to two after its end', () => {
    const trs = dfdSession()
    const { dfd, sequencer, on, target } = trs
    dfd.play(Array.from({ length: 99 }, (_, clock) => clock))
    const capture = sequencer.window({ from: on.match({ hw0: 10 }), to: on.match({ hw0: 14 }) })
    expect(busesOf(trs, capture)).toEqual([13, 14, 15, 16])
    expect(target.go().reason).toBe('exit')
  })

  test('a function sees the target as it stands', () => {
    const { sequencer, on, dfd } = playing([
      { a: 0, clocks: 7 },
      { a: 1, state: 6, clocks: 9 },
    ])
    const calls = []
    sequencer.program({ only: { when: on.edge('a'), do: () => calls.push(dfd.snapshot('only', 0)) } }).run()
    expect(calls).toEqual([{ a: 1, b: 0, state: 6 }])
  })
})

const halt = (when) => ({ when, do: 'halt' })
const states = (length, make) => Object.fromEntries(Array.from({ length }, (_, at) => [`s${at}`, make(at)]))

test.each([
  [(on) => states(5, () => halt(on.edge('a'))), 'needs 5 nodes'],
  [(on) => ({ s: Array(5).fill(halt(on.edge('a'))) }), "State 's': It needs 5 pairs"],
  [
    (on) => states(3, (at) => halt(on.edge(`state[${at}]`))),
    "State 's2': 'state[2] rises' needs another edge detector",
  ],
  [(on) => ({ s: halt(on.or(on.edge('a'), on.edge('b'), on.change('a'), on.match({ a: 1 }))) }), 'needs 4 events'],
  [(on) => states(3, () => [halt(on.timeout(9)), halt(on.timeout(8))]), 'needs 5 counters'],
  [(on) => ({ s: { when: on.match({ a: 1 }, { count: 2 }) } }), 'count an edge'],
  [(on) => ({ s: halt(on.timeout(2)) }), 'at least 3 clocks'],
  [(on) => ({ s: { when: on.edge('a'), do: { custom: 16 } } }), 'a line from 0 to 15'],
  [(on) => ({ s: halt(on.exec(0)) }), 'Use a signal event'],
  [(on) => on.match({ stat: 1 }), "Did you mean 'state'"],
  [(on) => on.match({ state: 8 }), "does not fit 'state'"],
  [(on) => on.edge('a', { rising: true }), "has no option 'rising'"],
])('refusal %#', (make, cause) => {
  const { sequencer, on } = playing()
  expect(() => sequencer.program(make(on))).toThrow(cause)
})

test('a signal event says what it needs', () => {
  expect(() => dfdSession().on.edge('a')).toThrow("{ chip: 'tt-dfd' }")
})
