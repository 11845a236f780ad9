import { describe, expect, test } from 'vitest'
import { hexDigits } from '../../../stdlib/index.js'
import { armSession, bytes, chunked, framed, imageOf, shifted } from '../../support/arm-decoding.js'

const session = armSession()
const SYNC = '000000000080'
const [R5, A7, M3, ARM11] = [0x4104f230, 0x410cf250, 0x4114f242, 0x41013220]
const [CYCLE_ACCURATE, VALUES, ADDRESSES, CPRT, DATA_ONLY] = [1 << 12, 4, 8, 2, 1 << 20]
const le = (value) => Buffer.from(Uint32Array.of(value).buffer).toString('hex')
const start = (address = 0x1000) => `${SYNC} 0821 ${le(address)}`

const NOP = 0xe1a00000
/** A32 code at 0x1000, with NOPs up to 0x1100. */
const a32 = (...words) =>
  imageOf(0x1000, new Uint8Array(Uint32Array.from({ length: 64 }, (_, at) => words[at] ?? NOP).buffer))
const t32 = (...halves) =>
  imageOf(0x1000, new Uint8Array(Uint16Array.from({ length: 128 }, (_, at) => halves[at] ?? 0xbf00).buffer))

const capture = (data, settings, sizes) =>
  chunked(session, typeof data === 'string' ? bytes(data) : data, sizes, {
    protocol: 'etm',
    framing: 'none',
    settings: { ETMCR: 0, ETMIDR: R5, ...settings },
  })

/** Whole and a byte at a time, which must agree. */
function packets(data, settings = {}) {
  const [whole, bytewise] = [[1e6], [1]].map((sizes) => session.decoder.packets(capture(data, settings, sizes)))
  expect(bytewise).toEqual(whole)
  return whole
}

/** The low digits of each address, with the events between them. */
function flow(data, image, settings = {}, show = ({ kind }) => kind) {
  const [whole, bytewise] = [[1e6], [1]].map((sizes) => {
    const trace = session.decoder.decode(capture(data, settings, sizes), { image })
    const words = trace.addresses().map((address) => [hexDigits(address & 0xff, 2)])
    words.push([])
    for (const event of trace.events.toReversed()) words[event.index].unshift(show(event))
    return words.flat().join(' ')
  })
  expect(bytewise).toBe(whole)
  return whole
}

describe('packets', () => {
  test("the specification's P-headers, Examples 7-1 and 7-2 and Table 7-4", () => {
    const atoms = (data, ETMCR) =>
      packets(SYNC + data, { ETMCR })
        .slice(1)
        .map((packet) => packet.atoms)
    expect(atoms('c8 8a', 0)).toEqual(['EEN', 'NE'])
    expect(atoms('c8 8a e8 92', CYCLE_ACCURATE)).toEqual(['WEWEWN', 'WNE', 'WWWE', 'E'])
  })

  test('0x80 is a cycle in ETMv3.0 only', () => {
    const last = (ETMIDR) => packets(`${SYNC} 80`, { ETMCR: CYCLE_ACCURATE, ETMIDR }).at(-1)
    expect([last(0x41002200).atoms, last(R5).kind]).toEqual(['W', 'gap'])
  })

  test.each([
    [1, '7f', 0x7f],
    [2, '3412', 0x1234],
    [3, '785634f2', 0xf2345678],
  ])('an I-sync with a context ID, size %i', (size, digits, contextId) => {
    const settings = { ETMCR: (size << 14) | CYCLE_ACCURATE }
    expect(
      packets(`${SYNC} 08 ${digits} 21 01100080 70 8101 ${digits} 21 00200000 6e ${digits} 84`, settings).slice(1),
    ).toMatchObject([
      { kind: 'i-sync', contextId, address: 0x80001000, isa: 'T32', reason: 'enable' },
      { kind: 'i-sync-cycle', contextId, address: 0x2000, isa: 'A32', cycles: 129 },
      { kind: 'context-id', contextId },
      { atoms: 'WE' },
    ])
  })

  test('the same bytes are an address in the original encoding, and an exception in the alternative one', () => {
    expect(packets(`${start(0x1001)} 8141 84`).slice(2)).toMatchObject([{ address: 0x2080 }, { kind: 'p-header' }])
    expect(packets(`${start(0x1001)} 8141 1e`, { ETMIDR: M3 }).slice(2)).toMatchObject([
      { address: 0x80, exception: 'SysTick' },
    ])
  })

  test('ARMv7-M exceptions above 15, and a paused instruction', () => {
    expect(packets(`${start(0x1001)} 8141 9802  8141 a68143  8141 8043`, { ETMIDR: M3 }).slice(2)).toMatchObject([
      { exception: 'IRQ28', number: 44 },
      { exception: 'HardFault', cancel: true, resume: 3 },
      { resume: 3 },
    ])
  })

  test('the deprecated form of exception, and a branch to Jazelle', () => {
    expect(packets(`${start()} 8d808080c8 8580808080 8380808021`).slice(2)).toMatchObject([
      { address: 0x18, exception: 'IRQ', cancel: true },
      { address: 0x08, exception: 'SVC' },
      { address: 0x08000001, isa: 'Jazelle' },
    ])
  })

  const times = (data, ETMCCER) =>
    packets(SYNC + data, { ETMIDR: A7, ETMCCER })
      .slice(1)
      .map(({ timestamp, reason }) => timestamp ?? reason)

  test('timestamps: 64 and 48 bits, compressed, and in Gray code', () => {
    expect(times('42 ffffffffffffffffff 46 00', 0x30400000)).toEqual([2n ** 64n - 1n, 2n ** 64n - 128n])
    expect(times('42 ffffffffffff3f', 0x10400000)).toEqual([2n ** 48n - 1n])
    expect(times('42 8001 42 01', 0x00400000)).toEqual([255n, 254n])
  })

  test('an unterminated timestamp is a gap, and decoding goes on at the next A-sync', () => {
    const result = times(`42 ${'ff'.repeat(40)} ${SYNC} 4205 42ffff`, 0x10400000)
    expect(result).toEqual([
      'a timestamp does not end; is ETMCCER right?',
      undefined,
      5n,
      'the capture ends inside a packet',
    ])
  })

  test.each(['', '21', '2100', '210000'])('an A-sync is found though a cut packet (08 %s) runs into it', (cut) => {
    expect(packets(`${SYNC} 08${cut} ${start()} 84`).slice(-4)).toMatchObject([
      { kind: 'gap' },
      { kind: 'a-sync' },
      { address: 0x1000 },
      { atoms: 'E' },
    ])
  })

  test.each([1, 2, 3, 4, 5, 6, 7])('trace that is %i bits out of step is realigned (§7.7.2)', (count) => {
    const [first, second] = [
      shifted(bytes(`${start()} 88 8c`), count),
      shifted(bytes(`9c ${start(0x1020)} 84 c8 66 66`), 3),
    ]
    const found = packets(Uint8Array.of(...first, ...second)).flatMap(
      ({ atoms, kind, address }) => atoms ?? (kind === 'i-sync' ? address : []),
    )
    expect([found.slice(0, 3), found.slice(-3)]).toEqual([
      [0x1000, 'EE', 'EEE'],
      [0x1020, 'E', 'EEN'],
    ])
  })
})

describe('what to change', () => {
  const fails =
    (data, options = {}) =>
    () =>
      session.decoder.packets(data, { protocol: 'etm', set: { ETMCR: 0, ETMIDR: R5 }, ...options })
  const frames = framed([[2, bytes(`${'c1'.repeat(11)} ${SYNC} ${'84'.repeat(40)}`)]])

  test('a capture with no A-sync', () => {
    expect(fails(bytes('84'.repeat(99)))).toThrow(
      /has no A-sync.*lower the sync period in ETMSYNCFR.*--framing coresight/,
    )
    expect(fails(framed([[2, bytes('84'.repeat(99))]]))).toThrow(
      /^Source 0x02 of the bytes has no A-sync.*check --source/,
    )
    expect(fails(frames, { framing: 'none' })).toThrow(/seems to be in formatter frames: give --framing coresight/)
  })

  test('a short capture with a bad byte is not taken for frames', () => {
    expect(fails(bytes(`${start()} 05 12 88 05 ${start()} 84`))().filter(({ kind }) => kind === 'gap')).toMatchObject([
      { offset: 13 },
    ])
  })

  test('frames are found without being named', () => {
    expect(fails(frames)().length).toBe(41)
  })

  test('an A-sync with no I-sync, missing registers and ETMv4', () => {
    const { decoder, warned } = armSession()
    decoder.decode(bytes(`${SYNC} 84`), { protocol: 'etm', image: a32() })
    expect(warned).toEqual([
      expect.stringMatching(/^Assuming ETMCR=0 and ETMIDR=/),
      expect.stringMatching(/no I-sync.*TraceEnable/),
    ])
    expect(fails(frames, { set: { ETMIDR: 0x4100f400 } })).toThrow(/ETMv4 is not decoded yet/)
  })
})

const [BEQ_PLUS_16, B_PLUS_16, BX_LR] = [0x0a000002, 0xea000002, 0xe12fff1e]
/** A branch packet to A32 code in the first 256 bytes, with exception information. */
const exception = (low, information) => `${hexDigits(0x81 | (low >> 1), 2)}90808048 ${information}`
const [IRQ, IRQ_CANCEL, FIQ, FIQ_CANCEL] = ['1c', '3c', '1e', '3e']

describe('the flow', () => {
  test('an instruction that failed its condition is in', () => {
    expect(flow(`${start()} c0 c0 88`, a32(0x01a00000, BEQ_PLUS_16, BEQ_PLUS_16))).toBe('start 00 04 08 18')
  })

  test.each([
    ['straight after it', ''],
    ['after a trigger', '0c'],
    ['after a periodic I-sync', `${SYNC} 0801 ${le(0x100c)}`],
  ])('a cancelled instruction is left out, %s', (_, between) => {
    expect(flow(`${start()} 8c ${between} ${exception(0x40, IRQ_CANCEL)} 84`, a32()).replace(' trigger', '')).toBe(
      'start 00 04 exception 40',
    )
  })

  test('a branch is cancelled although its target was traced', () => {
    expect(flow(`${start()} 88 11 ${exception(0x40, IRQ_CANCEL)} 84`, a32(NOP, BX_LR))).toBe('start 00 exception 40')
  })

  test.each([
    [IRQ, FIQ, '00 04'],
    [IRQ_CANCEL, FIQ, '00'],
    [IRQ_CANCEL, FIQ_CANCEL, '00'],
    [IRQ, FIQ_CANCEL, '00 04'],
  ])('back-to-back exceptions (%s, %s) cancel at most one instruction', (first, second, ran) => {
    expect(flow(`${start()} 88 ${exception(0x40, first)} ${exception(0x60, second)} 84`, a32())).toBe(
      `start ${ran} exception exception 60`,
    )
  })

  test('on ARMv7-M a return that is pre-empted has still run (§7.5.4)', () => {
    expect(flow(`${start(0x1001)} 88 76 c160 3e 84`, t32(0xbf00, 0x4770), { ETMIDR: M3 })).toBe(
      'start 00 02 exception-exit exception 40',
    )
  })

  test('the address of a debug halt is not followed', () => {
    expect(flow(`${start()} 88 ${exception(0x40, '22')} 84 0861 ${le(0x1004)} 84`, a32())).toBe(
      'start 00 halt start 04',
    )
  })

  test('BLX changes instruction set with no packet, and the next address is relative to the last one sent (Table 7-15)', () => {
    expect(flow(`${start()} 8c 03 84`, a32(0xfa000000, NOP, 0x4770bf00))).toBe('start 00 08 0a 04')
  })

  test('a load in progress is implied by its I-sync', () => {
    expect(flow(`${SYNC} 08a1 ${le(0x1000)} 05 84`, a32())).toBe('start 00 08')
  })

  test('before Thumb-2 each half of BL has an atom, and an exception can come between them', () => {
    const image = t32(0xbf00, 0xf000, 0xf80d, ...new Array(29).fill(0xbf00), 0xf00e, 0xe1b0)
    expect(flow(`${start(0x1001)} 90`, image, { ETMIDR: ARM11 })).toBe('start 00 02 20')
    expect(flow(`${start(0x1001)} 88 ${exception(0x40, IRQ)} 84 85a0808010 88`, image, { ETMIDR: ARM11 })).toBe(
      'start 00 exception 40 02 20',
    )
    expect(flow(`${start(0x1001)} 88 0801 ${le(0x1005)} 88`, image, { ETMIDR: ARM11 })).toBe('start 00 02 20')
  })

  test('cycles time the runs, across a gap in tracing too', () => {
    const data = `${start()} 84 bc 84 70 e807 21 ${le(0x1020)} 88`
    const trace = session.decoder.decode(capture(data, { ETMCR: CYCLE_ACCURATE }, [99]), { image: a32(B_PLUS_16) })
    const clocks = []
    trace.constructor
      .flowOf(trace)
      .play({ runs: ({ times, length }) => clocks.push(...times.subarray(0, length)), event() {} })
    expect(clocks).toEqual([1, 10, 1011])
  })

  test.each([
    ['an overflow', `84 0841 ${le(0x1020)} 84`, a32(), /FIFO overflowed/, 'start 00 gap 20'],
    ['code that the image lacks', '84 8141 8c 9110 84', a32(BX_LR), /no code at 0x00004100/, 'start 00 gap 20'],
    [
      'a branch with no address',
      '8c 11 84',
      a32(BX_LR),
      /no address follows the indirect branch at 0x00001000/,
      'start 00 gap 20',
    ],
    [
      'an address with no branch',
      '84 11 84',
      a32(),
      /goes to 0x00001020 where the image leads to 0x00001004/,
      'start 00 gap 20',
    ],
    ['an I-sync elsewhere', `84 0801 ${le(0x1020)} 84`, a32(), /I-sync says 0x00001020/, 'start 00 gap 20'],
    ['an unconditional branch that fails', 'c0 84 11 84', a32(B_PLUS_16), /has no condition/, 'start 00 gap 20'],
    ['a reserved header', `84 12 84 ${start(0x1020)} 84`, a32(), /0x12 is no packet header/, 'start 00 gap start 20'],
  ])('%s is a gap', (_, data, image, reason, expected) => {
    expect(flow(`${start()} ${data}`, image)).toBe(expected)
    expect(session.decoder.decode(capture(`${start()} ${data}`, {}, [99]), { image }).gaps[0].reason).toMatch(reason)
  })
})

describe('data trace', () => {
  const [LDR, STRB, LDM, LDM_PC, SWP, STREX, LDRD, MCR] = [
    0xe5901000, 0xe5c02000, 0xe890000e, 0xe8908006, 0xe1001092, 0xe1801f92, 0xe1c020d0, 0xee073f15,
  ]
  /** 0x20000100, whole. */
  const AT = '8082808002'
  const data = (trace, image, settings = {}) =>
    flow(`${start()} ${trace}`, image, { ETMCR: VALUES | ADDRESSES | CPRT, ...settings }, ({ kind, text }) =>
      kind === 'start' ? '' : `[${kind} ${text}]`,
    )
      .replaceAll('0x', '')
      .replaceAll('20000', '')
      .replace(/\b0{6}/g, '')
      .trim()

  test('follows its instruction, though others ran before it came; addresses are compressed', () => {
    expect(data(`8c 2a${AT}3412 84 260811`, a32(LDR, NOP, NOP, STRB))).toBe(
      '00 [read r1 00001234 at 100] 04 08 0c [write r2 11 at 108]',
    )
  })

  test('an instruction that failed its condition has none', () => {
    expect(data(`c4 22${AT}`, a32(LDR, STRB & 0x0fffffff))).toBe('00 [read r1 00 at 100] 04')
  })

  test('the words of a load multiple, whole or from the middle', () => {
    expect(data(`84 26${AT}01 0602 0603`, a32(LDM))).toBe(
      '00 [read r1 01 at 100] [read r2 02 at 104] [read r3 03 at 108]',
    )
    expect(data(`84 26${AT}02 6a`, a32(LDM))).toBe('00 [read r2 02 at 100]')
  })

  test('a core that loads the PC first (ETMIDR bit 16)', () => {
    expect(data(`84 26${AT}20 11 0601 0602 84`, a32(LDM_PC), { ETMIDR: ARM11 })).toBe(
      '00 [read pc 20 at 100] [read r1 01 at 0f8] [read r2 02 at 0fc] 20',
    )
  })

  test('out-of-order values go to their placeholders', () => {
    expect(data(`84 74${AT} 84 7804 88 4422 84 2411`, a32(LDR, LDR))).toBe(
      '00 [read r1 11 at 100] 04 [read r1 22 at 104] 08 0c 10',
    )
  })

  test('a 64-bit value has two placeholders with one tag', () => {
    expect(data(`84 74${AT} 54 84 2411 2422`, a32(LDRD))).toBe('00 [read r2 11 at 100] [read r3 22 at 104] 04')
  })

  test('a value that an overflow lost, and one with no placeholder', () => {
    expect(data(`84 74${AT} 0841${le(0x1020)} 2411 84`, a32(LDR))).toBe(
      "00 [read r1 (the value never came) at 100] [gap the trace unit's FIFO overflowed] 20",
    )
  })

  test('a swap, a failed exclusive store and a coprocessor transfer', () => {
    expect(data(`84 26${AT}01 0602 84 2204 50 84 0607`, a32(SWP, STREX, MCR))).toBe(
      '00 [read r1 01 at 100] [write r2 02 at 100] 04 [write r2 00 at 104 (the exclusive store failed)] 08 [write r3 07 of a coprocessor]',
    )
  })

  test('the data of a cancelled instruction is discarded', () => {
    expect(data(`88 26${AT}01 ${exception(0x40, '38')} 84`, a32(NOP, LDR))).toBe(
      '00 [exception data abort, which cancelled 00001004] 40',
    )
  })

  test('after suppression the registers of a load multiple are not guessed', () => {
    expect(data(`84 26${AT}01 62 84`, a32(LDM))).toBe(
      '00 [read 01 at 100] [data-suppressed data was left out to spare the FIFO] 04',
    )
  })

  test('an address is unknown until a whole one has come', () => {
    expect(data('84 260401', a32(LDR))).toBe('00 [read r1 01]')
  })

  test('ARMv7-M stacking belongs to no instruction', () => {
    const trace = `0821${le(0x1001)} 84 7e 26${AT}00 ${'0601'.repeat(7)} c160 1e 84`
    expect(data(trace, t32(), { ETMIDR: M3 })).toMatch(
      /^00 \[write r0 00 at 100\].*\[write pc 01 at 118\] \[write 01 at 11c\] \[exception SysTick\] 40$/,
    )
  })

  test('data-only mode', () => {
    const settings = { ETMCR: VALUES | ADDRESSES | DATA_ONLY }
    expect(packets(`${SYNC} 0801 26${AT}01 0602`, settings).slice(2)).toMatchObject([
      { address: 0x20000100, value: 1 },
      { value: 2 },
    ])
    expect(flow(`${SYNC} 0801 26${AT}01 0602`, a32(), settings, ({ address }) => address?.toString(16))).toBe(
      ' 20000100 20000104',
    )
  })
})
