import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { RISCV_CHIP } from '../../../plugins/riscv-soc/index.js'
import { Image } from '../../../stdlib/index.js'
import { readText } from '../../support/outside.js'
import { machineOf, pcsOf, riscvSession, withFirmware, withRiscvProgram } from '../../support/riscv.js'

const beside = (name) => readText(join(import.meta.dirname, name))

// The words are what qemu-system-riscv32 and -riscv64 7.2 log, with -M virt and no supervisor mode.
test.each([32, 64])("RV%i traps, interrupts and user mode are as QEMU's", (xlen) => {
  const { target } = withRiscvProgram(beside('privileged.S'), { xlen })
  target.go({ until: 'done' })
  const count = (target.reg.s0 - target.address('log')) / 4
  const words = Array.from({ length: count }, (_, at) =>
    target.mem
      .u32(`log+${4 * at}`)
      .toString(16)
      .padStart(8, '0'),
  )
  expect(words).toEqual(beside('privileged.qemu.txt').trim().split(/\s+/))
})

test('li gives any 64-bit value', () => {
  const values = [
    0x7fffffffn,
    0x80000000n,
    0xffffffffn,
    2n ** 63n,
    2n ** 63n - 1n,
    0x123456789abcdef0n,
    0xfffffffe00000800n,
  ]
  const { target } = withRiscvProgram(`${values.map((value, at) => `li a${at},${value}`).join('\n')}\nend: j end`, {
    xlen: 64,
  })
  target.go({ until: 'end' })
  expect(values.map((_, at) => BigInt(target.reg[`a${at}`]))).toEqual(values)
})

test('code runs through the padding of .align', () => {
  const { target } = withRiscvProgram('c.li a0,1; .align 4; li a1,2; j .')
  expect([target.go().reason, target.reg.a1]).toEqual(['stuck', 2])
})

test('typed code can be for RV64 and several harts', () => {
  const { target } = riscvSession()
  target.assemble('slli a0,a0,40; j .', { chip: 'riscv', xlen: 64, harts: 2 }).go()
  target.hart = 1
  expect(target.reg.a0).toBe(2 ** 40)
})

test('counters: a write takes the place of the count, and mcountinhibit holds them', () => {
  const { target } = withRiscvProgram(`
    li t0,100; csrw minstret,t0; csrr a0,minstret; csrr a1,minstret; csrw mcycleh,t0; csrr a2,mcycleh
    csrwi mcountinhibit,4; csrr a3,minstret; nop; csrr a4,minstret; rdtime a5; end: j end`)
  target.go({ until: 'end' })
  const { a0, a1, a2, a3, a4, a5 } = target.reg
  expect([a0, a1, a2, a4 - a3, a5]).toEqual([100, 101, 100, 0, 10])
})

test('a loop is translated again once its breakpoint is gone', () => {
  const trs = withRiscvProgram('1: addi a0,a0,1; here: addi a1,a1,1; j 1b')
  trs.target.break('here', { count: 3000 })
  trs.target.go()
  trs.target.breakpoints.clear()
  trs.target.step(300_000)
  expect(machineOf(trs).cluster.hotCode.instructions).toBeGreaterThan(290_000)
})

test('code and breakpoints at the top of a 64-bit space', () => {
  const top = 0xffffffff80000000n
  const { target, sequencer, decoder } = withRiscvProgram(
    'la s0,cell; call f; end: j end\nf: sd s0,0(s0); ret\n.align 3\ncell: .dword 0',
    { xlen: 64, origin: top },
  )
  expect(pcsOf(decoder.decode(sequencer.window({ from: 'f', to: 'end' })))).toEqual([top + 20n, top + 24n])
  target.reset().watch('cell')
  expect(target.go()).toMatchObject({ reason: 'watchpoint', pc: top + 24n })
  expect(target.reg.ra).toBe(top + 16n)
})

describe('where a run cannot go on', () => {
  test.each([
    ['nop; lw a0,0(zero)', /load-access-fault exception cannot be handled: the firmware has not set mtvec/, 4],
    ['li t0,0x40; csrw mtvec,t0; ecall', /machine-ecall exception.*mtvec points at no memory/, 8],
    ['la t0,1f; csrw mtvec,t0; 1: unimp', /An illegal-instruction.*handler's own first instruction/, 12],
    ['fadd.s fa0,fa0,fa0', /illegal-instruction exception \(mtval 0x00a57553\).*only IMAC.*-march=rv32imac/, 0],
    ['.word 0x00053503', /If it is RV64 code, load it with \{ xlen: 64 \}/, 0],
    ['unimp', /has not set mtvec. sequencer.backtrace/, 0],
    ['li a7,64; ecall', /the only system call is exit \(a7 = 93\); a7 is 64/, 4],
  ])('%s crashes at the faulting instruction', (source, detail, offset) => {
    const stop = withRiscvProgram(source).target.go()
    expect(stop).toMatchObject({ reason: 'crash', pc: 0x80000000 + offset, detail: expect.stringMatching(detail) })
  })

  test('the exit call ends the run, unless the firmware has a handler', () => {
    const exit = 'li a0,-3; li a7,93; ecall'
    expect(withRiscvProgram(exit).target.go()).toMatchObject({ reason: 'exit', detail: 'Its exit status is -3.' })
    expect(withRiscvProgram(`la t0,1f; csrw mtvec,t0; ${exit}; 1: wfi`).target.go().reason).toBe('stuck')
  })

  test('wfi with no interrupt to come is stuck, but lets clocks pass', () => {
    const { target } = withRiscvProgram('wfi; nop')
    expect(target.go({ instructions: 5 })).toMatchObject({ reason: 'stuck', instructions: 1, clocks: 1 })
    expect(target.go({ clocks: 1e9 })).toMatchObject({ reason: 'clocks', instructions: 1, clocks: 1e9 + 1 })
  })

  test('a jump to itself is stuck, unless the timer will end it', () => {
    expect(withRiscvProgram('nop; j .').target.go()).toMatchObject({ reason: 'stuck', instructions: 2 })
    const { target } = withRiscvProgram(
      'la t0,handler; csrw mtvec,t0; li t0,0x80; csrw mie,t0; csrsi mstatus,8; j .\nhandler: nop',
    )
    target.reg.mtimecmp = 5e7
    expect(target.go({ until: 'handler' })).toMatchObject({ reason: 'until', clocks: 5e7 + 1, instructions: 5e7 })
  })

  test.each([1, 2])(
    'a hot loop that ends in a jump to itself is stuck at once, with %i harts, traced or not',
    (harts) => {
      const { target, sequencer, decoder } = withRiscvProgram(
        'li a0,2000; 1: addi a0,a0,-1; beqz a0,end; j 1b; end: j .',
        { harts },
      )
      expect(target.go()).toMatchObject({ reason: 'stuck', instructions: 6001 * harts })
      target.reset()
      expect(pcsOf(decoder.decode(sequencer.backtrace({ depth: 50 }))).slice(-2)).toEqual([0x80000008, 0x80000010])
    },
  )

  test('a jump to itself that is patched out is no longer stuck', () => {
    const { target } = withRiscvProgram('wait: j wait; end: j end')
    target.go()
    target.assemble('nop', { at: 'wait' })
    expect(target.go().symbol).toBe('end')
  })

  test('a hart that a calibrating PIB stalls is stuck', () => {
    const { target, probe } = withFirmware('pump.elf', { sink: 'pib' })
    probe.arm()
    target.reg.trPibControl.trPibCalibrate = 1
    target.vsync = true
    expect(target.go()).toMatchObject({ reason: 'stuck', detail: expect.stringMatching(/calibrating/) })
  })

  test('the UART prints, and the finisher ends the run', () => {
    const { target, printed } = withRiscvProgram(`
      li a0,0x10000000; la a1,text
      1: lbu a2,5(a0); andi a2,a2,0x20; beqz a2,1b; lbu a2,0(a1); addi a1,a1,1; beqz a2,2f; sb a2,0(a0); j 1b
      2: li a0,0x100000; li a1,0x73333; sw a1,0(a0); j .
      text: .asciz "café\\r\\nend"`)
    expect(target.go()).toMatchObject({ reason: 'exit', detail: 'Its exit status is 7.' })
    expect(printed).toEqual(['café', 'end'])
  })
})

describe('several harts', () => {
  test.each([1, 2, 5])('%i count the primes below 400', (harts) => {
    const { target } = withFirmware('harts.elf', { harts })
    target.go({ until: 'done' })
    expect(target.mem.u32('result')).toBe(78)
    expect(target.harts.reduce((sum, { instructions }) => sum + instructions, 0)).toBe(target.instructions)
  })

  test("a store ends another hart's reservation, even with the same value", () => {
    const source = (store) =>
      `la s0,cell; bnez a0,1f; lr.w a1,(s0); nop; sc.w a2,a1,(s0); end: j end\n1: nop; sw zero,${store}(s0); j .\n.align 3\ncell: .dword 0,0`
    const failed = [0, 8].map((store) => {
      const { target } = withRiscvProgram(source(store), { harts: 2 })
      target.go({ until: 'end' })
      return target.reg.a2
    })
    expect(failed).toEqual([1, 0])
  })

  test('a breakpoint stops each hart once, and selects it', () => {
    const { target } = withFirmware('harts.elf', { harts: 3 })
    target.break('main')
    const stops = [0, 1, 2].map(() => [target.go().symbol, target.hart, target.reg.mhartid])
    expect(stops).toEqual([0, 1, 2].map((id) => ['main', id, id]))
    target.hart = 0
    expect(target.go({ until: 'done' }).reason).toBe('until')
    expect(() => Object.assign(target, { hart: 3 })).toThrow(/from 0 to 2/)
  })
})

test('an observer sees every clock, also those of a wfi that nothing ends, and can wake and halt the hart', () => {
  const trs = withRiscvProgram('li t0,0x800; csrw mie,t0; wfi; sw t0,-4(sp); j .')
  const machine = machineOf(trs)
  const seen = []
  machine.clockObserver = {
    sleep: () => 0,
    clock({ retired, asleep, store, data }) {
      seen.push(store ? data : retired ? 'retired' : asleep ? 'asleep' : 'idle')
      if (seen.length === 6) machine.setInterrupt(11, true)
      if (store) machine.requestHalt({ reason: 'watchpoint' })
    },
  }
  expect(trs.target.go()).toMatchObject({ reason: 'watchpoint', clocks: 8 })
  expect(seen).toEqual([...Array(4).fill('retired'), 'asleep', 'asleep', 'idle', 0x800])
})

describe('loading', () => {
  const imageOf = (...segments) =>
    new Image({
      name: 'x.elf',
      segments: segments.map(([address, size]) => ({ address, bytes: new Uint8Array(size) })),
    })

  test('RAM is added where the image lies', () => {
    const { target } = withRiscvProgram(
      'la a0,value; lw a0,0(a0); sw a0,-4(sp); j .\n.org 0x20400000\nvalue: .word 42',
      { origin: 0x10000 },
    )
    target.go()
    expect(target.mem.u32(target.reg.sp - 4)).toBe(42)
    expect(() => target.mem.u32(0x40000000)).toThrow(/no memory at 0x40000000. RAM is 0x00010000 to/)
  })

  test.each([
    [Image.EMPTY, { harts: 17 }, /'harts' must be from 1 to 16/],
    [Image.EMPTY, { xlen: 16 }, /'xlen' must be 32 or 64/],
    [Image.EMPTY, { ram: 2 ** 30 }, /1024 MiB of RAM. The limit is 256 MiB/],
    [imageOf([0xfffffffe, 4]), { xlen: 64 }, /crosses a multiple of 4 GiB/],
  ])('what cannot run is refused: %#', (image, options, message) => {
    expect(() => RISCV_CHIP.create(riscvSession().host, image, options)).toThrow(message)
  })

  test('firmware for another processor or width is refused', () => {
    expect(() => withFirmware('engine.elf', { chip: 'riscv' })).toThrow(/engine.elf is not RISC-V code/)
    expect(() => withFirmware('pump.elf', { xlen: 64 })).toThrow(/is RV32 code/)
  })
})
