import { type Dialect, didYouMean, hex, type Site, TrsError } from '../../stdlib/index.js'
import { PRINTED_ALIASES, TYPED_ALIASES } from './isa/aliases.js'
import { CSR } from './isa/csr-numbers.js'
import { decode, type Encoding, tableOf } from './isa/decode.js'
import type { Alias } from './isa/definition.js'
import { expandMacro, highPart, lowPart, MACRO_USAGE, type Statement } from './isa/macros.js'
import {
  FLOAT_REGISTER_NAMES,
  type Operand,
  operandsOf,
  REGISTER_NAMES,
  ROUNDING_MODES,
  type Slots,
} from './isa/operands.js'
import type { Xlen } from './xlen.js'

const ALIASES = [...PRINTED_ALIASES, ...TYPED_ALIASES]
const [NOP, C_NOP] = [
  [0x13, 0, 0, 0],
  [1, 0],
]
const CSRS = new Map(Object.entries(CSR))

function registerNumber(text: string, names: readonly string[], prefix: string): number | undefined {
  const name = text.toLowerCase()
  const found = names.findIndex((known, at) => name === known || name === prefix + at)
  return found >= 0 ? found : name === 'fp' && prefix === 'x' ? 8 : undefined
}

function numberOf(text: string, site: Site): bigint {
  const [, part, expression] = /^%(hi|lo)\s*(\(.*\))$/s.exec(text) ?? []
  return part ? (part === 'hi' ? highPart : lowPart)(site.evaluate(expression)) : site.evaluate(text)
}

/** Undefined where the text is of another kind, so that the next form is tried. */
function operandValue({ kind }: Operand, text: string, site: Site, xlen: Xlen): bigint | number | undefined {
  const register = registerNumber(text, REGISTER_NAMES, 'x')
  if (kind === 'register') return register
  if (kind === 'float') return registerNumber(text, FLOAT_REGISTER_NAMES, 'f')
  if (kind === 'rounding') return ROUNDING_MODES.includes(text) ? ROUNDING_MODES.indexOf(text) : undefined
  if (kind === 'order')
    return /^(i?o?r?w?|0)$/.test(text) ? [...'iorw'].reduce((all, bit) => 2 * all + +text.includes(bit), 0) : undefined
  if (register !== undefined) return undefined
  if (kind === 'csr') return site.evaluate(text, CSRS)
  const value = numberOf(text, site)
  if (kind === 'upper') {
    if (value < 0n || value > 0xfffffn) throw new TrsError(`${value} is out of range: this operand takes 0 to 0xfffff.`)
    return BigInt.asIntN(32, value << 12n)
  }
  if (kind === 'target') return BigInt.asIntN(xlen, value - site.address)
  return value === BigInt.asUintN(xlen, value) ? BigInt.asIntN(xlen, value) : value
}

function checked({ kind, min, max, step }: Operand, value: number | bigint): number {
  if (value >= min && value <= max && Number(value) % step === 0) return Number(value)
  if (kind === 'target')
    throw new TrsError(`the target is ${hex(value, 1)} bytes away, which this instruction cannot reach.`)
  if (kind === 'register' || kind === 'float') {
    const names = kind === 'float' ? FLOAT_REGISTER_NAMES : REGISTER_NAMES
    throw new TrsError(`${names[Number(value)]} cannot stand here: it takes ${names.slice(min, max + 1).join(', ')}.`)
  }
  const steps = step > 1 ? ` in steps of ${step}` : ''
  throw new TrsError(`${value} is out of range: this operand takes ${min} to ${max}${steps}.`)
}

/** The texts that line up with a syntax's operands. `8(sp)` is two, and a rounding mode may be left out. */
function alignOperands(given: readonly string[], syntax: string): readonly string[] {
  if (syntax.endsWith(',rm') && given.length < syntax.split(',').length) return [...given, 'dyn']
  const [, offset, base] = /^(.*)\(\s*(\w+)\s*\)$/s.exec(given.at(-1) ?? '') ?? []
  if (!syntax.endsWith(')')) return given
  if (base === undefined) return []
  const hasOffset = !syntax.includes(',(') || !/^0?$/.test(offset.trim())
  return [...given.slice(0, -1), ...(hasOffset ? [offset.trim() || '0'] : []), base]
}

function littleEndian(value: bigint, size: number): number[] {
  return Array.from({ length: size }, (_, at) => Number(BigInt.asUintN(8, value >> BigInt(8 * at))))
}

function encodeForm(form: Alias, given: readonly string[], site: Site, xlen: Xlen): number[] | undefined {
  const operands = operandsOf(form.syntax, xlen)
  const texts = alignOperands(given, form.syntax)
  if (texts.length !== operands.length) return undefined
  const slots: Slots = { rd: 0, rs1: 0, rs2: 0, rs3: 0, imm: 0, ...form.fixed }
  for (const [at, operand] of operands.entries()) {
    const value = operandValue(operand, texts[at], site, xlen)
    if (value === undefined) return undefined
    slots[operand.slot] = checked(operand, value)
  }
  const encoding = tableOf(xlen).byMnemonic.get(form.base) as Encoding
  const word = encoding.operands.reduce((bits, { place, slot }) => bits | place(slots[slot]), encoding.form.match)
  if (decode(word, xlen)?.definition !== encoding.definition && (word & 3) !== 3)
    throw new TrsError(`${form.mnemonic} has no encoding for these operands.`)
  return littleEndian(BigInt(word), (word & 3) === 3 ? 4 : 2)
}

function usageOf({ syntax }: Alias): string {
  const plain = syntax.replace(/c\.|'/g, '').replace(/near|far/, 'target')
  return plain.replace(/upper|frame|local|\w*([wW]ord|[dD]ouble)/, 'imm') || 'no operands'
}

function encodeOne([mnemonic, ...given]: Statement, site: Site, xlen: Xlen): number[] {
  const { byMnemonic } = tableOf(xlen)
  const own = byMnemonic.get(mnemonic)?.form
  const forms: Alias[] = [
    ...(own ? [{ mnemonic, syntax: own.syntax, base: mnemonic, fixed: {} }] : []),
    ...ALIASES.filter((alias) => alias.mnemonic === mnemonic && byMnemonic.has(alias.base)),
  ]
  for (const form of forms) {
    const bytes = encodeForm(form, given, site, xlen)
    if (bytes) return bytes
  }
  if (forms.length > 0) throw new TrsError(`${mnemonic} takes ${usageOf(forms[0])}.`)
  if (Object.hasOwn(MACRO_USAGE, mnemonic)) throw new TrsError(`${mnemonic} takes ${MACRO_USAGE[mnemonic]}.`)
  if (tableOf(xlen === 32 ? 64 : 32).byMnemonic.has(mnemonic))
    throw new TrsError(`RV${xlen} has no instruction '${mnemonic}'. Give { xlen: ${96 - xlen} }.`)
  const known = [...byMnemonic.keys(), ...ALIASES.map((alias) => alias.mnemonic), ...Object.keys(MACRO_USAGE)]
  throw new TrsError(`RV${xlen} has no instruction '${mnemonic}'.${didYouMean(mnemonic, known)}`)
}

/** An instruction is compressed only where it is written with `c.`, so sizes are what the source says. */
export function riscvDialect(xlen: Xlen): Dialect {
  return {
    littleEndian: true,
    wordSize: 4,
    padding: (count) => [
      ...(count & 1 ? [0] : []),
      ...(count & 2 ? C_NOP : []),
      ...Array.from({ length: count >> 2 }, () => NOP).flat(),
    ],
    encode(mnemonic, operands, site) {
      if (site.address % 2n !== 0n)
        throw new TrsError('an instruction must lie on a multiple of 2. Put .align 1 before it.')
      const statement: Statement = [mnemonic, ...operands]
      return (expandMacro(statement, site, xlen) ?? [statement]).flatMap((one) => encodeOne(one, site, xlen))
    },
  }
}
