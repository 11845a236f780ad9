import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { programs } from '../plugins/mpc555/random-programs.js'
import { mpc555Session, withProgram } from '../support/mpc555.js'
import { corpus, lacksCorpus, readJson, readPcs } from '../support/outside.js'
import { expectSameList } from '../support/session.js'

const whole = ({ sequencer, decoder }, options = {}) => decoder.decode(sequencer.window({ to: 'done', ...options }))
const shape = ({ children }) =>
  Object.fromEntries(
    children.map((child) => [`${child.name} ${child.calls}/${child.self}/${child.total}`, shape(child)]),
  )

function engine() {
  const trs = mpc555Session()
  trs.target.load('engine.elf')
  return trs
}

describe.skipIf(lacksCorpus())('on the corpus', () => {
  test.each(['engine', 'sort', 'crc', 'fp', 'torture', 'fpedge'])(
    "%s has QEMU's call counts, and self adds up",
    (name) => {
      const trs = mpc555Session()
      trs.target.load(corpus(`ppc/${name}.elf`))
      const trace = whole(trs)
      const profile = trace.profile()
      const { calls } = readJson(corpus('ppc/expected.json'))[name]
      expect(
        Object.fromEntries(
          Object.keys(calls).map((routine) => [routine, profile.find((row) => row.name === routine)?.calls ?? 0]),
        ),
      ).toEqual(calls)
      expect(profile.reduce((sum, { self }) => sum + self, 0)).toBe(trace.length)
      expect(profile.find((row) => row.name === 'main')).toMatchObject({ total: trace.length - 10 })
    },
  )

  test('self, coverage and intervals agree with a plain count over the PC list', () => {
    const trs = engine()
    const [trace, pcs] = [whole(trs), readPcs(corpus('ppc/engine.pcs.gz'))]
    const { address, size } = trs.target.image.symbols.named('axis_lookup')
    expect(trace.profile().find(({ name }) => name === 'axis_lookup').self).toBe(
      pcs.filter((pc) => pc >= address && pc < address + size).length,
    )
    const ways = new Set(pcs.slice(1).map((pc, at) => `${pcs[at]} ${pc === pcs[at] + 4}`))
    const conditional = new Set(trace.findAll(/^b(?!l |lr$|ctrl?$| )/).map((instruction) => instruction.address))
    const { instructions, branches } = trace.coverage()
    expect([instructions.covered, branches.covered]).toEqual([
      new Set(pcs).size,
      [...ways].filter((way) => conditional.has(Number.parseInt(way, 10))).length,
    ])
    const entries = [...pcs.keys()].filter((at) => pcs[at] === trs.target.address('run_tasks'))
    expect(trace.between('run_tasks', 'run_tasks', { unit: 'instructions' }).values).toEqual(
      entries.slice(1).map((at, n) => at - entries[n]),
    )
  })
})

describe('the call tree', () => {
  const NESTED = `
    start: bl outer
    done:  b done
    outer: mflr r30; bl inner; bl tail; mtlr r30; blr
    inner: nop; blr
    tail:  nop; b inner`

  test('a tail call takes the place of its caller', () => {
    expect(shape(whole(withProgram(NESTED)).calls())).toEqual({
      'start 1/1/12': { 'outer 1/5/11': { 'inner 2/4/4': {}, 'tail 1/2/2': {} } },
    })
  })

  test("a shared epilogue stays within its function's call across an exception", () => {
    const trs = withProgram(`
      start: bl work
      done:  b done
      work:  nop; b _restgpr_30_x
      _restgpr_30_x: sc
      _restgpr_31_x: blr`)
    trs.target.assemble('rfi', { at: 0xc00 })
    expect(
      whole(trs)
        .profile()
        .find(({ name }) => name === 'work'),
    ).toMatchObject({ self: 2, total: 5, max: 5 })
  })

  test('a trace that starts in mid-function finds its callers', () => {
    const trace = whole(withProgram(NESTED), { from: 'inner+4' })
    expect(shape(trace.calls())).toEqual({ 'outer 0/3/8': { 'inner 1/3/3': {}, 'tail 1/2/2': {} } })
    expect(trace.profile().find(({ name }) => name === 'inner')).toMatchObject({ calls: 1, min: 2, max: 2 })
  })

  test('with no symbols, functions are named by their addresses', () => {
    const trs = withProgram('bl 1f; 2: b 2b; 1: nop; blr')
    expect(shape(whole(trs, { to: 0x10004 }).calls())).toEqual({ '(unknown) 0/1/3': { 'sub_10008 1/2/2': {} } })
  })

  test('interrupts at any place leave every call of a leaf with its own count, and the stack shallow', () => {
    const trs = mpc555Session()
    const depth = ({ children }) => Math.max(0, ...children.map((child) => 1 + depth(child)))
    const property = fc.property(programs, (source) => {
      trs.target.assemble(
        source
          .replace(/\bl(\d+)\b(:?)/g, (_all, n, colon) => (colon ? `.set l${n}, .;` : `l${n}`))
          .replace('again:', '.set again, .'),
      )
      const trace = whole(trs)
      const rows = trace.profile()
      for (const name of ['leaf0', 'leaf1'])
        expect(rows.find((row) => row.name === name)?.calls ?? 0).toBe(trace.findAll(name).length)
      expect(trace.calls().children.map(({ name, total }) => [name, total])).toEqual([['start', trace.length]])
      expect(depth(trace.calls())).toBeLessThanOrEqual(3)
    })
    fc.assert(property, { seed: 31, numRuns: 60 })
  })
})

describe('on a trace of the engine', () => {
  const trs = engine()
  const trace = whole(trs)

  test('at, slice and iteration agree, across chunks', () => {
    const all = trace.addresses()
    const property = fc.property(fc.nat(all.length - 1), fc.nat(3000), (from, count) => {
      expectSameList(trace.slice(from, from + count).addresses(), all.slice(from, from + count))
      expect(trace.at(from).address).toBe(all[from])
      expect(trace.slice(from, from + count).calls().total).toBe(Math.min(count, all.length - from))
    })
    fc.assert(property, { seed: 32, numRuns: 40 })
  })

  test('find and filter', () => {
    const part = trace.slice(5000, 30_000)
    const own = Array.from(part).filter((instruction) => instruction.function === 'clamp')
    const only = part.filter('clamp')
    expectSameList(only.addresses(), own.map(Number))
    expect(only.at(9).evidence).toEqual(own[9].evidence)
    expect(part.filter((instruction) => instruction.function === 'clamp').diff(only)).toBeUndefined()
    expect([part.find('clamp').index, part.find(/^clamp/, { backward: true }).index]).toEqual([
      own[0].index,
      own.at(-1).index,
    ])
    expect(part.find('clamp', { from: own[0].index + 1 }).index).toBe(part.findAll('clamp')[1].index)
    expect(part.find('main')).toBeUndefined()
  })

  test('diff finds the branch at which a changed input tells', () => {
    const other = engine()
    other.target.mem.u8('pedal[0]', 50)
    const changed = whole(other)
    const [ours, theirs] = [trace.addresses(), changed.addresses()]
    const { index, before } = trace.diff(changed)
    expect([index, before.text[0]]).toEqual([ours.findIndex((pc, at) => pc !== theirs[at]), 'b'])
    expect(trace.diff(trace.slice(0, 9))).toMatchObject({ index: 9, theirs: undefined })
    expect(() => trace.coverage().merge(whole(withProgram('nop\ndone: b done')).coverage())).toThrow(/the code differs/)
  })

  test('coverage of two halves, merged, is that of the whole', () => {
    const cut = trace.findAll('run_tasks')[50].index
    const [first, second] = [trace.slice(0, cut).coverage(), trace.slice(cut).coverage()]
    expect(first.merge(second).functions).toEqual(trace.coverage().functions)
    expect(first.lines.covered).toBeLessThan(trace.coverage().lines.covered)
  })

  test('a call takes as many clocks in the profile as between its entry and its return', () => {
    const { min, max, count, histogram } = trace.between('interpolate_2d', trs.on.return('interpolate_2d'))
    expect(trace.profile().find(({ name }) => name === 'interpolate_2d')).toMatchObject({
      minClocks: min,
      maxClocks: max,
      calls: count,
    })
    expect(histogram.reduce((sum, bin) => sum + bin.count, 0)).toBe(1143)
  })
})

describe('going back', () => {
  const state = ({ target }) => [
    target.instructions,
    target.clocks,
    ...Array.from({ length: 32 }, (_, n) => target.reg[`r${n}`]),
    target.mem.read('engine').join(),
  ]

  test('any instruction of a trace has the registers and memory that it had, changes by the script included', () => {
    const [trs, straight] = [engine(), engine()]
    const poke = ({ target }) => {
      target.step(20_000)
      target.mem.i32('engine.rpm', 5000)
    }
    poke(trs)
    const trace = trs.decoder.decode(trs.sequencer.window({ from: 'compute_fuel', to: 'compute_spark', repeat: 5 }))
    trs.target.reset()
    for (const index of [trace.length - 1, 0, 700, 699]) {
      trace.goto(index)
      straight.target.reset()
      poke(straight)
      straight.target.step(trs.target.instructions - 20_000)
      expect([trs.target.pc, ...state(trs)]).toEqual([trace.at(index).address, ...state(straight)])
    }
    trs.target.stepBack(trs.target.instructions - 19_999)
    straight.target.reset().step(19_999)
    expect(state(trs)).toEqual(state(straight))
  })

  test('through a ring and a filter, and to the store that a watchpoint waits for', () => {
    const { target, sequencer, decoder } = engine()
    const clamps = decoder.decode(sequencer.backtrace({ until: 'done', depth: 5000 })).filter('clamp')
    expect(clamps.goto(3).pc).toBe(clamps.at(3).address)
    target.watch('engine.state')
    const before = target.mem.u32('engine.state')
    expect(target.goBack()).toMatchObject({ reason: 'watchpoint', symbol: expect.stringMatching(/^enter_state/) })
    expect([target.mem.u32('engine.state') === before, target.step().reason, target.mem.u32('engine.state')]).toEqual([
      false,
      'watchpoint',
      before,
    ])
    target.breakpoints.clear()
    expect([target.goBack().reason, target.instructions, target.stepBack().reason]).toEqual([
      'beginning',
      0,
      'beginning',
    ])
  })
})
