import { TrsError } from '../core/errors.js'
import { DISPLAY, isProbe } from '../core/script-object.js'
import { didYouMean } from '../core/suggest.js'
import { tableLines } from '../core/table.js'
import { type Register, registerText, registerValue, writeRegister } from './register.js'

/** `target.reg`: a number for a plain register, a RegisterValue for one with fields. */
// biome-ignore lint/suspicious/noExplicitAny: the registers differ for each chip
export type RegisterFile = Record<string, any>

const COLUMNS = 4

function groupLines(registers: readonly Register[]): string[] {
  const group = registers.filter((register) => register.group === registers[0].group)
  const columns = group.some(({ type }) => type !== 32) ? COLUMNS - 1 : COLUMNS
  const height = Math.ceil(group.length / columns)
  const rows = Array.from({ length: height }, (_, row) =>
    group.filter((_, at) => at % height === row).flatMap((one) => [one.name, registerText(one, one.read())]),
  )
  const others = [...new Set(registers.map((register) => register.group))].slice(1)
  return [
    ...tableLines(rows),
    ...(others.length > 0 ? [`Also: ${others.join(', ')}. See target.view('registers').`] : []),
  ]
}

/** Registers by name, in any letter case. `convert` may turn an assigned value, such as a symbol, into a number. */
export function registerFile(
  owner: string,
  registers: readonly Register[],
  convert: (value: unknown) => unknown = (value) => value,
): RegisterFile {
  const byName = new Map<string, Register>()
  const shape = Object.create({ [DISPLAY]: () => groupLines(registers).join('\n') })
  for (const register of registers) {
    shape[register.name] = 0
    for (const name of [register.name, ...(register.aliases ?? [])]) byName.set(name.toLowerCase(), register)
  }
  const find = (name: string): Register => {
    const register = byName.get(name.toLowerCase())
    if (register) return register
    throw new TrsError(`${owner} has no register '${name}'.${didYouMean(name, Object.keys(shape))}`)
  }
  const isKnown = (key: string | symbol): boolean => typeof key === 'string' && byName.has(key.toLowerCase())
  return new Proxy(shape, {
    has: (_shape, key) => isKnown(key) || key in shape,
    get(_shape, key) {
      if (!isKnown(key) && (isProbe(key) || key in shape)) return shape[key]
      const register = find(String(key))
      return register.fields ? registerValue(register) : register.read()
    },
    set(_shape, key, value) {
      writeRegister(find(String(key)), convert(value))
      return true
    },
  })
}
