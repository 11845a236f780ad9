import { expect, test } from 'vitest'
import compare from '../../../plugins/compare/index.js'
import etrace from '../../../plugins/etrace/index.js'
import mpc555 from '../../../plugins/mpc555/index.js'
import nexus from '../../../plugins/nexus/index.js'
import ntrace from '../../../plugins/ntrace/index.js'
import riscv from '../../../plugins/riscv-soc/index.js'
import { DISPLAY } from '../../../stdlib/index.js'
import { session } from '../../support/session.js'

const fresh = () => session([compare, etrace, ntrace, riscv, mpc555, nexus])

test('RISC-V firmware goes through N-Trace and E-Trace, and every capture decodes whole', () => {
  const { compare, target, sequencer, warned } = fresh()
  const rows = compare('traps32.elf', { to: 'done' })
  expect(new Set(rows.map(({ protocol }) => protocol))).toEqual(new Set(['ntrace', 'etrace']))
  for (const row of rows) {
    expect(row).toMatchObject({ instructions: 28_344, decoded: 28_344, bitsPerInstruction: (8 * row.bytes) / 28_344 })
    expect(row.compressionRate).toBeCloseTo(100 - (100 * row.bytes) / (4 * 28_344))
    expect(row.peakBitsPerClock).toBeGreaterThan(row.bitsPerClock)
  }
  expect(new Set(rows.map(({ bytes }) => bytes)).size).toBeGreaterThan(6)
  expect(warned.filter((text) => !text.startsWith('Using'))).toEqual([])
  expect(target.chip).toBeUndefined()

  target.load('traps32.elf', { protocol: 'etrace' })
  const own = sequencer.window({ to: 'done' }).bytes.length
  expect(Math.abs(rows.find(({ mode }) => mode === 'delta').bytes - own)).toBeLessThanOrEqual(4)
  expect(rows[DISPLAY]()).toMatch(/\netrace +delta +4,\d+ +1\.2\d+ +[\d.]+ +[\d.]+ +96\.0\d %\n/)
})

test('PowerPC firmware goes through the pins and Nexus', () => {
  const { compare, target } = fresh()
  target.load('engine.elf')
  const rows = compare({ from: 'main', instructions: 20_000 })
  expect(rows.map(({ mode, decoded }) => [mode, decoded])).toEqual(
    ['pins', 'branch', 'history'].map((mode) => [mode, 20_000]),
  )
  expect(rows[0].bitsPerClock).toBeGreaterThan(5)
  expect(rows[2].bytes).toBeLessThan(rows[1].bytes)
  expect(target.instructions).toBe(0)
})

test('the peak is that of the busiest window', () => {
  const { compare, target } = fresh()
  // 4,000 clocks of a loop with one branch, then 1,000 of one that jumps every third clock: 2 bytes for each jump.
  const source = `li a0, 2000
    quiet: addi a0, a0, -1
    bnez a0, quiet
    la a1, busy
    busy: nop
    nop
    jr a1`
  target.assemble(source, { chip: 'riscv' })
  const delta = compare({ instructions: 5010, window: 200, protocol: 'etrace' }).find(({ mode }) => mode === 'delta')
  expect(delta.peakBitsPerClock).toBeGreaterThan(16 / 3 - 0.1)
  expect(delta.peakBitsPerClock).toBeLessThan(16 / 3 + 0.5)
  expect(delta.bitsPerClock).toBeLessThan(1.6)
})

test('it says what is wrong', () => {
  const { compare, warned } = fresh()
  expect(() => compare()).toThrow(/No firmware is loaded/)
  expect(() => compare('engine.elf', { protocol: 'etrace' })).toThrow(/The protocols that can are mpc555 and nexus/)
  expect(() => compare('traps32.elf', { form: 'main' })).toThrow(/Did you mean 'from'/)
  expect(() => compare('traps32.elf', { window: 0 })).toThrow(/must be 1 or more/)
  expect(compare('traps32.elf', { to: 'done', instructions: 100, protocol: 'ntrace' })[0].instructions).toBe(100)
  expect(warned.at(-1)).toMatch(/ends early. The limit is 100 instructions/)
})
