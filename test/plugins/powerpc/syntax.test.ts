import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { definitionOf, disassemble, powerpcInstructionSet, sprOf } from '../../../plugins/powerpc/index.js'
import { PRINTED_ALIASES } from '../../../plugins/powerpc/isa/aliases.js'
import { operandsOf } from '../../../plugins/powerpc/isa/operands.js'
import { INSTRUCTIONS } from '../../../plugins/powerpc/isa/table.js'
import { Image } from '../../../stdlib/index.js'
import { corpus, lacksCorpus, lacksTools, readText } from '../../support/outside.js'
import { scratch } from '../../support/session.js'

const assemble = (source, address = 0x10000) => powerpcInstructionSet().assemble(source, address, Image.EMPTY)
const bytesOf = (source, address) => Buffer.from(assemble(source, address).segments[0].bytes)

function objdumpRows(text) {
  return [...text.matchAll(/^ +([\da-f]+):\t((?:[\da-f]{2} ){4})\t(.*)$/gm)].map(([, address, bytes, rest]) => ({
    address: Number.parseInt(address, 16),
    word: Number.parseInt(bytes.replaceAll(' ', ''), 16),
    text: rest
      .replace(/ <.*/, '')
      .replace(/0x(?=[\da-f]+$)/, rest.startsWith('.long') ? '0x' : '')
      .trimEnd(),
  }))
}

const differences = (rows) =>
  rows.flatMap(({ address, word, text }) => {
    const ours = disassemble(word, address, (target) => target.toString(16))
    return ours === text ? [] : [`${word.toString(16)}: ${ours} ≠ ${text}`]
  })

/** Words of every form, with operands that favour the edges. */
function sampleWords(each) {
  const field = fc.oneof(fc.constantFrom(0, 1, 31, -1), fc.integer({ min: 0, max: 31 }), fc.integer())
  const values = fc.sample(field, { seed: 7, numRuns: 10_007 })
  let next = 0
  const fill = (word, operand) =>
    operand.insert(word, values[next++ % values.length] * (/relative|absolute/.test(operand.kind) ? 4 : 1))
  return [...INSTRUCTIONS, ...PRINTED_ALIASES].flatMap(({ opcode, syntax }) =>
    Array.from({ length: each }, () => operandsOf(syntax).reduce(fill, opcode)),
  )
}

/** objdump shows an invalid form as data. The RCPU runs it (§3.13), so trs shows the instruction. */
function isValidForm(word) {
  const { mnemonic, access } = definitionOf(word)
  const [d, a, b] = [21, 16, 11].map((shift) => (word >>> shift) & 31)
  if (access && /ux?$/.test(mnemonic)) return a !== 0 && (a !== d || !/^l[bhw]/.test(mnemonic))
  if (/^(lmw|lsw)/.test(mnemonic)) return mnemonic === 'lmw' ? a < d : a !== d && b !== d
  if (mnemonic.startsWith('bc')) return d === 20 || [0, 2, 4, 8, 10, 12, 16, 18].includes(d & ~1)
  if (mnemonic === 'mftb') return [268, 269].includes(sprOf(word))
  return !mnemonic.endsWith('spr') || sprOf(word) < 2 || sprOf(word) > 700
}

describe('the disassembler', () => {
  test.skipIf(lacksCorpus())('agrees with objdump on torture.elf', () => {
    const rows = objdumpRows(readText(corpus('ppc/torture.objdump.gz')))
    expect(rows.length).toBeGreaterThan(10_000)
    expect(differences(rows).slice(0, 20)).toEqual([])
  })

  test.skipIf(lacksTools('powerpc-linux-gnu-objdump'))(
    'agrees with objdump on every form, with random operands',
    () => {
      const words = sampleWords(40).filter(isValidForm)
      const bytes = Buffer.alloc(4 * words.length)
      for (const [at, word] of words.entries()) bytes.writeInt32BE(word, 4 * at)
      const file = join(scratch({ code: bytes }), 'code')
      const dump = execFileSync(
        'powerpc-linux-gnu-objdump',
        ['-D', '-z', '-EB', '-b', 'binary', '-m', 'powerpc:common', '-Mppc', file],
        { maxBuffer: 1 << 28 },
      )
      const rows = objdumpRows(dump.toString())
      expect(rows.length).toBe(words.length)
      const wrong = differences(rows)
      expect([
        ...new Map(wrong.map((line) => [line.replace(/^\w+: (\S+).*≠ (\S+).*/, '$1 $2'), line])).values(),
      ]).toEqual([])
    },
  )
})

describe('the assembler', () => {
  test('reads back what the disassembler prints', () => {
    const words = sampleWords(4)
    const source = words.map((word, at) => disassemble(word, 0x10000 + 4 * at)).join('\n')
    const bytes = bytesOf(source)
    expect(words.map((_, at) => bytes.readInt32BE(4 * at))).toEqual(words)
  })

  test.skipIf(lacksTools('powerpc-linux-gnu-as'))('gives the bytes of GNU as', () => {
    const source = `
      .set LIMIT, 4 * (2 + 1)     # a comment
      start: lis r3, table@ha; addi r3, r3, table@l
             lis 4, table@h
             ori 4, 4, table@l
      1:     lwzu %r5, -4(r3)
             cmpwi cr7, r5, LIMIT
             bne+ cr7, 1b
             bdnz- 1f
             beq 1f
             bt 4*cr2+eq, start
             sub. r3, r4, r5
             subi r3, r3, 8
             la r6, 8(sp)
             li r7, -1
             li r7, 'a'
             lis r7, 0xfff0
             slwi r3, r3, 3
             rotrwi r3, r3, 5
             mtsprg2 r3
             fmadd f1, f2, f3, f4
             .align 5
      1:     blr
      table: .long start, . - start, -1
             .short 1, 0xffff
             .byte 1, 010, 0b11
             .asciz "a;#\\n"
             .balign 8, 0
             .double 1.5
             .float -2
             .space 4, 7
`
    const folder = scratch({ 'a.s': source })
    const script =
      'powerpc-linux-gnu-as -mppc -mregnames a.s -o a.o && powerpc-linux-gnu-ld -Ttext=0x18000 -e0 --oformat binary a.o -o a.bin'
    execFileSync('sh', ['-c', script], { cwd: folder })
    expect(bytesOf(source, 0x18000).toString('hex')).toBe(readFileSync(join(folder, 'a.bin')).toString('hex'))
  })

  test.each([
    ['mulwl r3, r4, r5', /line 1.*no instruction 'mulwl'. Did you mean 'mullw'/],
    ['nop\nb lop\nloop: nop', /line 2.*no label 'lop'. Did you mean 'loop'/],
    ['li r3, 70000', /70000 is out of range.*-32768 to 32767/],
    ['add r3, r4', /add takes rD,rA,rB/],
    ['lwz r3, 4', /lwz takes rD,SIMM\(rA\)/],
    ['fadd f1, r2, f3', /'r2' cannot stand here/],
    ['beq far\n.org 0x30000\nfar: nop', /too far/],
    ['.space 1000\n.space 0xffffff', /line 2.*16 MB in all/],
    ['a: nop\na: nop', /defined twice/],
  ])('names the fault in %j', (source, message) => {
    expect(() => assemble(source)).toThrow(message)
  })
})
