import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { chain, dfdSession, firmware, onChip } from '../../support/dfd-session.js'

const TIMEOUT = readFileSync(firmware('wfi-timeout.yaml'), 'utf8')
const low32 = (address) => Number(BigInt.asUintN(32, BigInt(address)))

describe("the specification's hang", () => {
  test('without the CLA, the firmware is only stuck', () => {
    const { target } = onChip()
    expect([target.go().reason, target.mem.u32('dropped')]).toEqual(['stuck', 1])
  })

  test('the CLA halts the clocks 1,000 clocks after the WFI that nothing answers', () => {
    const { target, dfd, decoder, probe } = onChip()
    dfd.load(TIMEOUT)
    target.go()
    const [sleeps, timesOut] = dfd.log.slice(-2)
    expect([sleeps.pair, timesOut.pair, timesOut.clock - sleeps.clock]).toEqual(['SLEEPS', 'TIMES_OUT', 1001])
    expect(dfd.log.filter(({ pair }) => pair === 'WAKES').length).toBe(target.mem.u32('ticks'))
    expect(dfd.snapshot('RUNNING', 'SLEEPS')).toMatchObject({ wfi: 1, pc: target.address('idle') })
    const trace = decoder.decode(probe.capture)
    expect([trace.at(0).function, trace.at(-1).text, trace.gaps]).toEqual(['on_timer', 'wfi', []])
  })

  test('and so does the same program in the sequencer, which leaves the target free to run', () => {
    const { target, sequencer, on, dfd } = onChip()
    const program = sequencer.program({
      running: { when: on.match({ wfi: 1 }), goto: 'waiting' },
      waiting: [
        { when: on.match({ interrupt: 1 }), goto: 'running' },
        { when: on.timeout(1000), do: 'halt' },
      ],
    })
    program.run()
    const [sleeps, timesOut] = program.log.slice(-2)
    expect([timesOut.clocks - sleeps.clocks, target.mem.u32('dropped'), dfd.pins.halt]).toEqual([1000, 1, false])
    expect(target.go({ clocks: 5 }).reason).toBe('clocks')
  })

  test('the target can go back from the halt to the faulty handler', () => {
    const { target, dfd, decoder, probe } = onChip()
    dfd.load(TIMEOUT)
    target.go()
    const trace = decoder.decode(probe.capture)
    target.stepBack(trace.length - [...trace].find((one) => one.function === 'drop_sample').index)
    expect([target.pc, target.mem.u32('dropped')]).toEqual([target.address('drop_sample'), 0])
  })

  test('a CLA that waits for nothing does not hide the hang', () => {
    const { target, dfd } = onChip()
    dfd.load(chain(['wfi == 1', 'AUTO_INCREMENT C']))
    expect(target.go().reason).toBe('stuck')
    target.assemble('j .', { chip: 'tt-dfd' })
    dfd.load(chain(['wfi == 1']))
    expect(target.go().reason).toBe('stuck')
  })
})

test('a clock halt comes five instructions after the one that caused it', () => {
  const { target, dfd } = dfdSession()
  target.assemble('nop\n'.repeat(30), { chip: 'tt-dfd' })
  dfd.load(chain(['pc == 0x80000010', 'CLOCK_HALT']))
  expect([target.go().reason, target.instructions]).toEqual(['watchpoint', 5 + 5])
})

test('firmware programs the CLA over the bus, and takes its interrupt out of a WFI', () => {
  const { target, dfd } = dfdSession()
  const store = (offset, value) => `li t0, ${0x11000000 + offset}\nli t1, ${value}\nsw t1, 0(t0)`
  const source = `
    la t0, handler
    csrw mtvec, t0
    li t0, 0x800
    csrw mie, t0
    csrsi mstatus, 8
    ${store(0x3160, 4)}
    ${store(0x3168, 4)}
    ${store(0x3120, 0x20009)}
    ${store(0x3190, 0x1b60)}
    wfi
    nop
    done: j done
    handler: li t0, 0x11003188
    lw a0, 0(t0)
    sw a0, 4(t0)
    csrr a1, mcause
    csrr a2, mip
    mret`
  target.assemble(source, { chip: 'tt-dfd' })
  expect(target.go({ until: 'done' }).reason).toBe('until')
  expect([target.reg.a0, target.reg.a1, target.reg.a2, dfd.node]).toEqual([1, 0x8000000b, 0, 'node 1'])
  expect(() => target.stepBack()).toThrow('cannot go back')
})

test("the sequencer's own events join signal events", () => {
  const { target, sequencer, on, dfd } = onChip()
  const third = on.nth(3, on.and(on.exec('store_sample'), on.match({ privilege: 3 })))
  sequencer.program({ only: { when: third, do: 'halt' } }).run()
  expect([target.mem.u32('ticks'), dfd.snapshot('only', 0).pc]).toEqual([3, target.address('store_sample')])
  sequencer.program({ only: { when: on.write('dropped'), do: ['gpio', 'halt'] } }).run()
  expect([target.mem.u32('dropped'), dfd.snapshot('only', 0).address]).toEqual([1, target.address('dropped')])
})

describe('the timeline', () => {
  /** Each row that has both must agree on the PC, and together the rows must have every instruction, in order. */
  function expectAligned({ dfd, decoder, probe, warned }, fromTheStart = true) {
    const { rows } = dfd.timeline()
    const both = rows.filter(({ signals, instruction }) => signals?.pc !== undefined && instruction)
    const indexes = rows.flatMap(({ instruction }) => instruction?.index ?? [])
    const { length } = decoder.decode(probe.capture)
    expect(warned.filter((text) => text.includes('left out'))).toEqual([])
    expect(both.filter(({ signals, instruction }) => signals.pc !== low32(instruction.address))).toEqual([])
    expect(indexes).toEqual(indexes.map((_, at) => at + (fromTheStart ? 0 : length - indexes.length)))
    expect(indexes.at(-1)).toBe(length - 1)
    return both.length / indexes.length
  }

  test.each(['traps32.elf', 'vm64.elf'])('follows %s through its traps', (name) => {
    const trs = onChip(name, { dstRam: 1 << 20 })
    trs.probe.arm()
    trs.target.vsync = true
    trs.target.go({ instructions: 6000 })
    expect(expectAligned(trs)).toBeGreaterThan(0.95)
  })

  test('follows windows that the CLA opens and closes', () => {
    const trs = onChip()
    const { sequencer, on } = trs
    const opens = { when: on.match({ interrupt: 1 }), do: 'trace-on' }
    sequencer.program({ only: [opens, { when: on.exec('start_timer'), do: 'trace-off' }] }).run()
    expect(expectAligned(trs)).toBeGreaterThan(0.85)
  })

  test("follows a window of the hart's own triggers", () => {
    const trs = onChip()
    trs.sequencer.window({ from: 'on_timer', to: 'start_timer', repeat: 3 })
    expect(expectAligned(trs)).toBeGreaterThan(0.85)
  })

  test('is aligned from its end when the RAM has wrapped', () => {
    const trs = onChip('calls32.elf', { dstRam: 4096 })
    trs.sequencer.backtrace({ instructions: 5000 })
    expect(expectAligned(trs, false)).toBeGreaterThan(0.3)
  })

  test('leaves the instructions out, and says so, if the count was not traced', () => {
    const { dfd, probe, target, warned } = onChip()
    dfd.observe('address', 'data')
    probe.arm()
    target.vsync = true
    target.go({ instructions: 200 })
    expect(dfd.timeline().rows.filter(({ instruction }) => instruction)).toEqual([])
    expect(warned.join()).toContain("dfd.observe('traced')")
  })
})
