import { describe, expect, test } from 'vitest'
import { withProgram } from '../../support/mpc555.js'

const [EE, PR, FP, ME, FE0, SE, BE, RI] = [0x8000, 0x4000, 0x2000, 0x1000, 0x800, 0x400, 0x200, 2]

/** Runs `body` with `msr` until it comes to the handler at `vector`. */
function raise(vector, msr, body) {
  const { target } = withProgram(`.org ${vector}\nhandler: nop\n.org 0x10000\nstart: ${body}\nnop\nb .`)
  target.reg.MSR = msr
  target.reg.DER = 0
  expect(target.go({ until: 'handler', instructions: 200 }).reason).toBe('until')
  return target
}

describe('the exception model (§3.15.4)', () => {
  test.each([
    ['an illegal instruction', 0x1000, 0, 'nop; from: .long 0', 0],
    ['fsqrt, which the RCPU lacks', 0x1000, FP, 'from: .long 0xfc20082c', 0],
    ['an SPR that the core lacks', 0x1000, 0, 'from: mfspr r3, 1008', 0],
    ['sc, after which SRR0 is the next instruction', 0xc00, RI, 'sc; from:', 0],
    ['a trap', 0x700, 0, 'li r3, -1; twlgti r0, 5; twgti r3, 0; from: twlgti r3, 0', 0x20000],
    ['mfmsr in user mode', 0x700, PR, 'from: mfmsr r3', 0x40000],
    ['rfi in user mode', 0x700, PR, 'from: rfi', 0x40000],
    ['a supervisor SPR in user mode', 0x700, PR, 'mflr r3; mftb r3; from: mfsprg0 r3', 0x40000],
    ['floating point with MSR[FP] off', 0x800, EE, 'from: fmr f1, f2', 0],
    ['an unaligned lfd', 0x600, FP, 'lwz r3, -7(r1); from: lfd f1, -6(r1)', 0],
    ['an unaligned stmw', 0x600, 0, 'from: stmw r30, -10(r1)', 0],
    ['an unaligned lwarx', 0x600, 0, 'li r3, 2; from: lwarx r4, r1, r3', 0],
    ['a load from nowhere', 0x200, ME, 'lis r3, 0x80; from: lwz r4, 0(r3)', 0],
    ['a single step', 0xd00, SE, 'nop; from:', 0],
    ['a traced branch', 0xd00, BE, 'nop; nop; b from; nop; from:', 0],
    ['an enabled division by zero', 0xe00, FP | FE0, 'mtfsb1 26; mtfsb1 24; from: fdiv f1, f2, f2', 0],
    ['an enabled bit set by hand', 0x700, FP | FE0, 'mtfsb1 27; mtfsb1 5; from:', 0x100000],
  ])('%s', (_name, vector, msr, body, cause) => {
    const target = raise(vector, msr, body)
    expect([target.reg.SRR0, target.reg.SRR1]).toEqual([target.address('from'), cause | msr])
    expect(Number(target.reg.MSR)).toBe(msr & ME)
  })

  test('a fetch from nowhere sets SRR1[1]', () => {
    const { reg } = raise(0x200, ME, 'ba 0x800000')
    expect([reg.SRR0, reg.SRR1]).toEqual([0x800000, 0x40000000 | ME])
  })

  test('a bus error sets DAR and DSISR, and an update form leaves its base alone', () => {
    const { reg } = raise(0x200, ME, 'lis r3, 0x80; stwu r4, 8(r3)')
    // stwu is opcode 37, 100101: bit 5 goes to DSISR[17], and bits 1:4 to DSISR[18:21].
    expect([reg.DAR, reg.DSISR, reg.r3]).toEqual([0x800008, 0x4000 | (2 << 10) | (4 << 5) | 3, 0x800000])
  })

  test('rfi restores the MSR and is not traced', () => {
    const target = raise(
      0xd00,
      0,
      `lis r3, 1; ori r3, r3, 24; mtsrr0 r3; li r3, ${SE | RI}; mtsrr1 r3; rfi; nop; from:`,
    )
    expect([target.reg.SRR0, target.reg.SRR1]).toEqual([target.address('from'), SE | RI])
  })

  test('EIE, EID and NRI set EE and RI (Table 3-17)', () => {
    const { target } = withProgram('mtspr EIE, r0; mtspr EID, r0; mtspr NRI, r0')
    const seen = [0, 1, 2].map(() => target.step() && target.reg.MSR & (EE | RI))
    expect(seen).toEqual([EE | RI, RI, 0])
  })

  test('DER sends an exception to debug mode, with its cause in ECR and SRR0 untouched', () => {
    const { target } = withProgram('.org 0x700\nrfi\n.org 0x10000\nstart: nop; here: trap')
    target.reg.DER.PREE = 1
    target.reg.SRR0 = 0x1234
    const { reason, pc } = target.go()
    expect([reason, pc, Number(target.reg.ECR), target.reg.SRR0]).toEqual([
      'exception',
      target.address('here'),
      0x00800000,
      0x1234,
    ])
  })

  test('on.exception stops at the handler, on its count', () => {
    const { target, on } = withProgram('.org 0xc00\nrfi\n.org 0x10000\nstart: addi r3, r3, 1; sc; b start')
    target.break(on.exception('system-call', { count: 3 }))
    expect([target.go().pc, target.reg.r3]).toEqual([0xc00, 3])
    expect(() => target.break(on.exception('sytem-call'))).toThrow(/Did you mean 'system-call'/)
  })
})

describe('the time base and the decrementer', () => {
  test('tick once in 16 clocks, and the time base carries', () => {
    const { target } = withProgram('li r3, -2; mttbl r3; li r3, 1000; mtdec r3; loop: nop; b loop')
    target.go({ clocks: 1600 })
    expect([target.reg.TBU, target.reg.TBL, target.reg.DEC]).toEqual([1, 98, 900])
  })

  test('the interrupt comes when DEC passes zero', () => {
    const target = raise(0x900, EE, 'li r3, 9; mtdec r3')
    expect(target.reg.DEC).toBe(0xffffffff)
    expect(target.clocks >> 4).toBe(10)
  })

  test('it waits for MSR[EE], and is taken once', () => {
    const { target } = withProgram(`.org 0x900\naddi r9, r9, 1; rfi\n.org 0x10000
      start: li r3, 0; mtdec r3; li r3, 99; mtctr r3; bdnz .; mr r8, r9; mtspr EIE, r0; loop: nop; b loop`)
    target.go({ instructions: 500 })
    expect([target.reg.r8, target.reg.r9]).toEqual([0, 1])
  })

  test('software that sets bit 0 asks for the interrupt too', () => {
    const target = raise(0x900, EE, 'li r3, 999; mtdec r3; li r3, -5; mtdec r3; from:')
    expect(target.reg.SRR0).toBe(target.address('from'))
  })

  test('an idle loop waits for it', () => {
    const { target } = withProgram('.org 0x900\nnop\n.org 0x10000\nstart: li r3, 99; mtdec r3; mtspr EIE, r0; b .')
    expect(target.go({ until: 0x900 }).reason).toBe('until')
  })
})

describe('firmware that runs away', () => {
  test.each([
    ['into erased flash', 'nop', 'crash', /after 1 instruction.*erased flash.*backtrace/],
    ['into zeroed RAM', 'ba 0x3fa000', 'crash', /illegal instruction.*no handler at 0x00001000/],
    ['out of memory', 'ba 0x800000', 'crash', /fetch from 0x00800000.*machine-check/],
    ['with a store to flash', 'stw r0, 0x100(0)', 'crash', /store to 0x00000100, which is flash/],
    ['into a checkstop', 'li r3, 0; mtmsr r3; ba 0x800000', 'crash', /checkstop/],
    ['with a handler that faults', '.org 0x700\ntrap\n.org 0x10000\nstart: trap', 'crash', /fails in the same way/],
    ['into little-endian mode', 'li r3, 1; mtmsr r3; nop', 'crash', /MSR\[LE\]/],
    ['into a loop on itself', 'nop; b .', 'stuck', /no interrupt can come/],
  ])('%s ends with the cause', (_name, source, reason, words) => {
    const { target, warned } = withProgram(source)
    expect(target.go().reason).toBe(reason)
    expect(warned.join()).toMatch(words)
  })

  test('a window whose start never comes says so', () => {
    const { sequencer } = withProgram('start: b .; never: nop; end: nop')
    expect(() => sequencer.window({ from: 'never', to: 'end' })).toThrow(
      /start \(execute never\) was never reached.*Stuck/,
    )
  })
})
