import { type Address, hex } from '../../stdlib/index.js'
import { PRINTED_ALIASES } from './isa/aliases.js'
import type { Definition, Form } from './isa/definition.js'
import { type Operand, operandsOf } from './isa/operands.js'
import { definitionOf } from './isa/table.js'

const BIT_NAMES = ['lt', 'gt', 'eq', 'so']

let aliasesByBase: Map<Definition | undefined, Form[]> | undefined

function formsOf(definition: Definition): Form[] {
  if (!aliasesByBase) {
    aliasesByBase = new Map()
    for (const form of PRINTED_ALIASES) {
      const base = definitionOf(form.opcode)
      aliasesByBase.set(base, [...(aliasesByBase.get(base) ?? []), form])
    }
  }
  return [...(aliasesByBase.get(definition) ?? []), definition]
}

function operandText({ kind }: Operand, value: number, address: number, describe: (target: Address) => string): string {
  switch (kind) {
    case 'gpr':
      return `r${value}`
    case 'gpr0':
      return value === 0 ? '0' : `r${value}`
    case 'fpr':
      return `f${value}`
    case 'crField':
      return `cr${value}`
    case 'crBit':
      return (value > 3 ? `4*cr${value >> 2}+` : '') + BIT_NAMES[value & 3]
    case 'relative':
      return describe((address + value) >>> 0)
    case 'absolute':
      return describe(value >>> 0)
    default:
      return String(value)
  }
}

/** As `objdump -Mppc` has it. A form fits a word if its operands, put back, give that word. */
export function disassemble(word: number, address: number, describe: (target: Address) => string = hex): string {
  const definition = definitionOf(word)
  for (const { mnemonic, opcode, syntax } of definition ? formsOf(definition) : []) {
    const operands = operandsOf(syntax)
    if (operands.reduce((all, operand) => operand.insert(all, operand.extract(word)), opcode) !== (word | 0)) continue
    const shown = operands.filter((operand) => operand.extract(word) !== operand.fallback)
    const texts = shown.map((operand, at) => {
      const text = operandText(operand, operand.extract(word), address, describe)
      return operand.parenthesised ? `(${text})` : at > 0 ? `,${text}` : text
    })
    return `${mnemonic.padEnd(7)} ${texts.join('')}`.trimEnd()
  }
  return `.long ${hex(word >>> 0, 1)}`
}
