import { describe, expect, test } from 'vitest'
import {
  ABSOLUTE_JUMP,
  ALWAYS_TRAPS,
  classify,
  ITYPE,
  ingressFromPcs,
  isIndirect,
  riscvInstructionSet,
  sequentialJumpTarget,
} from '../../../plugins/riscv/index.js'
import { Image } from '../../../stdlib/index.js'

const assemble = (source, xlen = 32, origin = 0x80000000) =>
  riscvInstructionSet(xlen).assemble(source, origin, Image.EMPTY)
const infoOf = (source, xlen = 32) => classify(assemble(source, xlen).segments[0].bytes, 0x80000000, xlen)

describe('N-Trace table 2', () => {
  test.each([
    ['add a0,a0,a1', 0],
    ['mret', 3],
    ['sret', 3],
    ['beq a0,a1,.', 4],
    ['c.bnez a0,.', 4],
    ['jal ra,.', 9],
    ['jal t0,.', 9],
    ['jal zero,.', 11],
    ['jal a0,.', 15],
    ['jalr ra,0(a0)', 8],
    ['jalr ra,0(ra)', 8],
    ['jalr ra,0(t0)', 12],
    ['jalr a0,0(t0)', 13],
    ['jalr zero,0(a0)', 10],
    ['jalr a1,0(a0)', 14],
    ['c.jal .', 9],
    ['c.jalr t0', 12],
    ['c.jalr ra', 8],
    ['c.jr t0', 13],
    ['c.jr a0', 10],
    ['c.j .', 11],
  ])('%s has itype %i', (source, itype) => {
    expect([...ingressFromPcs(assemble(source), [0x80000000])].map((record) => record.itype)).toEqual([itype])
    expect(isIndirect(itype)).toBe(infoOf(source).kind === 'indirect')
  })
})

test('code that the hart lacks is plain, and has its length', () => {
  const sizes = [0x0000000b, 0x02000057, 0x2000, 0x1f, 0x3f, 0x107f].map((word) => {
    const bytes = new Uint8Array(24)
    new DataView(bytes.buffer).setUint32(0, word, true)
    const { kind, size } = classify(bytes, 0, 64)
    return `${kind} ${size}`
  })
  expect(sizes).toEqual(['plain 4', 'plain 4', 'plain 2', 'plain 6', 'plain 8', 'plain 12'])
  expect(classify(Uint8Array.of(0x13, 0), 0, 32)).toBeUndefined()
})

test('the encoding of c.jal is c.addiw on RV64, and cm.popret returns only with Zcmp', () => {
  expect([32, 64].map((xlen) => classify(Uint8Array.of(0x85, 0x20), 0, xlen).kind)).toEqual(['direct', 'plain'])
  expect([false, true].map((zcmp) => classify(Uint8Array.of(0x42, 0xbe), 0, 32, zcmp).link)).toEqual(['none', 'return'])
})

test('tags', () => {
  expect(['ecall', 'ebreak', 'c.ebreak'].map((source) => infoOf(source).tag)).toEqual(Array(3).fill(ALWAYS_TRAPS))
  expect(infoOf('jalr zero,-3(zero)', 64)).toMatchObject({ tag: ABSOLUTE_JUMP, target: 0xfffffffffffffffcn })
})

test('targets keep all 64 bits', () => {
  const top = 0xffffffff80000000n
  const image = assemble('call f\n j f\n lui a0,0x80000\n jr 2(a0)\nf: ret', 64, top)
  expect(classify(image.bytesAt(top + 8n, 4), top + 8n, 64).target).toBe(top + 20n)
  expect(sequentialJumpTarget(image, top, top + 4n, 64)).toBe(top + 20n)
  expect(sequentialJumpTarget(image, top + 12n, top + 16n, 64)).toBe(top + 2n)
  expect(sequentialJumpTarget(image, top + 12n, top + 20n, 64)).toBeUndefined()
})

test('a branch before a trap goes by the EPC, and a trap parts a sequential jump', () => {
  const image = assemble('beqz a0,1f\n nop\n1: call 2f\n2: mret', 32, 0)
  const traps = [
    { index: 1, epc: 8, cause: 7, interrupt: true },
    { index: 3, epc: 12, cause: 2 },
  ]
  const records = [...ingressFromPcs(image, [0, 16, 8, 12, 8, 12], { traps })]
  expect(records.map(({ itype, iaddr, size, sijump }) => [itype, iaddr, size, sijump])).toEqual([
    [ITYPE.taken, 0, 4, false],
    [ITYPE.interrupt, 8, 0, false],
    [ITYPE.trapReturn, 16, 4, false],
    [ITYPE.none, 8, 4, false],
    [ITYPE.exception, 12, 0, false],
    [ITYPE.indirectCall, 12, 4, false],
    [ITYPE.none, 8, 4, false],
    [ITYPE.indirectCall, 12, 4, true],
  ])
})
