import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { mpc555Session, watchRetired, withProgram } from '../../support/mpc555.js'
import { ROOT } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const EXTERNAL = 0x800000
const words = (line) => line.trim().split(/ +/)

/** Runs `code` with r20 at the region. Gives the clocks that it took, and the rows of the bus listing. */
function cycles(code, region, prepare = () => {}) {
  const trs = withProgram(`${code}\nend: nop`)
  const { target, probe, mpc555 } = trs
  target.map(EXTERNAL, { size: 0x100, ...region })
  Object.assign(target.reg, { r20: EXTERNAL, r3: 0x11223344 })
  prepare(trs)
  probe.arm()
  const stop = target.go({ until: 'end' })
  const rows = mpc555.listBus(probe.capture).lines.slice(1).map(words)
  const origin = Number(rows[0]?.[0])
  return { target, stop, rows: rows.map(([clock, ...rest]) => [clock - origin, ...rest].join(' ')) }
}

describe('loads and stores on the external bus (§9.5)', () => {
  test('a single beat takes two clocks and its wait states', () => {
    const { rows, stop, target } = cycles('stw r3, 4(r20); lbz r4, 5(r20)', { wait: 3 })
    expect(rows).toEqual([
      '0 TS 0011 800004 write of 4 bytes',
      '4 TA 11223344',
      '6 TS 0011 800005 read of 1 byte',
      '10 TA 22',
    ])
    expect([stop.clocks, target.reg.r4]).toEqual([12, 0x22])
  })

  test('a small port takes several cycles (§9.5.2.3), and user mode shows in AT1', () => {
    const { rows } = cycles('stw r3, 0(r20)', { port: 16 }, ({ target }) => Object.assign(target.reg.MSR, { PR: 1 }))
    expect(rows).toEqual([
      '0 TS 0111 800000 write of 4 bytes',
      '1 TA 1122',
      '2 TS 0111 800002 write of 2 bytes',
      '3 TA 3344',
    ])
  })

  test('an unaligned word goes as bytes', () => {
    const { target, rows } = cycles('stw r3, 1(r20); lwz r4, 1(r20)', {})
    expect([target.reg.r4, target.mem.u32(EXTERNAL), rows.length]).toEqual([0x11223344, 0x112233, 16])
  })

  test('RETRY gives up the bus and tries again', () => {
    const answers = ['retry', 7]
    const { rows, target } = cycles('lwz r4, 8(r20)', { read: () => answers.shift() })
    expect(rows.map((row) => words(row).slice(0, 2).join(' '))).toEqual(['0 TS', '1 RETRY', '4 TS', '5 TA'])
    expect(target.reg.r4).toBe(7)
  })

  test.each([
    ['a device that refuses', 0, { write: () => 'error', name: 'FPGA' }, /which the FPGA refused/],
    ['read-only memory', 0, { readOnly: true }, /external memory refused/],
    ['an address where nothing answers', 0x100, {}, /no memory/],
  ])('%s gives TEA and a machine check', (_name, offset, region, cause) => {
    const { rows, stop } = cycles(`stw r3, ${offset}(r20)`, region)
    expect([rows.at(-1), stop.detail]).toEqual([expect.stringMatching(/TEA/), expect.stringMatching(cause)])
  })

  test('endless retries end as a bus error', () => {
    expect(cycles('lwz r4, 0(r20)', { read: () => 'retry' }).stop.detail).toMatch(/over 64 retries/)
  })

  test('another master makes them wait', () => {
    const { rows, stop } = cycles('lwz r4, 0(r20)', {}, ({ target }) => target.bus.master({ every: 100, hold: 20 }))
    expect([rows[0], rows[1].slice(0, 5), stop.clocks]).toEqual([
      '0 BB waits 19 clocks for another master',
      '19 TS',
      22,
    ])
  })
})

describe('devices', () => {
  test('may stand in for a module, and are not on the bus there', () => {
    const written = []
    const { target, rows } = cycles('lis r5, 0x30; sth r3, 0x4802(r5); lhz r4, 0x4806(r5)', {}, ({ target }) =>
      target.map(0x304800, { size: 0x400, read: (offset) => offset, write: (...access) => void written.push(access) }),
    )
    expect([written, target.reg.r4, rows]).toEqual([[[2, 2, 0x3344]], 6, []])
  })

  test('go back with a snapshot, as external memory does', () => {
    const { target, context } = withProgram('top: lwz r3, 0(r20); stw r3, 16(r20); b top')
    let count = 0
    const restore = (saved) => {
      count = saved
    }
    target.map(EXTERNAL, { size: 4, read: () => ++count, save: () => count, restore })
    target.map(EXTERNAL + 16, { size: 4 })
    target.reg.r20 = EXTERNAL
    const snapshot = target.step(6) && context.board.machine.snapshot()
    target.step(9)
    context.board.machine.restore(snapshot)
    expect([count, target.mem.u32(EXTERNAL + 16)]).toEqual([2, 2])
  })

  test.each([
    [(t) => t.map(0x3ff000, { size: 0x2000 }), /overlap the SRAM/],
    [(t) => t.map(EXTERNAL, { size: 2 ** 30 }), /16 MB/],
    [(t) => t.map(EXTERNAL, { size: 4, port: 24 }), /8, 16 or 32/],
    [(t) => t.map(EXTERNAL, { size: 4, read: () => 'x' }) ?? t.step(2), /must give a whole number/],
    [(t) => t.map(EXTERNAL, { size: 4, read: () => t.step() }) ?? t.step(2), /running already/],
    [(t) => t.bus.master({ every: 10, hold: 5 }), /less than half/],
  ])('a slip is named: %#', (attempt, message) => {
    const { target } = withProgram('lis r3, 0x80; lwz r4, 0(r3)')
    expect(() => attempt(target)).toThrow(message)
  })
})

describe('code in external memory', () => {
  function fetching(region, BE) {
    const code = `ba ${EXTERNAL + 4}`
    const { rows, stop } = cycles(code, region, ({ target }) => {
      target.assemble('nop; nop; nop; nop; ba end', { at: EXTERNAL + 4 })
      target.reg.BBCMCR.BE = BE
    })
    return { signals: rows.map((row) => words(row)[1]).join(' '), rows, clocks: stop.clocks }
  }

  test('bursts stop at a 16-byte boundary (Table 9-5), and need both BBCMCR[BE] and a memory that bursts', () => {
    const [burst, inhibited, disabled] = [
      fetching({ burst: true, wait: 2 }, 1),
      fetching({ wait: 2 }, 1),
      fetching({ burst: true, wait: 2 }, 0),
    ]
    expect([burst.signals, burst.rows[0]]).toEqual(['TS TA TA TA TS TA TA', '0 TS 0001 800004 burst fetch'])
    expect([inhibited.signals, disabled.signals]).toEqual(['TS TA '.repeat(5).trim(), 'TS TA '.repeat(5).trim()])
    expect(inhibited.clocks - burst.clocks).toBe(9)
    expect(fetching({ burst: true, port: 8 }, 1).signals).toBe(`TS${' TA'.repeat(12)} TS${' TA'.repeat(8)}`)
  })

  const HIGH = `.org 0xfff00100
    start: li r3, 40; mtctr r3; top: bl leaf; sc; bdnz top; end: b .
    leaf: stw r3, -8(r1); blr
    .org 0xfff00c00
    rfi`

  function high(region) {
    const trs = mpc555Session()
    const { segments } =
      trs.target.assemble('nop') && trs.context.board.machine.instructionSet.assemble(HIGH, 0, trs.target.image)
    const bytes = new Uint8Array(0xc04)
    for (const segment of segments) bytes.set(segment.bytes, segment.address - 0xfff00000)
    trs.files.write('high.bin', bytes)
    const external = [{ at: 0xfff00000, size: 0x10000, readOnly: true, ...region }]
    trs.target.load('high.bin@0xfff00000', { chip: 'mpc555', external, vectors: 'high', entry: 0xfff00100 })
    return trs
  }

  test.each([{}, { wait: 30, port: 8 }, { burst: true }])(
    'above 16 MB, with %j, decodes from 24 address pins',
    (region) => {
      const trs = high(region)
      const retired = watchRetired(trs)
      trs.target.reg.BBCMCR.BE = 1
      trs.target.bus.master({ every: 90, hold: 40 })
      const capture = trs.sequencer.window({ to: 0xfff00114 })
      const trace = trs.decoder.decode(capture)
      expect([trace.gaps, trace.addresses()]).toEqual([[], retired])
      expect(trs.mpc555.listBus(capture).lines.find((line) => line.includes('PTR'))).toMatch(
        /TS STS PTR +0000 +f00100 /,
      )
      expect([1, 2].map((at) => trace.at(at).evidence.offset > trace.at(at - 1).evidence.offset)).toEqual([true, true])
      capture.save('pins.vcd')
      expect(trs.decoder.decode('pins.vcd').addresses()).toEqual(retired)
    },
  )

  test('without that memory, the image is refused with the option to try', () => {
    const { target } = high({})
    expect(() => target.load('high.bin@0xfff00000', { chip: 'mpc555' })).toThrow(/outside.*\{ external \}/)
  })

  test('an image for another internal base runs there, and decodes', () => {
    const trs = mpc555Session()
    trs.target.assemble('start: bl leaf; nop; end: b .; leaf: blr', { at: 0x1010000, chip: 'mpc555' })
    const trace = trs.decoder.decode(trs.sequencer.window({ to: 'end' }))
    expect([trs.target.reg.IMMR.ISB, trace.addresses()]).toEqual([4, [0x1010000, 0x101000c, 0x1010004]])
  })
})

test('arbitration delays show cycles, and neither a window nor a ring loses by it', () => {
  const trs = mpc555Session({ 'sort.elf': readFileSync(join(ROOT, 'examples/firmware/sort.elf')) })
  const { target, sequencer, decoder } = trs
  const run = (depth) => target.reset() && sequencer.backtrace({ instructions: 30_000, depth })
  target.load('sort.elf')
  const [prompt, clocks] = [decoder.decode(run(1e6)).addresses(), target.clocks]
  target.bus.master({ every: 130, hold: 64 })
  const delayed = run(1e6)
  expect([[...decoder.packets(delayed)].some(({ kind }) => kind === 'bus-busy'), target.clocks]).toEqual([true, clocks])
  expectSameList(decoder.decode(delayed).addresses(), prompt)
  for (const depth of [3000, 5011, 7777, 20_000]) {
    const tail = decoder.decode(run(depth)).addresses()
    expectSameList(tail, prompt.slice(-Math.max(depth / 4, tail.length)))
  }
})

describe('the IMPU', () => {
  const [SUPERVISOR, ALL, GUARDED, IR, PR] = [0x400, 0x800, 0x40, 0x20, 0x4000]

  function fetchWith(MSR, registers) {
    const { target } = withProgram('.org 0x1300\nb .\n.org 0x10000\nstart: b far\n.org 0x22000\nfar: nop; end: b .')
    Object.assign(target.reg, { MSR, MI_RBA0: 0x20000, MI_RBA1: 0x22000, ...registers })
    return target.go().pc === 0x1300 ? [target.reg.SRR0, target.reg.SRR1 & 0xffff0000] : 'allowed'
  }

  test.each([
    ['off without MSR[IR]', 0, { MI_GRA: 0 }, 'allowed'],
    ['the global attributes', IR, { MI_GRA: 0 }, [0x10000, 0x08000000]],
    [
      'a region for the supervisor, in user mode',
      IR | PR,
      { MI_GRA: 0x40000000 | ALL, MI_RA1: SUPERVISOR },
      [0x22000, 0x08000000],
    ],
    ['the same in supervisor mode', IR, { MI_GRA: 0x40000000 | ALL, MI_RA1: SUPERVISOR }, 'allowed'],
    [
      'a guarded region of 16 KB',
      IR,
      { MI_GRA: 0x80000000 + ALL, MI_RA0: 0x3000 | ALL | GUARDED },
      [0x22000, 0x10000000],
    ],
    ['one of 8 KB, which ends before', IR, { MI_GRA: 0x80000000 + ALL, MI_RA0: 0x1000 | GUARDED }, 'allowed'],
    ['the lowest of two regions', IR, { MI_GRA: 0xc0000000 + ALL, MI_RA0: 0x3000 | ALL, MI_RA1: 0 }, 'allowed'],
  ])('%s', (_name, msr, registers, expected) => {
    expect(fetchWith(msr, registers)).toEqual(expected)
  })
})

describe('exception table relocation (Table 4-1)', () => {
  const TABLE = `.org 0x60\nba low\n.org 0x8060\nba other\n.org 0x10000
    start: sc; nop; end: b .; low: li r3, 1; rfi; other: li r3, 2; rfi`

  test.each([
    [0, 1, 0x60],
    [1, 2, 0x8060],
  ])('with OERC %i', (OERC, r3, entry) => {
    const { target, sequencer, decoder } = withProgram(TABLE)
    Object.assign(target.reg, { MSR: { IP: 1 }, BBCMCR: { ETRE: 1, OERC } })
    const trace = decoder.decode(sequencer.window({ to: 'end' }))
    expect([target.reg.r3, trace.at(1).address, trace.events[1].text]).toEqual([
      r3,
      entry,
      expect.stringMatching(/^system-call/),
    ])
  })

  test('needs an absolute branch', () => {
    const { target } = withProgram(TABLE.replace('ba low', 'b low'))
    Object.assign(target.reg, { MSR: { IP: 1 }, BBCMCR: { ETRE: 1 } })
    expect(target.go().detail).toMatch(/entry at 0x00000060 is not a ba/)
  })

  test('a capture that shows the address before relocation decodes with BBCMCR', () => {
    const { target, decoder } = withProgram(TABLE)
    const rows = ['0,', '3,', '1,0x10000', '4,', '0,', '6,0xf00c00', '0,', '1,', '1,', '1,', '3,']
    const csv = ['clock,vfls,vf,addr', ...rows.map((row, clock) => `${clock},0,${row}`), ''].join('\n')
    const trace = decoder.decode(Buffer.from(csv), { protocol: 'mpc555', set: { BBCMCR: 0x1000 } })
    expect(trace.addresses().slice(0, 3)).toEqual([0x10000, 0x60, target.address('low')])
  })
})
