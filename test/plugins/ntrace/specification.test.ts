// The worked examples of N-Trace 1.0, and the cases that trip decoders.
import { describe, expect, test } from 'vitest'
import { ntraceFormat } from '../../../plugins/ntrace/format.js'
import ntrace, { NtraceEncoder } from '../../../plugins/ntrace/index.js'
import { ITYPE, ingressFromPcs, ingressRecord } from '../../../plugins/riscv/index.js'
import { concatBytes, Image } from '../../../stdlib/index.js'
import { decodeWith, encodeNtrace, listWith, ntraceControls, wire } from '../../support/nexus.js'
import { session } from '../../support/session.js'
import { assemble } from './walks.js'

const BTM = { trTeInstMode: 3 }
const bytesOf = (...messages) => wire(ntraceFormat(0), messages)
const list = (bytes, set = {}) => listWith(ntrace, Uint8Array.from(bytes), Image.EMPTY, { set })
const start = (address, sync = 3) => ['ProgTraceSync', { sync, icnt: 0, faddr: address / 2 }]
const stop = (icnt, hist?) => ['ProgTraceCorrelation', { evcode: 0, icnt, ...(hist && { cdf: 1, hist }) }]
const decode = (image, ...messages) => decodeWith(ntrace, bytesOf(...messages), image, { set: { trTeSrcBits: 0 } })
const times = (count, items) => Array.from({ length: count }, () => items).flat()

/** Our encoder must send just these messages, and they must decode to `pcs`. */
function expectMessages(image, pcs, messages, controls = {}, design = {}, options = {}) {
  const sent = encodeNtrace(ingressFromPcs(image, pcs, { xlen: 32, ...options }), controls, design)
  expect(list(sent)).toEqual(list(bytesOf(...messages)))
  expect(decode(image, ...messages)).toMatchObject({ pcs, gaps: [] })
}

describe('fields', () => {
  test('Table 7: a message between idle bytes', () => {
    const bytes = [0xff, 0x70, 0xd0, 0x1d, 0x1d, 0xf8, 0xff, 0xff]
    const fields = { btype: 0, icnt: 0x7d, uaddr: 7n, hist: 0xffen }
    expect(list(bytes)).toMatchObject([{ offset: 1, kind: 'IndirectBranchHist', tcode: 28, ...fields }])
    expect([...bytesOf(['IndirectBranchHist', fields])]).toEqual(bytes.slice(1, -1))
  })

  test('§7.1: ownership', () => {
    const listed = list(bytesOf(['Ownership', { process: 0x3b2 }], ['Ownership', { process: 0xc }]))
    expect(listed.map(({ meaning }) => meaning)).toEqual(['VU-mode, scontext 0x1d', 'M-mode'])
  })

  test('§8.1: address compression', () => {
    const jumps = [0x7b6, 0x934].map((uaddr) => ['IndirectBranch', { icnt: 1, uaddr }])
    const listed = list(bytesOf(['ProgTraceSync', { faddr: 0x1fe02 }], ...jumps))
    expect(listed.map(({ address }) => address)).toEqual([0x3fc04n, 0x3f368n, 0x3e100n])
  })

  test.each([
    [[63, 63, 63, 63, 63, 0b011111], 0xf_ffff_fffen],
    [[63, 63, 63, 63, 0b011111, 0b111100], 0xffff_fffe_3fff_fffen],
    [[63, 63, 63, 63, 63, 63, 0], 0x1f_ffff_fffen],
    [[...times(10, [63]), 0b000101], 0xbfff_ffff_ffff_fffen],
  ])('§8.2: the slices %j are an extended address', (slices, address) => {
    const bytes = [9 << 2, (3 << 2) | 1, ...slices.map((mdo, at) => (mdo << 2) | (at === slices.length - 1 ? 3 : 0))]
    expect(list(bytes, { trTeInstExtendAddrMSB: true })[0].address).toBe(address)
    const sent = encodeNtrace([ingressRecord({ iaddr: address < 2n ** 53n ? Number(address) : address, size: 2 })], {
      xlen: 64,
      trTeInstExtendAddrMSB: 1,
    })
    expect([...sent.subarray(0, bytes.length)]).toEqual(bytes)
  })

  test('§8.3: HIST has a stop bit, and then the oldest branch', () => {
    const listed = list(bytesOf(...[0x5, 0xf, 0x10].map((rdata) => ['ResourceFull', { rcode: 1, rdata }])))
    expect(listed.map(({ meaning }) => meaning.split(' ').at(-1))).toEqual(['NT', 'TTT', 'NNNN'])
  })

  test('§8.6: a sync has the time, and other messages the time since', () => {
    const stamped = bytesOf(
      ['DirectBranch', { tstamp: 9 }],
      ['ProgTraceSync', { tstamp: 1000 }],
      ['DirectBranch', { tstamp: 24 }],
      ['DirectBranch'],
      ['ResourceFull', { rcode: 2, rdata: 5, hrepeat: 7, tstamp: 6 }],
    )
    expect(list(stamped).map(({ time }) => time)).toEqual([undefined, 1000, 1024, undefined, 1030])
    expect(list(stamped, { dialect: 'sifive' }).at(-1).time).toBe(1000 ^ 24 ^ 6)
  })
})

describe('§8.4: I-CNT', () => {
  const image = assemble(`
    c.add a0, a1; beq a0, a1, 0x200; add a0, a0, a1; beq a0, a1, 0x300; c.add a0, a1; add a0, a0, a1; c.ebreak
    .org 0x200
    c.add a0, a1; c.ebreak
    .org 0x300
    add a0, a0, a1; c.ebreak`)
  const runs = [
    [[0x100, 0x102, 0x200], [['DirectBranch', { icnt: 3 }], stop(1)], stop(4, 0x3)],
    [[0x100, 0x102, 0x106, 0x10a, 0x300], [['DirectBranch', { icnt: 7 }], stop(2)], stop(9, 0x5)],
    [[0x100, 0x102, 0x106, 0x10a, 0x10e, 0x110], [stop(10)], stop(10, 0x4)],
  ]

  test.each(runs)('the run %j in both modes', (pcs, btm, htm) => {
    expectMessages(image, pcs, [start(0x100), ...btm], BTM)
    expectMessages(image, pcs, [start(0x100), htm])
  })

  test.each([
    [0, 0],
    [1, 1],
    [5, 3],
  ])('an exception after an I-CNT of %i', (icnt, count) => {
    const { pcs, gaps } = decode(image, start(0x100), ['IndirectBranch', { btype: 1, icnt, uaddr: 0x180 }], stop(1))
    expect({ pcs, gaps }).toEqual({ pcs: [...[0x100, 0x102, 0x106].slice(0, count), 0x200], gaps: [] })
  })

  test.each([4, 6, 9])('an I-CNT of %i is half an instruction', (icnt) => {
    const { gaps, pcs } = decode(image, start(0x100), stop(icnt), start(0x200), stop(1))
    expect(gaps).toMatchObject([{ offset: 4, text: expect.stringContaining('ends inside an instruction') }])
    expect(pcs.at(-1)).toBe(0x200)
  })

  test('a full counter, by ResourceFull and by a sync', () => {
    const long = assemble(`c.add a0, a1; beq a0, a1, 0x200; ${'add a0, a0, a1;'.repeat(5)} c.add a0, a1; c.ebreak`)
    const pcs = [0x100, 0x102, 0x106, 0x10a, 0x10e, 0x112, 0x116, 0x11a]
    expectMessages(
      long,
      pcs,
      [start(0x100), ['ResourceFull', { rcode: 0, rdata: 9 }], stop(5, 0x2)],
      {},
      { countBits: 4 },
    )
    const bySync = decode(long, start(0x100), ['ProgTraceSync', { sync: 4, icnt: 9, faddr: 0x89 }], stop(5))
    expect(bySync).toMatchObject({ pcs, gaps: [] })
  })
})

describe('optimizations', () => {
  const loop = assemble('again: c.beqz a0, out; c.bnez a1, again; out: c.jr a2')
  const turns = times(150, [0x100, 0x102])

  test('§9.3: ten fields, one repeated field and one short pattern are the same history', () => {
    for (const history of [
      times(10, [['ResourceFull', { rcode: 1, rdata: 0x55555555 }]]),
      [['ResourceFull', { rcode: 2, rdata: 0x55555555, hrepeat: 10 }]],
    ])
      expect(decode(loop, start(0x100), ...history, stop(301, 1))).toMatchObject({ pcs: [...turns, 0x100], gaps: [] })
    const shortest = [start(0x100), ['ResourceFull', { rcode: 2, rdata: 0x5, hrepeat: 150 }], stop(301, 0b10)]
    expectMessages(loop, [...turns, 0x100], shortest, { trTeInstEnRepeatedHistory: 1 })
  })

  test('RepeatBranch repeats the target, and not the XOR', () => {
    const image = assemble('c.jr a0; c.jr a0')
    const messages = [start(0x100), ['IndirectBranch', { icnt: 1, uaddr: 1 }], ['RepeatBranch', { bcnt: 3 }], stop(1)]
    expectMessages(image, [0x100, ...times(4, [0x102])], messages, BTM, { repeatBranch: true })
  })

  test.each([0, 63])('§9.1: a jump after lui sends nothing, with %i instructions before the pair', (count) => {
    const image = assemble(`${'nop;'.repeat(count)} lui a0, 1; jalr x0, 8(a0)\n.org 0x1008\nnop`)
    const pcs = [...Array.from({ length: count + 2 }, (_, at) => 0x100 + 4 * at), 0x1008]
    expectMessages(image, pcs, [start(0x100), stop(2 * pcs.length, 1)], { trTeInstEnSequentialJump: 1 })
  })

  test('§9.2: a full return stack drops its oldest entry', () => {
    const image = assemble('jal f; nop; f: beqz a0, out; jal f; out: ret')
    const pcs = [0x100, ...times(3000, [0x108, 0x10c]), 0x108, ...times(3001, [0x110]), 0x104]
    const sent = encodeNtrace(ingressFromPcs(image, pcs, { xlen: 32 }), { trTeInstEnImplicitReturn: 1 })
    expect(list(sent).filter(({ kind }) => kind.startsWith('Indirect'))).toHaveLength(3001 - 32)
    expect(decodeWith(ntrace, sent, image)).toMatchObject({ pcs, gaps: [] })
  })

  test('§10.1: a custom instruction may jump, and an add may not', () => {
    const program = (second) => assemble(`add a0, a0, a1; ${second}; c.add a0, a1\n.org 0x200\nc.add a0, a1`)
    const jump = [start(0x100), ['IndirectBranch', { icnt: 4, uaddr: 0x180 }], stop(1)]
    expect(decode(program('.word 0x0b'), start(0x100), stop(5)).pcs).toEqual([0x100, 0x104, 0x108])
    expect(decode(program('.word 0x0b'), ...jump)).toMatchObject({ pcs: [0x100, 0x104, 0x200], gaps: [] })
    expect(decode(program('add a0, a0, a1'), ...jump).gaps[0].text).toMatch(/does not end on an indirect branch/)
  })
})

describe('what breaks other decoders', () => {
  test.each([0, 1])('PCs with the top bits set, with trTeInstExtendAddrMSB = %i untold', (trTeInstExtendAddrMSB) => {
    const image = assemble('jr a0', 0xffffffff800031f4n, 64).with(assemble('jr a0', 0x10000, 64))
    const pcs = times(20, [0xffffffff800031f4n, 0x10000, 0x10000])
    const sent = encodeNtrace(ingressFromPcs(image, pcs, { xlen: 64 }), { xlen: 64, trTeInstExtendAddrMSB })
    expect(list(sent)[0].faddr).toBe(trTeInstExtendAddrMSB ? 0xf_c000_18fan : 0x7fff_ffff_c000_18fan)
    expect(decodeWith(ntrace, sent, image, { set: { xlen: 64 } })).toMatchObject({ pcs, gaps: [] })
  })

  test('IndirectBranchHist after ResourceFull counts the branches that were already sent', () => {
    const image = assemble('again: c.bnez a0, again; c.jr a1')
    expectMessages(
      image,
      [...times(33, [0x100]), 0x102, 0x100],
      [
        start(0x100),
        ['ResourceFull', { rcode: 1, rdata: 0xffffffff }],
        ['IndirectBranchHist', { icnt: 34, uaddr: 0, hist: 0b110 }],
        stop(1, 0b10),
      ],
    )
  })

  test('mret changes privilege to an address that is already on the path', () => {
    const image = assemble('nop; nop; mret')
    const messages = [
      start(0x100),
      ['Ownership', { process: 0xe }],
      ['IndirectBranch', { icnt: 6, uaddr: 2 }],
      ['Ownership', { process: 0 }],
      stop(2, 1),
    ]
    const privilegeAt = (index) => (index < 3 ? 3 : 0)
    expectMessages(image, [0x100, 0x104, 0x108, 0x104], messages, { trTeContext: 1 }, {}, { privilegeAt })
    expect(decode(image, ...messages).events.at(-1)).toMatchObject({ kind: 'ownership', index: 3, text: 'U-mode' })
  })

  test('two exceptions in a row, the second at a handler that has no code', () => {
    const traps = [
      { index: 1, epc: 0x104, cause: 7, interrupt: true },
      { index: 1, epc: 0x800, cause: 1 },
    ]
    const messages = [
      ['IndirectBranch', { btype: 3, icnt: 2, uaddr: 0x480 }],
      ['IndirectBranch', { btype: 2, icnt: 0, uaddr: 0x484 }],
    ]
    expectMessages(
      assemble('nop; nop; nop'),
      [0x100, 0x108],
      [start(0x100), ...messages, stop(2, 1)],
      {},
      {},
      { traps },
    )
  })

  test('in BTM, a branch just before a trap was not taken', () => {
    const image = assemble('beqz a0, 0x108; nop; nop')
    const { events } = decode(image, start(0x100), ['IndirectBranch', { btype: 2, icnt: 2, uaddr: 4 }])
    expect(events.at(-1).text).toBe('exception, before 0x00000104')
  })

  test('an overflow is a gap, and the next record gets a sync', () => {
    const sent = []
    const encoder = new NtraceEncoder(ntraceControls(), (message) => sent.push(message.slice()))
    encoder.start('enable')
    encoder.retire(ingressRecord({ iaddr: 0x100, size: 4, itype: ITYPE.indirectJump }))
    encoder.retire(ingressRecord({ iaddr: 0x104, size: 4 }))
    encoder.overflow(0)
    encoder.retire(ingressRecord({ iaddr: 0x10c, size: 4 }))
    encoder.stop('enable', 0)
    expect(list(concatBytes(sent)).slice(2, 4)).toMatchObject([{ kind: 'Error', etype: 0, ecode: 4 }, { sync: 7 }])
    const { pcs, gaps } = decodeWith(ntrace, concatBytes(sent), assemble('jr a0; nop; nop; nop'))
    expect({ pcs, gaps }).toMatchObject({
      pcs: [0x100, 0x10c],
      gaps: [{ index: 1, text: 'the queue overran: program messages lost' }],
    })
  })

  test('code that the image lacks is a gap up to the next jump back', () => {
    const away = (icnt, uaddr) => ['IndirectBranch', { icnt, uaddr }]
    const result = decode(
      assemble('jalr a0; nop'),
      start(0x100),
      away(2, 0x880),
      away(9, 0x10),
      away(7, 0x892),
      stop(2),
    )
    expect(result).toMatchObject({ pcs: [0x100, 0x104], gaps: [{ text: 'the image has no code at 0x00001000' }] })
  })

  test('a reserved message is skipped with a warning, and a vendor message without', () => {
    const bytes = concatBytes([bytesOf(start(0x100)), Uint8Array.of(40 << 2, 7, 57 << 2, 5, 3), bytesOf(stop(2))])
    expect(decodeWith(ntrace, bytes, assemble('nop'))).toMatchObject({
      pcs: [0x100],
      gaps: [],
      warned: [expect.stringContaining('TCODE 40')],
    })
  })
})

describe('limits', () => {
  const spin = assemble('again: c.j again')
  const loop = assemble(`again: ${'nop;'.repeat(60)} bnez a0, again`)
  test.each([
    ['a huge I-CNT', spin, [stop(2 ** 40)], /I-CNT is 1,099,511,627,776/],
    ['history in a loop with no branch', spin, [stop(5, 3)], /meets no branch/],
    ['a huge HREPEAT', loop, [['ResourceFull', { rcode: 2, rdata: 3, hrepeat: 2 ** 50 }]], /repeat count/],
    ['repeats that add up to too much', loop, [['ResourceFull', { rcode: 9, rdata: 2 ** 22 }]], /repeated code/],
    [
      'a huge B-CNT',
      loop,
      [
        ['DirectBranch', { icnt: 122 }],
        ['RepeatBranch', { bcnt: 2 ** 30 }],
      ],
      /B-CNT/,
    ],
  ])('%s is a gap, at once', (_name, image, messages, reason) => {
    const { gaps, pcs } = decode(image, start(0x100), ...messages)
    expect(gaps).toMatchObject([{ text: expect.stringMatching(reason) }])
    expect(pcs.length).toBeLessThan(20_000)
  })

  test('a buffer of zeros is one gap', () => {
    expect(list(new Uint8Array(100_000))).toEqual([
      { offset: 0, kind: 'gap', reason: 'a message is longer than any real one' },
    ])
  })
})

describe("SiFive's captures", () => {
  const image = assemble('nop; again: beqz a0, out; nop; bnez a1, again; out: jr a2; nop')
  const turn = [0x104, 0x108, 0x10c]
  const decodeRtd = (bytes, options = {}) => {
    const trs = session([ntrace], { 'run.rtd': bytes })
    return { ...trs, trace: trs.decoder.decode('run.rtd', { image, ...options }) }
  }

  test('one stepped instruction, counts of branches, other messages, and a cut at the end', () => {
    const bytes = bytesOf(
      start(0x100),
      stop(2),
      start(0x104),
      ['Ownership', { process: 0xc }],
      ['ResourceFull', { rcode: 0, rdata: 8 }],
      ['ResourceFull', { rcode: 8, rdata: 1 }],
      ['ResourceFull', { rcode: 9, rdata: 1 }],
      ['DataAcquisition', { idtag: 0x1234, dqdata: 0x41 }],
      ['AuxWrite', { address: 3, data: 0x42 }],
      ['ResourceFull', { rcode: 8, rdata: 2 }],
      ['InCircuit', { cksrc: 14, ckdf: 0, ckdata: 0x6 }],
      ['IndirectBranch', { icnt: 6, uaddr: 0x6 }],
      ['ResourceFull', { rcode: 1, rdata: 0b101 }],
      ['ResourceFull', { rcode: 1, rdata: 0xffffffff }],
    )
    const { trace } = decodeRtd(bytes.subarray(0, -2))
    expect([...trace].map(Number)).toEqual([0x100, ...turn, ...turn, 0x110, ...turn])
    expect(trace.events.map(({ kind }) => kind)).toEqual([
      'start',
      'ownership',
      'acquisition',
      'acquisition',
      'event',
      'gap',
    ])
    expect(trace.gaps).toMatchObject([{ offset: bytes.length - 7 }])
  })

  test('a periodic sync may come at any instruction', () => {
    const sync = ['IndirectBranchHistSync', { sync: 2, icnt: 6, faddr: 0x10c / 2, hist: 0b10 }]
    const { trace } = decodeRtd(bytesOf(start(0x100), sync, stop(2, 0b10)))
    expect([[...trace].map(Number), trace.gaps]).toEqual([[0x100, ...turn], []])
  })

  test('samples of the PC are events, and no instructions', () => {
    const { trace } = decodeRtd(bytesOf(start(0x104, 15), start(0x110, 15), ['InCircuit', { cksrc: 15, ckdata: 2 }]))
    expect([trace.length, ...trace.events.map(({ kind, address }) => [kind, address])]).toEqual([
      0,
      ['sample', 0x104],
      ['sample', 0x110],
      ['sample', 0x114],
    ])
  })

  test('the width of SRC is found, and the other sources are named', () => {
    const run = (src) =>
      [start(0x100), ['ResourceFull', { rcode: 1, rdata: 0b101 }], stop(10, 0b10)].map(([kind, fields]) => [
        kind,
        { ...fields, src },
      ])
    const { trace, warned } = decodeRtd(wire(ntraceFormat(3), [...run(5), ...run(2)]))
    expect([...trace].map(Number)).toEqual([0x100, ...turn, 0x104])
    expect(warned).toEqual([
      expect.stringContaining('trTeSrcBits=3'),
      expect.stringContaining('source 5. The capture also has 2'),
    ])
  })
})
