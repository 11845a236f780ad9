import type { Compressed } from './definition.js'

type Extras = Pick<Compressed, 'only' | 'implied' | 'nonZero'>

function short(name: string, match: number, syntax: string, base = name, extras: Extras = {}): Compressed {
  return { mnemonic: `c.${name}`, match, syntax, base, ...extras }
}

const IN_PLACE: Extras = { implied: { rs1: 'rd' } }
const LINKS: Extras = { implied: { rd: 1 } }
const [RV32, RV64]: Extras[] = [{ only: 32 }, { only: 64 }]

/** Where two overlap, the first wins. */
export const COMPRESSED: readonly Compressed[] = [
  short('unimp', 0x0000, ''),
  short('addi4spn', 0x0000, "c.rd',sp,c.local", 'addi', { nonZero: 'imm' }),
  short('fld', 0x2000, "c.fd',c.double(c.rs1')"),
  short('lw', 0x4000, "c.rd',c.word(c.rs1')"),
  short('flw', 0x6000, "c.fd',c.word(c.rs1')", 'flw', RV32),
  short('ld', 0x6000, "c.rd',c.double(c.rs1')", 'ld', RV64),
  short('fsd', 0xa000, "c.fs2',c.double(c.rs1')"),
  short('sw', 0xc000, "c.rs2',c.word(c.rs1')"),
  short('fsw', 0xe000, "c.fs2',c.word(c.rs1')", 'fsw', RV32),
  short('sd', 0xe000, "c.rs2',c.double(c.rs1')", 'sd', RV64),

  short('nop', 0x0001, '', 'addi'),
  short('addi', 0x0001, 'rd,c.imm', 'addi', IN_PLACE),
  short('jal', 0x2001, 'c.far', 'jal', { ...RV32, ...LINKS }),
  short('addiw', 0x2001, 'rd,c.imm', 'addiw', { ...RV64, ...IN_PLACE, nonZero: 'rd' }),
  short('li', 0x4001, 'rd,c.imm', 'addi'),
  short('addi16sp', 0x6101, 'sp,c.frame', 'addi', { implied: { rd: 2 }, nonZero: 'imm' }),
  short('lui', 0x6001, 'rd,c.upper', 'lui', { nonZero: 'imm' }),
  short('srli', 0x8001, "c.rds',c.shamt", 'srli', IN_PLACE),
  short('srai', 0x8401, "c.rds',c.shamt", 'srai', IN_PLACE),
  short('andi', 0x8801, "c.rds',c.imm", 'andi', IN_PLACE),
  ...['sub', 'xor', 'or', 'and'].map((name, at) => short(name, 0x8c01 | (at << 5), "c.rds',c.rs2'", name, IN_PLACE)),
  short('subw', 0x9c01, "c.rds',c.rs2'", 'subw', { ...RV64, ...IN_PLACE }),
  short('addw', 0x9c21, "c.rds',c.rs2'", 'addw', { ...RV64, ...IN_PLACE }),
  short('j', 0xa001, 'c.far', 'jal'),
  short('beqz', 0xc001, "c.rs1',c.near", 'beq'),
  short('bnez', 0xe001, "c.rs1',c.near", 'bne'),

  short('slli', 0x0002, 'rd,c.shamt', 'slli', IN_PLACE),
  short('fldsp', 0x2002, 'fd,c.popDouble(sp)', 'fld'),
  short('lwsp', 0x4002, 'rd,c.popWord(sp)', 'lw', { nonZero: 'rd' }),
  short('flwsp', 0x6002, 'fd,c.popWord(sp)', 'flw', RV32),
  short('ldsp', 0x6002, 'rd,c.popDouble(sp)', 'ld', { ...RV64, nonZero: 'rd' }),
  short('jr', 0x8002, 'c.rs1', 'jalr', { nonZero: 'rs1' }),
  short('mv', 0x8002, 'rd,c.rs2', 'add', { nonZero: 'rs2' }),
  short('ebreak', 0x9002, ''),
  short('jalr', 0x9002, 'c.rs1', 'jalr', { ...LINKS, nonZero: 'rs1' }),
  short('add', 0x9002, 'rd,c.rs2', 'add', { ...IN_PLACE, nonZero: 'rs2' }),
  short('fsdsp', 0xa002, 'c.fs2,c.pushDouble(sp)', 'fsd'),
  short('swsp', 0xc002, 'c.rs2,c.pushWord(sp)', 'sw'),
  short('fswsp', 0xe002, 'c.fs2,c.pushWord(sp)', 'fsw', RV32),
  short('sdsp', 0xe002, 'c.rs2,c.pushDouble(sp)', 'sd', RV64),
]
