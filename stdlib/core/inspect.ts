import { hex } from './address.js'
import { DISPLAY } from './script-object.js'
import { indented, tableLines } from './table.js'
import { grouped, printableName } from './text.js'

const BUDGET = { depth: 4, items: 100, rows: 200, width: 76, nestedString: 400, values: 2000 } as const
const ADDRESS_KEY = /^(pc|address|entry|target)$|Address$/

interface Walk {
  readonly parents: object[]
  valuesLeft: number
}

interface Displayable {
  [DISPLAY](): string
}

function isDisplayable(value: object): value is Displayable {
  return DISPLAY in value && !Object.hasOwn(value, 'constructor')
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
}

function quoted(text: string): string {
  const body = printableName(text.slice(0, BUDGET.nestedString).replace(/[\\']/g, '\\$&').replaceAll('\n', '\\n'))
  const more = text.length - BUDGET.nestedString
  return more > 0 ? `'${body}'… ${grouped(more)} more characters` : `'${body}'`
}

function isAddress(key: string, value: unknown): value is number | bigint {
  return ADDRESS_KEY.test(key) && (Number.isInteger(value) || typeof value === 'bigint')
}

function cell(key: string, value: unknown): string {
  if (isAddress(key, value)) return hex(value)
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : String(Number(value.toPrecision(6)))
  return value === undefined ? '' : printableName(String(value)).slice(0, 100)
}

/** An array of flat records reads best as a table. */
function asTable(items: readonly unknown[]): string | undefined {
  const shown = items.slice(0, BUDGET.rows)
  const isFlat = (row: unknown): row is Record<string, unknown> =>
    isPlain(row) &&
    Object.values(Object.getOwnPropertyDescriptors(row)).every(
      (property) => 'value' in property && Object(property.value) !== property.value,
    )
  if (shown.length === 0 || !shown.every(isFlat)) return undefined
  const keys = [...new Set(shown.flatMap(Object.keys))]
  if (keys.length === 0 || keys.length > 14) return undefined
  const lines = tableLines(
    shown.map((row) => keys.map((key) => cell(key, row[key]))),
    keys,
  )
  if (items.length > shown.length) lines.push(`… ${grouped(items.length - shown.length)} more rows`)
  return lines.join('\n')
}

function enclosed(open: string, parts: string[], total: number, close: string): string {
  if (total > parts.length) parts.push(`… ${grouped(total - parts.length)} more`)
  if (parts.length === 0) return open + close
  const flat = `${open} ${parts.join(', ')} ${close}`
  if (flat.length <= BUDGET.width && !flat.includes('\n')) return flat
  const lines: string[] = []
  const packed = parts.every((part) => part.length <= 20)
  for (const part of parts) {
    const last = lines.length - 1
    if (packed && last >= 0 && lines[last].length + part.length + 4 < BUDGET.width) lines[last] += ` ${part},`
    else lines.push(...`${part},`.split('\n'))
  }
  return [open, ...indented(lines), close].join('\n')
}

function some<T>(items: Iterable<T>, walk: Walk, show: (item: T) => string): string[] {
  const parts: string[] = []
  for (const item of items) {
    if (parts.length >= BUDGET.items || walk.valuesLeft-- <= 0) break
    parts.push(show(item))
  }
  return parts
}

function property(owner: object, key: string, walk: Walk): string {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key)
  const name = /^[A-Za-z_$][\w$]*$/.test(key) ? key : quoted(key)
  if (descriptor?.get) return `${name}: [getter]`
  return `${name}: ${isAddress(key, descriptor?.value) ? hex(descriptor?.value) : nested(descriptor?.value, walk)}`
}

function contents(value: object, walk: Walk): string {
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? 'Object'
  const show = (item: unknown): string => nested(item, walk)
  if (Array.isArray(value)) return enclosed('[', some(value, walk, show), value.length, ']')
  if (value instanceof Set) return enclosed(`Set(${value.size}) {`, some(value, walk, show), value.size, '}')
  if (value instanceof Map) {
    const entries = some(value, walk, ([key, item]) => `${show(key)} => ${show(item)}`)
    return enclosed(`Map(${value.size}) {`, entries, value.size, '}')
  }
  if (ArrayBuffer.isView(value) && 'length' in value) {
    const numbers = value as unknown as Uint32Array
    const items = some(numbers, walk, value instanceof Uint8Array ? (byte) => hex(byte, 2) : show)
    return enclosed(`${kind}(${numbers.length}) [`, items, numbers.length, ']')
  }
  const keys = Object.keys(value)
  const properties = some(keys, walk, (key) => property(value, key, walk))
  return enclosed(kind === 'Object' ? '{' : `${kind} {`, properties, keys.length, '}')
}

function nested(value: unknown, walk: Walk): string {
  if (typeof value === 'string') return quoted(value)
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') return `[function ${value.name || '(anonymous)'}]`
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value)
  if (isDisplayable(value)) return value[DISPLAY]().replace(/\n.*/s, ' …')
  if (value instanceof Error || value instanceof RegExp) return String(value)
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'Invalid Date' : value.toISOString()
  if (walk.parents.includes(value)) return '[circular]'
  if (walk.parents.length >= BUDGET.depth) return Array.isArray(value) ? '[…]' : '{…}'
  walk.parents.push(value)
  const text = contents(value, walk)
  walk.parents.pop()
  return text
}

/** Any value as text, within a budget. */
export function inspect(value: unknown): string {
  if (typeof value === 'object' && value !== null && isDisplayable(value)) return value[DISPLAY]()
  const table = Array.isArray(value) ? asTable(value) : undefined
  return table ?? inspectInline(value)
}

/** As `inspect`, but never a table or an object's long form. */
export function inspectInline(value: unknown): string {
  return nested(value, { parents: [], valuesLeft: BUDGET.values })
}
