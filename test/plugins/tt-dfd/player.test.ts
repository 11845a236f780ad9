import { describe, expect, test } from 'vitest'
import { rowsByCase, seeded } from '../../support/dfd.js'
import { busesOf, chain, dfdSession } from '../../support/dfd-session.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'

const counting = (length) => Array.from({ length }, (_, clock) => clock)

function playing(source, options = {}, files = {}) {
  const trs = dfdSession(files)
  trs.dfd.play(source, options)
  return trs
}

/** What the CLA sees in each clock. */
function seen({ dfd, target }) {
  const clocks = []
  while (target.step().reason !== 'exit') clocks.push(Object.values(dfd.bus).join(' '))
  return clocks
}

describe.skipIf(lacksCorpus())('against the RTL', () => {
  test('every register has its fields, reset value and access', () => {
    const { context, dfd } = playing([])
    const { machine } = context.board
    // Before the start-up script.
    machine.dfd.block = new machine.dfd.block.constructor(machine.dfd.block.options)
    const rows = readText(corpus('tt-dfd/registers.csv')).trim().split(/\r?\n/).slice(1)
    const names = new Set()
    for (const [name, , width, field, msb, lsb, reset, access] of rows.map((row) => row.split(','))) {
      const register = machine.registers.find((known) => known.name === name)
      const read = () => BigInt.asUintN(msb - lsb + 1, BigInt(dfd.reg[name].valueOf()) >> BigInt(lsb))
      expect([name, field, register.type, read()]).toEqual([name, field, Number(width), BigInt(reset)])
      const before = register.read()
      register.write?.(BigInt(before) ^ (1n << BigInt(lsb)))
      const holds = access === 'rw' && !field.endsWith('W2C')
      expect([name, field, read() !== BigInt(reset)]).toEqual([name, field, holds])
      register.write?.(before)
      names.add(name)
    }
    expect(names.size).toBe(68)
  })

  test.each(['wfi-timeout', 'trace-window', 'one-hot'])('%s, loaded and played from a script', (name) => {
    const rows = rowsByCase('cla/cycles.csv.gz').get(name)
    const { dfd, target } = playing(
      rows.map(({ bus, xin }) => ({ debug_signals: BigInt(`0x${bus}`), crossTrigger: +xin })),
    )
    dfd.load(readText(corpus(`tt-dfd/compiler/${name}.yaml`)))
    for (const { cycle, start, stop, pulse, halt, irq, count0 } of rows) {
      const { pins, counters } = dfd
      const found = [pins.start, pins.stop, pins.pulse, pins.halt, pins.interrupt, counters[0]]
      expect([cycle, ...found.map((value) => Number(value).toString(16))]).toEqual([
        ...[cycle, start, stop, pulse, halt, irq, count0],
      ])
      if (pins.halt) break
      target.step()
    }
  })
})

describe("a script's signals", () => {
  test('hold until they change, and a generator can answer the CLA', () => {
    const trs = dfdSession()
    function* source() {
      yield { a: 1, wide: 0x123456789an, clocks: 2 }
      while (!trs.dfd.pins.gpio) yield { b: 5 }
      yield { a: false }
    }
    trs.dfd.play(source, { signals: { a: 1, b: 3, wide: 40 } })
    trs.dfd.load(chain(['b == 5', 'TOGGLE_GPIO']))
    expect(seen(trs)).toEqual(['1 0', '1 0', '1 5', '1 5', '0 5'].map((text) => `${text} ${0x123456789a}`))
  })

  test('the last clock can still fire, and no clock after it can', () => {
    const { dfd, target } = playing([0, 0, 7])
    dfd.load(chain(['debug_signals == 7', 'INCREMENT C'], ['debug_signals == 7', 'CLOCK_HALT']))
    expect([target.go().reason, dfd.node, dfd.counters[0], target.clocks]).toEqual(['exit', 'N1', 1, 3])
  })

  test('a clock halt holds until a reset, which starts the signals again', () => {
    const { dfd, target } = playing(counting(50))
    dfd.load(chain(['debug_signals == 10', 'CLOCK_HALT']))
    expect(target.go().detail).toBe("The CLA halted the clocks: 'P' of N0 fired in clock 11.")
    expect([target.go().detail, target.clocks]).toEqual([expect.stringContaining('stay halted'), 13])
    dfd.reset()
    expect([target.go().reason, target.clocks]).toEqual(['exit', 50])
    expect([target.reset().clocks, target.go().clocks]).toEqual([0, 50])
  })

  test('skipping quiet clocks changes nothing', () => {
    const random = seeded(3)
    const steps = counting(60).map(() => ({ debug_signals: random(4), clocks: 1 + random(random(2) ? 400 : 4) }))
    const program = `COUNTERS: [C]
START_NODE: A
NODES:
  A:
    P: { event_triggers: { e: debug_signals == 1 }, event_logical_op: e, actions: [AUTO_INCREMENT C, START_TRACE], next_state_node: B }
  B:
    P: { event_triggers: { e: C == 300 }, event_logical_op: e, actions: [CLEAR C, CROSS_TRIGGER_0], next_state_node: A }
    Q: { event_triggers: { e: debug_signals == 2 }, event_logical_op: e, actions: [TOGGLE_GPIO], next_state_node: B }`
    const outcome = (source) => {
      const { dfd, target } = playing(source)
      dfd.load(program)
      target.go()
      return [dfd.log, dfd.counters, dfd.capture.bytes]
    }
    const skipped = outcome(steps)
    expect(skipped[0].length).toBeGreaterThan(15)
    expect(skipped).toEqual(outcome(steps.flatMap((step) => Array(step.clocks).fill(step.debug_signals))))
  })

  test('a wait of two billion clocks is counted exactly', () => {
    const { dfd, target } = playing([1, { clocks: 1e12 }])
    dfd.load(chain(['debug_signals == 1', 'AUTO_INCREMENT C'], ['C == 2000000000', 'CLOCK_HALT']))
    expect(target.go({ clocks: 1e12 }).clocks).toBe(2_000_000_004)
  })

  test.each([
    [[{ a: 2 }], { a: 1 }, "In clock 0, 2 does not fit 'a'"],
    [[{ b: 1 }], undefined, 'Declare it'],
    [[{ a: 0.5 }], { a: 1 }, 'must be a whole number'],
    [[{ clocks: 0 }], {}, "'clocks' must be"],
    [[], { a: 65 }, '1 to 64 bits'],
    [[], { a: 64, b: 64, c: 64, d: 64, e: 1 }, "no room for 'e'"],
    [7, {}, 'dfd.play takes'],
  ])('%j is refused', (source, signals, cause) => {
    expect(() => playing(source, { signals }).target.go()).toThrow(cause)
  })
})

describe('a VCD file', () => {
  const header = (vars) => `$timescale 1ns $end $scope module top $end ${vars} $upscope $end $enddefinitions $end\n`
  const CLOCKED = `${header('$var wire 1 c clk $end $var wire 1 v valid $end $var reg 4 s state [3:0] $end')}
#0 0c xv b0 s\n#5 1c 1v\n#10 0c\n#15 1c b11 s\n#20 0c 0v\n#25 1c\n#30 0c`

  test('is sampled just before each rising edge of its clock', () => {
    expect(seen(playing('a.vcd', {}, { 'a.vcd': CLOCKED }))).toEqual(['0 0', '1 0', '0 3'])
    expect(seen(playing('a.vcd', { signals: ['state'] }, { 'a.vcd': CLOCKED }))).toEqual(['0', '0', '3'])
  })

  test('or by a period', () => {
    const options = { period: 10, signals: ['valid', 'state'] }
    expect(seen(playing('a.vcd', options, { 'a.vcd': CLOCKED }))).toEqual(['0 0', '1 0', '0 3'])
    expect(() => playing('a.vcd', { clock: 'clck' }, { 'a.vcd': CLOCKED })).toThrow("Did you mean 'clk'")
  })

  test('that DST wrote plays back', () => {
    const trs = playing(
      counting(20).map((n) => ({ n: n >> 1 })),
      { signals: { n: 8 } },
    )
    trs.dfd.configure({ format: 'raw' })
    trs.dfd.load(chain(['n == 1', 'START_TRACE'], ['n == 4', 'STOP_TRACE']))
    trs.target.go()
    trs.dfd.capture.save('out.vcd')
    trs.dfd.play('out.vcd')
    expect(seen(trs)).toEqual(['2', '3', '3', '4', '4', '5'])
  })
})

describe('the muxes', () => {
  const LANES = Object.fromEntries(counting(16).map((lane) => [`hw${lane}`, 0x100 + lane]))

  test('pass any four lanes, and DST knows their names', () => {
    const { dfd, target } = playing([{ ...LANES, clocks: 9 }])
    dfd.observe('hw15', 'hw9', 'hw6', 'hw1')
    target.step()
    expect(dfd.bus).toEqual({ hw1: 0x101, hw6: 0x106, hw9: 0x109, hw15: 0x10f })
    expect(() => dfd.observe('debug_signals', 'hw4')).toThrow("'hw4' needs more lanes")
    expect(dfd.bus.hw15).toBe(0x10f)
  })

  test('show their ID, and toggle', () => {
    const trs = playing([{ ...LANES, clocks: 9 }])
    trs.probe.arm()
    trs.target.vsync = true
    trs.dfd.reg.CDbgMuxSel = { Dbmid: 2, Dbmmode: 'toggle' }
    trs.target.step(4)
    const values = trs.decoder.packets(trs.dfd.capture).map(({ value }) => value)
    expect(values.slice(0, 3)).toEqual([0xfffffffffffffffdn, 2n, 0xfffffffffffffffdn])
  })
})

describe('several instances', () => {
  test('a cross trigger goes round the ring, and its sender ignores it', () => {
    const { dfd, target } = playing(counting(40), { instances: 3 })
    dfd.load(chain(['debug_signals == 5', 'CROSS_TRIGGER_1'], ['XTRIGGER_1']))
    for (const index of [1, 2]) dfd.instance(index).load(chain(['XTRIGGER_1']))
    target.go()
    expect([0, 1, 2].map((index) => dfd.instance(index).log.map(({ clock }) => clock))).toEqual([[6], [10], [11]])
    target.reset()
    dfd.load(chain(['debug_signals == 5', 'CROSS_TRIGGER_1'], ['XTRIGGER_1']))
    dfd.reg.CDbgClaCtrlStatus.ClaChainLoopDelay = 0x36
    target.go()
    expect(dfd.log.map(({ clock }) => clock)).toEqual([6, 12])
  })

  function traced(instances, disabled = 0) {
    const trs = playing(counting(600), { instances, dstRam: 1 << 16 })
    trs.dfd.configure({ format: 'raw' })
    trs.probe.arm()
    trs.dfd.reg.trDstFunnelDisInput = disabled << 8
    trs.target.vsync = true
    trs.target.go()
    return counting(instances).map((source) => busesOf(trs, trs.dfd.capture, { source }))
  }
  const ALL = [...counting(600).slice(1), 599]

  test('a block alone on its channel loses nothing', () => {
    expect(traced(2)).toEqual([ALL, ALL])
  })

  test('blocks that share a channel share its 16 bytes a clock, and what is left is still right', () => {
    for (const buses of traced(8)) {
      expect(buses.length).toBeGreaterThan(200)
      expect(buses.length).toBeLessThan(260)
      expect(buses).toEqual(buses.toSorted((a, b) => a - b))
    }
  })

  test('a disabled input gives up its slots', () => {
    expect(traced(3, 0b100)).toEqual([ALL, ALL, []])
  })
})

test.each([false, true])('a full RAM keeps one end of the trace (stopOnWrap: %s)', (stopOnWrap) => {
  const trs = playing(counting(3000), { dstRam: 4096 })
  trs.dfd.configure({ stopOnWrap })
  trs.probe.arm()
  trs.target.vsync = true
  trs.target.go()
  const buses = busesOf(trs, trs.dfd.capture).slice(0, -1)
  expect(buses.length).toBeGreaterThan(300)
  expect(buses).toEqual(counting(buses.length).map((at) => at + (stopOnWrap ? 1 : 3000 - buses.length)))
})

test('the snapshot erratum is on, and can be switched off', () => {
  const snapshots = (erratum) => {
    const { dfd, target } = playing(counting(9))
    if (!erratum) dfd.snapshotErratum = false
    target.reset()
    dfd.load(chain(['ALWAYS_ON'], ['ALWAYS_ON'], ['debug_signals == 5']))
    target.go()
    return [0, 2].map((pair) => dfd.snapshot('N2', pair).hw0)
  }
  expect([snapshots(true), snapshots(false)]).toEqual([
    [5, 5],
    [5, 0],
  ])
})
