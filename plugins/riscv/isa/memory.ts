import { DTYPE } from '../trace/ingress.js'
import { type Action, type Combine, type Definition, encoding } from './definition.js'

const [LOAD, STORE, AMO] = [0x03, 0x23, 0x2f]

const loads = ['lb', 'lh', 'lw', 'ld', 'lbu', 'lhu', 'lwu'].map(
  (mnemonic, funct3): Definition => ({
    mnemonic,
    match: encoding(LOAD, funct3),
    syntax: 'rd,imm(rs1)',
    only: mnemonic === 'ld' || mnemonic === 'lwu' ? 64 : undefined,
    action: { kind: 'load', size: 1 << (funct3 & 3), signed: funct3 < 4 },
  }),
)

const stores = ['sb', 'sh', 'sw', 'sd'].map(
  (mnemonic, funct3): Definition => ({
    mnemonic,
    match: encoding(STORE, funct3),
    syntax: 'rs2,offset(rs1)',
    only: mnemonic === 'sd' ? 64 : undefined,
    action: { kind: 'store', size: 1 << funct3 },
  }),
)

/** Both widths, each with the four orderings, which harts in step have no use for. */
function atomicForms(name: string, funct5: number, syntax: string, action: (size: number) => Action): Definition[] {
  return [4, 8].flatMap((size) =>
    ['', '.rl', '.aq', '.aqrl'].map((ordering, bits) => ({
      mnemonic: `${name}.${size === 4 ? 'w' : 'd'}${ordering}`,
      match: encoding(AMO, size === 4 ? 2 : 3, (funct5 << 2) | bits),
      syntax,
      only: size === 8 ? 64 : undefined,
      action: action(size),
    })),
  )
}

const amo = (name: string, funct5: number, dtype: number, combine: Combine): Definition[] =>
  atomicForms(`amo${name}`, funct5, 'rd,rs2,(rs1)', (size) => ({ kind: 'atomic', size, dtype, combine }))

const less = (a: bigint, b: bigint): boolean => a < b
const below = (a: bigint, b: bigint): boolean => BigInt.asUintN(64, a) < BigInt.asUintN(64, b)

export const MEMORY: readonly Definition[] = [
  ...loads,
  ...stores,
  ...atomicForms('lr', 2, 'rd,(rs1)', (size) => ({ kind: 'load-reserved', size })),
  ...atomicForms('sc', 3, 'rd,rs2,(rs1)', (size) => ({ kind: 'store-conditional', size })),
  ...amo('add', 0, DTYPE.add, (a, b) => a + b),
  ...amo('swap', 1, DTYPE.swap, (_a, b) => b),
  ...amo('xor', 4, DTYPE.xor, (a, b) => a ^ b),
  ...amo('or', 8, DTYPE.or, (a, b) => a | b),
  ...amo('and', 12, DTYPE.and, (a, b) => a & b),
  ...amo('min', 16, DTYPE.min, (a, b) => (less(a, b) ? a : b)),
  ...amo('max', 20, DTYPE.max, (a, b) => (less(a, b) ? b : a)),
  ...amo('minu', 24, DTYPE.min, (a, b) => (below(a, b) ? a : b)),
  ...amo('maxu', 28, DTYPE.max, (a, b) => (below(a, b) ? b : a)),
]
