import { type Address, type AddressRange, offsetAddress, parseAddress, toAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'
import { didYouMean } from '../core/suggest.js'
import type { Image } from './image.js'

/** An address as users think of it: a number, `'symbol'`, `'symbol+0x10'`, `'variable.member'` or `'file.c:42'`. */
export type Where = Address | string | { valueOf(): Address }

export interface Place {
  readonly address: Address
  /** The size of the function, variable or member that was named; 0 if unknown. */
  readonly size: number
  /** Whether a variable's type is signed, where the image says. */
  readonly signed?: boolean
}

function unknownSymbol(image: Image, name: string): TrsError {
  if (image.isEmpty)
    return new TrsError(`There is no symbol '${name}', since no image is loaded. Use target.load first.`)
  const { names } = image.symbols
  const advice = names.length > 0 ? didYouMean(name, names) : ' It has no symbols: use an address, or the ELF file.'
  return new TrsError(`${image.name} has no symbol '${name}'.${advice}`)
}

function resolveText(image: Image, text: string): Place {
  const symbol = image.symbols.named(text)
  if (symbol) return symbol
  const literal = parseAddress(text)
  if (literal !== undefined) return { address: literal, size: 0 }
  const sum = /^(.*\S)\s*([+-])\s*(\w+)$/.exec(text)
  const offset = sum ? parseAddress(sum[3]) : undefined
  if (sum && offset !== undefined) {
    const base = resolveText(image, sum[1]).address
    return { address: offsetAddress(base, Number(offset) * (sum[2] === '-' ? -1 : 1)), size: 0 }
  }
  throw unknownSymbol(image, text)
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
