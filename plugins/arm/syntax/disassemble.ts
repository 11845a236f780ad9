import { hex } from '../../../stdlib/index.js'
import { branchOf, ownCondition } from '../branches.js'
import { A32, ALWAYS, type Encoding, matches } from '../encoding.js'
import { A32_CONDITIONAL, A32_UNCONDITIONAL } from './a32.js'
import { COPROCESSOR, VFP } from './coprocessor.js'
import { type Form, fieldOf, formsOf, type Instance } from './form.js'
import { OPERANDS, register } from './operands.js'
import { T32_NARROW, T32_WIDE } from './t32.js'

const CONDITIONAL_COPROCESSOR = VFP + COPROCESSOR.replaceAll('{2}', '')
const SECOND_COPROCESSOR = COPROCESSOR.replaceAll('{2}', '2')

function tableOf({ mode, size, word }: Encoding): string {
  const hasTopOnes = word >>> 28 === 15
  if (size === 2) return T32_NARROW
  const isCoprocessor = matches(word, 0x0c000000, 0x0c000000) && !matches(word, 0x03000000, 0x03000000)
  if (isCoprocessor) return hasTopOnes ? SECOND_COPROCESSOR : CONDITIONAL_COPROCESSOR
  return mode !== A32 ? T32_WIDE : hasTopOnes ? A32_UNCONDITIONAL : A32_CONDITIONAL
}

/** Each table is read when it is first needed. */
const forms = new Map<string, Form[]>()

function expand(token: string, instance: Instance): string {
  const [, letters, choices] = /^(\w+):(.*)$/.exec(token) ?? []
  if (choices !== undefined) return choices.split('|')[instance.field(letters)]
  const [, number, scale = 1, plus = 0] = /^#([a-zA-Z]+)(?:\*(\d))?(?:\+(\d))?$/.exec(token) ?? []
  if (number) return String(instance.field(number) * Number(scale) + Number(plus))
  const [name, fields = ''] = token.split(' ')
  return name.length === 1 ? register(instance.field(name)) : OPERANDS[name](instance, fields)
}

/** In the unified syntax. `itCondition` is from an IT block. NEON and undefined encodings are given as numbers. */
export function disassemble(
  encoding: Encoding,
  address: number,
  itCondition: number | undefined,
  describe: (target: number) => string,
): string {
  const { word, size } = encoding
  const table = tableOf(encoding)
  if (!forms.has(table)) forms.set(table, formsOf(table))
  const form = forms.get(table)?.find(({ mask, value }) => (word & mask) === value)
  const unknown = `.inst ${hex(word, 2 * size)}`
  if (!form) return unknown
  const instance: Instance = {
    ...encoding,
    condition: Math.min(itCondition ?? ownCondition(encoding), ALWAYS),
    inItBlock: itCondition !== undefined,
    field: (letters) => fieldOf(form, word, letters),
  }
  const text = form.syntax.replace(/\{(?!to\})([^{}]+)\}/g, (_, token) => expand(token, instance))
  // A question mark in a row marks an encoding that is no instruction.
  if (text.includes('?')) return unknown
  // The target comes last, since a symbol's name may hold any character.
  return text.replace('{to}', () => describe(branchOf(encoding, address)?.target ?? 0))
}
