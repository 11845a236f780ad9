import { describe, expect, test } from 'vitest'
import { Image } from '../../../stdlib/index.js'
import { machineOf, pcsOf, retiredPcs, watchIngress, withFirmware, withRiscvProgram } from '../../support/riscv.js'
import { expectSameList } from '../../support/session.js'

/** Every PC of pump.elf up to `done`, and the places in that list where a function begins. */
const PUMP = (() => {
  const trs = withFirmware('pump.elf')
  const records = watchIngress(trs)
  trs.target.go({ until: 'done' })
  const pcs = retiredPcs(records)
  const visits = (name) => pcs.flatMap((pc, at) => (pc === trs.target.address(name) ? [at] : []))
  return { pcs, visits }
})()

describe('breakpoints', () => {
  test('a counted one stops on every n-th match, also where a step ended on it', () => {
    const { target } = withFirmware('pump.elf')
    const visits = PUMP.visits('smooth')
    target.break('smooth', { count: 3 })
    target.step(visits[0])
    expect([target.go(), target.go()].map(({ instructions }) => instructions)).toEqual([visits[2], visits[5]])
  })

  test.each([
    [{ above: 2 ** 32 }, 'large'],
    [{ value: 5 }, 'small'],
    [{ below: -1, signed: true }, 'negative'],
  ])('a value of 8 bytes, %j, is tested whole', (options, label) => {
    const trs = withRiscvProgram(
      `la s0,cell; li a0,0x500000005; sd a0,0(s0); large: li a0,5; sd a0,0(s0); small: li a0,-2; sd a0,0(s0)
      negative: j negative
      .align 3
      cell: .dword 0`,
      { xlen: 64 },
    )
    const { target, context } = trs
    const architecture = { elfMachine: 243, elfFlags: 0, bits: 64, littleEndian: true }
    context.board.attach('riscv', machineOf(trs), new Image({ ...context.board.image.parts, architecture }))
    target.watch('cell', { size: 8, ...options })
    expect(target.go()).toMatchObject({ reason: 'watchpoint', pc: target.address(label) })
  })

  const STORES = `la s0,cells; li a0,-5
    byte: sb a0,3(s0); negative: sw a0,4(s0); li a0,7; positive: sw a0,4(s0); load: lw a1,4(s0)
    misaligned: sw a0,6(s0); atomic: amoadd.w a1,a0,(s0); end: j end
    .align 4
    cells: .space 16`

  test.each([
    ['cells+3', {}, ['byte', 'atomic']],
    ['cells+8', { size: 4 }, ['misaligned']],
    ['cells+3', { to: 'cells+6' }, ['byte', 'negative', 'positive', 'atomic']],
    ['cells+4', { size: 4, access: 'read' }, ['load']],
    ['cells+4', { size: 4, outside: true }, ['byte', 'misaligned', 'atomic']],
    // The atomic reads 0xfb000000 and writes 0xfb000007.
    ['cells', { size: 4, value: 0xfb000007 }, ['atomic']],
    ['cells', { size: 4, value: 0xfb000000 }, []],
    ['cells', { size: 4, value: 0xfb000000, access: 'read' }, ['atomic']],
    ['cells', { size: 4, between: [0xfb000001, 0xfb000006], access: 'any' }, []],
    ['cells+4', { value: -5 }, ['negative']],
    ['cells+4', { above: 6, signed: true }, ['positive', 'misaligned']],
    ['cells+4', { above: 7 }, ['negative']],
    ['cells+4', { between: [-5, 6] }, ['negative']],
    ['cells+4', { between: [-4, 7], access: 'any' }, ['positive', 'load', 'misaligned']],
  ])('watch(%s, %j) stops after %j', (where, options, expected) => {
    const { target } = withRiscvProgram(STORES)
    target.watch(where, options)
    const hits = []
    while (target.go({ until: 'end' }).reason === 'watchpoint') hits.push(target.image.symbolize(target.pc - 4))
    expect(hits).toEqual(expected)
  })

  test('on.and chains an instruction to its access', () => {
    const { target, on } = withRiscvProgram(STORES)
    target.break(on.and(on.exec('positive', { to: 'end' }), on.write('cells+4')))
    expect(target.go().symbol).toBe('load')
  })

  test.each([
    ['timer', 0x80000007],
    ['ecall', 8],
    [undefined, 8],
  ])("on.exception(%s) stops before the handler's first instruction", (name, mcause) => {
    const { target, on } = withFirmware('pump.elf')
    target.break(on.exception(name))
    expect(target.go()).toMatchObject({ reason: 'exception', symbol: 'trap_entry' })
    expect(target.reg.mcause).toBe(mcause)
  })

  test('there are eight triggers, and breakpoints close up to make room for a chain', () => {
    const { target, on } = withRiscvProgram(STORES)
    const all = Array.from({ length: 8 }, (_, at) => target.break(0x80001000 + 2 * at))
    expect(() => target.break('end')).toThrow(/needs 1 trigger, and 0 of the hart's 8 are free/)
    all[1].remove()
    all[5].remove()
    expect(target.break('load', { to: 'load+6' }).resources).toEqual(['trigger 6', 'trigger 7'])
    expect(target.go().symbol).toBe('load')
    expect(() => target.break(on.exception('timr'))).toThrow(/no exception 'timr'.*timer/)
  })

  test("a trigger set by hand is left alone, and the firmware cannot change the debugger's", () => {
    const { target } = withRiscvProgram('csrw tdata1,zero; nop; here: nop; there: j .')
    target.reg.tdata2 = 'here'
    target.reg.tdata1 = 0x68001044
    expect(target.break('there').resources).toEqual(['trigger 1'])
    expect(target.go()).toMatchObject({ symbol: 'here', detail: 'Trigger 0 fired.' })
    expect(target.reg.tdata1.hit0).toBe(1)
  })

  test('firmware gets a breakpoint exception from its own trigger, and cannot ask for debug mode', () => {
    const { target } = withRiscvProgram(`
      la t0,handler; csrw mtvec,t0; csrsi mstatus,8; la t0,here; csrw tdata2,t0; li t0,0x68001044; csrw tdata1,t0
      csrr a0,tdata1; here: nop; handler: j .`)
    target.go()
    expect([target.reg.a0, target.reg.mcause, target.reg.mepc]).toEqual([0x60000044, 3, target.address('here')])
  })
})

describe.each(['ntrace', 'etrace'])('the sequencer with %s', (protocol) => {
  const load = (options = {}) => withFirmware('pump.elf', { protocol, ...options })

  test('a window runs from its start up to the next end', () => {
    const { sequencer, decoder, on } = load()
    const trace = decoder.decode(sequencer.window({ from: on.exec('regulate', { count: 3 }), to: 'smooth' }))
    expectSameList(pcsOf(trace), PUMP.pcs.slice(PUMP.visits('regulate')[2], PUMP.visits('smooth')[3]))
    expect(trace.gaps).toEqual([])
  })

  test('repeated windows from one call to the next, and a window that ends on a return', () => {
    const { sequencer, decoder, on, target } = load()
    const [a, b, c, d] = PUMP.visits('smooth')
    const trace = decoder.decode(sequencer.window({ from: 'smooth', to: 'smooth', repeat: 2 }))
    expectSameList(pcsOf(trace), [...PUMP.pcs.slice(a, b), ...PUMP.pcs.slice(c, d)])
    const call = decoder.decode(sequencer.window({ from: 'on_tick', to: on.return('on_tick') }))
    expect(new Set(pcsOf(call).map((pc) => target.image.routineAt(pc).name))).toEqual(new Set(['on_tick']))
  })

  test('triggers turn trace on and off with no halt, and give what halting gives', () => {
    const trs = load()
    const { sequencer, decoder, target, printed } = trs
    const states = (more) => ({
      only: [
        { when: 'smooth', do: ['trace-on', ...more] },
        { when: 'regulate', do: ['trace-off', ...more] },
        { when: 'done', do: 'halt' },
      ],
    })
    const expected = PUMP.visits('smooth').flatMap((from, at) => PUMP.pcs.slice(from, PUMP.visits('regulate')[at]))
    const { cluster } = machineOf(trs)
    const run = cluster.run.bind(cluster)
    const results = [[], ['count']].map((more) => {
      let resumes = 0
      cluster.run = (request) => ++resumes && run(request)
      target.reset()
      const program = sequencer.program(states(more))
      expectSameList(pcsOf(decoder.decode(program.run())), expected)
      return { resumes, log: program.log }
    })
    expect(results.map(({ resumes }) => resumes)).toEqual([1, 81])
    expect(results[0].log).toEqual(results[1].log)
    sequencer.program(states([])).explain()
    expect(printed.join('\n')).toMatch(
      /trRamEnable=1.*trFunnelEnable=1.*trTeEnable=1.*action=trace-on.*trTeEnable=0.*trRamEnable=0/s,
    )
  })

  test('where two transitions meet at one instruction, the first listed is taken', () => {
    const { sequencer, decoder } = load()
    const only = [
      { when: 'smooth', do: 'count' },
      { when: 'smooth', do: 'trace-on' },
      { when: 'done', do: 'halt' },
    ]
    expect(decoder.decode(sequencer.program({ only }).run()).length).toBe(0)
  })

  test.each([20, 300, 2000])('a backtrace of depth %i keeps that many clocks and little more', (depth) => {
    const { sequencer, decoder } = load()
    const trace = decoder.decode(sequencer.backtrace({ until: 'raise_alarm', depth }))
    const [end] = PUMP.visits('raise_alarm')
    expectSameList(pcsOf(trace), PUMP.pcs.slice(end - trace.length, end))
    expect(trace.length).toBeGreaterThan(depth * 0.95)
    expect(trace.length).toBeLessThan(depth * 1.15 + 40)
    expect(trace.gaps).toEqual([])
  })

  test('a backtrace ends with the last instruction before a crash', () => {
    const { sequencer, decoder, target } = withRiscvProgram('li a0,999; 1: addi a0,a0,-1; bnez a0,1b; bad: jr a0', {
      protocol,
    })
    expect(decoder.decode(sequencer.backtrace({ depth: 100 })).at(-1).address).toBe(target.address('bad'))
    expect(target.stop).toMatchObject({ reason: 'crash', pc: 0 })
  })

  test("a backtrace's mark stands where the trigger came, though the ring has lost its beginning", () => {
    const { sequencer, decoder, target } = load()
    const capture = sequencer.backtrace({ until: 'raise_alarm', depth: 100, after: 20 })
    const [{ offset }] = capture.marks
    const next = [...decoder.decode(capture)].find((instruction) => instruction.evidence.offset >= offset)
    expect(next.address).toBe(target.address('raise_alarm'))
  })

  test('a backtrace of a hang in wfi ends with the wfi', () => {
    const { sequencer, decoder, target } = load()
    const trace = decoder.decode(sequencer.backtrace({ depth: 100, clocks: 1e6 }))
    expect([trace.at(-1).address, trace.length > 90]).toEqual([target.address('done'), true])
  })

  test('a window over four harts decodes to what each ran', () => {
    const trs = withFirmware('harts.elf', { protocol, harts: 4, implicitReturn: true })
    const records = [0, 1, 2, 3].map((hart) => watchIngress(trs, hart))
    const capture = trs.sequencer.window({ to: 'done' })
    for (const [source, own] of records.entries()) {
      expect(own.some(({ itype }) => itype === 2)).toBe(true)
      expectSameList(pcsOf(trs.decoder.decode(capture, { source })), retiredPcs(own))
    }
  })

  const inside = (trs, name) => (pc) => trs.target.image.routineAt(pc).name === name

  test('filters keep one function, or one privilege', () => {
    const trs = load({ within: 'smooth' })
    const all = () => pcsOf(trs.decoder.decode(trs.sequencer.window({ to: 'done' })))
    expectSameList(all(), PUMP.pcs.filter(inside(trs, 'smooth')))
    trs.probe.configure({ within: null, privilege: 'user' })
    trs.target.reset()
    const records = watchIngress(trs)
    expectSameList(all(), retiredPcs(records.filter(({ priv }) => priv === 0)))
  })

  test.each([{ size: 256 }, { size: 256, sink: 'memory', buffer: 0x80100000 }, { size: 256, sink: 'pib' }])(
    'a full buffer stops the run and keeps the beginning, or wraps and keeps the end: %j',
    (options) => {
      const { sequencer, decoder, target, probe } = load({ ...options, stall: false, pins: '16-pin' })
      const first = pcsOf(decoder.decode(sequencer.window({ to: 'done' })))
      expect(target.stop.reason).toBe('buffer-full')
      expectSameList(first, PUMP.pcs.slice(0, first.length))
      probe.configure({ wrap: true })
      target.reset()
      const last = pcsOf(decoder.decode(sequencer.window({ to: 'done' })))
      expectSameList(last, PUMP.pcs.slice(-last.length))
      expect(Math.min(first.length, last.length)).toBeGreaterThan(200)
    },
  )

  test('a slow port stalls the hart and loses nothing', () => {
    const trs = load({ sink: 'pib', pins: 'uart' })
    const records = watchIngress(trs)
    const trace = trs.decoder.decode(trs.sequencer.window({ to: 'done' }))
    expectSameList(pcsOf(trace), retiredPcs(records))
    expect(trs.target.clocks).toBeGreaterThan(1.5 * trs.target.instructions)
  })
})

test.each([
  [{ branchPrediction: true }, /ntrace encoder does not have { branchPrediction }/],
  [{ protocol: 'etrace', mode: 'btm' }, /etrace encoder does not have { mode: 'btm' }/],
  [{ syncEvery: 100 }, /power of 2/],
  [{ size: 6 }, /multiple of 4/],
  [{ sink: 'memory' }, /needs { buffer, size }/],
  [{ sink: 'memory', buffer: 0x1000, size: 64 }, /must be RAM/],
  [{ within: 'smoth' }, /smooth/],
])('probe.configure(%j) is refused, and changes nothing', (settings, message) => {
  const { probe, target } = withFirmware('pump.elf')
  expect(() => probe.configure({ implicitReturn: true, ...settings })).toThrow(message)
  expect([+target.reg.trTeInstFeatures, target.reg.trTeControl.trTeFormat]).toEqual([0xc0, 1])
})

test('firmware programs the trace components itself, and the probe reads the sink', () => {
  const { target, probe, decoder } = withRiscvProgram(`
    li s0,0x10021000; li s1,0x10020000; li s2,0x10024000; li t0,3
    sw zero,0x20(s0); sw t0,0(s0); sw t0,0(s1); li t0,0x01000067; sw t0,0(s2)
    first: li a0,3; 1: addi a0,a0,-1; bnez a0,1b
    li t0,1; sw t0,0(s2); 2: lw t1,0(s2); andi t1,t1,8; beqz t1,2b; sw t0,0(s1); sw t0,0(s0); j .`)
  target.go()
  const offsets = pcsOf(decoder.decode(probe.capture)).map((pc) => pc - target.address('first'))
  expect(offsets).toEqual([-4, 0, 4, 8, 4, 8, 4, 8, 12])
})
