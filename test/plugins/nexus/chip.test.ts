import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import mpc555 from '../../../plugins/mpc555/index.js'
import nexus from '../../../plugins/nexus/index.js'
import { watchRetired } from '../../support/mpc555.js'
import { damages, expectToSurvive } from '../../support/nexus.js'
import { ROOT } from '../../support/outside.js'
import { expectSameList, session } from '../../support/session.js'
import { programs } from '../mpc555/random-programs.js'

const CHIP = { chip: 'mpc555-nexus' }
const files = { 'engine.elf': readFileSync(join(ROOT, 'examples/firmware/engine.elf')) }
const [subject, reference] = [session([mpc555, nexus], files), session([mpc555], files)]
const { target, probe, decoder, sequencer, on } = subject
const load = (configuration = {}) => {
  target.load('engine.elf', CHIP)
  probe.configure(configuration)
}
const assemble = (source) => target.assemble(source, CHIP)
const kinds = (capture) => decoder.packets(capture).map(({ kind }) => kind)
const eventsOf = (trace, kind) => trace.events.filter((event) => event.kind === kind)

/** What the plain MPC555 runs, from reset. */
function retiredOf(loadInto, limit) {
  loadInto(reference.target)
  const retired = watchRetired(reference)
  reference.target.go(limit)
  return retired
}
const engine = retiredOf((plain) => plain.load('engine.elf'), { instructions: 30_000 })
const address = (name) => reference.target.image.symbols.named(name).address
const [FUEL, SPARK] = ['compute_fuel', 'compute_spark'].map(address)
const WINDOW = engine.slice(engine.indexOf(FUEL), engine.indexOf(SPARK))

function traceFromReset(instructions) {
  probe.arm()
  target.vsync = true
  target.go({ instructions })
  target.vsync = false
  return probe.capture
}

const configurations = fc.record({
  mode: fc.constantFrom('branch', 'history'),
  mdo: fc.oneof(fc.constant(6), fc.integer({ min: 1, max: 32 })),
  mseo: fc.constantFrom(1, 2),
  timestamps: fc.boolean(),
})

describe('program trace', () => {
  test.each(['branch', 'history'])(
    'sequencer.window gives the same instructions as on the pins, in %s mode',
    (mode) => {
      load({ mode })
      const trace = decoder.decode(sequencer.window({ from: 'compute_fuel', to: 'compute_spark' }))
      expect(trace.gaps).toEqual([])
      expectSameList(trace.addresses(), WINDOW)
    },
  )

  test('decoded flow equals retired flow, for any program, port, windows and halts', () => {
    const stretches = fc.array(fc.record({ share: fc.integer({ min: 0, max: 40 }), traced: fc.boolean() }), {
      maxLength: 6,
    })
    const property = fc.property(programs, configurations, stretches, (source, configuration, plan) => {
      const retired = retiredOf((plain) => plain.assemble(source), { until: 'done' })
      const expected = []
      assemble(source)
      probe.configure(configuration)
      probe.arm()
      for (const { share, traced } of [{ share: 20, traced: true }, ...plan]) {
        const from = target.instructions
        target.vsync = traced
        target.step(Math.floor((share / 100) * (retired.length - from)))
        if (traced) expected.push(...retired.slice(from, target.instructions))
      }
      const trace = decoder.decode(probe.capture)
      expect(trace.gaps).toEqual([])
      expectSameList(trace.addresses(), expected)
    })
    fc.assert(property, { seed: 5001, numRuns: 15, endOnFailure: true })
  })

  test('damage costs only the trace from there to the next sync', () => {
    const property = fc.property(
      configurations,
      fc.array(damages, { minLength: 4, maxLength: 4 }),
      (configuration, each) => {
        load({ ...configuration, mdo: Math.min(6, configuration.mdo + 2) })
        const { bytes, settings } = traceFromReset(configuration.mode === 'branch' ? 5000 : 12_000)
        for (const damage of each) expectToSurvive(nexus, bytes, target.image, { set: settings }, damage)
      },
    )
    fc.assert(property, { seed: 5001, numRuns: 5, endOnFailure: true })
  })

  test.each(['branch', 'history'])('in %s mode a sync comes at least every 256 messages', (mode) => {
    load({ mode })
    const syncs = kinds(traceFromReset(30_000)).flatMap((kind, at) => (kind.endsWith('Sync') ? [at] : []))
    expect(syncs.length).toBeGreaterThan(3)
    expect(Math.max(...syncs.slice(1).map((at, n) => at - syncs[n]))).toBeLessThanOrEqual(256)
  })

  test('a loop with no conditional branch overflows I-CNT', () => {
    assemble('again: nop; b again')
    const capture = traceFromReset(140_001)
    expect(kinds(capture).filter((kind) => kind === 'ResourceFull')).toHaveLength(2)
    expect(decoder.decode(capture).length).toBe(140_001)
  })

  test('a halt does not break the flow, but a second window or a moved PC does', () => {
    load()
    const starts = (capture) => eventsOf(decoder.decode(capture), 'start').length
    expect(starts(sequencer.window({ from: 'compute_fuel', to: 'compute_fuel', repeat: 2 }))).toBe(2)
    probe.arm()
    target.vsync = true
    for (const count of [1, 5, 20]) target.step(count)
    expect(starts(probe.capture)).toBe(1)
    target.reg.pc = 'log_outputs'
    target.step(2)
    expect(starts(probe.capture)).toBe(2)
  })

  test('a backtrace holds at least its depth, and decodes whole', () => {
    load({ mode: 'branch' })
    const trace = decoder.decode(sequencer.backtrace({ until: on.exec('compute_spark', { count: 30 }), depth: 2000 }))
    expect(trace.gaps).toEqual([])
    expect(trace.length).toBeGreaterThan(1000)
    expect(trace.length).toBeLessThan(5000)
    expectSameList(trace.addresses(), engine.slice(target.instructions - trace.length, target.instructions))
  })

  test("a backtrace's trigger is marked at its instruction", () => {
    load()
    const until = on.exec('compute_spark', { count: 30 })
    const trace = decoder.decode(sequencer.backtrace({ until, depth: 2000, after: 200 }))
    expect(eventsOf(trace, 'mark').map(({ index }) => trace.at(index).symbol)).toEqual(['compute_spark'])
  })

  test('timestamps are the clocks of the core', () => {
    load({ timestamps: true })
    const capture = traceFromReset(5000)
    expect(decoder.packets(capture).at(-1).time).toBe(target.clocks)
  })

  test('a saved capture opens again, and its raw bytes need no setting', () => {
    load()
    const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })
    capture.save('window.nexus', { format: 'raw' })
    expectSameList(decoder.decode('window.nexus', { image: 'engine.elf' }).addresses(), WINDOW)
  })
})

describe('a slow port', () => {
  const SLOW = { mode: 'branch', queue: 4, divider: 8 }

  test('an overrun is a gap, and all that is decoded did run', () => {
    load(SLOW)
    const trace = decoder.decode(traceFromReset(5000))
    expect(new Set(trace.gaps.map(({ reason }) => reason))).toEqual(
      new Set(['the queue overran: program messages lost']),
    )
    const cuts = [0, ...trace.gaps.map(({ index }) => index), trace.length]
    const [all, pcs] = [engine.join(), trace.addresses()]
    let from = 0
    for (const [n, end] of cuts.slice(1).entries()) {
      from = all.indexOf(pcs.slice(cuts[n], end).join(), from)
      expect(from).toBeGreaterThanOrEqual(0)
    }
  })

  test('a stall loses nothing, and takes time', () => {
    load({ mode: 'branch' })
    traceFromReset(5000)
    const unhindered = target.clocks
    load({ ...SLOW, stall: true })
    expectSameList(decoder.decode(traceFromReset(5000)).addresses(), engine.slice(0, 5000))
    expect(target.clocks).toBeGreaterThan(1.5 * unhindered)
  })

  test('suppressed data leaves program trace whole', () => {
    load({ queue: 16, divider: 1 })
    target.nexus.traceData(0x3f9800, { size: 0x6800, access: 'any' })
    target.reg.DC4 = 1 << 8
    target.reg.OVCR = { SPEN: 2, SPTHOLD: 'quarter' }
    const trace = decoder.decode(traceFromReset(5000))
    expectSameList(trace.addresses(), engine.slice(0, 5000))
    expect(eventsOf(trace, 'error')[0].text).toBe('the queue overran: data messages lost')
  })
})

describe('data, watchpoints and ownership', () => {
  const PROGRAM = `
    start: lis r3, 0x3f; ori r3, r3, 0xa000; li r4, 7
    first: stw r4, 0(r3); sth r4, 6(r3); lbz r5, 3(r3); li r4, -2
    second: stb r4, 8(r3); stw r4, 0(r3)
    done: b done`
  const RAM = 0x3fa000
  const run = () => {
    probe.arm()
    target.go({ until: 'done' })
    return decoder.decode(probe.capture)
  }
  const accesses = ({ events }) =>
    events
      .filter(({ kind }) => kind === 'read' || kind === 'write')
      .map(({ kind, index, address, value }) => [kind, index, address - RAM, value])

  test('each access in a channel is an event just after its instruction', () => {
    assemble(PROGRAM)
    expect([target.nexus.traceData(RAM, { size: 4, access: 'any' }), target.nexus.traceData(RAM + 8)]).toEqual([1, 2])
    target.vsync = true
    expect(accesses(run())).toEqual([
      ['write', 4, 0, 7],
      ['read', 6, 3, 7],
      ['write', 8, 8, 0xfe],
      ['write', 9, 0, 0xfffffffe],
    ])
    expect(kinds(probe.capture).filter((kind) => kind.startsWith('Data'))).toEqual([
      'DataWriteSync',
      'DataRead',
      'DataWrite',
      'DataWrite',
    ])
    target.nexus.traceData(RAM)
    target.nexus.traceData(RAM)
    expect(() => target.nexus.traceData(RAM)).toThrow('All 4 data trace channels are in use')
  })

  test('watchpoints open and close a window while the core runs on', () => {
    load()
    Object.assign(target.reg, { BWA1: 'compute_fuel', BWA2: 'compute_spark', WT: { PTS: 1, PTE: 2 } })
    target.reg.BWC1 = target.reg.BWC2 = { BWE: 'watchpoint', BWO: 'address' }
    probe.arm()
    target.go({ instructions: engine.indexOf(SPARK) + 20 })
    expectSameList(decoder.decode(probe.capture).addresses(), WINDOW)
  })

  test('a watchpoint on a value starts data trace, with that access', () => {
    assemble(PROGRAM)
    target.nexus.traceData(RAM, { size: 16 })
    Object.assign(target.reg, { BWD1: 0x12fe, WT: { DTS: 1 }, DC2: 1 })
    target.reg.BWC1 = { BWE: 'watchpoint', BWT: 'data', BRW: 'write', BWO: 'data', BME: 0b1110 }
    expect(accesses(run())).toEqual([
      ['write', 0, 8, 0xfe],
      ['write', 0, 0, 0xfffffffe],
    ])
    expect(target.nexus.evto).toBe(2)
  })

  test("the core's own watchpoints send messages too, unless they are masked", () => {
    assemble(PROGRAM)
    target.watch(RAM + 8, { halt: false, size: 1 })
    Object.assign(target.reg, { BWA1: 'first', BWC1: { BWE: 'watchpoint', BWO: 'address' }, WMSK: 0xfe })
    target.vsync = true
    expect(eventsOf(run(), 'watchpoint')).toMatchObject([{ index: 8, text: 'watchpoint 7 hit' }])
  })

  test('BWC breakpoints halt before an instruction and after an access', () => {
    assemble(PROGRAM)
    Object.assign(target.reg, { BWA1: 'first', BWC1: { BWE: 'breakpoint', BWO: 'address' }, BWA2: RAM + 8 })
    target.reg.BWC2 = { BWE: 'breakpoint', BWO: 'address', BWT: 'data', BRW: 'any' }
    expect([target.go().reason, target.instructions, target.reg.DS.BP, target.reg.DS.HWB]).toEqual([
      'breakpoint',
      3,
      1,
      1,
    ])
    expect([target.go().reason, target.instructions, target.reg.DS.BP]).toEqual(['watchpoint', 8, 2])
    expect(target.go().reason).toBe('stuck')
  })

  test('stores around UBA make ownership and acquisition messages', () => {
    assemble(`lis r3, 0x3f; ori r3, r3, 0xa000; li r4, 9; li r5, 0
      stw r4, 0(r3); stw r4, -20(r3); stw r3, -20(r3); stw r5, -4(r3); done: b done`)
    Object.assign(target.reg, { UBA: RAM, DC1: { TM: 33, DSM: 1 } })
    run()
    expect(decoder.packets(probe.capture)).toMatchObject([
      { kind: 'DebugStatus', status: 0x40n },
      { kind: 'Ownership', process: 9n },
      { kind: 'DataAcquisition', idtag: 5, dqdata: [9n, BigInt(RAM)] },
      { kind: 'DebugStatus', status: 0x60n },
    ])
  })

  test('EVTI asks for a sync or a halt', () => {
    assemble(PROGRAM)
    target.vsync = true
    target.nexus.evti()
    run()
    expect(decoder.packets(probe.capture)[1]).toMatchObject({ kind: 'ProgTraceSync', sync: 0 })
    target.reset()
    target.reg.DC1.EIC = 'debug request'
    target.nexus.evti()
    expect([target.go().reason, target.instructions]).toEqual(['breakpoint', 0])
  })
})

describe('the TAP', () => {
  const shift = (tap, value, bits) =>
    Array.from({ length: bits }, (_, bit) => tap.clock(Number(bit === bits - 1), (value >>> bit) & 1)).reduce(
      (all, tdo, bit) => all + tdo * 2 ** bit,
      0,
    )
  const steps = (tap, ...levels) => levels.map((tms) => [tap.clock(tms), tap.state][1])

  test('Tables 6-13 to 6-15: the ID after reset, then a write, clock by clock', () => {
    load()
    const { tap } = target.nexus
    expect(steps(tap, 1, 1, 1, 1, 1, 0, 1, 0, 0).slice(4)).toEqual([
      'test-logic-reset',
      'run-test-idle',
      'select-dr',
      'capture-dr',
      'shift-dr',
    ])
    expect(shift(tap, 0, 32)).toBe(Number(target.reg.DID))
    expect(Number(target.reg.DC1)).toBe(0)
    steps(tap, 1, 0, 1, 1, 0, 0)
    expect(shift(tap, 0xb, 4) & 3).toBe(0b01)
    steps(tap, 1, 0)
    const before = tap.tcks
    steps(tap, 1, 0, 0)
    shift(tap, (0x1e << 1) | 1, 8)
    steps(tap, 1, 1, 0, 0)
    shift(tap, 0xdeadbeef, 32)
    expect(steps(tap, 1, 0)).toEqual(['update-dr', 'run-test-idle'])
    expect([target.reg.BWA1, tap.tcks - before]).toEqual([0xdeadbeef, 49])
    expect([target.nexus.read(0x1e), tap.tcks - before]).toEqual([0xdeadbeef, 98])
  })

  test('the registers have the indexes of Table B-3', () => {
    load()
    const table = {
      CSC: 1,
      DC2: 3,
      DC4: 5,
      UBA: 6,
      RWA: 9,
      RWD: 10,
      WT: 11,
      DTC: 13,
      DTSA1: 0xe,
      DTSA4: 0x11,
      DTEA1: 0x12,
      BWC2: 0x17,
      BWA2: 0x1f,
      BWD1: 0x26,
      OVCR: 0x31,
      WMSK: 0x32,
    }
    for (const index of Object.values(table)) target.nexus.write(index, index)
    expect(Object.fromEntries(Object.keys(table).map((name) => [name, Number(target.reg[name])]))).toEqual(table)
    expect([0x30, 0x30, 0x08].map((index) => target.nexus.read(index))).toEqual([0x60, 0x20, 0])
    expect(() => target.nexus.read('DC9')).toThrow("no Nexus register 'DC9'")
  })

  test('blocks of memory, double words and errors through RWCS', () => {
    load()
    const { nexus: tool, reg } = target
    expect(tool.readMemory('rpm_axis', { count: 3, size: 2 })).toEqual([400, 800, 1500])
    tool.writeMemory(0x3fa000, [1, -2])
    expect(target.mem.u32(0x3fa004)).toBe(0xfffffffe)
    reg.RWCS = { AC: 1, RW: 'read', SZ: '64-bit' }
    expect([reg.RWCS.DV, tool.read('RWD'), tool.read('RWD'), reg.RWCS.AC, reg.RWCS.DV]).toEqual([
      1, 0xfffffffe, 1, 0, 0,
    ])
    expect(() => tool.readMemory(0x3ffffc, { count: 2 })).toThrow('RWCS[ERR]')
    expect(() => tool.readMemory(0x3fa001)).toThrow('misaligned')
    expect(tool.tap.ir(0xb)).toBe(0b0101)
  })

  test('access messages through IPMR and OPMR', () => {
    load()
    const send = (kind, fields?) => target.nexus.send(kind, fields)
    expect(send('AuxReadNext')).toMatchObject({ kind: 'Error', etype: 4 })
    expect(send('AuxRead', { address: 0 }).data).toBe(BigInt(Number(target.reg.DID)))
    expect(send('AuxRead', { address: 0x50 })).toMatchObject({ kind: 'Error', etype: 5 })
    expect(send('AuxWrite', { xmap: 1, dsz: 2, address: 0x3fa000, data: 0x1234 })).not.toHaveProperty('data')
    send('AuxWriteNext', { data: 0 })
    expect([send('AuxRead', { xmap: 1, dsz: 2, address: 0x3fa000 }).data, send('AuxReadNext').data]).toEqual([
      0x1234n,
      0n,
    ])
    expect(send('AuxRead', { xmap: 1, dsz: 4, address: 0x800000 }).st).toBe(1)
  })

  test('with DC1[SS], leaving debug mode runs one instruction', () => {
    load()
    target.reg.DC1 = { DBR: 1, SS: 1 }
    target.reg.DC1.DBR = 0
    expect([target.instructions, target.reg.DS.SSS]).toEqual([1, 1])
  })
})
