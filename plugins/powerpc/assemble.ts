import { type Dialect, didYouMean, hex, type Site, TrsError } from '../../stdlib/index.js'
import { PRINTED_ALIASES, TYPED_ALIASES } from './isa/aliases.js'
import type { Form } from './isa/definition.js'
import { type Operand, type OperandKind, operandsOf } from './isa/operands.js'
import { INSTRUCTIONS, SPR } from './isa/table.js'

const FORMS: readonly Form[] = [...INSTRUCTIONS, ...PRINTED_ALIASES, ...TYPED_ALIASES]

const numbered = (prefix: string, count: number): [string, number][] =>
  Array.from({ length: count }, (_, n) => [prefix + n, n])
const GPRS = new Map([...numbered('r', 32), ['sp', 1]])
const CONDITIONS = new Map([...numbered('cr', 8), ...Object.entries({ lt: 0, gt: 1, eq: 2, so: 3, un: 3 })])

const NAMES: Partial<Record<OperandKind, ReadonlyMap<string, number>>> = {
  gpr: GPRS,
  gpr0: GPRS,
  fpr: new Map([...numbered('f', 32), ...numbered('fr', 32)]),
  crField: CONDITIONS,
  crBit: CONDITIONS,
}

/** `@l`, `@h` and `@ha` give a half-word, which fits a signed field and an unsigned one alike. */
function halfWord(value: bigint, part: string, { min }: Operand): bigint {
  const half = part === 'l' ? value : (value + (part === 'ha' ? 0x8000n : 0n)) >> 16n
  return min < 0 ? BigInt.asIntN(16, half) : BigInt.asUintN(16, half)
}

function operandValue(operand: Operand, text: string, site: Site, sprs: ReadonlyMap<string, number>): number {
  const { kind, min, max } = operand
  const [, expression, part] = /^(.*?)(?:@(l|h|ha))?$/is.exec(text.replace(/%(?=[a-z])/gi, '')) as string[]
  const names = kind === 'spr' ? sprs : NAMES[kind]
  // A function may well be called f1.
  const isLabel = kind === 'relative' || kind === 'absolute' || part !== undefined
  if (!isLabel && /^(r|f|cr)\d+$/i.test(expression) && !names?.has(expression.toLowerCase())) {
    throw new TrsError(
      `'${expression}' cannot stand here.${names ? ` It takes ${[...names.keys()][0]} and the like.` : ''}`,
    )
  }
  let value = site.evaluate(expression, names)
  if (part) value = halfWord(value, part.toLowerCase(), operand)
  if (kind === 'relative') value -= site.address
  if (min < 0 && value < 2n ** 32n) value = value < -(2n ** 32n) ? value : BigInt.asIntN(32, value)
  if (value >= min && value <= max) return Number(value)
  if (kind === 'relative') throw new TrsError(`the target is ${hex(value, 1)} bytes away, too far for this branch.`)
  throw new TrsError(`${value} is out of range: this operand takes ${min} to ${max}.`)
}

/** `8(r1)` is two operands. */
function splitBase(texts: readonly string[], operands: readonly Operand[]): readonly string[] {
  if (!operands.at(-1)?.parenthesised) return texts
  const [, offset, base] = /^(.*)\(([^()]*)\)$/s.exec(texts.at(-1) ?? '') ?? []
  return base === undefined ? [] : [...texts.slice(0, -1), offset.trim() || '0', base.trim()]
}

/** `moreSprs` names the chip's own special registers, for mtspr and mfspr. */
export function powerpcDialect(moreSprs: Readonly<Record<string, number>> = {}): Dialect {
  const sprs = new Map(Object.entries({ ...SPR, ...moreSprs }).map(([name, number]) => [name.toLowerCase(), number]))
  return {
    littleEndian: false,
    wordSize: 2,
    // A nop is 0x60000000.
    padding: (count) => Array.from({ length: count }, (_, at) => ((count - at) % 4 === 0 ? 0x60 : 0)),
    encode(mnemonic, given, site) {
      const forms = FORMS.filter((form) => form.mnemonic === mnemonic)
      if (forms.length === 0) {
        const hint = didYouMean(
          mnemonic,
          FORMS.map((form) => form.mnemonic),
        )
        throw new TrsError(`the RCPU has no instruction '${mnemonic}'.${hint}`)
      }
      if (site.address % 4n !== 0n)
        throw new TrsError('an instruction must lie on a multiple of 4. Put .align 2 before it.')
      for (const { opcode, syntax } of forms) {
        const all = operandsOf(syntax)
        const texts = splitBase(given, all)
        const operands = texts.length < all.length ? all.filter(({ fallback }) => fallback === undefined) : all
        if (texts.length !== operands.length) continue
        const word = operands.reduce(
          (bits, operand, at) => operand.insert(bits, operandValue(operand, texts[at], site, sprs)),
          opcode,
        )
        return [word >>> 24, (word >>> 16) & 255, (word >>> 8) & 255, word & 255]
      }
      const usage = forms[0].syntax
        .replace(',(', '(')
        .replaceAll('rA0', 'rA')
        .replace(/\b(LI|BD)A?[+-]?/, 'target')
        .replace(/=[\w=]+/, '')
      throw new TrsError(`${mnemonic} takes ${usage || 'no operands'}.`)
    },
  }
}
