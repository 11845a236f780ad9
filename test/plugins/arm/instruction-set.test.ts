import { describe, expect, test } from 'vitest'
import { A32, ArmInstructionSet, T32, TAG } from '../../../plugins/arm/index.js'
import { A32_CONDITIONAL, A32_UNCONDITIONAL } from '../../../plugins/arm/syntax/a32.js'
import { COPROCESSOR, VFP } from '../../../plugins/arm/syntax/coprocessor.js'
import { formsOf } from '../../../plugins/arm/syntax/form.js'
import { T32_NARROW, T32_WIDE } from '../../../plugins/arm/syntax/t32.js'
import { Image } from '../../../stdlib/index.js'
import { armFile, bytes, imageOf, randomFrom } from '../../support/arm-decoding.js'
import { corpus, lacksCorpus, lacksTools, readPcs } from '../../support/outside.js'
import { OBJDUMP, objdump, plain } from './objdump.js'

const CONDITION = '(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)'
const named = (names: string) => new RegExp(`^(?:${names})${CONDITION}?(?:\\.[nw])? `)
const DIRECT = named('b|bl|blx|cbn?z')
const SINGLE = named('(?:ldr|str)(?:ex)?(?:s?[bh])?t?|tb[bh]|mcr2?|mrc2?')
const DOUBLE = named('(?:ldr|str)(?:ex)?d|swpb?|mcrr2?|mrrc2?|(?:rfe|srs)(?:ia|ib|da|db)')

/** What objdump's text alone says of an instruction. */
function expectedOf(text: string) {
  const target = DIRECT.test(text) ? /0x([\da-f]+)$/.exec(text)?.[1] : undefined
  const writesPc =
    /^(bx|blx|tb[bh]|rfe|eret)|^(ldm|pop).*pc\}/.test(text) ||
    /^(ldrt?|(and|eor|sub|rsb|add|adc|sbc|rsc|orr|bic|mov|mvn|lsl|lsr|asr|ror|rrx)s?)(\w\w)?(\.w)? pc,/.test(text)
  const listed = /^(?:ldm|stm|push|pop).*\{(.*)\}/.exec(text)?.[1]
  const transfers = listed?.split(',').filter(Boolean).length ?? (SINGLE.test(text) ? 1 : DOUBLE.test(text) ? 2 : 0)
  return `${target ? `direct ${target}` : writesPc ? 'indirect' : 'plain'}, ${transfers} transfers`
}

/** The instructions on which we and objdump differ, and how many were compared. */
function compare(code: Uint8Array, address: number, mode: number, isCompared) {
  const image = imageOf(address, code)
  const set = new ArmInstructionSet(image)
  const differences = []
  let count = 0
  for (const [at, { size, text, remark }] of objdump(code, address, mode)) {
    const ours = set.disassemble(image.bytesAt(at, 4), at, mode, (target) => `0x${target.toString(16)}`)
    if (!isCompared({ at, ours, text, remark })) continue
    count++
    const { kind, target, transfers, size: ourSize } = set.instructionAt(at, mode)
    const facts = `${kind}${target === undefined ? '' : ` ${target.toString(16)}`}, ${transfers.length} transfers`
    if (plain(ours, mode) !== plain(text, mode) || ourSize !== size) differences.push(`${ours} | ${text}`)
    else if (facts !== expectedOf(text) && !/^([vf]|ldc|stc)/.test(text)) differences.push(`${text} | ${facts}`)
  }
  return { differences: differences.slice(0, 20), count }
}

// Random fields give encodings that the architecture leaves unpredictable, and that the two spell differently.
const ODD_IN_THEIRS = [
  /^\s*(@|$)|UNPRED|illegal|undef|invalid|<|#42949/i,
  // ARMv8 has taken these.
  /^(tt|p?ssbb|dfb|clrm|bxaut|autg|pacg)|LIM|mvfr2/,
  // Unprivileged loads from the PC, and an IT block whose condition is "always".
  /^(ldr|str)\w*t\w* \w+, \[pc|^addal /,
]
const ODD_IN_OURS = [
  /^\.inst/,
  // Write-back to the PC or by nothing; registers that do not exist; a narrow load to the PC.
  /\[pc, .*!|#-?0\]!|^v?m(sr|rs).*#\d+(,|$)|[sd](3[2-9]|[4-9]\d|\d{3})\}|^ldrs?[bh]\w*(\.w)? pc/,
  // objdump gives a floating-point constant by its bits, and lacks these in some architectures.
  /^vmov\w*\.f\d+ \w+, #|sat.*asr #32|^(smc|bkpt|hvc)/,
]

describe.skipIf(lacksTools(OBJDUMP))('against objdump', () => {
  test.skipIf(lacksCorpus()).each([
    ['snowball', A32, ['id10']],
    ['tc2', T32, ['id10', 'id11', 'id13']],
  ])('every instruction that %s ran', (name, mode, ids) => {
    const ran = new Set(ids.flatMap((id) => readPcs(corpus('arm', name, 'expected', `${id}.pcs.gz`))))
    const { differences, count } = compare(armFile(`${name}/kernel_dump.bin`), 0xc0008000, mode, ({ at }) =>
      ran.has(at),
    )
    expect(differences).toEqual([])
    expect(count).toBeGreaterThan(0.99 * ran.size)
  })

  test.each([A32, T32])('random instances of every form, in mode %i', (mode) => {
    const random = randomFrom(7)
    const instances = (table, top = () => 0) =>
      formsOf(table).flatMap(({ mask, value, pattern }) =>
        Array.from(
          { length: 40 },
          () => ((((random() & ~mask) | value) >>> 0) % 2 ** pattern.length) + top() * 2 ** 28,
        ),
      )
    const condition = () => (mode === A32 ? random(15) : 14)
    // objdump has names of its own for the instructions of most other coprocessors.
    const coprocessor = instances(COPROCESSOR, condition).map((word) => ((word & ~0xf00) | 0x700) >>> 0)
    const own =
      mode === A32
        ? [instances(A32_UNCONDITIONAL), instances(A32_CONDITIONAL, condition)]
        : [instances(T32_NARROW), instances(T32_WIDE)]
    const ADD = 0x1888
    const halfwords = [...own.flat(), ...instances(VFP, condition), ...coprocessor].flatMap((word) => {
      if (mode === A32) return [word & 0xffff, word >>> 16]
      return word > 0xffff
        ? [word >>> 16, word & 0xffff, ADD]
        : word >> 8 === 0xbf
          ? [word, ADD, ADD, ADD, ADD]
          : [word]
    })
    const isCompared = ({ ours, text, remark }) =>
      !ODD_IN_THEIRS.some((pattern) => pattern.test(text + remark)) &&
      !ODD_IN_OURS.some((pattern) => pattern.test(ours)) &&
      !(mode === T32 && / pc,/.test(text) && !/^(ldr\.w|subs pc, lr, #|(mov|add) pc, \w+$)/.test(text))
    const { differences, count } = compare(
      new Uint8Array(Uint16Array.from(halfwords).buffer),
      0x8000000,
      mode,
      isCompared,
    )
    expect(differences).toEqual([])
    expect(count).toBeGreaterThan(4000)
  })
})

const at = (code: string, offset: number, mode = T32) =>
  new ArmInstructionSet(imageOf(0x1000, bytes(code))).instructionAt(0x1000 + offset, mode)

test('an IT block makes its instructions conditional, wherever the trace enters it', () => {
  // itte eq; mov r0, r1; bl; bx lr; bx lr
  const code = '06bf 0846 00f000f8 7047 7047'
  expect([2, 4, 8, 10].map((offset) => at(code, offset).condition)).toEqual([0, 0, 1, 14])
  expect([8, 10].map((offset) => at(code, offset).conditional)).toEqual([true, false])
})

test('the second half of a branch is not taken for an IT', () => {
  expect(at('fff708bf 7047', 4).conditional).toBe(false)
})

test.each([
  ['bx lr', '1eff2fe1', A32, { kind: 'indirect', link: 'return' }],
  ['bx r3', '13ff2fe1', A32, { kind: 'indirect', link: 'none' }],
  ['blx to T32', '000000fb', A32, { link: 'call', target: 0x100a, targetMode: T32 }],
  ['ldmdb fp, {fp, sp, pc}', '00a81be9', A32, { link: 'return' }],
  ['subs pc, lr, #4', '04f05ee2', A32, { link: 'exception-return' }],
  ['svc', '000000ef', A32, { kind: 'plain' }],
  ['isb through CP15', '950f07ee', A32, { kind: 'plain', tag: TAG.ISB }],
  ['blx to A32', '00f002e8', T32, { link: 'call', target: 0x1008, targetMode: A32 }],
  ['cbz', '08b1', T32, { kind: 'direct', conditional: true, target: 0x1006 }],
  ['pop {pc}', '00bd', T32, { link: 'return' }],
  ['dmb', 'bff35f8f', T32, { tag: TAG.DATA_BARRIER }],
])('%s', (_, code, mode, expected) => {
  expect(at(code, 0, mode)).toMatchObject(expected)
})

test.each([
  ['vpush {d8-d9}', '048b2ded', 4],
  ['vldr d0, [r0]', '000b90ed', 2],
  ['vldr s0, [r0]', '000a90ed', 1],
  ['vld1.32 {d0}, [r0]', '8f0720f4', 1],
  ['vadd.f32', '000a30ee', 0],
])('%s transfers its words', (_, code, count) => {
  expect(at(code, 0, A32).transfers.length).toBe(count)
})

test('a floating-point constant is listed by its value', () => {
  expect(new ArmInstructionSet().disassemble(bytes('0cabf8ee'), 0, A32, String)).toBe('vmov.f64 d26, #-3.5')
})

test('a big-endian ELF file has big-endian code unless it is BE-8', () => {
  const kindOf = (elfFlags, code) => {
    const architecture = { elfMachine: 40, elfFlags, bits: 32, littleEndian: false }
    return new ArmInstructionSet(new Image({ ...imageOf(0, bytes(code)).parts, architecture })).instructionAt(0, A32)
      .link
  }
  expect([kindOf(0, 'e12fff1e'), kindOf(0x800000, '1eff2fe1')]).toEqual(['return', 'return'])
})

test('an image for another processor is refused', () => {
  const image = new Image({ name: 'engine.elf', segments: [], architecture: { elfMachine: 20 } })
  expect(() => new ArmInstructionSet(image)).toThrow(/engine.elf is built for PowerPC/)
})
