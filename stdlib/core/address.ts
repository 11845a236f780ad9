/**
 * An address is a number while that is exact, and a bigint from 2^53 up. Each value has just one form,
 * so `===`, `<` and Map keys work across both.
 */
export type Address = number | bigint

/** From `first` to `last`, both included. */
export interface AddressRange {
  readonly first: Address
  readonly last: Address
}

const LARGEST_EXACT = BigInt(Number.MAX_SAFE_INTEGER)

/** Wraps to 64 bits and picks the one form. */
export function toAddress(value: bigint): Address {
  const wrapped = BigInt.asUintN(64, value)
  return wrapped <= LARGEST_EXACT ? Number(wrapped) : wrapped
}

export function offsetAddress(address: Address, bytes: number): Address {
  if (typeof address === 'number') {
    const sum = address + bytes
    if (sum >= 0 && sum <= Number.MAX_SAFE_INTEGER) return sum
  }
  return toAddress(BigInt(address) + BigInt(bytes))
}

/** `to - from`, exact while the two are less than 2^53 apart. */
export function addressDistance(from: Address, to: Address): number {
  return typeof from === 'number' && typeof to === 'number' ? to - from : Number(BigInt(to) - BigInt(from))
}

export function compareAddresses(a: Address, b: Address): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** Lower-case digits with no prefix. */
export function hexDigits(value: number | bigint, digits = 8): string {
  return value.toString(16).padStart(digits, '0')
}

export function hex(value: number | bigint, digits = 8): string {
  return value < 0 ? `-0x${hexDigits(-value, digits)}` : `0x${hexDigits(value, digits)}`
}

/** Reads decimal, `0x` and `0b` text. */
export function parseAddress(text: string): Address | undefined {
  const digits = text.trim().replaceAll('_', '')
  return /^(0x[\da-f]{1,16}|0b[01]{1,64}|\d{1,19})$/i.test(digits) ? toAddress(BigInt(digits)) : undefined
}
