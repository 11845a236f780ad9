import { describe, expect, test } from 'vitest'
import { watchRetired, withProgram } from '../../support/mpc555.js'

const LOOP = 'start: li r3, 0; top: addi r3, r3, 1; bl leaf; stw r3, -8(r1); b top; leaf: blr'
const RAM = 0x3fa000

function load(source = LOOP) {
  const trs = withProgram(source)
  const { port } = trs.target
  const read = (register) => port.instruction(`mtspr DPDR, ${register}`) && port.instruction('nop').data
  const resume = () => port.instruction('mfspr r0, ECR') && port.instruction('rfi')
  return { ...trs, port, read, resume }
}

describe('the pins', () => {
  /** DSDO before each edge. */
  function shift(port, bits, edge) {
    const out = [...bits].map((bit) => {
      const level = port.dsdo
      port.dsdi = Number(bit)
      edge()
      return level
    })
    port.dsdi = 0
    return out.join('')
  }
  const pulse = (port) => () => {
    port.dsck = 1
    port.dsck = 0
  }

  test('a 10-bit frame, after idle edges: ready, null, frozen and no download come out', () => {
    const { target, port } = load()
    expect(shift(port, '0001100000001', pulse(port))).toBe('0000111111111')
    expect(target.vsync).toBe(true)
  })

  test('a 35-bit frame shifts out DPDR, most significant bit first', () => {
    const { target, port } = load()
    target.reg.r5 = 0x80000003
    port.instruction('mtspr DPDR, r5')
    // li r6, 7
    const out = shift(port, `100${(0x38c00007).toString(2).padStart(32, '0')}`, pulse(port))
    expect([out, target.reg.r6]).toEqual([`0001${'0'.repeat(29)}11`, 7])
  })

  test('in self-clocked mode CLKOUT shifts and DSCK does not', () => {
    const { target, port } = load()
    shift(port, '1100000001', () => port.tick())
    expect(target.vsync).toBe(false)
    port.reset({ selfClocked: true })
    shift(port, '1100000001', pulse(port))
    expect(target.vsync).toBe(false)
    expect([shift(port, '1100000001', () => port.tick()), target.vsync]).toEqual(['0111111111', true])
  })

  test.each([
    [false, 40],
    [true, 10],
  ])('with selfClocked %s, a short frame lets the core run for %i clocks', (selfClocked, clocks) => {
    const { target, port, resume } = load()
    port.reset({ selfClocked })
    Object.assign(target.reg, { pc: 'start', ICTRL: 7 })
    resume()
    for (let n = 0; n < 10; n++) expect(port.command('nop').freeze).toBe(false)
    expect(target.clocks - 10 * clocks).toBeOneOf([0, 1])
  })

  test.each(['0110000000', '110000000', '100 1', '11000000x0'])("'%s' is no frame", (bits) => {
    expect(() => load().port.send(bits)).toThrow(/start bit/)
  })
})

describe('instructions and data', () => {
  test('go in through DPDR, reach memory, and take no time', () => {
    const { target, port, read } = load()
    port.instruction('mfspr r4, DPDR')
    port.data(RAM)
    for (const text of ['li r5, -2', 'stw r5, 4(r4)', 'lhz r6, 6(r4)']) port.instruction(text)
    expect([read('r6'), target.mem.i32(RAM + 4), target.clocks, target.instructions]).toEqual([0xfffe, -2, 0, 0])
  })

  test("find the PC and MSR in SRR0 and SRR1, may change them, and leave the firmware's alone", () => {
    const { target, port, read } = load()
    Object.assign(target.reg, { SRR0: 0x1234, SRR1: 0x5678, MSR: 0xf002 })
    target.step(1)
    for (const text of ['mfsrr0 r4', 'mfsrr1 r5', 'mfmsr r6']) port.instruction(text)
    expect(['r4', 'r5', 'r6'].map(read)).toEqual([target.address('top'), 0xf002, 0x1000])
    for (const text of ['addi r4, r4, 8', 'mtsrr0 r4', 'mtsrr1 r6']) port.instruction(text)
    expect([target.pc, Number(target.reg.MSR), target.reg.SRR0, target.reg.SRR1]).toEqual([
      0x1000c, 0x1000, 0x1234, 0x5678,
    ])
  })

  test('an exception shows in the next frame, which is ignored, and in ECR', () => {
    const { target, port, read } = load()
    port.instruction('mfspr r0, ECR')
    port.instruction('stw r0, 0(0)')
    expect(port.instruction('li r7, 1')).toMatchObject({ status: 'interrupt', meaning: 'li r7,1 (ignored)' })
    expect(port.instruction('mfspr r4, ECR').status).toBe('null')
    expect([read('r4'), target.reg.r7, target.pc, Number(target.reg.ECR)]).toEqual([0x10000000, 0, 0x10000, 0])
  })

  test.each([
    ['data where an instruction is due', (port) => port.data(1)],
    ['an instruction where data is due', (port) => port.instruction('mfspr r4, DPDR') && port.instruction('nop')],
  ])('%s is a sequencing error, then an interrupt', (_name, slip) => {
    const { port } = load()
    slip(port)
    expect([0, 1, 2].map(() => port.instruction('nop').status)).toEqual(['sequencing-error', 'interrupt', 'null'])
  })

  test('a long frame outside debug mode is a sequencing error', () => {
    const { target, port, resume } = load()
    resume()
    port.instruction('li r7, 1')
    expect([port.trap({ VSYNC: true }).status, port.command('nop').status]).toEqual(['sequencing-error', 'null'])
    expect([target.reg.r7, target.vsync]).toEqual([0, false])
  })

  test('fast download stores through r30, and the word after its end is not stored', () => {
    const { target, port } = load()
    target.reg.r30 = RAM - 4
    port.command('start-download')
    expect([port.data(11).downloading, port.data(22).downloading]).toEqual([true, true])
    port.command('end-download')
    port.data(33)
    expect(port.instruction('nop')).toMatchObject({ status: 'null', downloading: false })
    expect([0, 4, 8].map((at) => target.mem.u32(RAM + at))).toEqual([11, 22, 0])
  })

  test('port.download restores its registers, and names the address of a bus error', () => {
    const { target, port } = load()
    Object.assign(target.reg, { r30: 30, r31: 31 })
    port.download(RAM, [5, -1])
    for (const words of [
      [1, 2],
      [1, 2, 3],
    ])
      expect(() => port.download(0x3ffffc, words)).toThrow(/bus error at 0x00400000/)
    expect([target.mem.u32(RAM), target.mem.i32(RAM + 4), target.reg.r30, target.reg.r31]).toEqual([5, -1, 30, 31])
  })
})

describe('run control', () => {
  test('target.vsync and target.go are frames in the log', () => {
    const { target, port } = load()
    target.reg.r31 = 99
    target.vsync = true
    target.step(3)
    expect(port.log.map(({ meaning }) => meaning)).toEqual([
      'VSYNC on, trap enables: none',
      'mtspr DPDR,r31',
      'mfspr r31,ECR',
      'mfspr r31,DPDR',
      'data 0x00000063',
      'rfi',
      'non-maskable-breakpoint',
      'negate-breakpoints',
    ])
    expect([target.reg.r31, Number(target.reg.ECR)]).toEqual([99, 1])
  })

  test('an rfi with ECR unread comes straight back', () => {
    const { target, port } = load()
    port.instruction('rfi')
    expect([port.wait(), target.instructions]).toEqual([true, 0])
  })

  test('a maskable request waits for MSR[RI], and a non-maskable one does not', () => {
    const { target, port, resume } = load('li r3, 99; mtctr r3; bdnz .; mtspr EID, r0; here: b .')
    resume()
    port.command('non-maskable-breakpoint')
    expect([port.wait(), Number(target.reg.ECR), target.pc]).toEqual([true, 1, 0x10008])
    port.command('maskable-breakpoint')
    resume()
    expect([port.wait(), Number(target.reg.ECR), target.pc]).toEqual([true, 2, target.address('here')])
  })

  test('a trap enable works on the fly, and shows in ICTRL and LCTRL2', () => {
    const { target, port, resume } = load()
    Object.assign(target.reg, { CMPC: 'leaf', ICTRL: { CTC: 'equal', IWP2: 'C' } })
    resume()
    expect(port.wait({ clocks: 5000 })).toBe(false)
    port.trap({ IWP2: true, LWP1: true })
    expect([port.wait(), target.pc, target.reg.ICTRL & 0xf0, target.reg.LCTRL2 & 0xc]).toEqual([
      true,
      target.address('leaf'),
      0x20,
      4,
    ])
  })

  test.each([7, 6])('VSYNC on the fly gives the flow between its frames, less the last two (ISCT_SER %i)', (mode) => {
    const trs = load()
    const { target, port, probe, decoder, resume } = trs
    const retired = watchRetired(trs)
    target.reg.ICTRL.ISCT_SER = mode
    probe.arm()
    resume()
    const [from, to] = [true, false].map((VSYNC) => {
      port.tick(300)
      port.trap({ VSYNC })
      return target.instructions
    })
    target.go({ clocks: 300 })
    const trace = decoder.decode(probe.capture)
    expect([trace.gaps, trace.addresses()]).toEqual([[], retired.slice(from, to - 2)])
  })

  test('a reset command goes to the vector, keeps memory, and notes its cause', () => {
    const { target, port } = load('.org 0x100\nstart: nop; top: b top')
    target.mem.u32(RAM, 7)
    target.break('top')
    target.go()
    port.command('soft-reset')
    expect([target.pc, target.mem.u32(RAM), target.reg.RSR.DBSRS, Number(target.reg.ECR)]).toEqual([0x100, 7, 1, 1])
    target.reg.MSR.RI = 1
    expect(target.go().reason).toBe('breakpoint')
  })
})

describe('register protection (Tables 21-15 and 21-16)', () => {
  const PROGRAM = `.org 0x100
    start: li r3, 0x40; mtspr CMPA, r3; mtspr ECR, r3; mtspr DPDR, r3; sc; mfspr r4, ECR; mfspr r5, ECR; end: nop
    .org 0xc00
    rfi`

  test.each([
    [true, [0, 0x40000, 0x40000]],
    [false, [0x40, 0x40000, 0]],
  ])('with debug %s', (debug, expected) => {
    const { target, port } = load(PROGRAM)
    port.reset({ debug, halt: false })
    target.go({ until: 'end' })
    expect([target.reg.CMPA, target.reg.r4, target.reg.r5]).toEqual(expected)
  })

  test.each(['mfspr r3, ECR', 'mtspr ICTRL, r3'])('%s in user mode is a program exception', (text) => {
    const { target } = load(`.org 0x700\nnop\n.org 0x10000\nstart: ${text}`)
    target.reg.MSR.PR = 1
    expect(target.go({ until: 0x700 }).reason).toBe('until')
  })
})

test.each([
  [0, false, 0, 0, 'checkstop', 0x20000000],
  [1, false, 1, 1, 'handler', 0x10000000],
  [0, true, 0, 1, 'checkstop', 0x20000000],
  [0, true, 1, 0, 'debug mode', 0x20000000],
  [1, true, 1, 0, 'handler', 0x10000000],
  [1, true, 0, 1, 'debug mode', 0x10000000],
])('Table 21-9: ME %i, debug %s, CHSTPE %i and MCEE %i lead to the %s', (ME, debug, CHSTPE, MCEE, outcome, cause) => {
  const { target, port } = load('.org 0x100\nstart: stw r0, 0(0); nop\n.org 0x200\nb .')
  port.reset({ debug, halt: false })
  Object.assign(target.reg, { MSR: { ME }, DER: { CHSTPE, MCEE } })
  const halted = port.wait({ clocks: 100 })
  const stopped = String(port).includes('checkstop')
  expect([
    halted ? 'debug mode' : stopped ? 'checkstop' : target.pc === 0x200 && 'handler',
    Number(target.reg.ECR),
  ]).toEqual([outcome, cause])
  target.reg.pc = 0x104
  expect(target.step().reason).toBe(stopped ? 'crash' : 'instructions')
})

describe('a software monitor, with debug mode disabled (§21.6)', () => {
  const MONITOR = `.org 0x100
    start: li r3, 3; lis r4, 0x30; sth r3, -0x3e00(r4)
    li r3, here; mtspr CMPA, r3
    lis r3, 0x8008; ori r3, r3, 0x0807; mtspr ICTRL, r3; mtspr EID, r0
    nop; here: nop; end: b .
    .org 0xc00
    rfi
    .org 0x1d00
    monitor: mfsrr0 r20; mfsrr1 r21; mftb r10; li r3, 500; mtctr r3; bdnz .; sc
    nested: mftb r11; li r3, 7; mtspr ICTRL, r3; mfspr r22, ECR; mtsrr0 r20; mtsrr1 r21; rfi`

  test('takes its own breakpoints, and freeze lasts until an rfi with ECR read', () => {
    const { target, port } = load(MONITOR)
    port.reset({ debug: false })
    const freezes = ['monitor', 'nested', 'end'].map((until) => target.go({ until }) && port.freeze)
    expect(freezes).toEqual([true, true, false])
    expect([target.reg.r20, target.reg.r22, target.reg.r11 - target.reg.r10]).toEqual([
      target.address('here'),
      0x40004,
      0,
    ])
    expect(() => target.break('here')).toThrow(/Debug mode is disabled/)
  })

  test('a back trace from reset needs no VSYNC, for as long as show cycles are on', () => {
    const trs = load('.org 0x100\nstart: li r3, 9; mtctr r3; top: bl leaf; bdnz top; end: b .; leaf: blr')
    const { target, port, probe, decoder } = trs
    const retired = watchRetired(trs)
    probe.arm()
    port.reset({ debug: false })
    target.step(9)
    target.vsync = true
    target.go({ until: 'end' })
    target.vsync = false
    target.step(3)
    const trace = decoder.decode(probe.capture)
    expect([probe.capture.settings.start, trace.gaps, trace.addresses()]).toEqual(['reset', [], retired.slice(0, -5)])
  })
})
