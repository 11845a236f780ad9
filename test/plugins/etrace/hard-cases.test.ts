// What breaks other decoders.
import { expect, test } from 'vitest'
import { ingressFromPcs } from '../../../plugins/riscv/index.js'
import { bytesOfHex, offsetAddress } from '../../../stdlib/index.js'
import { assemble, decode, encode, list } from '../../support/etrace.js'

/** Traces a run, given as the number of each instruction, and expects it back. */
function roundTrip(source, run, settings = {}, { base = 0x80000000, traps = [], ...options } = {}) {
  const image = assemble(source, base, settings.xlen)
  const at = (number) => offsetAddress(base, 4 * number)
  const pcs = run.map(at)
  const listed = traps.map((trap) => ({ cause: 2, ...trap, epc: at(trap.epc) }))
  const bytes = encode(ingressFromPcs(image, pcs, { xlen: settings.xlen ?? 32, traps: listed, ...options }), settings)
  const decoded = decode(bytes, image, settings)
  expect(decoded).toMatchObject({ pcs, gaps: [] })
  return { ...decoded, packets: list(bytes, settings) }
}

const texts = (events, wanted) => events.filter(({ kind }) => kind === wanted).map(({ text }) => text)
const RETURNS = { implicit_return: true, return_stack_size_p: 2 }

test.each([64, 39])('PCs with the top bits set, in addresses of %i bits', (iaddress_width_p) => {
  const base = 0xffffffc000000000n
  const { pcs } = roundTrip('jr a0\nnop\nbeqz a0, .\njr a0', [0, 2, 2, 3, 1], { xlen: 64, iaddress_width_p }, { base })
  expect(pcs[0]).toBe(base)
})

test('mret changes privilege to an address that is already on the path', () => {
  const privilegeAt = (index) => (index < 4 ? 3 : 0)
  const { events } = roundTrip('nop\nnop\nnop\nmret', [0, 1, 2, 3, 1, 2], {}, { privilegeAt })
  expect(events).toContainEqual(expect.objectContaining({ kind: 'privilege', index: 4, text: 'U-mode' }))
})

test('mret closes a loop once before it changes privilege', () => {
  roundTrip('nop\nnop\nmret\nnop', [0, 1, 2, 1, 2, 3], {}, { privilegeAt: (index) => (index < 5 ? 3 : 0) })
})

test('two exceptions in a row', () => {
  const traps = [
    { index: 2, epc: 2, tval: 0xbad },
    { index: 2, epc: 3, cause: 1 },
  ]
  const { events, packets } = roundTrip('nop\nnop\nnop\nnop\nnop', [0, 1, 4], {}, { traps })
  expect(texts(events, 'exception')).toEqual([
    'illegal instruction (tval 0x00000bad) at 0x80000008',
    'instruction access fault',
  ])
  expect(packets.filter(({ kind }) => kind === 'trap').map(({ thaddr }) => thaddr)).toEqual([0, 1])
})

test('a full return stack drops its oldest entry', () => {
  const deeper = Array(6).fill([2, 3]).flat()
  const run = [0, ...deeper, 2, ...Array(7).fill(4), 1]
  const { packets } = roundTrip('jal f\nnop\nf: beqz a0, out\njal f\nout: ret', run, RETURNS)
  expect(packets.filter(({ pc, format }) => format < 3 && pc !== undefined).length).toBe(3)
})

test('an interrupt in the second of two calls with no branch between them', () => {
  const traps = [{ index: 5, epc: 4, cause: 7, interrupt: true }]
  roundTrip('jal f\njal f\nnop\nf: nop\nret', [0, 3, 4, 1, 3, 2], RETURNS, { traps })
})

test('a return goes astray at the depth of an earlier one', () => {
  const { packets } = roundTrip('jal f\njal f\nnop\nnop\nnop\nf: ret', [0, 5, 1, 5, 3, 4], RETURNS)
  expect(packets.map(({ meaning }) => meaning)).toContain('on to 0x8000000c; return stack depth 1')
})

test('a jump through x0 and one through lui send nothing', () => {
  const source = 'jalr x0, 0x108(x0)\nnop\nlui t1, 0\njalr x0, 0x114(t1)\nnop\nnop'
  expect(roundTrip(source, [0, 2, 3, 5], { sijump_p: true }, { base: 0x100 }).packets.length).toBe(4)
})

test('a vectored interrupt is found from mtvec', () => {
  const traps = [{ index: 1, epc: 1, cause: 3, interrupt: true }]
  roundTrip('nop\nvectors: nop\nnop\nnop\nnop', [0, 4], { implicit_exception: true, mtvec: 'vectors+1' }, { traps })
})

test('a loop with no branch is not counted, and a warning says so', () => {
  const image = assemble('nop\nidle: j idle\nnop')
  const pcs = [0, 4, 4, 4, 8].map((offset) => 0x80000000 + offset)
  const records = [...ingressFromPcs(image, pcs, { traps: [{ index: 4, epc: pcs[1], cause: 7, interrupt: true }] })]
  const plain = decode(encode(records, {}), image, {})
  expect(plain.pcs).toEqual([pcs[0], pcs[1], pcs[4]])
  expect(plain.warnings).toEqual([expect.stringContaining('The loop at 0x80000004 <idle> has no branch')])
  expect(decode(encode(records, { count_loops: true }), image, {}).pcs).toEqual(pcs)
})

test('the last instruction reported twice, as the reference encoder can, counts once', () => {
  const capture = bytesOfHex('411f' + '4573000000e0' + '410a' + '4102' + '414f')
  expect(decode(capture, assemble('jr a0\nnop\njr a0'), {})).toMatchObject({ pcs: [0x80000000, 0x80000004], gaps: [] })
})

test('timestamps that wrap give the time of each run', () => {
  const image = assemble('jr a0')
  const records = [...ingressFromPcs(image, Array(5).fill(0x80000000))].map((record, at) => ({
    ...record,
    time: 100 * at,
  }))
  expect(decode(encode(records, { trTsWidth: 8 }), image, { trTsWidth: 8 }).times).toEqual([0, 100, 200, 300, 400])
})

test("rv_tracer's resync repeats the branch just reported, and a map of 16 to 30 has no count", () => {
  const record = (payload) => {
    const bytes = new Uint8Array(40)
    bytes.set([0x80 | (payload.length / 2), ...Array(8).fill(0), ...bytesOfHex(payload)])
    return bytes.reverse()
  }
  const image = assemble('loop: nop\nbnez a0, loop', 0x100, 64)
  // A sync at 0x100; one taken branch, +4; a sync at 0x104; a map of zeros, +0.
  const capture = ['738000', '050400', '738200', '01000000000000'].map(record)
  expect(decode(capture, image, { dialect: 'cva6' })).toMatchObject({
    pcs: Array(17).fill([0x100, 0x104]).flat(),
    gaps: [],
  })

  // A sync at 0x100; a map of 17 branches not taken and then zeros, +0x54. Three taken branches lead there.
  const ladder = assemble(`nop\n${'beqz a0, .+4\n'.repeat(20)}nop\nbeqz a0, .`, 0x100, 64)
  expect(decode(['738000', '81ffff00001500'].map(record), ladder, { dialect: 'cva6' })).toMatchObject({
    pcs: Array.from({ length: 22 }, (_, at) => 0x100 + 4 * at),
    gaps: [],
  })
})
