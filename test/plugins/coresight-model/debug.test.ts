// Locks, claims, ROM tables, cross triggers and the DAP.
import { describe, expect, test } from 'vitest'
import mpc555 from '../../../plugins/mpc555/index.js'
import swd from '../../../plugins/swd/index.js'
import { firmware, modelSession, motorSession } from '../../support/arm-models.js'

test('the lock stops software and not a debugger; claim tags set and clear', () => {
  const funnel = modelSession().coresight.funnel()
  expect([funnel.read('LSR'), funnel.write('CTRL', 1), funnel.read(0)]).toEqual([3, false, 0x300])
  funnel.reg.CLAIMSET = 0xf5
  expect([funnel.write(0xfb0, 0xc5acce55), funnel.read('LSR'), funnel.write('CLAIMCLR', 1)]).toEqual([true, 1, true])
  expect([funnel.reg.CLAIMSET, funnel.reg.CLAIMCLR, funnel.lock().write('CLAIMCLR', 4)]).toEqual([0xf, 4, false])
  expect(() => funnel.read('CRTL')).toThrow("Did you mean 'CTRL'?")
  expect(() => funnel.read(2)).toThrow('multiples of 4')
})

test.each([
  ['cti', { 320: 0xf, 4040: 0x40800, 4044: 0x14, 4064: 0x06 }],
  ['funnel', { 0: 0x300, 4: 0xfac688, 4040: 0x28, 4044: 0x12, 4064: 0x08 }],
  ['tpiu', { 4: 1, 256: 0x11f, 768: 6, 772: 0x1000, 776: 0x40, 4040: 0xa0, 4044: 0x11, 4064: 0x12 }],
  ['etb', { 772: 0x200, 4044: 0x21, 4064: 0x07 }],
  ['swo', { 240: 1, 4040: 0xea0, 4044: 0x11, 4064: 0x14 }],
  ['itm', { 3712: 4, 3728: 0x400 }],
])("the %s's reset values are those of its register summary", (kind, own) => {
  const component = modelSession().coresight[kind]()
  const expected = { ...own, 4048: 4, 4068: 0xb9, 4072: 0x0b, 4080: 0x0d, 4084: 0x90, 4088: 5, 4092: 0xb1 }
  expect(Object.fromEntries(Object.keys(expected).map((offset) => [offset, component.read(+offset)]))).toEqual(expected)
})

describe('cross triggers', () => {
  function three() {
    const { coresight } = modelSession()
    const ctis = [coresight.cti(), coresight.cti({ sticky: [1] }), coresight.cti()]
    coresight.ctm().connect(ctis[0], ctis[1]).connect(coresight.ctm().connect(ctis[2]))
    for (const cti of ctis) Object.assign(cti.reg, { CTICONTROL: 1, CTIINEN7: 0b0100, CTIOUTEN1: 0b0100 })
    return { ctis, outputs: () => ctis.map(({ reg }) => reg.CTITRIGOUTSTATUS) }
  }

  test('an input reaches every interface, and a sticky output waits to be acknowledged', () => {
    const { ctis, outputs } = three()
    ctis[2].pins.TRIGIN7.high = true
    expect([outputs(), ctis[0].reg.CTICHINSTATUS, ctis[2].reg.CTICHOUTSTATUS]).toEqual([[2, 2, 2], 4, 4])
    ctis[1].reg.CTIINTACK = 2
    ctis[2].pins.TRIGIN7.high = false
    expect(outputs()).toEqual([0, 2, 0])
    ctis[1].reg.CTIINTACK = 2
    expect(outputs()).toEqual([0, 0, 0])
  })

  test('the gate keeps a channel local, and a disabled interface does nothing', () => {
    const { ctis, outputs } = three()
    Object.assign(ctis[0].reg, { CTIGATE: 0b1011, CTIAPPSET: 0b0100 })
    expect(outputs()).toEqual([2, 0, 0])
    ctis[2].reg.CTICONTROL = 0
    Object.assign(ctis[0].reg, { CTIAPPCLEAR: 0b0100, CTIGATE: 0xf, CTIAPPPULSE: 0b0100 })
    expect(outputs()).toEqual([0, 2, 0])
  })

  test('an output wired back to an input settles', () => {
    const { ctis, outputs } = three()
    ctis[0].pins.TRIGOUT1.connect(ctis[2].pins.TRIGIN7)
    ctis[0].reg.CTIAPPPULSE = 0b0100
    expect(outputs()).toEqual([2, 2, 2])
  })
})

describe.each(['swd', 'jtag'])('a DAP on %s', (wire) => {
  function system() {
    const s = modelSession([mpc555])
    const { coresight } = s
    const etb = coresight.etb()
    const rom = coresight.rom([coresight.pmu(), coresight.rom([etb, coresight.swo()]), coresight.cti()])
    s.target.load(firmware('engine.elf'))
    return { s, etb, rom, dap: coresight.dap({ rom, wire }) }
  }

  test('discovers nested ROM tables, also through wait states', () => {
    const { dap, rom } = system()
    dap.waitStates = 2
    expect(dap.discover().map(({ name, address, depth }) => `${depth} ${name} ${address.toString(16)}`)).toEqual([
      '0 ROM table 80000000',
      '1 PMU 80001000',
      '1 ROM table 80002000',
      '2 ETB 80003000',
      '2 SWO 80004000',
      '1 CTI 80005000',
    ])
    expect(rom.discover()).toEqual(dap.discover())
  })

  test('passes the lock only with address bit 31', () => {
    const { dap, rom, etb } = system()
    const base = rom.addressOf(etb)
    dap.write(base - 0x80000000 + 0x1c, 5, { ap: 'apb' })
    expect(etb.reg.TRG).toBe(0)
    dap.write(base + 0x1c, 6, { ap: 'apb' })
    expect([
      etb.reg.TRG,
      dap.read(base + 0xfb4, { ap: 'apb' }),
      dap.read(base - 0x80000000 + 0xfb4, { ap: 'apb' }),
    ]).toEqual([6, 0, 3])
  })

  test("reaches any target's memory, and recovers from an error and from a hung bus", () => {
    const { s, dap } = system()
    dap.write('engine', 0x11223344)
    expect([s.target.mem.u8('engine'), dap.read('engine')]).toEqual([0x44, 0x11223344])
    expect(() => dap.read(0x70000000)).toThrow('The read at 0x70000000 met a bus error')
    expect(() => dap.write(0x80100000, 1, { ap: 'apb' })).toThrow('STICKYERR')
    dap.waitStates = Infinity
    expect(() => dap.write('engine', 0)).toThrow('answered WAIT more than 100 times')
    dap.waitStates = 0
    expect(dap.read('engine')).toBe(0x11223344)
  })
})

describe('SWD requests', () => {
  const [CSW, TAR, DRW, ABORT, CTRL, SELECT, RDBUFF] = [0, 4, 12, 0, 4, 8, 12]
  function powered(control = 0) {
    const s = motorSession({}, [swd])
    const { dap } = s.target
    dap.transfer('DP', CTRL, 0x50000000 | control)
    const status = () => dap.transfer('DP', CTRL).data
    return { s, dap, status, base: s.target.address('history') }
  }

  test('reads are posted; TAR increments, packs and wraps at 1 KB', () => {
    const { s, dap, base, status } = powered()
    expect([dap.transfer('DP', 0).data, status() >>> 28]).toEqual([0x2ba01477, 0xf])
    for (const [address, value] of [
      [CSW, 0x12],
      [TAR, base],
      [DRW, 1],
      [DRW, 2],
      [CSW, 0x20],
      [DRW, 0x44332211],
    ])
      dap.transfer('AP', address, value)
    for (const [address, value] of [
      [CSW, 0x10],
      [TAR, base + 1],
      [DRW, 0xaabbccdd],
      [CSW, 0x12],
      [TAR, base],
    ])
      dap.transfer('AP', address, value)
    const posted = [
      dap.transfer('AP', DRW),
      dap.transfer('AP', DRW),
      dap.transfer('AP', DRW),
      dap.transfer('DP', RDBUFF),
    ]
    expect(posted.slice(1).map(({ data }) => data)).toEqual([0xcc01, 2, 0x44332211])
    expect(s.target.mem.u32(base + 8)).toBe(0x44332211)
    for (const [address, value] of [[TAR, 0x203fc], [DRW, 0], [TAR]]) dap.transfer('AP', address, value)
    expect(dap.transfer('DP', RDBUFF).data).toBe(0x20000)
  })

  test('an error shows as FAULT on the next request, until ABORT clears it', () => {
    const { dap, status } = powered()
    dap.transfer('AP', TAR, 0x70000000)
    expect([dap.transfer('AP', DRW).ack, dap.transfer('DP', RDBUFF).ack, dap.transfer('DP', SELECT, 0).ack]).toEqual([
      'OK',
      'FAULT',
      'FAULT',
    ])
    expect(status() & 0x60).toBe(0x20)
    dap.transfer('DP', ABORT, 4)
    expect(dap.transfer('DP', RDBUFF).ack).toBe('OK')
  })

  test('an access before power-up is an error', () => {
    const { dap } = motorSession().target
    expect([dap.transfer('AP', CSW).ack, dap.transfer('AP', CSW).ack]).toEqual(['OK', 'FAULT'])
  })

  test.each([
    [0, ['WAIT', 'WAIT', 'OK']],
    [1, ['WAIT', 'FAULT', 'FAULT']],
  ])('a slow bus with overrun detection %d, which our SWD decoder reads back', (detects, acks) => {
    const { s, dap, base } = powered(detects)
    dap.waitStates = 2
    dap.transfer('AP', TAR, base)
    dap.transfer('AP', DRW, 5)
    expect([0, 1, 2].map(() => dap.transfer('AP', DRW, 6).ack)).toEqual(acks)
    dap.transfer('DP', CTRL)
    dap.save('swd.vcd')
    const found = [...s.decoder.packets('swd.vcd', { protocol: 'swd' })].filter(({ ack }) => ack)
    expect(found.map(({ port, address, ack }) => [port, address, ack])).toEqual(
      dap.log.map(({ port, address, ack }) => [port, address, ack]),
    )
  })

  test('the transaction counter fills memory, and a pushed verify finds the word that differs', () => {
    const { s, dap, base, status } = powered()
    const repeat = (control) => {
      dap.transfer('DP', CTRL, 0x50000000)
      dap.transfer('AP', CSW, 0x12)
      dap.transfer('AP', TAR, base)
      dap.transfer('DP', CTRL, 0x50000f00 | (7 << 12) | control)
      dap.transfer('AP', DRW, 9)
      return [status() & 0x10, (status() >> 12) & 0x3ff]
    }
    expect([repeat(0), s.target.mem.u32(base + 28), repeat(4)]).toEqual([[0, 0], 9, [0, 0]])
    dap.write(base + 8, 1)
    expect(repeat(4)).toEqual([0x10, 5])
  })
})

test('JTAG: IDCODE after reset, BYPASS, and errors that only CTRL/STAT shows', () => {
  const dap = modelSession().coresight.dap({ wire: 'jtag' })
  for (const tms of [0, 1, 0, 0]) dap.tck(tms)
  expect(dap.tapState).toBe('Shift-DR')
  expect(Array.from({ length: 32 }, (_, at) => dap.tck(0) * 2 ** at).reduce((a, b) => a + b)).toBe(0x3ba00477)
  expect([dap.scan('BYPASS', 1), dap.scan('APACC', 0b111) % 8, dap.scan('DPACC', 0b011) % 8]).toEqual([0, 2, 2])
  expect(dap.scan('DPACC', 0x20 * 8 + 0b010)).toBe(0x20 * 8 + 2)
  expect([dap.scan('DPACC', 0b011), dap.scan('DPACC', 0b111)]).toEqual([2, 2])
  expect(() => dap.transfer('DP', 0)).toThrow("wire: 'swd'")
})
