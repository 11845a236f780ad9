import { type Address, type AddressRange, hex, offsetAddress, parseAddress, toAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'
import { baseName } from '../core/source.js'
import { didYouMean } from '../core/suggest.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import type { Datum, Variables } from '../dwarf/variables.js'
import type { Image } from './image.js'
import type { ImageSymbol } from './symbols.js'

/** An address as users think of it: a number, `'symbol'`, `'symbol+0x10'`, `'variable.member'` or `'file.c:42'`. */
export type Where = Address | string | { valueOf(): Address }

const MOST_CHOICES = 6

export interface Place {
  readonly address: Address
  /** The size of the function, variable or member that was named; 0 if unknown. */
  readonly size: number
  /** The type of a variable or of an array's elements, where the image says. */
  readonly scalar?: ReturnType<Variables['scalarOf']>
  /** Code may access a part of it alone: it is an array or a structure, or lies in a union. */
  readonly hasParts?: boolean
  readonly isVariable?: boolean
}

/** A symbol by its name or, for a static, as `file.c:name`. A global one goes before the statics. */
function findSymbol(image: Image, text: string): ImageSymbol | undefined {
  const all = image.symbols.allNamed(text)
  if (all.length === 0) {
    const [, path, name] = /^(.+):([\w$.]+)$/.exec(text) ?? []
    return path ? image.symbols.allNamed(name).find(({ file }) => file && baseName(file) === baseName(path)) : undefined
  }
  const global = all.findLast(({ file }) => file === undefined)
  if (global || all.every(({ address }) => address === all[0].address)) return global ?? all[0]
  const files = new Set(all.map(({ file = '' }) => baseName(file)))
  const choices = all.map(({ file = '', address }) =>
    files.size === all.length ? `'${baseName(file)}:${text}'` : hex(address),
  )
  throw ambiguous(image, text, choices)
}

function ambiguous(image: Image, name: string, choices: readonly string[]): TrsError {
  const some = choices.slice(0, MOST_CHOICES).join(' or ') + (choices.length > MOST_CHOICES ? ' or …' : '')
  return new TrsError(`${image.name} has ${choices.length} statics named '${name}'. Say which: ${some}.`)
}

/** The compiler numbers the symbol of a function's static, as in `calls.0`; the debug information does not. */
function variableAt(image: Image, { name, address }: ImageSymbol): { variables: Variables; datum: Datum } | undefined {
  return DebugInfo.of(image)
    .variables(name.replace(/\..*/, ''))
    .find(({ datum }) => datum.address === address)
}

function placeOf({ variables, datum }: { variables: Variables; datum: Datum }): Place {
  const [size, scalar] = [variables.sizeOf(datum), variables.scalarOf(datum)]
  return { address: datum.address, size, scalar, hasParts: datum.inUnion || scalar?.size !== size, isVariable: true }
}

function unknownSymbol(image: Image, name: string): TrsError {
  if (image.isEmpty)
    return new TrsError(`There is no symbol '${name}', since no image is loaded. Use target.load first.`)
  const { names } = image.symbols
  const advice = names.length > 0 ? didYouMean(name, names) : ' It has no symbols: use an address, or the ELF file.'
  return new TrsError(`${image.name} has no symbol '${name}'.${advice}`)
}

/** `engine.rpm`, `tasks[2].period` */
function resolveDatum(image: Image, text: string): { variables: Variables; datum: Datum } {
  const [, root = text, path = ''] = /^((?:.+:)?[\w$]+)((?:\.[\w$]+|\[\w+\])*)$/.exec(text) ?? []
  const debug = DebugInfo.of(image)
  const symbol = findSymbol(image, root)
  const namesakes = symbol ? [] : debug.variables(root).filter(({ datum }) => datum.address !== 0)
  if (new Set(namesakes.map(({ datum }) => datum.address)).size > 1)
    throw ambiguous(
      image,
      root,
      namesakes.map(({ datum }) => image.symbols.at(datum.address)?.name ?? hex(datum.address)),
    )
  const found = symbol ? variableAt(image, symbol) : namesakes[0]
  if (!found) {
    if (!symbol) throw unknownSymbol(image, root)
    if (symbol.kind === 'function')
      throw new TrsError(`'${root}' is a function, which has no members. A static inside it goes by its own name.`)
    throw new TrsError(
      `The type of '${root}' is not known. ${debug.lack} An offset works too, as in '${root}+4'.`.replace('  ', ' '),
    )
  }
  const { variables } = found
  let { datum } = found
  for (const step of path.matchAll(/\.([\w$]+)|\[(\w+)\]/g)) {
    const owner = root + path.slice(0, step.index)
    if (step[1] === undefined && !Number.isSafeInteger(Number(step[2])))
      throw new TrsError(`The index in '${text}' must be a number.`)
    datum =
      step[1] === undefined ? variables.element(datum, Number(step[2]), owner) : variables.member(datum, step[1], owner)
  }
  return { variables, datum }
}

function resolveText(image: Image, text: string): Place {
  const symbol = findSymbol(image, text)
  if (symbol && symbol.kind !== 'object') return symbol
  if (symbol) {
    const variable = variableAt(image, symbol)
    return { ...(variable && placeOf(variable)), ...symbol }
  }
  const literal = parseAddress(text)
  if (literal !== undefined) return { address: literal, size: 0 }
  const sum = /^(.*\S)\s*([+-])\s*(\w+)$/.exec(text)
  const offset = sum ? parseAddress(sum[3]) : undefined
  if (sum && offset !== undefined) {
    const base = resolveText(image, sum[1]).address
    return { address: offsetAddress(base, Number(offset) * (sum[2] === '-' ? -1 : 1)), size: 0 }
  }
  const [, file, line] = /^(.+):(\d+)$/.exec(text) ?? []
  if (file !== undefined) return { address: DebugInfo.of(image).addressOfLine(file, Number(line)), size: 0 }
  return placeOf(resolveDatum(image, text))
}

/** What an address in text could go on as, for completion. */
export function addressWords(image: Image, typed: string): string[] {
  const owner = typed.slice(0, Math.max(0, typed.lastIndexOf('.')))
  try {
    const { variables, datum } = owner === '' ? { variables: undefined, datum: undefined } : resolveDatum(image, owner)
    return variables && datum ? variables.memberNames(datum).map((name) => `${owner}.${name}`) : image.symbols.names
  } catch (error) {
    if (error instanceof TrsError) return image.symbols.names
    throw error
  }
}

export function resolvePlace(image: Image, where: Where): Place {
  if (typeof where === 'string') return resolveText(image, where.trim())
  const value = where?.valueOf()
  if (typeof value === 'bigint') return { address: toAddress(value), size: 0 }
  if (Number.isSafeInteger(value) && value >= -(2 ** 31)) {
    // JavaScript's bit operators give negative numbers for the upper half of a 32-bit space.
    return { address: value < 0 ? value >>> 0 : value, size: 0 }
  }
  throw new TrsError(`${inspectInline(where)} is not an address. From 2^53 up, use a bigint or a string.`)
}

export function resolveAddress(image: Image, where: Where): Address {
  return resolvePlace(image, where).address
}

/** All of a function or variable; a single address where the size is unknown. */
export function rangeOf({ address, size }: Place): AddressRange {
  return { first: address, last: offsetAddress(address, Math.max(1, size) - 1) }
}
