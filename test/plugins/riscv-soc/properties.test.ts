import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fuzzRuns } from '../../support/damage.js'
import { machineOf, pcsOf, retiredPcs, watchIngress, withRiscvProgram } from '../../support/riscv.js'
import { expectSameList } from '../../support/session.js'
import { programs } from './random-programs.js'

const RUNS = fuzzRuns(25)
const check = (property) =>
  fc.assert(property, { seed: Number(process.env.TRS_SEED ?? 1), numRuns: RUNS, endOnFailure: true })

function stateOf(trs) {
  const { harts, clocks, instructions, turn } = machineOf(trs).cluster
  const registers = harts.map((hart) => {
    const { csrs, rest } = hart.save()
    return { csrs, rest, x: Array.from({ length: 32 }, (_, n) => hart.register(n)) }
  })
  const data = [...machineOf(trs).readMemory(trs.target.address('data-64'), 144)]
  return { registers, clocks, instructions, turn, data }
}

const command = fc.oneof(
  fc.record({ instructions: fc.integer({ min: 1, max: 1500 }) }),
  fc.record({ clocks: fc.integer({ min: 1, max: 1500 }) }),
  fc.record({ clocks: fc.constant(1500), until: fc.nat(23).map((at) => `at${at}`) }),
  fc.record({
    clocks: fc.constant(1500),
    stopAt: fc.nat(23).map((at) => `at${at}`),
    count: fc.integer({ min: 1, max: 9 }),
  }),
)
const commands = fc.array(command, { minLength: 6, maxLength: 8 })

function obey(trs, { stopAt, count, ...limits }) {
  trs.target.breakpoints.clear()
  if (stopAt) trs.target.break(stopAt, { count })
  return { reason: trs.target.go(limits).reason, ...stateOf(trs) }
}

test('translated code does what the interpreter does, to the clock', () => {
  let [translated, all] = [0, 0]
  check(
    fc.property(programs, commands, fc.constantFrom(1, 1, 1, 2), ({ source, ...options }, steps, harts) => {
      const [slow, fast] = [Infinity, 2].map((hotAfter) => {
        const trs = withRiscvProgram(source, { ...options, harts })
        machineOf(trs).cluster.hotCode.hotAfter = hotAfter
        return trs
      })
      for (const step of steps) expect(obey(fast, step)).toEqual(obey(slow, step))
      translated += machineOf(fast).cluster.hotCode.instructions
      all += fast.target.instructions
    }),
  )
  expect(translated).toBeGreaterThan(all / 10)
})

test('a restored snapshot runs on as it did before, and so does a reset', () => {
  check(
    fc.property(
      programs,
      fc.integer({ min: 1, max: 3 }),
      fc.integer({ min: 1, max: 2000 }),
      ({ source, ...options }, harts, first) => {
        const trs = withRiscvProgram(source, { ...options, harts })
        machineOf(trs).cluster.hotCode.hotAfter = 8
        trs.target.step(first)
        const snapshot = machineOf(trs).snapshot()
        const later = obey(trs, { instructions: 2000 })
        machineOf(trs).restore(snapshot)
        expect(obey(trs, { instructions: 2000 })).toEqual(later)
        trs.target.reset()
        expect(obey(trs, { instructions: first + 2000 })).toEqual(later)
      },
    ),
  )
})

const switches = (names: string) => Object.fromEntries(names.split(' ').map((name) => [name, fc.boolean()]))
const common = {
  ...switches('implicitReturn sequentialJumps context timestamps'),
  sync: fc.constantFrom('off', 'messages', 'clocks', 'half-words'),
  syncEvery: fc.constantFrom(16, 64, 1024),
  sink: fc.constantFrom('sram', 'pib', 'atb'),
  pins: fc.constantFrom('uart', '2-pin', '16-pin'),
  harts: fc.integer({ min: 1, max: 3 }),
}
const ENCODERS = {
  ntrace: { ...common, ...switches('repeatedHistory allJumps extendAddress'), mode: fc.constantFrom('btm', 'htm') },
  etrace: { ...common, ...switches('fullAddress implicitException branchPrediction jumpTargetCache data') },
}

test.each(Object.keys(ENCODERS))(
  '%s decodes to what each hart ran, through interrupts, privilege changes and halts',
  (protocol) => {
    const seen = new Set()
    check(
      fc.property(programs, fc.record(ENCODERS[protocol]), commands, ({ source, ...options }, settings, steps) => {
        const trs = withRiscvProgram(source, { ...options, ...settings, protocol })
        const { target, probe, decoder } = trs
        const records = target.harts.map(({ id }) => watchIngress(trs, id))
        probe.arm()
        target.vsync = true
        for (const step of steps.slice(0, 3)) obey(trs, step)
        for (const [id, own] of records.entries()) {
          const trace = decoder.decode(probe.capture, settings.harts > 1 ? { source: id } : {})
          expect(trace.gaps).toEqual([])
          expectSameList(pcsOf(trace), retiredPcs(own))
          for (const { itype, priv } of own) seen.add(`itype ${itype}`).add(`privilege ${priv}`)
        }
      }),
    )
    expect([...seen]).toEqual(expect.arrayContaining(['itype 1', 'itype 2', 'itype 3', 'itype 13', 'privilege 0']))
  },
)

test.each(Object.keys(ENCODERS))('%s that overflows has gaps, and between them only what the hart ran', (protocol) => {
  let gaps = 0
  check(
    fc.property(programs, fc.integer({ min: 1, max: 6 }), ({ source, ...options }, divider) => {
      const trs = withRiscvProgram(source, { ...options, protocol, sink: 'pib', pins: '1-pin', divider, stall: false })
      const records = watchIngress(trs)
      const trace = trs.decoder.decode(trs.sequencer.window({ to: trs.on.timeout(4000) }))
      const [ran, decoded] = [`,${retiredPcs(records)},`, pcsOf(trace)]
      const cuts = [0, ...trace.gaps.map(({ index }) => index), decoded.length]
      let from = 0
      for (const piece of cuts.slice(1).map((end, at) => decoded.slice(cuts[at], end))) {
        if (piece.length > 0) from = ran.indexOf(`,${piece},`, from)
        expect(from).toBeGreaterThanOrEqual(0)
      }
      expect(trace.gaps.length > 0).toBe(trs.target.reg.trTeControl.trTeInstStallOrOverflow === 1)
      gaps += trace.gaps.length
    }),
  )
  expect(gaps).toBeGreaterThan(RUNS)
})
