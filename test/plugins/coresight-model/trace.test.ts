import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { Formatter } from '../../../plugins/coresight-model/trace/formatter.js'
import itmPlugin from '../../../plugins/itm/index.js'
import { hexBytes } from '../../../stdlib/index.js'
import { captureAll, modelSession, motorRun, motorSession } from '../../support/arm-models.js'
import { expectSameList } from '../../support/session.js'

const SYNC = '00 00 00 00 00 80'

/** §10.6.1, written apart from both the formatter and the product's deframer. */
function unframe(bytes) {
  const items = []
  let id = 0
  for (let frame = 0; frame < bytes.length; frame += 16) {
    for (let at = 0; at < 15; at += 2) {
      const [even, flag, before] = [bytes[frame + at], (bytes[frame + 15] >> (at / 2)) & 1, id]
      if (even & 1) id = even >> 1
      else items.push([id, even | flag])
      if (at < 14) items.push([even & 1 && flag ? before : id, bytes[frame + at + 1]])
    }
  }
  return items.filter(([owner]) => owner !== 0)
}

const stimuli = (s, capture) =>
  [...s.decoder.packets(capture)]
    .filter(({ kind }) => kind === 'stimulus')
    .map(({ port, value }) => [port, Number(value)])

function itmInto(kind, options) {
  const s = modelSession([itmPlugin])
  const itm = s.coresight.itm()
  return { s, itm, sink: itm.connect(s.coresight[kind](options)) }
}

test('the formatter loses and reorders nothing, wherever IDs change and frames are padded', () => {
  const item = fc.tuple(fc.constantFrom(1, 1, 1, 2, 0x6f), fc.nat(255))
  const property = fc.property(fc.array(fc.array(item, { maxLength: 60 }), { maxLength: 8 }), (bursts) => {
    const out = []
    const formatter = new Formatter((frame) => out.push(...frame))
    for (const burst of bursts) {
      for (const [id, byte] of burst) formatter.add((id << 8) | byte)
      formatter.pad()
    }
    expect(unframe(out)).toEqual(bursts.flat())
  })
  fc.assert(property, { seed: 5, numRuns: 200 })
})

describe('the funnel', () => {
  function order(control, priorities, lateFirstPort = false) {
    const s = modelSession()
    const [funnel, etb] = [s.coresight.funnel(), s.coresight.etb()]
    const itms = [1, 2, 3].map((id) => s.coresight.itm().start({ id }))
    for (const itm of lateFirstPort ? itms.slice(1) : itms) itm.connect(funnel, itms.indexOf(itm))
    for (const itm of itms) itm.reg.STIM0 = 0x1234
    funnel.connect(etb).start()
    Object.assign(funnel.reg, { CTRL: control, PRIORITY: priorities })
    s.coresight.clock(1)
    itms[0].connect(funnel, 0)
    s.coresight.clock()
    return unframe(etb.capture().bytes)
      .map(([id]) => id)
      .join('')
  }
  const all = (id) => `${id}`.repeat(9)

  test('serves the highest priority, and the lowest port among equals', () => {
    expect(order(0x307, {})).toBe(all(1) + all(2) + all(3))
    expect(order(0x307, { PriPort0: 5, PriPort1: 1, PriPort2: 0 })).toBe(all(3) + all(2) + all(1))
    expect(order(0x307, { PriPort0: 5, PriPort1: 0, PriPort2: 0 })).toBe(all(2) + all(3) + all(1))
  })

  test('keeps a port for its hold time', () => {
    expect(order(0x003, {}, true)).toBe(`2222${all(1)}22222`)
    expect(order(0x103, {}, true)).toBe(`22222222${all(1)}2`)
  })

  test('drops what comes to a disabled port', () => expect(order(0x302, {})).toBe(all(2)))
})

test('a replicator goes at the pace of its slower sink, and both get everything', () => {
  const s = modelSession([itmPlugin])
  const itm = s.coresight.itm()
  const replicator = itm.connect(s.coresight.replicator())
  const [etb, swo] = [replicator.connect(s.coresight.etb()).start(), replicator.connect(s.coresight.swo())]
  itm.start().reg.STIM2 = 7
  expect(s.coresight.clock()).toBe(80)
  expect([stimuli(s, etb.capture()), stimuli(s, swo.capture())]).toEqual([[[2, 7]], [[2, 7]]])
})

test('wiring that cannot work is refused', () => {
  const { coresight } = modelSession()
  const [a, b, etb] = [coresight.funnel(), coresight.funnel(), coresight.etb()]
  expect(() => a.connect(b).connect(a)).toThrow('loop')
  expect(() => a.connect(coresight.cti())).toThrow('Trace goes to a funnel')
  expect(() => a.connect(b, 8)).toThrow('There is no port 8: it has ports 0 to 7.')
  expect(() => etb.capture()).toThrow('No trace source feeds the ETB')
  b.connect(etb)
  expect(() => coresight.itm().connect(etb)).toThrow('No input is free')
  expect(() => coresight.itm().start().send(0, 'more than ten bytes')).toThrow('no sink is connected')
  expect(() => coresight.etb({ depth: 100 })).toThrow('power of two')
})

describe('the ETB', () => {
  const PCS = motorRun().map(({ pc }) => pc)

  test('wraps, and reads out through RRD as its capture does', () => {
    const s = motorSession()
    const etb = s.target.etm.program({ ETMSYNCFR: 64 }).connect(s.coresight.etb({ depth: 64 }))
    etb.start()
    s.target.vsync = true
    s.target.go()
    expect(etb.reg.RRD).toBe(0xffffffff)
    etb.stop()
    expect([+etb.reg.STS, +etb.reg.FFSR, etb.pins.FULL.high]).toEqual([0b1101, 2, true])
    etb.reg.RRP = etb.reg.RWP
    expect([etb.read('RRD'), etb.read('RRD')]).toEqual([etb.reg.RRD, etb.reg.RRD])
    etb.unlock()
    const words = Uint32Array.from({ length: 64 }, () => etb.read('RRD'))
    expect(new Uint8Array(words.buffer)).toEqual(etb.capture().bytes)
    const found = s.decoder.decode(etb.capture()).addresses()
    expect(found.length).toBeGreaterThan(200)
    expectSameList(found, PCS.slice(-found.length))
  })

  test('counts words after the trigger, marks the trigger event, and stops', () => {
    const { itm, sink: etb } = itmInto('etb')
    etb.start().reg.FFCR = { TrigEvt: 1, StopTrig: 1 }
    etb.reg.CTL = 0
    Object.assign(etb.reg, { RWP: 0, TRG: 12, CTL: 1 })
    itm.start().send(0, 'x'.repeat(40))
    const before = etb.reg.RWP
    etb.pins.TRIGIN.pulse()
    expect([etb.reg.STS.Triggered, etb.reg.STS.AcqComp, etb.reg.TRG]).toEqual([1, 0, 12])
    itm.send(0, 'y'.repeat(100))
    // One more frame holds the trigger.
    expect([etb.reg.STS.AcqComp, etb.reg.TRG, etb.reg.RWP]).toEqual([1, 0, before + 12 + 4])
    expect(unframe(etb.capture().bytes).at(-1)).toEqual([0x7d, 0])
  })

  test('a flush brings in what the source holds; StopTrig alone loses it (§10.6.4)', () => {
    const stored = (FFCR, act) => {
      const { itm, sink: etb } = itmInto('etb')
      etb.start().reg.FFCR = FFCR
      itm.start().reg.STIM0 = 1
      act(etb)
      return [etb.reg.FFSR.FtStopped, etb.reg.RWP]
    }
    const pulse = (pin) => (etb) => etb.pins[pin].pulse()
    expect(stored({ StopTrig: 1, FOnTrig: 1 }, pulse('TRIGIN'))).toEqual([1, 0])
    expect(stored({ StopFl: 1, FOnTrig: 1 }, pulse('TRIGIN'))).toEqual([1, 4])
    expect(stored({ FOnFlIn: 1 }, pulse('FLUSHIN'))).toEqual([0, 4])
    expect(stored({}, pulse('FLUSHIN'))).toEqual([0, 0])
    expect(stored({ StopFl: 1 }, (etb) => Object.assign(etb.reg.FFCR, { FOnMan: 1 }))).toEqual([1, 4])
  })

  test('unformatted trace ends in a one and zeros (§10.6.3)', () => {
    const { itm, sink: etb } = itmInto('etb')
    etb.reg.CTL = 1
    itm.start().send(0, 0x4142)
    etb.stop().unlock()
    expect([0, 1, 2, 3].map(() => etb.read('RRD'))).toEqual([0, 0x42028000, 0x141, 0])
    expect([etb.reg.RWP, hexBytes(etb.capture().bytes)]).toEqual([4, `${SYNC} 02 42 41`])
  })
})

describe('the TPIU', () => {
  test('carries an ETM and an ITM at once, with frame syncs', () => {
    const s = motorSession({}, [itmPlugin])
    s.probe.configure({ formatted: true })
    s.target.tpiu.reg.FSCR = 4
    s.probe.arm()
    s.target.itm.start({ id: 2 }).send(5, 'hi')
    s.target.vsync = true
    s.target.go()
    const [etm, itm] = [s.target.tpiu.capture(), s.target.tpiu.capture({ source: 2 })]
    expect(hexBytes(etm.bytes)).toMatch(/^(ff ff ff 7f( ..){64} ){10}/)
    expect(s.decoder.decode(etm).length).toBe(motorRun().length)
    expect(stimuli(s, itm)).toEqual([
      [5, 104],
      [5, 105],
    ])
    expect(() => s.target.tpiu.capture({ source: 9 })).toThrow('These do: 0x10 (etm), 0x02 (itm).')
  })

  test('sends a bit a clock on each pin', () => {
    const s = motorSession()
    s.probe.configure({ width: 1, data: 'both' })
    const { bytes } = captureAll(s)
    expect(s.target.clocks / 8).toBeGreaterThan(bytes.length - 200)
    expect(s.target.clocks / 8).toBeLessThan(bytes.length)
    expect(() => s.probe.configure({ width: 33 })).toThrow('1 to 32 pins')
  })

  test('delays its trigger by the counter times the multiplier', () => {
    const { itm, sink: tpiu } = itmInto('tpiu')
    Object.assign(tpiu.start({ formatted: false }).reg, { TCR: 3, TMR: 0b10, FFCR: { TrigEvt: 1, StopTrig: 1 } })
    const pulses = []
    tpiu.pins.TRIGGER.connect((high) => pulses.push(high))
    tpiu.pins.TRIGIN.pulse()
    expect(tpiu.reg.STMR.TrgRun).toBe(1)
    itm.start().send(0, 'z'.repeat(99))
    expect([tpiu.capture().bytes.length, tpiu.reg.STMR.Triggered, pulses]).toEqual([48, 1, [true, false]])
  })
})

describe('the ITM', () => {
  test('drops leading zeros, heeds TER, and is never locked', () => {
    const { itm, sink } = itmInto('swo')
    itm.start().reg.TER = 0x80000001
    itm.send(0, 0x41).send(31, 0x1234).send(0, 0x10000)
    itm.write('STIM1', 9)
    expect([itm.write('TER', 0), hexBytes(sink.capture().bytes)]).toEqual([
      false,
      `${SYNC} 01 41 fa 34 12 03 00 00 01 00`,
    ])
    itm.write('STIM0', 9)
    expect(hexBytes(sink.capture().bytes)).toMatch(/ 01 09$/)
  })

  test('a write to a full FIFO is lost, and the next says so', () => {
    const { s, itm, sink } = itmInto('swo')
    itm.start().reg.STIM0 = 0x1111
    expect([itm.reg.STIM0, itm.reg.TCR.ITMBusy]).toEqual([0, 1])
    itm.reg.STIM0 = 0x2222
    s.coresight.clock()
    itm.reg.STIM0 = 3
    expect(hexBytes(sink.capture().bytes)).toBe(`${SYNC} 02 11 11 70 01 03`)
  })

  test('timestamps, in the short form and the long (§13.1.2)', () => {
    const { s, itm, sink: etb } = itmInto('etb')
    etb.reg.CTL = 1
    itm.start({ timestamps: true })
    s.coresight.clock(1003)
    itm.send(0, 1)
    s.coresight.clock(1)
    itm.send(0, 2)
    expect(hexBytes(etb.capture().bytes)).toBe(`${SYNC} 01 01 c0 ec 07 01 02 20`)
  })
})

test.each(['Manchester', 'UART'])("the SWO's pin in %s coding decodes from its waveform", (coding) => {
  const { s, itm, sink: swo } = itmInto('swo')
  swo.reg.SPPR.PProtocol = coding
  swo.reg.CODR = 6
  itm.start().send(0, 'Hello, trace').send(7, 0xdeadbeef)
  swo.save('swo.vcd', { frequency: 14e6 })
  const found = [...s.decoder.packets('swo.vcd', { protocol: 'itm' })].filter(({ kind }) => kind === 'stimulus')
  expect(found.map(({ port, value }) => [port, Number(value)])).toEqual(stimuli(s, swo.capture()))
  expect(found.length).toBe(13)
})
