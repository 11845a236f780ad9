// The worked examples of E-Trace 2.0 (chapters 12 and 13) and of the encapsulation standard.
import { expect, test } from 'vitest'
import { ITYPE, ingressFromPcs, ingressRecord } from '../../../plugins/riscv/index.js'
import { bytesOfHex, hexBytes } from '../../../stdlib/index.js'
import { assemble, decode, encode, list, recorder } from '../../support/etrace.js'

const bytes = (text) => bytesOfHex(text.replaceAll(' ', ''))
const CHAPTER_13 = {
  iaddress_width_p: 64,
  iaddress_lsb_p: 0,
  nocontext_p: false,
  context_width_p: 32,
  ecause_width_p: 5,
  full_address: true,
}

/** The packets for these records, each as hex without its header. */
function payloads(records, settings, from = 1) {
  const { encoder, packets } = recorder(settings)
  encoder.start('enable', 0)
  for (const [iaddr, itype = ITYPE.none, cause = 0] of records) encoder.retire(ingressRecord({ iaddr, itype, cause }))
  return packets.map((packet) => hexBytes(packet.subarray(from)))
}

const ILLEGAL_OPCODE = [
  [0x8000014c],
  [0x80000150, ITYPE.taken],
  [0x80000154, ITYPE.swap],
  [0x80000104],
  [0x80000108],
  [0x8000010c, ITYPE.indirectJump],
  [0x80000222, ITYPE.exception, 2],
  [0x800001b0, ITYPE.directJump],
  [0x800001e0],
]

test('an illegal opcode at the target of a jump', () => {
  expect(payloads(ILLEGAL_OPCODE, CHAPTER_13).slice(2)).toEqual([
    '05 04 01 00 80 00',
    '32 04 00 00 02',
    '77 00 00 00 00 81 88 00 00 20',
    // The text has 6c 00 00 10, two bits off from its other syncs and from the address beside it.
    '73 00 00 00 00 d8 00 00 40',
  ])
})

test('a timer interrupt in a long loop', () => {
  const branches = Array.from({ length: 15 }, (_, at) => [0x80000194, at % 2 ? ITYPE.taken : ITYPE.notTaken])
  const records = [
    [0x80000188],
    ...branches,
    [0x800001a2],
    [0x800001a6, ITYPE.interrupt, 7],
    [0x800001b0],
    [0x800001e0],
  ]
  expect(payloads(records, CHAPTER_13).slice(2)).toEqual(['bd aa aa 68 00 00 20', '77 00 00 00 80 33 6c 00 00 20'])
})

test('the start of trace', () => {
  expect(payloads([[0x20010522], [0x20010524]], CHAPTER_13)).toEqual(['1f 04', '73 00 00 00 00 91 82 00 10'])
})

test('the Siemens transport has a 6-bit source and a 2-bit type; an ATB has neither', () => {
  const siemens = { ...CHAPTER_13, trTeSrcBits: 6, type_width: 2 }
  expect(payloads(ILLEGAL_OPCODE, { ...siemens, trTeSrcID: 1 }, 0)[3]).toBe('06 81 32 04 00 00 02')
  expect(payloads(ILLEGAL_OPCODE, { ...CHAPTER_13, framing: 'encapsulation' }, 0)[3]).toBe('05 32 04 00 00 02')
  expect(list(bytes('08 8a bd aa aa 68 00 00 20  0a 85 73 00 00 00 00 91 82 00 10'), siemens)).toMatchObject([
    { source: 10, format: 1, branches: 15, branch_map: 21845, pc: 0x800001a2n },
    { source: 5, kind: 'sync', privilege: 3, pc: 0x20010522n },
  ])
})

test('the encapsulation realigns nothing, and skips null packets', () => {
  // A 12-bit source 0xabc, the timestamp 0x1234, then 0x1f: 4 bits of the source count in the length.
  const packets = list(bytes('00 00 80 82 bc 4a 23 f1 01'), { trTeSrcBits: 12, trTsWidth: 16 })
  expect(packets).toMatchObject([{ offset: 3, kind: 'support', source: 0xabc, timestamp: 0x1234, ienable: 1 }])
})

test('returns with no, one, three and two branches before them', () => {
  const report = (...records) => {
    const all = [[0x800010b6], ...records, [0]].map(([iaddr, itype = 0]) => ingressRecord({ iaddr, itype }))
    return list(encode(all, {})).filter(({ format }) => format < 3)
  }
  const [T, N, RET] = [
    [0, ITYPE.taken],
    [0, ITYPE.notTaken],
    [0, ITYPE.return],
  ]
  expect(report(RET, [0x80001a88])[0]).toMatchObject({ format: 2, pc: 0x80001a88n })
  expect(report(RET, [0x800010da], T, RET, [0x80001b8a])[1]).toMatchObject({ branches: 1, branch_map: 0, delta: 0xab0 })
  expect(report(RET, [0x80001110], N, N, T, RET, [0x80001258])[1]).toMatchObject({
    branches: 3,
    branch_map: 3,
    delta: 0x148,
  })
  expect(report(RET, [0x8000121c], T, RET, [0x80001110, ITYPE.notTaken])[1]).toMatchObject({
    branches: 2,
    branch_map: 2,
    delta: -0x10c,
  })
})

test('the four ways through a loop that a jump closes', () => {
  const image = assemble('nop\nloop: nop\nnop\njr a0\nhandler: nop')
  const [A, B, C, JUMP, HANDLER] = [0, 4, 8, 12, 16].map((offset) => 0x80000000 + offset)
  const trapAt = (index) => [{ index, epc: C, cause: 2 }]
  const cases = [
    { pcs: [A, B, C, JUMP, B, C], flag: 'plain' },
    { pcs: [A, B, C, JUMP, B, HANDLER], traps: trapAt(5), flag: 'updiscon' },
    { pcs: [A, B, HANDLER], traps: trapAt(2), flag: 'plain' },
    { pcs: [A, B, C, JUMP, B, C], notifies: true, flag: 'notify' },
    { pcs: [A, B], flag: 'plain', ends: 1 },
    { pcs: [A, B, C, JUMP, B], flag: 'plain', ends: 3 },
  ]
  for (const { pcs, traps, notifies, flag, ends = 1 } of cases) {
    const records = [...ingressFromPcs(image, pcs, { traps })].map((r) => ({ ...r, notify: notifies && r.iaddr === B }))
    const capture = encode(records, {})
    const packets = list(capture)
    const { pc, notify, updiscon } = packets[2]
    expect([pc, notify ? 'notify' : updiscon ? 'updiscon' : 'plain']).toEqual([BigInt(B), flag])
    expect(packets.at(-1).qual_status).toBe(ends)
    expect(decode(capture, image, {}).pcs).toEqual(pcs)
  }
})

// The remaining captures are put together by hand from the specifications' tables.

test('format 0.0 counts predicted branches', () => {
  const image = assemble('nop\nloop: bnez a0, loop\nnop')
  // A map of one taken branch trains the predictor, which starts at "not taken"; then 31 + 2 predicted and a miss.
  const capture = bytes('42 1f 10  45 73 00 00 00 e0  42 05 02  41 08  41 0a  41 4f')
  const { pcs, gaps } = decode(capture, image, { bpred_size_p: 4 })
  expect(gaps).toEqual([])
  expect(pcs).toEqual([0x80000000, ...Array(1 + 33 + 1).fill(0x80000004), 0x80000008])
})

test('format 0.1 names a cached target', () => {
  const image = assemble('jr a0\nfirst: jr a0\nsecond: jr a0')
  // To +4, to +4 again, then index 2 (bits 2:1 of the first).
  const capture = bytes('42 1f 08  45 73 00 00 00 e0  41 0a  41 0a  41 08  41 cf')
  expect(decode(capture, image, { cache_size_p: 2 }).pcs).toEqual([0, 4, 8, 4].map((offset) => 0x80000000 + offset))
})

test('draft 0.026 has its own maps, format 0 and te_support', () => {
  const image = assemble('beqz a0, .\nbeqz a0, .\njr a0\nnop', 0x100)
  const settings = { dialect: 'draft-0.026' }
  // Enabled; a start in M-mode at a branch not taken; 2 branches (taken, not) in a 9-bit map with a full address; ended.
  const capture = bytes('02 d0 10  42 73 40  44 08 01 86 00  03 d0 80 00')
  const pcs = [0x100, 0x104, 0x104, 0x108, 0x10c]
  expect(decode(capture, image, settings)).toMatchObject({ pcs, gaps: [] })
  const ours = encode(ingressFromPcs(image, pcs), { ...settings, full_address: true })
  expect(hexBytes(ours)).toBe('02 d0 10 42 73 40 44 08 01 86 00 02 d0 80')
})

test("ESWIN's packets have fixed widths", () => {
  const lengths = payloads(ILLEGAL_OPCODE, { dialect: 'eswin', trTsEnable: true }, 0).map((hex) => (hex.length + 1) / 3)
  // §3.5 has a packet of 104 bits, and §3.4 sizes its buffer for one of 160.
  expect(lengths.map((length) => 8 * length)).toEqual([40, 112, 104, 72, 160, 112])
})
