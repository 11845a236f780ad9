import { parseAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'
import { didYouMean } from '../core/suggest.js'
import { type Command, type CommandGroup, type Options, qualifiedName, signatureOf, type ValueType } from './records.js'

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null
const isInteger = (value: unknown): boolean => Number.isInteger(value) || typeof value === 'bigint'
const isAddress = (value: unknown): boolean =>
  typeof value === 'string' || isInteger(isObject(value) ? value.valueOf() : value)

const TYPES: Record<Extract<ValueType, string>, readonly [string, (value: unknown) => boolean]> = {
  any: ['any value', () => true],
  boolean: ['true or false', (value) => typeof value === 'boolean'],
  string: ['a string', (value) => typeof value === 'string'],
  number: ['a number', (value) => typeof value === 'number' && !Number.isNaN(value)],
  integer: ['a whole number', isInteger],
  count: [
    'a whole number, 0 or more',
    (value) => value === Infinity || (Number.isInteger(value) && Number(value) >= 0),
  ],
  address: ['an address or a symbol', isAddress],
  event: ['an address, a symbol or an on.… event', (value) => isAddress(value) || isObject(value)],
  path: ['a path', (value) => typeof value === 'string' && value !== ''],
  function: ['a function', (value) => typeof value === 'function'],
  object: ['an object', isObject],
  array: ['an array', Array.isArray],
}

export function describeType(type: ValueType): string {
  return typeof type === 'string' ? TYPES[type][0] : `one of ${type.map((choice) => `'${choice}'`).join(', ')}`
}

export function checkValue(subject: string, type: ValueType, value: unknown): void {
  if (typeof type === 'string' ? TYPES[type][1](value) : type.includes(value as string)) return
  const hint = typeof type !== 'string' && typeof value === 'string' ? didYouMean(value, type) : ''
  const found = inspectInline(value).replace(/\n.*/s, ' …')
  throw new TrsError(`${subject} must be ${describeType(type)}, not ${found}.${hint.includes('mean') ? hint : ''}`)
}

export function checkOptions(owner: string, options: Options, given: unknown): void {
  const names = Object.keys(options)
  if (!isObject(given) || Array.isArray(given)) {
    throw new TrsError(`${owner} takes its options as an object, { ${names.join(', ')} }, not ${inspectInline(given)}.`)
  }
  const values = new Map(Object.entries(given))
  for (const [name, value] of values) {
    if (!Object.hasOwn(options, name)) throw new TrsError(`${owner} has no option '${name}'.${didYouMean(name, names)}`)
    if (value !== undefined) checkValue(`${owner}: '${name}'`, options[name].type, value)
  }
  const missing = names.find((name) => options[name].required && values.get(name) === undefined)
  if (missing) throw new TrsError(`${owner} needs the option '${missing}'. ${options[missing].summary}`)
}

function checkArguments(name: string, command: Command, args: readonly unknown[]): void {
  const parameters = command.parameters ?? []
  if (!parameters.at(-1)?.rest && args.slice(parameters.length).some((value) => value !== undefined)) {
    throw new TrsError(`${name} was given too many arguments. Usage: ${signatureOf(name, command)}`)
  }
  parameters.forEach((parameter, at) => {
    if (parameter.options && !parameter.open) {
      checkOptions(name, parameter.options, args[at] === undefined ? {} : args[at])
    } else if (parameter.rest || args[at] !== undefined) {
      const values = parameter.rest ? args.slice(at) : [args[at]]
      for (const value of values)
        checkValue(`${name}: '${parameter.name}'`, parameter.type ?? (parameter.open ? 'object' : 'any'), value)
    } else if (!parameter.optional && !parameter.open) {
      throw new TrsError(`${name} needs '${parameter.name}'. Usage: ${signatureOf(name, command)}`)
    }
  })
}

const groupsByOwner = new WeakMap<object, CommandGroup[]>()

/** Ties records to a prototype or a plain object, and makes its methods check their arguments. */
export function documentCommands<T extends object>(owner: T, group: CommandGroup): T {
  groupsByOwner.set(owner, [...(groupsByOwner.get(owner) ?? []), group])
  for (const [member, command] of Object.entries(group.commands)) {
    const method = Object.getOwnPropertyDescriptor(owner, member)?.value
    if (!command.parameters || typeof method !== 'function') continue
    const name = qualifiedName(group, member)
    const checked = function (this: unknown, ...args: unknown[]): unknown {
      checkArguments(name, command, args)
      return method.apply(this, args)
    }
    Object.defineProperty(owner, member, { value: Object.defineProperty(checked, 'name', { value: name }) })
  }
  return owner
}

/** For an object that has taken over another's members. */
export function shareCommands(from: object, to: object): void {
  groupsByOwner.set(to, groupsByOwner.get(from) ?? [])
}

/** The records that describe an object's members. */
export function commandGroupsOf(object: object): CommandGroup[] {
  const groups: CommandGroup[] = []
  for (let at: object | null = object; at; at = Object.getPrototypeOf(at)) groups.push(...(groupsByOwner.get(at) ?? []))
  return groups
}

function fromText(type: ValueType, text: string): unknown {
  if (typeof type !== 'string') return type.find((choice) => choice.toLowerCase() === text.toLowerCase()) ?? text
  if (type === 'boolean') return /^(1|true|yes|on)$/i.test(text) || (/^(0|false|no|off)$/i.test(text) ? false : text)
  if (type !== 'number' && type !== 'integer' && type !== 'count') return text
  return parseAddress(text) ?? (text.trim() === '' || Number.isNaN(Number(text)) ? text : Number(text))
}

const spelling = (name: string): string => name.toLowerCase().replaceAll('-', '_')

/** Settings from a command line or a file: names in any letter case and with - or _, values as text or already typed. */
export function readSettings(owner: string, options: Options, given: object): Record<string, unknown> {
  const settings: Record<string, unknown> = {}
  for (const [key, value] of Object.entries(given)) {
    const name = Object.keys(options).find((known) => spelling(known) === spelling(key))
    if (name === undefined)
      throw new TrsError(`${owner} has no setting '${key}'.${didYouMean(key, Object.keys(options))}`)
    if (value === undefined) continue
    const { type } = options[name]
    const isFlagNumber = type === 'boolean' && typeof value === 'number'
    settings[name] = typeof value === 'string' || isFlagNumber ? fromText(type, String(value)) : value
    checkValue(`${owner}: '${name}'`, type, settings[name])
  }
  return settings
}
