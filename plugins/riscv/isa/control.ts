import { DTYPE } from '../trace/ingress.js'
import { type Action, type Combine, type Definition, encoding } from './definition.js'
import { BELOW, BELOW_64, LESS_64 } from './integer.js'

const [BRANCH, SYSTEM] = [0x63, 0x73]

/** A branch and its opposite. */
function branches(names: [string, string], funct3: number, rv32: string, rv64: string): Definition[] {
  return names.map((mnemonic, opposite) => ({
    mnemonic,
    match: encoding(BRANCH, funct3 + opposite),
    syntax: 'rs1,rs2,near',
    action: opposite ? { kind: 'branch', rv32: `!(${rv32})`, rv64: `!(${rv64})` } : { kind: 'branch', rv32, rv64 },
  }))
}

function csrForms(mnemonic: string, funct3: number, dtype: number, combine: Combine): Definition[] {
  return [false, true].map((immediate) => ({
    mnemonic: immediate ? `${mnemonic}i` : mnemonic,
    match: encoding(SYSTEM, immediate ? funct3 + 4 : funct3),
    syntax: immediate ? 'rd,csr,zimm' : 'rd,csr,rs1',
    action: { kind: 'csr', dtype, immediate, combine },
  }))
}

const bare = (mnemonic: string, match: number, action: Action): Definition => ({ mnemonic, match, syntax: '', action })

export const CONTROL: readonly Definition[] = [
  { mnemonic: 'jal', match: 0x6f, syntax: 'rd,far', action: { kind: 'jump' } },
  { mnemonic: 'jalr', match: 0x67, syntax: 'rd,imm(rs1)', action: { kind: 'jump-register' } },
  ...branches(['beq', 'bne'], 0, '$a === $b', '$a === $b && $A === $B'),
  ...branches(['blt', 'bge'], 4, '$a < $b', LESS_64),
  ...branches(['bltu', 'bgeu'], 6, BELOW, BELOW_64),
  bare('unimp', 0xc0001073, { kind: 'absent' }),
  ...csrForms('csrrw', 1, DTYPE.csrReadWrite, (_old, operand) => operand),
  ...csrForms('csrrs', 2, DTYPE.csrReadSet, (old, operand) => old | operand),
  ...csrForms('csrrc', 3, DTYPE.csrReadClear, (old, operand) => old & ~operand),
  bare('ecall', 0x00000073, { kind: 'trap' }),
  bare('ebreak', 0x00100073, { kind: 'trap' }),
  bare('uret', 0x00200073, { kind: 'trap-return' }),
  bare('sret', 0x10200073, { kind: 'trap-return' }),
  bare('mret', 0x30200073, { kind: 'trap-return' }),
  bare('mnret', 0x70200073, { kind: 'trap-return' }),
  bare('dret', 0x7b200073, { kind: 'trap-return' }),
  bare('wfi', 0x10500073, { kind: 'wait' }),
  { mnemonic: 'sfence.vma', match: 0x12000073, syntax: 'rs1,rs2', action: { kind: 'absent' } },
  { mnemonic: 'fence', match: 0x0f, syntax: 'pred,succ', action: { kind: 'fence' } },
  bare('fence.tso', 0x8330000f, { kind: 'fence' }),
  bare('fence.i', 0x100f, { kind: 'fence' }),
]
