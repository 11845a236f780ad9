import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { mpc555Session, watchRetired, withProgram } from '../../support/mpc555.js'
import { ROOT } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const LOGGER = join(ROOT, 'examples/firmware/logger.elf')

/** Stores a value to a register at its address in the notes of other people's firmware. */
const put = (store, address, value) =>
  `lis r3, ${value}@h; ori r3, r3, ${value}@l; lis r4, ${address}@ha; ${store} r3, ${address}@l(r4);`
const get = (load, register, address) => `lis r4, ${address}@ha; ${load} ${register}, ${address}@l(r4);`
const NO_WATCHDOG = put('stw', 0x2fc004, 0xff88)

function booted(body, handlers = '') {
  const trs = withProgram(`.org 0x100\nb main\n${handlers}\n.org 0x2000\nmain: ${body}\nend: b .`)
  trs.target.reset({ boot: true })
  return trs
}

describe('boot from reset', () => {
  test('starts at the vector with everything off but the watchdog', () => {
    const { target } = booted('nop')
    target.go({ clocks: 1000 })
    const { MSR, TBL, SYPCR, SC1SR, RSR } = target.reg
    expect([Number(MSR), TBL, SYPCR.SWE, Number(SC1SR), RSR.EHRS]).toEqual([0, 0, 1, 0x180, 1])
  })

  test('the PLL loses its lock on a new factor, and the time base counts microseconds', () => {
    const wait = `1: addi r9, r9, 1; ${get('lwz', 'r5', 0x2fc284)} andis. r5, r5, 1; beq 1b;`
    const { target } = booted(`${put('stw', 0x2fc284, 9 << 20)} ${wait} ${put('sth', 0x2fc200, 1)}`)
    target.go({ until: 'end' })
    expect([target.reg.r9 > 20, target.reg.PLPRCR.SPLSS]).toEqual([true, 1])
    target.go({ clocks: 4000 })
    expect(target.reg.TBL).toBe(100)
  })

  test('a key locks its register, and unlocks it', () => {
    const count = (value) => put('stw', 0x2fc244, value << 16)
    const locked = `${count(1)} ${put('stw', 0x2fc344, 0)} ${count(2)} locked:`
    const { target } = booted(`${locked} ${put('stw', 0x2fc344, 0x55ccaa33)} ${count(3)}`)
    expect(['locked', 'end'].map((until) => target.go({ until }) && target.reg.PITC >> 16)).toEqual([1, 3])
  })

  test('IMMR moves the map', () => {
    const { target } = booted('nop')
    target.mem.u32(0x3fa000, 5)
    target.reg.IMMR.ISB = 2
    expect([target.mem.u32(0xbfa000), target.mem.u16(0xb0500c)]).toEqual([5, 0x180])
    expect(() => target.mem.u32(0x3fa000)).toThrow(/no memory.*from 0x00800000/)
  })

  test('a peripheral that is not modelled is reported once, by name, and holds its value', () => {
    const twice = put('sth', 0x304800, 7).repeat(2)
    const { target, warned } = booted(`${twice} ${put('stw', 0x2fc100, 1)} ${get('lhz', 'r5', 0x304800)}`)
    expect([target.go({ until: 'end' }).reason, target.reg.r5]).toEqual(['until', 7])
    expect(warned).toEqual([expect.stringMatching(/QADC A \(0x00304800\)/), expect.stringMatching(/memory controller/)])
  })
})

describe('the watchdog', () => {
  const SERVICE = `${put('sth', 0x2fc00e, 0x556c)} ${put('sth', 0x2fc00e, 0xaa39)}`

  test('resets idle firmware after 65,535 × 2,048 clocks, and says so once', () => {
    const { target, warned } = booted('addi r9, r9, 1')
    target.step()
    expect(target.go({ until: 0x100 }).clocks - 65535 * 2048).toBeLessThan(10)
    target.go({ until: 0x100 })
    expect([target.reg.r9, target.reg.RSR.SWRS, warned]).toEqual([
      2,
      1,
      [expect.stringMatching(/reset by the watchdog.*<end>/)],
    ])
  })

  test('is held off by service, and SYPCR takes only one write', () => {
    const { target, warned } = booted(`${put('stw', 0x2fc004, 0x01000006)} ${NO_WATCHDOG} 1: ${SERVICE} b 1b`)
    target.go({ clocks: 5000 })
    expect([target.reg.SYPCR.SWE, warned]).toEqual([1, []])
  })

  test('can raise the NMI, and a trace goes on through its reset', () => {
    const nmi = booted(put('stw', 0x2fc004, 0x01000004))
    nmi.target.break(nmi.on.exception('reset'))
    nmi.target.go()
    expect([nmi.target.reg.SRR0, nmi.target.reg.RSR.SWRS]).toEqual([nmi.target.address('end'), 0])

    const trs = booted(put('stw', 0x2fc004, 0x01000006))
    const retired = watchRetired(trs)
    const trace = trs.decoder.decode(trs.sequencer.backtrace({ clocks: 900 }))
    expect([trace.addresses(), trace.events.filter(({ text }) => text.startsWith('reset')).length]).toEqual([
      retired,
      3,
    ])
  })

  test('once off, leaves an idle loop stuck', () => {
    expect(booted(NO_WATCHDOG).target.go().reason).toBe('stuck')
  })
})

describe('interrupts', () => {
  const handler = (acknowledge) => `.org 0x500\naddi r9, r9, 1; ${get('lbz', 'r10', 0x2fc01c)} ${acknowledge} rfi`
  const enable = (mask) => `${NO_WATCHDOG} ${put('stw', 0x2fc014, mask)} mtspr EIE, r0;`
  const CLEAR = put('stw', 0x2fc010, -1)

  test.each([
    [0, 100],
    [0x01000000, 1],
  ])('the PIT, with SCCR %i, interrupts %i times in 200,100 clocks', (sccr, count) => {
    const timer = `${put('stw', 0x2fc280, sccr)} ${put('stw', 0x2fc244, 99 << 16)} ${put('sth', 0x2fc240, 0x2005)}`
    const { target } = booted(`${timer} ${enable(0x04000000)}`, handler(put('sth', 0x2fc240, 0x2085)))
    target.go({ clocks: 200_100 })
    expect([target.reg.r9, target.reg.r10]).toEqual([count, 0x14])
  })

  test('a masked level is pending, and does not interrupt', () => {
    const { target } = booted(`${put('sth', 0x2fc240, 0x2005)} ${enable(0x40000000)}`, handler(''))
    target.go({ clocks: 500 })
    expect([Number(target.reg.SIPEND), target.reg.r9, target.go().reason]).toEqual([0x04000000, 0, 'stuck'])
  })

  test('a script raises them once, later or again and again', () => {
    const { target } = booted(enable(0x08000000), handler(CLEAR))
    const takenAfter = (clocks) => target.go({ clocks }) && target.reg.r9
    target.interrupt()
    expect(takenAfter(500)).toBe(1)
    target.interrupt('IRQ2', { after: 1000 })
    expect([takenAfter(900), takenAfter(200), target.reg.r10]).toEqual([1, 2, 0x10])
    target.interrupt('IRQ2', { every: 1000 })
    expect(takenAfter(5500)).toBe(7)
    target.interrupt('IRQ2', { hold: false })
    expect(takenAfter(5000)).toBe(7)
  })

  test("a device's line stands until the device lets go", () => {
    const { target } = booted(enable(0x01000000), handler(get('lwz', 'r11', 0x800000)))
    const read = () => (target.reg.r9 === 3 && target.interrupt('LEVEL3', { hold: false })) || 42
    target.map(0x800000, { size: 4, read })
    target.interrupt('LEVEL3', { hold: true })
    target.go()
    expect([target.reg.r9, target.reg.r11]).toEqual([3, 42])
  })

  test('IRQ0 is the NMI', () => {
    const { target } = booted(NO_WATCHDOG)
    target.interrupt('IRQ0', { after: 300 })
    expect([target.go({ until: 0x100 }).reason, target.reg.SRR0]).toEqual(['until', target.address('end')])
  })
})

describe('the serial ports', () => {
  const send = (text) => [...Buffer.from(text)].map((byte) => put('sth', 0x30500e, byte)).join('')

  test('print lines as text, and the last one when the run ends', () => {
    const { target, printed } = booted(`${put('sth', 0x30500a, 8)} ${send('é\x1b[2J\r\nok')}`)
    target.go({ until: 'end' })
    expect([printed.length, printed[0].includes('\x1b'), printed[0][0], printed[1]]).toEqual([2, false, 'é', 'ok'])
    expect(target.serial.output).toBe('é\x1b[2J\r\nok')
  })

  test('send nothing with the transmitter off, and say so', () => {
    const { target, printed, warned } = booted(send('a\n'))
    target.go({ until: 'end' })
    expect([printed, warned]).toEqual([[], [expect.stringMatching(/transmitter off/)]])
  })

  test('receive by interrupt, at the level in QDSCI_IL', () => {
    const echo = `.org 0x500\n${get('lhz', 'r5', 0x305026)} addi r5, r5, -32; stb r5, 0x5027(r4); rfi`
    const setup = `${put('sth', 0x305004, 0x500)} ${put('sth', 0x305022, 0x2c)} ${put('stw', 0x2fc014, 0x00100000)}`
    const { target } = booted(`${NO_WATCHDOG} ${setup} mtspr EIE, r0`, echo)
    target.serial.send('abc', { sci: 2 })
    expect([target.go().reason, target.serial.output]).toEqual(['stuck', 'ABC'])
  })
})

describe('interrupt-driven C firmware', () => {
  function logger() {
    const trs = mpc555Session()
    trs.target.load(LOGGER, { boot: true })
    return trs
  }

  test('boots, prints and crashes alike when translated and interpreted, and its back trace is the retired flow', () => {
    const [translated, interpreted] = [logger(), logger()]
    const retired = watchRetired(interpreted)
    interpreted.target.go()
    const trace = translated.decoder.decode(translated.sequencer.backtrace({ depth: 1e6 }))
    expectSameList(trace.addresses(), retired)
    expect([translated.printed, translated.target.clocks]).toEqual([
      ['logger up', 'sum 24', 'sum 84'],
      interpreted.target.clocks,
    ])
  })

  test('goes on from a snapshot exactly as it did before, and prints nothing twice', () => {
    const { target, context, printed } = logger()
    const { machine } = context.board
    const state = () => [target.clocks, target.serial.output, ...machine.registers.map((register) => register.read())]
    const snapshots = [1, 700, 5000, 4000].map((count) => target.step(count) && machine.snapshot())
    target.go()
    const end = state()
    for (const snapshot of snapshots) {
      machine.restore(snapshot)
      target.go()
      expect(state()).toEqual(end)
    }
    expect(printed).toHaveLength(3)
  })
})
