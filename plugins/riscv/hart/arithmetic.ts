// What the code in the instruction table calls.

/** The upper half of the product of two unsigned words. */
function productHigh(a: number, b: number): number {
  const [a0, a1, b0, b1] = [a & 0xffff, a >>> 16, b & 0xffff, b >>> 16]
  const middle = (Math.imul(a1, b0) + (Math.imul(a0, b0) >>> 16)) | 0
  const other = (Math.imul(a0, b1) + (middle & 0xffff)) | 0
  return (Math.imul(a1, b1) + (middle >>> 16) + (other >>> 16)) | 0
}

export const signedOf = (low: number, high: number): bigint => (BigInt(high) << 32n) | BigInt(low >>> 0)
export const unsignedOf = (low: number, high: number): bigint => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0)

type Reader = typeof signedOf

/** It returns the low half, and leaves the high half in `wide.high`. */
function onHalves(first: Reader, second: Reader, operation: (a: bigint, b: bigint) => bigint) {
  return (aLow: number, aHigh: number, bLow: number, bHigh: number): number => {
    const result = operation(first(aLow, aHigh), second(bLow, bHigh))
    wide.high = Number(BigInt.asIntN(32, result >> 32n))
    return Number(BigInt.asIntN(32, result))
  }
}

const upperProduct = (a: bigint, b: bigint): bigint => (a * b) >> 64n
const quotient = (a: bigint, b: bigint): bigint => (b === 0n ? -1n : a / b)
const remainder = (a: bigint, b: bigint): bigint => (b === 0n ? a : a % b)

const wide = {
  high: 0,
  mulh: onHalves(signedOf, signedOf, upperProduct),
  mulhsu: onHalves(signedOf, unsignedOf, upperProduct),
  mulhu: onHalves(unsignedOf, unsignedOf, upperProduct),
  div: onHalves(signedOf, signedOf, quotient),
  divu: onHalves(unsignedOf, unsignedOf, quotient),
  rem: onHalves(signedOf, signedOf, remainder),
  remu: onHalves(unsignedOf, unsignedOf, remainder),
}

/** Makes a function from its source, with the helpers above and `scope` in reach. */
export function compile<T>(source: string, scope: Readonly<Record<string, unknown>> = {}): T {
  const all = { productHigh, wide, ...scope }
  const constants = Object.keys(all).map((name) => `const ${name}=all.${name};`)
  return new Function('all', `'use strict';${constants.join('')}return ${source}`)(all)
}

/** The table's code, with expressions in place of `$a`, `$A`, `$b` and `$B`. */
export function withSources(code: string, sources: Readonly<Record<'a' | 'A' | 'b' | 'B', string>>): string {
  return code.replace(/\$([aAbB])/g, (_all, name: keyof typeof sources) => sources[name])
}
