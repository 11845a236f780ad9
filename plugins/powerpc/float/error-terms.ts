// What the host's own arithmetic lost in rounding, exactly. These hold far from overflow and underflow.

/** a + b - sum (Knuth) */
export function sumError(a: number, b: number, sum: number): number {
  const part = sum - a
  return a - (sum - part) + (b - part)
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1)
  return spread - (spread - value)
}

/** a × b - product (Dekker) */
export function productError(a: number, b: number, product: number): number {
  const aHigh = upperHalf(a)
  const bHigh = upperHalf(b)
  const aLow = a - aHigh
  const bLow = b - bHigh
  return aHigh * bHigh - product + aHigh * bLow + aLow * bHigh + aLow * bLow
}

/** Has the sign of a / b - quotient. */
export function quotientError(a: number, b: number, quotient: number): number {
  const product = quotient * b
  return (a - product - productError(quotient, b, product)) * Math.sign(b)
}

/** Well inside the range of a single, and so of the functions above. */
export function isModest(value: number): boolean {
  const size = Math.abs(value)
  return size > 2 ** -120 && size < 2 ** 120
}
