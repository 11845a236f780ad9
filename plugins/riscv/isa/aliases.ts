import type { Alias } from './definition.js'
import type { Slots } from './operands.js'

function alias(mnemonic: string, syntax: string, base: string, fixed: Partial<Slots> = {}): Alias {
  return { mnemonic, syntax, base, fixed }
}

const COUNTERS = { cycle: 0xc00, time: 0xc01, instret: 0xc02, cycleh: 0xc80, timeh: 0xc81, instreth: 0xc82 }

/** The disassembler uses the first that fits. */
export const PRINTED_ALIASES: readonly Alias[] = [
  alias('nop', '', 'addi', { rd: 0, rs1: 0, imm: 0 }),
  alias('li', 'rd,imm', 'addi', { rs1: 0 }),
  alias('mv', 'rd,rs1', 'addi', { imm: 0 }),
  alias('not', 'rd,rs1', 'xori', { imm: -1 }),
  alias('neg', 'rd,rs2', 'sub', { rs1: 0 }),
  alias('negw', 'rd,rs2', 'subw', { rs1: 0 }),
  alias('sext.w', 'rd,rs1', 'addiw', { imm: 0 }),
  alias('zext.b', 'rd,rs1', 'andi', { imm: 255 }),
  alias('seqz', 'rd,rs1', 'sltiu', { imm: 1 }),
  alias('snez', 'rd,rs2', 'sltu', { rs1: 0 }),
  alias('sltz', 'rd,rs1', 'slt', { rs2: 0 }),
  alias('sgtz', 'rd,rs2', 'slt', { rs1: 0 }),
  alias('beqz', 'rs1,near', 'beq', { rs2: 0 }),
  alias('bnez', 'rs1,near', 'bne', { rs2: 0 }),
  alias('blez', 'rs2,near', 'bge', { rs1: 0 }),
  alias('bgez', 'rs1,near', 'bge', { rs2: 0 }),
  alias('bltz', 'rs1,near', 'blt', { rs2: 0 }),
  alias('bgtz', 'rs2,near', 'blt', { rs1: 0 }),
  alias('j', 'far', 'jal', { rd: 0 }),
  alias('jal', 'far', 'jal', { rd: 1 }),
  alias('ret', '', 'jalr', { rd: 0, rs1: 1, imm: 0 }),
  alias('jr', 'rs1', 'jalr', { rd: 0, imm: 0 }),
  alias('jr', 'imm(rs1)', 'jalr', { rd: 0 }),
  alias('jalr', 'rs1', 'jalr', { rd: 1, imm: 0 }),
  alias('jalr', 'imm(rs1)', 'jalr', { rd: 1 }),
  alias('jalr', 'rd,rs1', 'jalr', { imm: 0 }),
  alias('fence', '', 'fence', { imm: 15, rs2: 15 }),
  alias('sfence.vma', '', 'sfence.vma', { rs1: 0, rs2: 0 }),
  ...Object.entries(COUNTERS).map(([name, imm]) => alias(`rd${name}`, 'rd', 'csrrs', { rs1: 0, imm })),
  alias('csrr', 'rd,csr', 'csrrs', { rs1: 0 }),
  ...['w', 's', 'c'].flatMap((letter) => [
    alias(`csr${letter}`, 'csr,rs1', `csrr${letter}`, { rd: 0 }),
    alias(`csr${letter}i`, 'csr,zimm', `csrr${letter}i`, { rd: 0 }),
  ]),
]

/** Only the assembler knows these. As in the GNU assembler, a register form also takes an immediate. */
export const TYPED_ALIASES: readonly Alias[] = [
  ...Object.entries({ bgt: 'blt', ble: 'bge', bgtu: 'bltu', bleu: 'bgeu' }).map(([name, base]) =>
    alias(name, 'rs2,rs1,near', base),
  ),
  alias('sgt', 'rd,rs2,rs1', 'slt'),
  alias('sgtu', 'rd,rs2,rs1', 'sltu'),
  alias('jalr', 'rd,rs1,imm', 'jalr'),
  alias('sltu', 'rd,rs1,imm', 'sltiu'),
  alias('addw', 'rd,rs1,imm', 'addiw'),
  ...['add', 'and', 'or', 'xor', 'slt'].map((name) => alias(name, 'rd,rs1,imm', `${name}i`)),
  ...['sll', 'srl', 'sra'].flatMap((name) => [
    alias(name, 'rd,rs1,shamt', `${name}i`),
    alias(`${name}w`, 'rd,rs1,shamt5', `${name}iw`),
  ]),
  ...['w', 's', 'c'].flatMap((letter) => [
    alias(`csr${letter}`, 'csr,zimm', `csrr${letter}i`, { rd: 0 }),
    alias(`csrr${letter}`, 'rd,csr,zimm', `csrr${letter}i`),
  ]),
]
