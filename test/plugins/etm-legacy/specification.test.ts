// Pins written by hand from chapters 5 and 6 of the ETM Architecture Specification, with no encoder of ours between.
import { describe, expect, test } from 'vitest'
import { packCycle, writeCycle } from '../../../plugins/etm-legacy/index.js'
import { imageOfCode, modelSession } from '../../support/arm-models.js'

const [NOP, BEQ_NEXT2, B_NEXT2, BX_R0, LDR, LDM3, SWP] = [
  0xe1a00000, 0x0a000000, 0xea000000, 0xe12fff10, 0xe5901000, 0xe890000e, 0xe1001092,
]
const STATUSES = {
  1: { IE: 0, ID: 1, IN: 2, WT: 3, BE: 4, BD: 5, TR: 6, TD: 7 },
  2: { IE: 0, DE: 1, IN: 2, DN: 3, WT: 4, DW: 5, TR: 6, TD: 7, PTIE: 8, PTDE: 9, PNIE: 12 },
}
const PINS = { 4: 0x00, 8: 0x10, 16: 0x20 }
const [VALUES, ADDRESSES, CONTEXT_BYTE] = [0x4, 0x8, 0x4000]

/** A clock is `STATUS`, `STATUS:pins` or, with TRACESYNC, `STATUS:pins!`. A digit for a status is an offset. */
function decode(version, ETMCR, image, clocks, more = {}) {
  const bytes = []
  for (const [, status, pins = '0', sync] of clocks.matchAll(/(\w+)(?::(\w+))?(!)?/g)) {
    const cycle = packCycle(STATUSES[version][status] ?? Number(status), Number.parseInt(pins, 16), sync === '!')
    writeCycle(cycle, (byte) => bytes.push(byte))
  }
  const s = modelSession()
  const options = { protocol: 'etm', image, set: { ETMCR, ETMIDR: version === 1 ? 0x41001030 : 0x41002100, ...more } }
  const trace = s.decoder.decode(Uint8Array.from(bytes), options)
  return {
    pcs: trace
      .addresses()
      .map((pc) => pc.toString(16))
      .join(' '),
    events: trace.events
      .filter(({ kind }) => kind !== 'start')
      .map(({ index, kind, text }) => `${index} ${kind} ${text}`.trim()),
    packets: () => [...s.decoder.packets(Uint8Array.from(bytes), options)],
    warned: s.warned,
  }
}

describe('ETMv1', () => {
  const ENABLE_AT_1000 = 'BE:80! 0:a0 0:80 WT:80 WT:10'

  test('Example 5-1', () => {
    const image = imageOfCode({ 4096: [0xe3a02802, 0xe5d20000, 0xe1d200b0, 0xe5920000, NOP, 0xeafffff9] })
    const example = `TD:1 TD:1 TD:1 TD:1 IE:1 TD:1 TD:1 TD:1 TD:1 TD:1 ID:11 TD:1 TD:1 TD:1 TD:1 TD:1 ID:11 WT:22 TD:1 TD:1
      WT:11 WT:22 WT:33 WT:44 ID:1 TD:1 TD:1 TD:1 IE:1 BE:0!`
    expect(decode(1, PINS[8] | VALUES, image, `${ENABLE_AT_1000} ${example} 0 0 IE`)).toMatchObject({
      pcs: '1000 1004 1008 100c 1010 1014 1000',
      events: ['2 read r0 0x11', '3 read r0 0x2211', '4 read r0 0x44332211'],
    })
  })

  test('an address packet offset skips the addresses still in the FIFO (§5.6.1)', () => {
    const image = imageOfCode({ 4096: [NOP, NOP] })
    // The capture begins with another branch's address, 0x40, still to come out. Ours is periodic, and the second.
    expect(decode(1, PINS[8], image, 'BE:55 1:40! 0:80! WT:a0 WT:80 WT:80 WT:40 IE IE').pcs).toBe('1000 1004')
  })

  test('on 16 pins an address starts on the low half (§5.3.1)', () => {
    const image = imageOfCode({ 4096: [0xe5d20000, 0xe590f000, NOP, NOP] })
    const clocks = 'BE:a080! 0:8080 0:ee10 ID:ee7f WT:100c BD:0000 0:ee0c! 0 IE'
    expect(decode(1, PINS[16] | VALUES, image, clocks)).toMatchObject({
      pcs: '1000 1004 100c',
      events: ['1 read r0 0x7f', '2 read pc 0x0000100c'],
    })
  })

  test('a trigger hides the status in TRACEPKT, and holds the FIFO for a clock (§5.1.1)', () => {
    const image = imageOfCode({ 4096: [BX_R0, NOP, NOP] })
    expect(decode(1, PINS[8], image, `${ENABLE_AT_1000} TR:4 0:08! 0 IE`)).toMatchObject({
      pcs: '1000 1008',
      events: ['0 trigger'],
    })
  })

  test('an interrupt cancels its instruction, and may abandon the offset of the branch before', () => {
    const image = imageOfCode({ 24: [NOP], 4096: [BX_R0, NOP, NOP] })
    const clocks = `${ENABLE_AT_1000} BE:08! BE:98! 0:00 0 IE`
    expect(decode(1, PINS[8], image, clocks)).toMatchObject({ pcs: '1000 18', events: ['1 exception IRQ'] })
    expect(decode(1, PINS[8], image, clocks, { HIVECS: true }).events[0]).toMatch(
      /^2 gap the trace branches to 0x00000018/,
    )
  })

  test('a Thumb BL is two instructions, and an interrupt between them resumes at the second', () => {
    const image = imageOfCode({ 24: [0xe25ef004] }, { 4096: [0xf000, 0xf802, 0x46c0, 0x46c0, 0x46c0] })
    const start = 'BE:81! 0:a0 0:80 WT:80 WT:10'
    expect(decode(1, PINS[8], image, `${start} IE IE IE`).pcs).toBe('1000 1008')
    expect(decode(1, PINS[8], image, `${start} IE BE:98! 0:00 0 BE:83! 0:20 0 IE IE`).pcs).toBe('18 1000 1008')
  })

  test('a context ID follows a full address that has a reason (§5.6.3)', () => {
    const image = imageOfCode({ 4096: [B_NEXT2, NOP, NOP] })
    const clocks = `${ENABLE_AT_1000} WT:05 BE:88! 0:a0 0:80 WT:80 WT:40 WT:06 IE`
    expect(decode(1, PINS[8] | CONTEXT_BYTE, image, clocks)).toMatchObject({
      pcs: '1000 1008',
      events: ['0 context-id 0x00000005', '1 context-id 0x00000006'],
    })
  })

  test("an overflow that cuts an instruction's packets short is a gap, not data (§5.9)", () => {
    const image = imageOfCode({ 4096: [LDR, NOP, NOP] })
    const { pcs, events } = decode(
      1,
      PINS[8] | VALUES,
      image,
      `${ENABLE_AT_1000} ID:11 WT:22 BE:88! 0:a0 0:80 WT:80 WT:20 IE`,
    )
    expect([pcs, events]).toEqual(['1000 1008', ['1 gap data packets are cut short by an address']])
  })

  test('code with no image is one gap, and data there does not lose the way', () => {
    const image = imageOfCode({ 4096: [BX_R0, NOP] })
    const clocks = `${ENABLE_AT_1000} BE:40! 0 0 ID:11 WT:22 BE:50! 0 0 IE BE:04! 0 0 IE`
    expect(decode(1, PINS[8] | VALUES, image, clocks)).toMatchObject({
      pcs: '1000 1004',
      events: ['1 gap the image has no code at 0x00001040'],
    })
  })
})

describe('ETMv2', () => {
  const ENABLE_AT_1000 = 'TD:09 WT:20 WT:00 WT:10 WT:00 WT:00'

  test.each([0, 1, 15, 16, 47, 63, 64, 95])('Table 6-4 and Example 6-1: an offset of %d', (value) => {
    const low = [0b1001, 0b1011, 0b1101, 0b1111, 0b0001, 0b0011][value >> 4]
    const code = ((value & 15) << 4) | low
    if (value === 1) expect(code).toBe(0b00011001)
    const clocks = `TD:${code.toString(16)} ${'WT:ff '.repeat(value)} WT:20 WT:00 WT:10 WT:00 WT:00 IE`
    expect(decode(2, PINS[8], imageOfCode({ 4096: [NOP] }), clocks).pcs).toBe('1000')
  })

  test('Table 6-5: an offset between two nibbles', () => {
    const image = imageOfCode({ 4096: [0xe1d010b0, NOP, NOP, NOP, BEQ_NEXT2, 0x012fff10, NOP] })
    const enable = 'TD:9 WT:0 WT:0 WT:2 WT:0 WT:0 WT:0 WT:1 WT:0 WT:0 WT:0 WT:0'
    const table = 'WT:d IE:c WT:b TD:9 IE:1 WT:6 IN:a IN:0'
    const rest = 'WT:0 WT:c WT:0 WT:0 WT:1 WT:0 WT:0 WT:0 WT:0 IE'
    expect(decode(2, PINS[4] | VALUES, image, `${enable} DE:a WT:2 ${table} ${rest}`)).toMatchObject({
      pcs: '1000 1004 1008 100c 1010 1014 1018',
      events: ['1 read r1 0xabcd'],
    })
  })

  test('a periodic offset may name the instruction that it stands for', () => {
    const clocks = `${ENABLE_AT_1000} IE TD:09 WT:00 WT:04 WT:10 WT:00 WT:00 IE`
    expect(decode(2, PINS[8], imageOfCode({ 4096: [NOP, NOP, NOP] }), clocks)).toMatchObject({
      pcs: '1000 1004 1008',
      events: [],
    })
  })

  test('a trigger on the clock of an offset (§6.5.1)', () => {
    const clocks = 'TR:7 WT:09 WT:20 WT:00 WT:10 WT:00 WT:00 IE'
    expect(decode(2, PINS[8], imageOfCode({ 4096: [NOP] }), clocks)).toMatchObject({
      pcs: '1000',
      events: ['0 trigger'],
    })
  })

  test('branch phantoms (§6.1.2)', () => {
    const image = imageOfCode({ 4096: [BEQ_NEXT2, NOP, B_NEXT2, NOP, BX_R0] })
    expect(decode(2, PINS[8], image, `${ENABLE_AT_1000} PNIE PTDE:01 PTIE`).pcs).toBe('1000 1004 1008 1010 1000 1008')
  })

  test('Table 6-9: full addresses in both states, and the E bit', () => {
    const image = imageOfCode({ 4096: [BX_R0], 4294901784: [NOP] }, { 2147491840: [0x46c0, 0x46c0] })
    const clocks = `${ENABLE_AT_1000} DE:81 WT:c0 WT:80 WT:80 WT:18 IE DN:8d WT:80 WT:fe WT:ff WT:4f IE`
    expect(decode(2, PINS[8], image, clocks)).toMatchObject({
      pcs: '1000 80002000 ffff0018',
      events: ['2 exception IRQ'],
    })
  })

  test('a load multiple traced in part, with a 64-bit miss whose values come later (§6.4.3, §6.4.4)', () => {
    const image = imageOfCode({ 4096: [0xe890001e, NOP, LDR] })
    const first = 'DE:f8 WT:84 WT:80 WT:80 WT:80 WT:02 WT:58 DE:6a'
    const clocks = `${ENABLE_AT_1000} ${first} DE:26 WT:40 WT:09 DW:c4 WT:07 WT:44 WT:08`
    expect(decode(2, PINS[8] | VALUES | ADDRESSES, image, clocks).events).toEqual([
      '1 read r2 0x00000007 at 0x20000004',
      '1 read r3 0x00000008 at 0x20000008',
      '3 read r1 0x00000009 at 0x20000040',
    ])
  })

  test('a swap has one address for both transfers', () => {
    const clocks = `${ENABLE_AT_1000} DE:a6 WT:80 WT:80 WT:80 WT:80 WT:02 WT:01 WT:02`
    expect(decode(2, PINS[8] | VALUES | ADDRESSES, imageOfCode({ 4096: [SWP] }), clocks).events).toEqual([
      '1 read r1 0x00000001 at 0x20000000',
      '1 write r2 0x00000000 at 0x20000000',
    ])
  })

  test('trace that begins during a load multiple (§6.5.5)', () => {
    const image = imageOfCode({ 4096: [LDM3, NOP, NOP] })
    const clocks = 'TD:09 WT:a0 WT:00 WT:10 WT:00 WT:00 WT:05 DE:26 WT:2a'
    expect(decode(2, PINS[8] | VALUES, image, clocks)).toMatchObject({
      pcs: '1000 1008',
      events: ['1 read r3 0x0000002a'],
    })
  })

  test('a reserved header is a gap with its offset', () => {
    const { events, packets } = decode(2, PINS[8], imageOfCode({ 4096: [NOP, NOP] }), `${ENABLE_AT_1000} DE:12 IE`)
    expect(events).toEqual(['1 gap the packet that begins with 0x12 is reserved'])
    expect(packets().find(({ kind }) => kind === 'gap').offset).toBe(18)
  })
})

test.each([1, 2])('ETMv%d with no synchronization says what to change', (version) => {
  const { pcs, warned } = decode(version, PINS[8], imageOfCode({ 4096: [NOP] }), 'IE IE IN IE')
  expect([pcs, warned.join()]).toEqual([
    '',
    expect.stringContaining('Check ETMIDR and the port size in ETMCR (8 pins)'),
  ])
})
