import { hex } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'
import { DISPLAY, isProbe } from '../core/script-object.js'
import { didYouMean } from '../core/suggest.js'
import { indented, tableLines } from '../core/table.js'

/** A field of at most 32 bits. `getField` and its kin take only those that lie in the low 32 bits. */
export interface Field {
  /** The position of its least significant bit, counted from the register's least significant bit. */
  readonly shift: number
  readonly width: number
  readonly summary: string
  /** What its values mean. A script may assign the words. */
  readonly meanings?: Readonly<Record<number, string>>
  readonly readOnly?: boolean
}

export type Fields = Readonly<Record<string, Field>>

/** One declaration drives access, display and completion. */
export interface Register {
  readonly name: string
  readonly aliases?: readonly string[]
  readonly summary: string
  /** Registers are listed by group. The register view opens on the first. */
  readonly group: string
  /** `float` is a double. A 64-bit register reads as a bigint from 2^53 up. */
  readonly type: 32 | 64 | 'float'
  readonly fields?: Fields
  /** Reading has no side effect. */
  read(): number | bigint
  /** Absent if it is read-only. The value is unsigned and fits. */
  write?(value: number | bigint): void
}

/** Bits `high` down to `low`, where bit 0 is the least significant. */
export function bitField(high: number, low: number, summary: string, meanings?: Field['meanings']): Field {
  return { shift: low, width: high - low + 1, summary, meanings }
}

export function fieldMask({ shift, width }: Field): number {
  return (-1 >>> (32 - width)) << shift
}

export function getField(value: number, { shift, width }: Field): number {
  return ((value >>> shift) & (-1 >>> (32 - width))) >>> 0
}

export function setField(value: number, field: Field, to: number): number {
  const mask = fieldMask(field)
  return ((value & ~mask) | ((to << field.shift) & mask)) >>> 0
}

/** The named fields of `value` changed. */
export function withFields<F extends Fields>(value: number, fields: F, changes: { [K in keyof F]?: number }): number {
  return Object.entries(changes).reduce((all, [name, to]) => setField(all, fields[name], to as number), value >>> 0)
}

export const readOnly = (field: Field): Field => ({ ...field, readOnly: true })

export function fieldOf(value: number | bigint, { shift, width }: Field): number {
  return Number(BigInt.asUintN(width, BigInt(value) >> BigInt(shift)))
}

/** `CTA=equal IWP0=A`: the fields that are not 0. */
export function fieldSummary(value: number | bigint, fields: Fields): string {
  const words = Object.entries(fields).map(([name, field]) => {
    const found = fieldOf(value, field)
    if (found === 0) return ''
    return field.width === 1 ? name : `${name}=${field.meanings?.[found] ?? hex(found, 1)}`
  })
  return words.filter(Boolean).join(' ')
}

export function registerText({ type }: Register, value: number | bigint): string {
  return type === 'float' ? String(value) : hex(value, type / 4)
}

function findField(register: Register, name: string): Field {
  const names = Object.keys(register.fields ?? {})
  const found = names.find((known) => known.toLowerCase() === name.toLowerCase())
  if (found === undefined) throw new TrsError(`${register.name} has no field '${name}'.${didYouMean(name, names)}`)
  return (register.fields as Fields)[found]
}

function withField(register: Register, value: number | bigint, name: string, given: unknown): bigint {
  const field = findField(register, name)
  const subject = `${register.name}.${name}`
  if (field.readOnly) throw new TrsError(`${subject} is read-only.`)
  const meanings = Object.entries(field.meanings ?? {})
  const worded = meanings.find(([, meaning]) => meaning.toLowerCase() === String(given).toLowerCase())
  const to = typeof given === 'string' ? Number(worded?.[0]) : Number(given ?? Number.NaN)
  if (!Number.isInteger(to) || to < 0 || to >= 2 ** field.width) {
    const hint = didYouMean(String(given), new Set(meanings.map(([, meaning]) => meaning)))
    throw new TrsError(`${subject} takes 0 to ${2 ** field.width - 1}, not ${inspectInline(given)}.${hint}`)
  }
  return BigInt(value) ^ (BigInt((fieldOf(value, field) ^ to) >>> 0) << BigInt(field.shift))
}

/** Writes a number, a value read earlier, or an object of fields. */
export function writeRegister(register: Register, given: unknown): void {
  if (!register.write) throw new TrsError(`${register.name} is read-only.`)
  let value = typeof given === 'object' && given !== null ? given.valueOf() : given
  if (register.type === 'float' && typeof value === 'number') {
    register.write(value)
    return
  }
  if (typeof value === 'object' && value !== null && register.fields) {
    const changes = Object.entries(value)
    value = changes.reduce((all, [name, to]) => withField(register, all, name, to), BigInt(register.read()))
  }
  const bits = register.type === 64 ? 64 : 32
  const whole = typeof value === 'bigint' ? value : Number.isInteger(value) ? BigInt(value as number) : undefined
  if (
    whole === undefined ||
    register.type === 'float' ||
    whole >= 1n << BigInt(bits) ||
    whole < -(1n << BigInt(bits - 1))
  ) {
    const wanted = register.type === 'float' ? 'a number' : `a whole number of ${bits} bits`
    throw new TrsError(`${register.name} takes ${wanted}, not ${inspectInline(given)}.`)
  }
  const unsigned = BigInt.asUintN(bits, whole)
  register.write(unsigned <= Number.MAX_SAFE_INTEGER ? Number(unsigned) : unsigned)
}

export function fieldLines(register: Register, value: number | bigint): string[] {
  const rows = Object.entries(register.fields ?? {}).map(([name, field]) => {
    const found = fieldOf(value, field)
    const meaning = field.meanings?.[found]
    return [name, field.width > 4 ? hex(found, 1) : found, meaning ? `${field.summary}: ${meaning}` : field.summary]
  })
  return [`${register.name} = ${registerText(register, value)}  ${register.summary}`, ...indented(tableLines(rows))]
}

/** A register with fields, as it was when read. It acts as a number. Setting a field writes the register. */
// biome-ignore lint/suspicious/noExplicitAny: the fields differ for each register
export type RegisterValue = { valueOf(): number | bigint; toString(radix?: number): string } & Record<string, any>

export function registerValue(register: Register): RegisterValue {
  let value = register.read()
  const methods = {
    valueOf: () => value,
    toJSON: () => (typeof value === 'bigint' ? hex(value) : value),
    toString: (radix?: number) => value.toString(radix),
    [DISPLAY]: () => fieldLines(register, value).join('\n'),
  }
  const shape = Object.create(methods)
  for (const name of Object.keys(register.fields ?? {})) shape[name] = 0
  const isField = (key: string | symbol): key is string =>
    typeof key === 'string' && (Object.hasOwn(shape, key) || !(key in shape || isProbe(key)))
  return new Proxy(shape, {
    get: (_shape, key) => (isField(key) ? fieldOf(value, findField(register, key)) : shape[key]),
    set(_shape, key, to) {
      writeRegister(register, withField(register, register.read(), String(key), to))
      value = register.read()
      return true
    },
  })
}
