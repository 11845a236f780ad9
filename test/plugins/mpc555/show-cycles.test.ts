import { expect, test } from 'vitest'
import { withProgram } from '../../support/mpc555.js'

const PROGRAM = 'start: nop; a: b c; nop; c: bl f; d: isync; e: nop; end: b .; f: blr'

function shown(ISCT_SER, vsync) {
  const { target, probe, decoder } = withProgram(PROGRAM)
  target.reg.ICTRL.ISCT_SER = ISCT_SER
  target.vsync = vsync
  probe.arm()
  target.go({ until: 'end' })
  const packets = [...decoder.packets(probe.capture)]
  const cycles = packets.filter(({ kind }) => kind === 'address' || kind === 'fetch')
  const names = cycles.map(({ kind, address }) => (kind === 'address' ? '*' : '') + target.image.symbolize(address))
  return { names: names.join(' '), packets, clocks: target.clocks }
}

// A star marks the program-trace attribute. The last cycle is that of the entry to debug mode.
const ALL = '*start a c f *d *e end *'
const FLOW = '*start c f *d *e *'
const INDIRECT = '*start *d *e *'

test.each([
  [0, ALL, ALL],
  [1, FLOW, FLOW],
  [2, INDIRECT, INDIRECT],
  [3, '', INDIRECT],
  [5, FLOW, FLOW],
  [6, INDIRECT, INDIRECT],
  [7, '', INDIRECT],
])('ISCT_SER = %i shows what Table 21-5 says, without and with VSYNC', (mode, without, withVsync) => {
  expect([shown(mode, false).names, shown(mode, true).names]).toEqual([without, withVsync])
})

test('a serialized core is slower, and VSYNC costs no time', () => {
  expect(shown(3, true).clocks).toBeGreaterThan(shown(7, true).clocks)
  expect(shown(7, true).clocks).toBe(shown(7, false).clocks)
})

test('an address reaches the bus after its report, and debug mode shows as an exception, then VFLS = 11', () => {
  const { packets } = shown(7, true)
  const offsets = (...kinds) => packets.filter(({ kind }) => kinds.includes(kind)).map(({ offset }) => offset)
  const reports = offsets('vsync', 'indirect', 'exception')
  expect(offsets('address').map((clock, at) => clock - reports[at] > 1)).toEqual([true, true, true, true])
  const kinds = packets.map(({ kind }) => kind).filter((kind) => kind !== 'address')
  expect(kinds.slice(-3)).toEqual(['exception', 'flush', 'debug-mode'])
})

test('probe.configure sets the mode, and refuses the illegal one', () => {
  const { target, probe } = withProgram(PROGRAM)
  probe.configure({ show: 'flow' })
  expect(target.reg.ICTRL.ISCT_SER).toBe(5)
  expect(() => probe.configure({ show: 'all', serialized: false })).toThrow(/only when it is serialized/)
})
