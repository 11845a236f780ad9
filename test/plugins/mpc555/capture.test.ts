import { describe, expect, test } from 'vitest'
import { mpc555Session, withProgram } from '../../support/mpc555.js'
import { corpus, lacksCorpus, readPcs } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

describe.skipIf(lacksCorpus())("against QEMU's PCs", () => {
  const trs = mpc555Session()
  const { target, sequencer, decoder, on, mpc555 } = trs
  let pcs = []
  /** The index of the n-th time that QEMU came to `name`, from `start` on. */
  function visit(name, n = 1, start = 0) {
    pcs = pcs.length > 0 ? pcs : readPcs(corpus('ppc/engine.pcs.gz'))
    let at = start - 1
    for (let left = n; left > 0; left--) at = pcs.indexOf(target.address(name), at + 1)
    expect(at).toBeGreaterThanOrEqual(0)
    return at
  }
  const load = () => target.load(corpus('ppc/engine.elf'))
  function flowOf(capture) {
    const trace = decoder.decode(capture)
    expect(trace.gaps).toEqual([])
    return trace.addresses()
  }

  test.each([
    ['compute_fuel', 1, 'compute_spark'],
    ['compute_fuel', 200, 'log_outputs'],
    ['interpolate_2d', 77, 'interpolate_2d'],
    ['enter_state', 3, 'read_sensors'],
  ])('a window from %s, call %i, to %s', (from, count, to) => {
    load()
    const start = visit(from, count)
    expectSameList(
      flowOf(sequencer.window({ from: on.exec(from, { count }), to })),
      pcs.slice(start, visit(to, 1, start + 1)),
    )
  })

  test.each([300, 5000, 65_536, 150_000])('a back trace from a ring of %i clocks', (depth) => {
    load()
    const end = visit('log_outputs', 150)
    const flow = flowOf(sequencer.backtrace({ until: on.exec('log_outputs', { count: 150 }), depth }))
    expect(flow.length).toBeGreaterThan(depth / 4)
    expectSameList(flow, pcs.slice(end - flow.length, end))
  })

  test('a back trace that has not wrapped starts at the first instruction', () => {
    load()
    expectSameList(flowOf(sequencer.backtrace({ until: 'compute_spark' })), pcs.slice(0, visit('compute_spark')))
  })

  test('several windows in one capture, plain and compressed', () => {
    load()
    const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark', repeat: 5 })
    const expected = [1, 2, 3, 4, 5].flatMap((n) => pcs.slice(visit('compute_fuel', n), visit('compute_spark', n)))
    expectSameList(flowOf(capture), expected)
    expectSameList(flowOf(mpc555.compress(capture).capture), expected)
  })

  test("the design's program", () => {
    load()
    const rpm = target.address('engine') + 16
    const program = sequencer.program({
      idle: [{ when: on.exec('enter_state', { count: 3 }), goto: 'armed' }],
      armed: [{ when: on.write(rpm, { above: 2000 }), do: 'trace-on', goto: 'tracing' }],
      tracing: [{ when: on.exec('log_outputs'), do: ['trace-off', 'halt'] }],
    })
    const flow = flowOf(program.run())
    const [armed, started] = program.log.map(({ instructions }) => instructions)
    expect(armed).toBe(visit('enter_state', 3))
    expectSameList(flow, pcs.slice(started, visit('log_outputs', 1, started)))
  })

  test.each(['serial.csv', 'mispredict.csv.gz', 'exceptions.csv.gz'])('the compressor keeps the flow of %s', (name) => {
    load()
    const { capture, ratio, rawBits, bits } = mpc555.compress(corpus('mpc555-pins', name))
    capture.save('small.trscap')
    expectSameList(flowOf('small.trscap'), readPcs(corpus('mpc555-pins', `${name.split('.')[0]}.pcs.gz`)))
    expect([ratio > 2, ratio, bits]).toEqual([true, rawBits / bits, 8 * capture.bytes.length])
  })
})

test("the compressor's records are as documented", () => {
  const { sequencer, mpc555 } = withProgram(`${'nop;'.repeat(33)} bl leaf; end: nop; leaf: blr`)
  const capture = sequencer.window({ to: 'end' })
  const small = mpc555.compress(capture)
  const [halt, open, address, direct, indirect] = ['e090', 'e089', 'a3010000', '5e', '60']
  expect(Buffer.from(small.capture.bytes).toString('hex')).toMatch(
    new RegExp(`^${halt}${open}${address}${direct}${indirect}`),
  )
  expect(small.rawBits).toBe(5 * capture.clocks + 30 * 3)
})

describe('events in the trace', () => {
  const PROGRAM = `start: lis r20, 0x40; li r3, 0
    top: addi r3, r3, 1; store: sth r3, -6(r20); load: lwz r4, -8(r20); cmpwi r3, 200; branch: blt top; end: b .`

  function events(prepare) {
    const trs = withProgram(PROGRAM)
    const { target, probe, decoder } = trs
    prepare(trs)
    probe.arm()
    target.vsync = true
    target.go({ until: 'end' })
    probe.capture.save('pins.vcd')
    const [own, exported] = [probe.capture, 'pins.vcd'].map((capture) => {
      const trace = decoder.decode(capture)
      const shown = trace.events.filter(({ kind }) => kind !== 'start' && kind !== 'halt')
      expect(trace.length).toBe(target.instructions)
      return shown.map(
        ({ kind, index, text }) => `${target.image.symbolize(trace.at(index - 1).address)}: ${kind} ${text}`,
      )
    })
    expect(exported).toEqual(own)
    return own
  }

  test('a watchpoint pin follows its instruction', () => {
    const found = events(({ target }) => {
      target.watch(0x3ffffa, { size: 2, value: 150, halt: false })
      Object.assign(target.reg, { CMPB: 'branch', ICTRL: { CTB: 'equal', IWP1: 'B' } })
    })
    expect(found).toEqual(new Array(200).fill('branch: watchpoint IWP1').toSpliced(149, 0, 'store: watchpoint LWP0'))
  })

  test('data show cycles give address and value', () => {
    const all = events(({ probe }) => probe.configure({ data: 'all' }))
    expect([all.length, ...all.slice(2, 4)]).toEqual([
      400,
      'store: write 0x003ffffa = 0x0002',
      'load: read 0x003ffff8 = 0x00000002',
    ])
    const afterReset = ({ probe, target }) => probe.configure({ data: 'writes' }) ?? target.reset()
    expect(events(afterReset)).toEqual(all.filter((text) => text.includes('write')))
  })
})
