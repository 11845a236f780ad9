// Arithmetic with no rounding, then one rounding. Slow, and right in every mode and at every edge.
import { DOWNWARD, FI, FR, OE, OX, RN, TO_NEAREST, UE, UPWARD, UX, XX } from './status.js'

/** units × 2^exponent */
export interface Exact {
  readonly units: bigint
  readonly exponent: number
}

export interface Rounded {
  readonly value: number
  /** FR, FI and the exceptions that the rounding raised. */
  readonly flags: number
}

const DOUBLE = { precision: 53, least: -1022, most: 1023, adjust: 1536 }
const SINGLE = { precision: 24, least: -126, most: 127, adjust: 192 }
const scratch = new DataView(new ArrayBuffer(8))

/** `value` is finite. */
export function exactOf(value: number): Exact {
  scratch.setFloat64(0, value)
  const bits = scratch.getBigUint64(0)
  const biased = Number(bits >> 52n) & 0x7ff
  const units = BigInt.asUintN(52, bits) | (biased > 0 ? 1n << 52n : 0n)
  return { units: value < 0 ? -units : units, exponent: Math.max(1, biased) - 1075 }
}

export function exactSum(a: Exact, b: Exact): Exact {
  if (a.units === 0n || b.units === 0n) return a.units === 0n ? b : a
  const exponent = Math.min(a.exponent, b.exponent)
  return { units: (a.units << BigInt(a.exponent - exponent)) + (b.units << BigInt(b.exponent - exponent)), exponent }
}

export function exactProduct(a: Exact, b: Exact): Exact {
  return { units: a.units * b.units, exponent: a.exponent + b.exponent }
}

/** Far more bits than any format keeps, with the last one set if a remainder is left. */
export function exactQuotient(a: Exact, b: Exact): Exact {
  const dividend = a.units << 128n
  const quotient = dividend / b.units
  const sticky = quotient * b.units === dividend ? 0n : quotient < 0n ? -1n : 1n
  return { units: quotient * 2n + sticky, exponent: a.exponent - b.exponent - 129 }
}

/** In two steps, since 2^exponent alone may be out of range. */
function scaled(units: bigint, exponent: number): number {
  const half = exponent >> 1
  return Number(units) * 2 ** half * 2 ** (exponent - half)
}

const bitLength = (size: bigint): number => size.toString(2).length

/** Rounds to a multiple of 2^step. */
export function roundToStep({ units, exponent }: Exact, step: number, mode: number): { size: bigint; flags: number } {
  const whole = units < 0n ? -units : units
  if (step <= exponent) return { size: whole << BigInt(exponent - step), flags: 0 }
  const shift = BigInt(step - exponent)
  const size = whole >> shift
  const twiceRest = (whole - (size << shift)) * 2n
  if (twiceRest === 0n) return { size, flags: 0 }
  const unit = 1n << shift
  const up =
    mode === TO_NEAREST
      ? twiceRest > unit || (twiceRest === unit && (size & 1n) === 1n)
      : mode === (units < 0n ? DOWNWARD : UPWARD)
  return { size: up ? size + 1n : size, flags: XX | FI | (up ? FR : 0) }
}

/** `exact` is not 0. Tininess is judged before rounding, as the architecture has it. */
export function round(exact: Exact, single: boolean, status: number): Rounded {
  const { precision, least, most, adjust } = single ? SINGLE : DOUBLE
  const mode = status & RN
  const sign = exact.units < 0n ? -1 : 1
  const top = bitLength(exact.units * BigInt(sign)) - 1 + exact.exponent
  const tiny = top < least
  // With its exception enabled, a result out of range is delivered with its exponent moved into range.
  const wraps = tiny && (status & UE) !== 0
  const step = (tiny && !wraps ? least : top) - precision + 1
  const { size, flags } = roundToStep(exact, step, mode)
  if (wraps) return { value: sign * scaled(size, step + adjust), flags: flags | UX }
  if (tiny || bitLength(size) - 1 + step <= most)
    return { value: sign * scaled(size, step), flags: flags | (tiny && flags ? UX : 0) }
  if (status & OE) return { value: sign * scaled(size, step - adjust), flags: flags | OX }
  const toInfinity = mode === TO_NEAREST || mode === (sign < 0 ? DOWNWARD : UPWARD)
  const largest = scaled((1n << BigInt(precision)) - 1n, most - precision + 1)
  return { value: sign * (toInfinity ? Infinity : largest), flags: OX | XX | FI | (flags & FR) }
}
