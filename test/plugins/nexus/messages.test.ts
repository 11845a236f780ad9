// Framing and fields (sections 4 to 6 of the standard), and messages that our own chip never sends.
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { RCPU } from '../../../plugins/mpc555/index.js'
import nexus, { nexusFormat } from '../../../plugins/nexus/index.js'
import { TCODE, VARIABLE } from '../../../plugins/nexus-messages/index.js'
import { Image } from '../../../stdlib/index.js'
import { decodeWith, listWith, wire } from '../../support/nexus.js'
import { inChunks } from '../../support/session.js'

const list = (bytes, set = {}) => listWith(nexus, Uint8Array.from(bytes), Image.EMPTY, { set })
const bytesOf = (set, ...messages) => [...wire(nexusFormat(set), messages)]

describe("the standard's examples", () => {
  const fields = { src: 0b10, icnt: 0xa5, uaddr: 0xc3n }
  const expectClocks = (set, clocks) => {
    const bytes = clocks.map(([mdo, mseo]) => (mdo << set.MSEO) | mseo)
    expect(bytesOf(set, ['IndirectBranch', fields])).toEqual(bytes)
    expect(list([0xff, ...bytes, ...bytes], set)).toMatchObject(
      [1, 1 + bytes.length].map((offset) => ({ offset, kind: 'IndirectBranch', ...fields })),
    )
  }

  test('Table 6-5: four MDO pins and one MSEO', () =>
    expectClocks({ MDO: 4, MSEO: 1, SRC: 2, BTYPE: 0 }, [
      [4, 0],
      [0b1000, 0],
      [5, 0],
      [0xa, 1],
      [3, 0],
      [0xc, 1],
      [0, 1],
    ]))

  test('Table 6-6: four MDO pins and two MSEO', () =>
    expectClocks({ MDO: 4, MSEO: 2, SRC: 2, BTYPE: 0 }, [
      [4, 0],
      [0b1000, 0],
      [5, 0],
      [0xa, 1],
      [3, 0],
      [0xc, 3],
    ]))

  test('Table 6-11: six MDO pins', () =>
    expectClocks({ MDO: 6, MSEO: 2, SRC: 2, BTYPE: 0 }, [
      [4, 0],
      [0b010110, 0],
      [0xa, 1],
      [3, 0],
      [3, 3],
    ]))

  test('Figure 4-1: the unique portion of an address', () => {
    const listed = list(
      bytesOf(
        {},
        ['DataWriteSync', { faddr: 0x3fc01 }],
        ['ProgTraceSync', { faddr: 8 }],
        ['DataRead', { uaddr: 0xf64 }],
      ),
    )
    expect(listed.map(({ address }) => address)).toEqual([0x3fc01n, 8n, 0x3f365n])
  })

  test('Table 5-1: MSEO 10 is a message of one clock', () => {
    const clock = (((3 << 6) | TCODE.DirectBranch) << 2) | 2
    expect(list([clock & 0xff, clock >> 8, 3, 0], { MDO: 12 })).toMatchObject([{ kind: 'DirectBranch', icnt: 3 }])
  })

  test('the fields of each message are in the order of its table', () => {
    const { layouts } = nexusFormat({ SRC: 1, MAP: 1, ELSZ: 3, DCORR: 2, CANCEL: true })
    const order = (tcode) =>
      layouts[tcode].fields
        .filter(({ bits }) => bits)
        .map(({ name }) => name)
        .join(' ')
    expect([1, 5, 8, 12, 13, 20, 23, 29, 32, 33, 35].map(order)).toEqual([
      'id',
      'src map dsz elsz dcorr uaddr data',
      'src etype ecode',
      'src map sync btype cancel icnt faddr',
      'src map sync dsz elsz dcorr cancel faddr data',
      'dir out',
      'xmap dsz address data',
      'src map sync btype cancel icnt faddr hist',
      'src sync rcnt icnt faddr hist',
      'src evcode cdf icnt hist cdata',
      'src cksrc sync ckdf ckdata',
    ])
  })
})

test('every public message comes back through any port, with any field widths', () => {
  const settings = fc.record({
    MDO: fc.integer({ min: 1, max: 32 }),
    MSEO: fc.constantFrom(1, 2),
    SRC: fc.nat(12),
    MAP: fc.nat(3),
    SYNC: fc.nat(4),
    ECODE: fc.nat(32),
    DCORR: fc.nat(32),
    CANCEL: fc.boolean(),
    TSTAMP: fc.constantFrom(undefined, 'absolute'),
  })
  const values = fc.array(fc.oneof(fc.bigInt(0n, 70n), fc.bigInt(0n, 2n ** 80n)), { minLength: 16, maxLength: 16 })
  const property = fc.property(settings, values, (set, pool) => {
    const format = nexusFormat(set)
    let drawn = 0
    const draw = (bits) => BigInt.asUintN(bits, pool[drawn++ % pool.length])
    const messages = Object.entries(TCODE).map(([kind, tcode]) => {
      const { fields, takesTimestamp } = format.layouts[tcode]
      const sent = {}
      for (const { name, bits } of fields.filter((field) => field.bits !== 0)) {
        const count = { cdata: Number(sent.cdf) - 1, ckdata: Math.max(1, Number(sent.ckdf)), dqdata: 3 }[name]
        if (count > 0) sent[name] = Array.from({ length: count }, () => draw(80))
        else if (count === undefined && !(name === 'hist' && sent.cdf === 0n))
          sent[name] = draw(bits !== VARIABLE ? bits : /cnt$|^(adjust|cancel)$/.test(name) ? 30 : 64)
      }
      if (set.TSTAMP && takesTimestamp) sent.tstamp = draw(64)
      return [kind, sent]
    })
    const listed = listWith(nexus, [...inChunks(wire(format, messages), [5])], Image.EMPTY, { set })
    const asBigints = (value) => (Array.isArray(value) ? value : BigInt(value))
    expect(
      listed.map((packet, at) => [
        packet.kind,
        Object.fromEntries(Object.keys(messages[at][1]).map((name) => [name, asBigints(packet[name])])),
      ]),
    ).toEqual(messages)
    for (const { meaning } of listed) expect(meaning).not.toMatch(/undefined|NaN|TCODE/)
  })
  fc.assert(property, { seed: 5001, numRuns: 60 })
})

describe('flow', () => {
  const image = RCPU.assemble('start: nop; beq far; nop; b start; far: nop; beqlr; nop; blr', 0x1000, Image.EMPTY)
  const start = ['ProgTraceSync', { sync: 5, faddr: 0x1000 }]
  const stop = (icnt, hist?) => ['ProgTraceCorrelation', { evcode: 4, icnt, ...(hist && { cdf: 1, hist }) }]
  const decode = (set, ...messages) => decodeWith(nexus, wire(nexusFormat(set), messages), image, { set })
  const expectFlow = (set, messages, indexes) =>
    expect(decode(set, ...messages)).toMatchObject({ pcs: indexes.map((at) => 0x1000 + 4 * at), gaps: [] })

  test('a correction takes back a branch', () =>
    expectFlow({}, [start, ['DirectBranch', { icnt: 2 }], ['ProgTraceCorrection', { adjust: 1 }], stop(2)], [0, 1, 2]))

  test('CANCEL takes back whole messages', () => {
    const wrong = [
      ['DirectBranch', { icnt: 4 }],
      ['DirectBranch', { icnt: 4 }],
    ]
    const sync = ['DirectBranchSync', { sync: 2, cancel: 2, icnt: 2, faddr: 0x1010 }]
    expectFlow({ CANCEL: true }, [start, ...wrong, sync, stop(1)], [0, 1, 4])
  })

  test('a repeated branch', () =>
    expectFlow(
      {},
      [start, ['DirectBranch', { icnt: 4 }], ['RepeatBranch', { bcnt: 1 }], stop(1)],
      [0, 1, 2, 3, 0, 1, 2, 3, 0],
    ))

  test('a repeated instruction, where an R-CNT of 0 is the largest count', () => {
    expectFlow({}, [start, ['RepeatInstruction', { rcnt: 2, icnt: 3, hist: 0b11 }], stop(1)], [0, 1, 4, 4, 4, 5])
    const sync = ['RepeatInstructionSync', { sync: 2, rcnt: 0, icnt: 1, faddr: 0x1000, hist: 1 }]
    expectFlow({ RCNT: 1 }, [start, sync, stop(1)], [0, 0, 0, 1])
    expectFlow({ RCNT: 1 }, [sync, stop(1)], [0, 0, 0, 1])
  })

  test('an indirect branch that is not taken has a bit', () =>
    expectFlow({}, [start, ['IndirectBranchHist', { icnt: 6, uaddr: 8, hist: 0b110 }], stop(1)], [0, 1, 4, 5, 6, 7, 2]))

  test('unconditional branches in the history, and a history of over 32 bits', () => {
    const hist = BigInt(`0b1${'01'.repeat(40)}`)
    expectFlow(
      { jumpsInHistory: true },
      [start, stop(160, hist)],
      Array.from({ length: 160 }, (_, at) => at % 4),
    )
  })

  test('a correlation with data leaves I-CNT running', () =>
    expectFlow({}, [start, ['ProgTraceCorrelation', { evcode: 2, icnt: 2 }], stop(3)], [0, 1, 2]))

  test('a chip with no B-TYPE or SYNC, and word addresses', () => {
    const set = { BTYPE: 0, SYNC: 0, addressShift: 2 }
    const { pcs, events } = decode(
      set,
      ['ProgTraceSync', { faddr: 0x400 }],
      ['IndirectBranch', { icnt: 1, uaddr: 4 }],
      stop(1),
    )
    expect([pcs, events.map(({ kind }) => kind)]).toEqual([
      [0x1000, 0x1010],
      ['start', 'exception'],
    ])
  })

  test('time is spread evenly between two timestamps', () => {
    const stamped = (message, tstamp) => [message[0], { ...message[1], tstamp }]
    const { times } = decode(
      { TSTAMP: 'relative' },
      stamped(start, 100),
      stamped(['DirectBranch', { icnt: 4 }], 40),
      stamped(stop(1), 5),
    )
    expect(times).toEqual([100, 100, 120, 120, 140])
  })

  test('lost data is no gap in the flow', () => {
    const { pcs, events } = decode({}, start, ['Error', { etype: 0, ecode: 2 }], stop(1))
    expect([pcs, events[1]]).toMatchObject([[0x1000], { kind: 'error', text: 'the queue overran: data messages lost' }])
  })
})

test.each([
  [{ MDO: 0 }, "'MDO' must be from 1 to 32 bits, not 0"],
  [{ MSEO: 3 }, "'MSEO' must be 1 or 2"],
  [{ addressShift: 9 }, "'addressShift' must be 0, 1 or 2"],
])('the setting %j is refused', (set, message) => expect(() => list([0], set)).toThrow(message))
