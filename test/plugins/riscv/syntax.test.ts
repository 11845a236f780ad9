import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { disassemble, riscvInstructionSet } from '../../../plugins/riscv/index.js'
import { decode, tableOf } from '../../../plugins/riscv/isa/decode.js'
import { Image } from '../../../stdlib/index.js'
import { lacksTools } from '../../support/outside.js'
import { scratch } from '../../support/session.js'

const TOOL = 'riscv64-unknown-elf-'
const ORIGIN = 0x200000
const assemble = (source, xlen = 32, origin = ORIGIN) =>
  riscvInstructionSet(xlen).assemble(source, origin, Image.EMPTY).segments[0].bytes
const bytesOf = (word) => new Uint8Array(Uint32Array.of(word).buffer, 0, (word & 3) === 3 ? 4 : 2)
const listed = (word, address, xlen, aliases) =>
  disassemble(bytesOf(word), address, { xlen, aliases, describe: (target) => `0x${target.toString(16)}` }).replace(
    / +/,
    ' ',
  )

/** Every row of the table with random operands, and random words. */
function sampleWords(xlen) {
  const bits = fc.sample(fc.noBias(fc.integer()), { seed: xlen, numRuns: 12_000 })
  const rows = [...tableOf(xlen).byMnemonic.values()].flatMap(({ form, mask }) =>
    [0, -1, ...bits.splice(0, 10), ...bits.splice(0, 10).map((some) => some & bits.pop() & bits.pop())].map(
      (operands) => form.match | (operands & ~mask),
    ),
  )
  const any = fc.sample(fc.noBias(fc.integer()), { seed: 1, numRuns: 6000 })
  return [...rows, ...any.filter((word) => (word & 0x1f) !== 0x1f)].map((word) =>
    (word & 3) === 3 ? word : word & 0xffff,
  )
}

function gnu(source, xlen) {
  const folder = scratch({ 'a.s': source })
  const run = (tool, ...args) => execFileSync(TOOL + tool, args, { cwd: folder, maxBuffer: 1 << 26 }).toString()
  run('as', `-march=rv${xlen}imafdc_zicsr_zifencei`, '-mno-relax', 'a.s', '-o', 'a.o')
  run('ld', '-m', `elf${xlen}lriscv`, `-Ttext=${ORIGIN.toString(16)}`, '-e0', 'a.o', '-o', 'a.elf')
  run('objcopy', '-O', 'binary', 'a.elf', 'a.bin')
  return {
    bytes: new Uint8Array(readFileSync(join(folder, 'a.bin'))),
    list: (...args) => run('objdump', '-dz', ...args, 'a.elf'),
  }
}

describe.skipIf(lacksTools(`${TOOL}as`, `${TOOL}objdump`)).each([32, 64])('RV%i beside GNU binutils', (xlen) => {
  const words = sampleWords(xlen)
  const source = words.map((word) => `.insn 0x${(word >>> 0).toString(16)}`).join('\n')

  function differences(aliases, normalise) {
    const lines = [
      ...gnu(`${source}\n`, xlen)
        .list(...(aliases ? [] : ['-M', 'no-aliases']))
        .matchAll(/^ *(\w+):\t\w+ *\t(.*)$/gm),
    ]
    expect(lines.length).toBe(words.length)
    return lines.flatMap(([, address, text], at) => {
      const word = words[at]
      const ours = listed(word, Number.parseInt(address, 16), xlen, aliases)
      const theirs = text
        .replace(/ #.*/, '')
        .replace('\t', ' ')
        .replace(/(\w+) <.*>$/, '0x$1')
        .replaceAll('unknown', '0')
      const isUnknown = ours.startsWith('.insn')
      // They know more CSRs and privileged instructions, and name some reserved encodings.
      if (isUnknown && (theirs.startsWith('.') || isReserved(word, theirs))) return []
      if (/^csr/.test(ours) && /[ ,]0x\w+/.test(ours)) return []
      if (/^mnret|,[56]$/.test(ours) && /^(f|mnret)/.test(ours)) return []
      return normalise(ours) === normalise(theirs) ? [] : [`${(word >>> 0).toString(16)}: ${ours} | ${theirs}`]
    })
  }

  const isReserved = (word, theirs) =>
    (xlen === 32 && /^(c\.)?s(ll|rl|ra)i? /.test(theirs) && ((word & 3) === 3 ? word & (1 << 25) : word & (1 << 12))) ||
    /^(c\.addi16sp sp,0|add sp,sp,0|hret|sfence\.vm\b)/.test(theirs)

  test('encodings list as objdump lists them', () => {
    const hints = (text) => text.replace(/^(c\.s\w\wi)64 (\w+)$/, '$1 $2,0x0').replace('c.addi zero,0', 'c.nop')
    expect(differences(false, hints)).toEqual([])
  })

  test('aliases are those of objdump', () => {
    // Its version 2.40 drops the i of an immediate form, and leaves hints and F's own aliases as we do not.
    const plain = (text) => text.replace(/^(add|and|or|xor|sll|srl|sra|csrr?[wsc])i(w?) /, '$1$2 ')
    const found = differences(true, plain).filter(
      (line) => !/\| (c\.|f[mnars][vebcrfs]|sfence)|^\w{1,4}: (mv|nop|li zero)/.test(line),
    )
    expect(found).toEqual([])
  })

  test('pseudo-instructions assemble as in the GNU assembler', () => {
    const program = `
      start: li a0,0; li a1,-2048; li a2,0x12345678; li a3,0x7ffff800; li a4,-0x80000000; li t0,4096
      la a0,data; lla a1,start; call start; tail later; lw a2,data; sh a2,data,t1
      lui a0,%hi(data); addi a0,a0,%lo(data); lbu a1,%lo(data+1)(a0); sw a1,(sp); sw x8,-4(fp)
      later: bgt a0,a1,start; bleu a0,a1,1f; sgtu a0,a1,a2; add a0,a0,1; sll a0,a0,3; and a0,a0,-16; sltu a0,a1,7
      1: csrr a0,mstatus; csrw mie,8; csrs 0x7a1,t0; csrrc a0,mip,a1; rdcycle t1; jalr a0; jr 8(a1); jalr t0,a0,4
      fence; fence rw,w; lr.w.aq a0,(a1); amoadd.w a0,a1,0(a2); fadd.s fa0,fa1,f2; fcvt.w.d a0,fa0,rtz; not a0,a1; ret
      data: .word 1, start; .half 2, 3\n`
    expect(assemble(program, xlen)).toEqual(gnu(`.option norvc\n${program}`, xlen).bytes)
  })
})

test.each([32, 64])('what RV%i lists assembles to the same bits', (xlen) => {
  const words = sampleWords(xlen).filter((word, at) => at % 3 === 0 && decode(word, xlen))
  const wrong = words.filter((word) => {
    const text = listed(word, ORIGIN, xlen, false)
    return assemble(text, xlen).join() !== bytesOf(word).join()
  })
  expect(words.length).toBeGreaterThan(1000)
  expect(wrong.map((word) => listed(word, ORIGIN, xlen, false))).toEqual([])
})

test.each([
  ['addi a0,a1,2048', /2048 is out of range: this operand takes -2048 to 2047/],
  ['lw a0', /lw takes rd,imm\(rs1\)/],
  ['add a0,a1', /add takes rd,rs1,rs2/],
  ['ld a0,0(sp)', /RV32 has no instruction 'ld'.*xlen: 64/],
  ['mert', /no instruction 'mert'.*mret/],
  ['slli a0,a0,32', /takes 0 to 31/],
  ['c.lw t0,0(a0)', /t0 cannot stand here: it takes s0, s1, a0/],
  ['c.lw a0,2(a0)', /in steps of 4/],
  ['c.mv a0,zero', /no encoding for these operands/],
  ['beqz a0,.+0x1000', /0x1000 bytes away/],
  ['li a0,0x100000000', /does not fit in 32 bits/],
  ['la a0', /la takes rd,symbol/],
  ['.byte 1\nnop', /multiple of 2/],
])('%s is refused', (source, message) => {
  expect(() => assemble(source)).toThrow(message)
})

test('code that the table lacks is listed by its bits', () => {
  expect([0x02008057, 0x0000000b].map((word) => listed(word, 0, 64, true))).toEqual([
    '.insn 4,0x02008057',
    '.insn 4,0x0000000b',
  ])
})
