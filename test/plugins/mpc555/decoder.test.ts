// Pin sequences written from the manual, with no help from the target.
import { describe, expect, test } from 'vitest'
import { withProgram } from '../../support/mpc555.js'

const PROGRAM = `
  a0: nop; a1: nop; a2: beq t0; a3: nop; a4: nop; a5: nop; a6: bl f0; a7: nop; a8: nop; a9: nop; a10: nop
  t0: nop; t1: nop; t2: nop; t3: nop; t4: nop
  f0: nop; f1: blr
  s0: isync; s1: mtmsr r3; s2: mtspr CMPA, r3; s3: mtspr DER, r3; s4: mtspr SPRG0, r3; s5: rfi
  .org 0x900
  h0: nop; h1: rfi`
const { target, decoder } = withProgram(PROGRAM)

/** A word is a clock: VF, then `/VFLS` if that is not 0, then `@label` for a program-trace cycle. */
function decode(clocks, set = {}) {
  const rows = `0 ${clocks} 0`.split(/\s+/).map((word, clock) => {
    const [, vf, vfls = 0, label] = /^(\d)(?:\/(\d))?(?:@(\w+))?$/.exec(word)
    return `${clock},${vf},${vfls},${label ? `0x${target.address(label).toString(16)}` : ''}`
  })
  const bytes = new TextEncoder().encode(['clock,vf,vfls,addr', ...rows, ''].join('\n'))
  const trace = decoder.decode(bytes, { protocol: 'mpc555', image: target.image, set })
  const flow = trace.addresses().map((address) => target.image.symbolize(address))
  return { flow: flow.join(' '), gaps: trace.gaps.map(({ reason }) => reason), events: trace.events }
}

// Each ends with two reports that the closing VSYNC drops (§21.2.4.4).
test.each([
  ['the last two are dropped', '3 1@a0 0 1 2 1 1 3', 'a0 a1 a2'],
  ['a direct branch needs no address', '3 1@a0 1 6 0 1 1 1 3', 'a0 a1 a2 t0'],
  ['an address may come late', '3 1 1 6 0 1 5 0 1@a4 1 0 0@a7 1 3', 'a4 a5 a6 f0 f1 a7'],
  ['a branch predicted not taken, and taken', '3 1@a1 2 1 6 2 1 1 1 3', 'a1 a2 t0'],
  ['a branch predicted taken, and not taken', '3 1@a1 6 0 1 1 1 7 4 1 1 1 3', 'a1 a2 a3'],
  ['111 where a count is due is a report', '3 1@a1 6 7 1 1 1 1 3', 'a1 a2 a3'],
  ['011 where a count is due is 3, not VSYNC', '3 1@a1 2 1 1 6 3 1 1 1 3', 'a1 a2 t0'],
  ['a count of 5', '3 1@a1 6 0 1 1 1 1 7 5 1 1 1 3', 'a1 a2 a3'],
  ['VSYNC straight after a count', '3 1@a3 1 1 6 0 3', 'a3 a4'],
  ['an exception flushes the queue', '3 1@t0 1 1 4 2 1@h0 5 0 1@t1 1 1 3', 't0 h0 h1 t1'],
  ['VFLS cancels what was issued', '3 1@t0 1 1 1 1 0/2 0/1 4 1 1@h0 5 0 1@t1 1 1 3', 't0 h0 h1 t1'],
  [
    'a cancelled indirect branch still takes its address',
    '3 1@f0 5 0 1@a7 4 2 1@h0 5 0 5@f1 0 1@a7 1 3',
    'f0 h0 h1 f1',
  ],
  [
    'isync, mtmsr, mtspr and rfi are indirect',
    '3 1@h0 5 0 5@s0 0 5@s1 0 5@s2 0 5@s3 0 1@s4 5 0 1@a0 1 3',
    'h0 h1 s0 s1 s2 s3 s4 s5',
  ],
  ['mtspr may be sequential too', '3 1@s2 1 1 5 0 1@a0 1 3', 's2 s3 s4 s5'],
  ['two windows, with reports between them', '3 1@a0 1 2 1 3 1 1 6 0 1 3 1@t0 1 1 1 3', 'a0 a1 t0 t1'],
])('%s', (_name, clocks, flow) => {
  expect(decode(clocks)).toMatchObject({ flow, gaps: [] })
})

test.each([
  ['sequential: T1', '3 1@a7 1 1 1 3', 'a7 a8'],
  ['direct: the target of the branch at T1 - 4', '3 6@a7 0 1 5 0 1@a7 1 3', 'f0 f1'],
  ['indirect: T2', '3 5@s0 0 1@a7 1 1 1 3', 'a7 a8'],
])('a window starts as Table 21-4 says, %s', (_name, clocks, flow) => {
  expect(decode(clocks)).toMatchObject({ flow, gaps: [] })
})

test.each([
  ['VSYNC negated at its end', '1 1@a0 6 0 1 1 1 3', 'a1 a2 t0'],
  ['VSYNC asserted on the way', '1 1@a0 2 3 1@a3 1 1 6 0 1 5 0 1@a7 1 3', 'a1 a2 a3 a4 a5 a6 f0 f1'],
])('a back trace starts at the first address (§21.2.4.2), with %s', (_name, clocks, rest) => {
  expect(decode(clocks)).toMatchObject({ flow: `a0 ${rest}`, gaps: [] })
})

describe('debug mode (§21.2.2)', () => {
  test('its entry and its rfi are no part of the flow', () => {
    const { flow, gaps, events } = decode('3 1@t0 1 1 4 1 0/3@h0 0/3 5 0 1@t2 1 1 3')
    expect([flow, gaps, events.map(({ kind }) => kind)]).toEqual(['t0 t1 t2', [], ['start', 'halt']])
  })

  test('the debugger may move the PC', () => {
    expect(decode('3 1@t0 4 0 0/3@h0 5 0 1@a7 1 1 3')).toMatchObject({ flow: 't0 a7', gaps: [] })
  })

  test('a window that closes in it drops two, unless keepLast is set', () => {
    const clocks = '3 1@t0 1 1 1 4 0 0/3@h0 0/3 3'
    expect([decode(clocks).flow, decode(clocks, { keepLast: true }).flow]).toEqual(['t0 t1', 't0 t1 t2 t3'])
  })
})

test.each([
  ['a branch that the image lacks', '3 1@a0 6 0 1 1 1 3', 'a0', /disagree at .*a1.*direct branch.*nop/],
  ['an address that never comes', '3 1@f0 5 0 1 1 1 3', 'f0 f1', /no program-trace address came/],
  ['no closing VSYNC', '3 1@a0 1', '', /ends inside a window/],
  ['a reserved count', '3 1@a0 1 6 6 1 1 1 3', '', /110 is reserved/],
])('%s is a gap', (_name, clocks, flow, reason) => {
  expect(decode(clocks)).toMatchObject({ flow, gaps: [expect.stringMatching(reason)] })
})

test('with nowhere to start, the gap says whether the branch or its address is missing', () => {
  expect(decode('1 1 6 0 1 1 4 0 0/3', { start: 'midstream' }).gaps).toEqual([expect.stringMatching(/greater depth/)])
  expect(decode('1 1 5 0 1 1 4 0 0/3', { start: 'midstream' }).gaps).toEqual([expect.stringMatching(/address pins/)])
})
