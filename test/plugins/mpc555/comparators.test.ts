import { describe, expect, test } from 'vitest'
import { withProgram } from '../../support/mpc555.js'

const RAM = 0x3fa000
const nops = (count) => 'nop\n'.repeat(count)

/** The indexes of the first `count` instructions that raise `pin`. */
function raising({ target, context }, pin, count) {
  const bit = 1 << ['IWP0', 'IWP1', 'IWP2', 'IWP3', 'LWP0', 'LWP1'].indexOf(pin)
  const raised = []
  context.board.machine.core.observer = { retired: (...args) => raised.push(args[4] & bit) }
  expect(target.step(count).reason).toBe('instructions')
  return [...raised.keys()].filter((at) => raised[at])
}

/** Which of `accesses`, to `base` in r20, raise LWP0. */
function detected(accesses, registers, { base = RAM, bytes = [], r3 = 0 } = {}) {
  const trs = withProgram(accesses.join('\n'))
  trs.target.mem.write(base, bytes)
  Object.assign(trs.target.reg, { r20: base, r3, ...registers })
  return raising(trs, 'LWP0', accesses.length).map((at) => accesses[at])
}

describe('instruction comparators (Table 21-6)', () => {
  const at = (index) => 0x10000 + 4 * index

  test.each(
    ['A', 'B', 'C', 'D'].flatMap((name, n) => [
      [name, 'equal', n, [2]],
      [name, 'less than', n, [0, 1]],
      [name, 'greater than', n, [3, 4]],
      [name, 'not equal', n, [0, 1, 3, 4]],
    ]),
  )('%s, %s', (name, type, n, expected) => {
    const trs = withProgram(nops(5))
    Object.assign(trs.target.reg, { [`CMP${name}`]: at(2) + 3, ICTRL: { [`CT${name}`]: type, [`IWP${n}`]: name } })
    expect(raising(trs, `IWP${n}`, 5)).toEqual(expected)
  })

  test.each([
    ['IWP0', 'A and B', 'greater than', 'less than', [2, 3]],
    ['IWP1', 'A or B', 'less than', 'greater than', [0, 5]],
    ['IWP2', 'C and D', 'greater than', 'less than', [2, 3]],
    ['IWP3', 'C or D', 'less than', 'greater than', [0, 5]],
  ])('%s = %s', (pin, logic, lowType, highType, expected) => {
    const trs = withProgram(nops(6))
    const [low, , high] = logic.split(' ')
    const ICTRL = { [`CT${low}`]: lowType, [`CT${high}`]: highType, [pin]: logic }
    Object.assign(trs.target.reg, { [`CMP${low}`]: at(1), [`CMP${high}`]: at(4), ICTRL })
    expect(raising(trs, pin, 6)).toEqual(expected)
  })
})

describe('load/store comparators (Tables 21-7 and 21-8)', () => {
  const byAddress = (LW0LA) => ({ LW0EN: 1, LW0LADC: 1, LW0LA })
  const byData = (LW0LD) => ({ LW0EN: 1, LW0LDDC: 1, LW0LD })
  const MIXED = [
    'lbz r4, 2(r20)',
    'stb r4, 3(r20)',
    'lhz r4, 0(r20)',
    'sth r4, 2(r20)',
    'lwz r4, 0(r20)',
    'stw r4, 4(r20)',
  ]

  test.each([
    ['any', [1, 3, 4]],
    ['read', [4]],
    ['write', [1, 3]],
  ])('E and F mask low address bits by the size, for %s', (direction, expected) => {
    for (const name of ['E', 'F']) {
      const LCTRL1 = { [`CT${name}`]: 'equal', [`CRW${name}`]: direction }
      const found = detected(MIXED, { [`CMP${name}`]: RAM + 3, LCTRL1, LCTRL2: byAddress(name) })
      expect(found).toEqual(expected.map((at) => MIXED[at]))
    }
  })

  test('E and F give a range, and E or F its outside', () => {
    const loads = [0, 4, 8, 12].map((offset) => `lwz r4, ${offset}(r20)`)
    const inside = { CMPE: RAM + 3, CMPF: RAM + 12, LCTRL1: { CTE: 'greater than', CTF: 'less than' } }
    const outside = { CMPE: RAM + 4, CMPF: RAM + 11, LCTRL1: { CTE: 'less than', CTF: 'greater than' } }
    expect(detected(loads, { ...inside, LCTRL2: byAddress('E and F') })).toEqual([loads[1], loads[2]])
    expect(detected(loads, { ...outside, LCTRL2: byAddress('E or F') })).toEqual([loads[0], loads[3]])
  })

  test.each([
    ['byte', 'stb', 0x80, 0x01010101],
    ['half-word', 'sth', 0x8000, 0x00010001],
    ['word', 'stw', 0x80000000, 1],
  ])('a %s with its top bit set is above 1 unsigned, and below it signed', (size, store, r3, reference) => {
    for (const name of ['G', 'H']) {
      const passes = (type, signed) => {
        const LCTRL1 = { [`CT${name}`]: type, [`CS${name}`]: size, [`SUS${name}`]: signed }
        return detected([`${store} r3, 0(r20)`], { [`CMP${name}`]: reference, LCTRL1, LCTRL2: byData(name) }, { r3 })
          .length
      }
      const types = ['greater than', 'less than', 'equal', 'not equal']
      expect([0, 1].map((signed) => types.map((type) => passes(type, signed)))).toEqual([
        [1, 0, 0, 1],
        [0, 1, 0, 1],
      ])
    }
  })

  test('a cycle smaller than the compare size, or an unaligned one, matches nothing', () => {
    const stores = ['stb r3, 1(r20)', 'sth r3, 2(r20)', 'sth r3, 1(r20)', 'stw r3, 0(r20)']
    const registers = { CMPG: 0x00050005, LCTRL1: { CTG: 'equal', CSG: 'half-word' }, LCTRL2: byData('G') }
    expect(detected(stores, registers, { r3: 5 })).toEqual([stores[1], stores[3]])
  })

  test('G and H must match in the same byte; G or H need not', () => {
    const LCTRL1 = { CTG: 'greater than', CTH: 'less than', CSG: 'byte', CSH: 'byte' }
    const found = (logic) =>
      detected(['stw r3, 0(r20)'], { CMPG: 0x10101010, CMPH: 0x20202020, LCTRL1, LCTRL2: byData(logic) }, { r3: 0x30 })
    expect([found('G and H').length, found('G or H').length]).toEqual([0, 1])
  })

  test('data is compared as it is on the bus', () => {
    const registers = { CMPG: 0x78563412, LCTRL1: { CTG: 'equal', CSG: 'word' }, LCTRL2: byData('G') }
    const accesses = ['stw r3, 0(r20)', 'stwbrx r3, 0, r20', 'lwbrx r4, 0, r20']
    expect(detected(accesses, registers, { r3: 0x12345678 })).toEqual(accesses.slice(1))
  })

  test('an instruction watchpoint can qualify it, but only a load or store raises it', () => {
    const code = ['lwz r4, 0(r20)', 'nop', 'stw r4, 0(r20)']
    const ICTRL = { CTC: 'greater than', IWP2: 'C' }
    const LCTRL2 = { LW0EN: 1, LW0IADC: 1, LW0IA: 'IWP2' }
    expect(detected(code, { CMPC: 0x10000, ICTRL, LCTRL2 })).toEqual([code[2]])
  })
})

describe('the examples of §21.3.1.3', () => {
  const LCTRL2 = { LW0EN: 1, LW0LADC: 1, LW0LDDC: 1, LW0LD: 'G and H' }
  const between = (size, mask) => ({
    CTG: 'greater than',
    CTH: 'less than',
    CSG: size,
    CSH: size,
    CGBMSK: mask,
    CHBMSK: mask,
  })
  const loads = (mnemonic, offsets) => offsets.map((offset) => `${mnemonic} r4, ${offset}(r20)`)
  const halfWords = (CMPE, CMPF, size = 'half-word') => ({
    CMPE,
    CMPF,
    CMPG: 0x4e204e20,
    CMPH: 0x9c409c40,
    LCTRL1: { CTE: 'greater than', CTF: 'less than', ...between(size, 0) },
    LCTRL2: { ...LCTRL2, LW0LA: 'E and F' },
  })
  /** 0x5050 in the half-words at `offsets`, and 0 elsewhere. */
  const holding = (...offsets) => ({
    base: 0,
    bytes: Array.from({ length: 20 }, (_, at) => (offsets.includes(at & ~1) ? 0x50 : 0)),
  })
  const HALVES = [0, 2, 4, 6, 8, 10, 12, 14, 16]
  const WORDS = [0, 4, 8, 12, 16]

  test('a byte at 3 between 7 and 12 is found whatever loads it', () => {
    const registers = { CMPE: 3, CMPG: 7, CMPH: 12, LCTRL1: { CTE: 'equal', ...between('byte', 0xe) }, LCTRL2 }
    const covering = ['lbz r4, 3(r20)', 'lhz r4, 2(r20)', 'lwz r4, 0(r20)', 'lmw r30, 0(r20)']
    const all = [...covering, 'lbz r4, 2(r20)', 'lhz r4, 0(r20)', 'lwz r4, 4(r20)']
    for (const value of [7, 8, 11, 12]) {
      const found = detected(all, registers, { base: 0, bytes: [9, 9, 9, value, 9, 9, 9, 9] })
      expect(found).toEqual(value === 8 || value === 11 ? covering : [])
    }
  })

  test('half-words above 0 and below 12 are found by half-word and word loads, but not by bytes', () => {
    const found = (accesses, ...offsets) => detected(accesses, halfWords(0, 12), holding(...offsets))
    expect(found(loads('lhz', HALVES), ...HALVES)).toEqual(loads('lhz', [2, 4, 6, 8, 10]))
    for (const offset of [2, 4, 6, 8, 10])
      expect(found(loads('lwz', WORDS), offset)).toEqual(loads('lwz', [offset & ~3]))
    expect(found(loads('lwz', WORDS), 12, 14)).toEqual([])
    expect(found(loads('lbz', [2, 3, 4]), ...HALVES)).toEqual([])
  })

  test('from 2 up to 14, half-word loads are exact, and word loads also find 0 and 14, falsely', () => {
    const found = (accesses, offsets, size) => detected(accesses, halfWords(1, 14, size), holding(...offsets))
    expect(found(loads('lhz', HALVES), HALVES)).toEqual(loads('lhz', [2, 4, 6, 8, 10, 12]))
    expect(found(loads('lwz', WORDS), [0, 14, 16])).toEqual(loads('lwz', [0, 12]))
    expect(found(loads('lwz', WORDS), HALVES, 'word')).toEqual(loads('lwz', [0, 4, 8, 12]))
  })
})

describe('from watchpoints to breakpoints', () => {
  const LOOP = 'start: lis r20, 0x3f; ori r20, r20, 0xa000; top: addi r3, r3, 1; stmw r30, 8(r20); after: b top'
  function loop(registers) {
    const { target } = withProgram(LOOP)
    const comparators = { CMPA: 'top', CMPB: 'top', CMPE: RAM + 7, LCTRL1: { CTE: 'greater than' } }
    Object.assign(target.reg, { ...comparators, ICTRL: { CTA: 'equal', CTB: 'equal', IWP0: 'A', IWP1: 'B' } })
    target.reg.LCTRL2 = { LW0EN: 1, LW0LADC: 1, LW1EN: 1, LW1LADC: 1 }
    Object.assign(target.reg, registers)
    return target
  }

  test('an instruction breakpoint stops before, with ECR[IBRK]', () => {
    const target = loop({ ICTRL: { SIWP1EN: 1 } })
    expect([target.go().symbol, target.reg.r3, Number(target.reg.ECR)]).toEqual(['top', 0, 4])
  })

  test('a load/store breakpoint stops after all of a multiple, with ECR[LBRK] and BAR, and leaves DAR', () => {
    const target = loop({ LCTRL2: { SLW1EN: 1 }, r31: 77, DAR: 5 })
    const { reg, mem } = target
    expect([target.go().symbol, mem.u32(RAM + 12), Number(reg.ECR), reg.BAR, reg.DAR]).toEqual([
      'after',
      77,
      8,
      RAM + 8,
      5,
    ])
  })

  test.each([
    ['COUNTA', 'IWP0', 'top', 4, 1],
    ['COUNTB', 'IWP1', 'top', 4, 1],
    ['COUNTA', 'LWP0', 'after', 5, 0],
    ['COUNTB', 'LWP1', 'after', 5, 0],
  ])(
    '%s counting five of %s stops at %s after %i passes, and reads %i (§21.3.3)',
    (name, CNTC, symbol, passes, left) => {
      const target = loop({ [name]: { CNTV: 5, CNTC } })
      expect([target.go().symbol, target.reg.r3, target.reg[name].CNTV]).toEqual([symbol, passes, left])
    },
  )

  test('in masked mode, with MSR[RI] off, breakpoints are lost and counters stand, but the pins still tell', () => {
    const target = loop({ ICTRL: { SIWP0EN: 1 }, LCTRL2: { BRKNOMSK: 0, SLW0EN: 1 }, COUNTB: { CNTV: 2, CNTC: 1 } })
    expect([target.step(20).reason, target.reg.COUNTB.CNTV]).toEqual(['instructions', 2])
    target.reg.MSR.RI = 1
    expect(target.step(20).reason).not.toBe('instructions')

    const trs = withProgram(nops(3))
    Object.assign(trs.target.reg, { CMPA: 0x10004, ICTRL: { CTA: 'equal', IWP0: 'A', SIWP0EN: 1 }, LCTRL2: 0 })
    expect(raising(trs, 'IWP0', 3)).toEqual([1])
  })

  test('IFM skips one match and clears itself; it does not touch counters or loads and stores', () => {
    const target = loop({ ICTRL: { SIWP0EN: 1, IFM: 1 } })
    expect([target.go().symbol, target.reg.r3, target.reg.ICTRL.IFM]).toEqual(['top', 1, 0])
    const counted = loop({ ICTRL: { IFM: 1 }, COUNTA: { CNTV: 1, CNTC: 1 } })
    expect([counted.go().symbol, counted.reg.r3]).toEqual(['top', 0])
    const stored = loop({ ICTRL: { IFM: 1 }, LCTRL2: { SLW0EN: 1 } })
    expect([stored.go().symbol, stored.reg.r3, stored.reg.ICTRL.IFM]).toEqual(['after', 1, 1])
  })

  test.each([
    [0x1d00, { ICTRL: { SIWP0EN: 1 } }, 'top'],
    [0x1c00, { LCTRL2: { SLW0EN: 1 } }, 'after'],
  ])('with its DER bit off, a breakpoint goes to the handler at %i', (vector, registers, from) => {
    const target = loop({ ...registers, DER: 0 })
    target.assemble('nop', { at: vector })
    expect([target.go({ until: vector }).reason, target.reg.SRR0]).toEqual(['until', target.address(from)])
  })

  test('the registers come out of reset as §21.7 says, and keep reserved and read-only bits', () => {
    const { reg } = loop({ ICTRL: -1, LCTRL1: -1, LCTRL2: -1, COUNTA: -1, CMPD: -1 })
    expect(Number(reg.DER)).toBe(0x2002000f)
    expect([reg.ICTRL, reg.LCTRL1, reg.LCTRL2, reg.COUNTA, reg.CMPD].map(Number)).toEqual([
      0xffffff0f, 0xfffffffc, 0xfffff803, 0xffff0003, 0xfffffffc,
    ])
    expect(() => Object.assign(reg, { ECR: 0 })).toThrow(/read-only/)
  })
})
