// Turns what a user asks of a variable's value into what an integer comparator can test.
import { TrsError } from '../core/errors.js'
import type { Place } from '../image/resolve.js'

/** The data of `size` bytes lies from `min` to `max`, both included. */
export interface ValueTest {
  readonly size: number
  readonly signed: boolean
  readonly min: number | undefined
  readonly max: number | undefined
}

export interface ValueOptions {
  value?: number
  above?: number
  below?: number
  between?: readonly [number, number]
  size?: number
  signed?: boolean
}

const SIGN = 2 ** 31

function limited(size: number, signed: boolean, low: number, high: number): ValueTest {
  const least = signed ? -(2 ** (8 * size - 1)) : 0
  const most = least + 2 ** (8 * size) - 1
  const [min, max] = [Math.max(least, low), Math.min(most, high)]
  if (min > max)
    throw new TrsError(
      `No ${signed ? 'signed' : 'unsigned'} ${size}-byte value passes that test. Check 'size' and 'signed'.`,
    )
  const isOne = min === max
  return { size, signed, min: isOne || min > least ? min : undefined, max: isOne || max < most ? max : undefined }
}

/** The least and the greatest that pass, where `rank` gives neighbouring values neighbouring numbers. */
function bounds({ value, above, below, between }: ValueOptions, rank: (value: number) => number): [number, number] {
  const ranked = (bound: number | undefined, step = 0): number[] =>
    bound === undefined ? [] : [rank(Number(bound)) + step]
  return [
    Math.max(...ranked(value), ...ranked(between?.[0]), ...ranked(above, 1)),
    Math.min(...ranked(value), ...ranked(between?.[1]), ...ranked(below, -1)),
  ]
}

/** The bits of a float rise with its magnitude, so a range of floats of one sign is a range of integers. */
function floatTest(name: string, options: ValueOptions): ValueTest {
  const magnitude = (value: number): number => new Int32Array(Float32Array.of(Math.abs(value)).buffer)[0]
  const [low, high] = bounds(options, (value) => (value < 0 ? -magnitude(value) : magnitude(value)))
  if (low > high) throw new TrsError('No value passes that test.')
  if (low >= 0) return limited(4, true, low, high)
  if (high < 0) return limited(4, false, SIGN - high, SIGN - low)
  if (low === -Infinity) return limited(4, true, low, high)
  if (high === Infinity) return limited(4, false, 0, SIGN - low)
  throw new TrsError(
    `${name} is a float, and a comparator cannot test a range from below 0 to 0 or above. Test each side alone.`,
  )
}

function integerText({ min, max }: ValueTest): string {
  if (min !== undefined && max !== undefined) return min === max ? ` = ${min}` : ` from ${min} to ${max}`
  return min !== undefined ? ` above ${min - 1}` : max !== undefined ? ` below ${max + 1}` : ''
}

/** Undefined where the options ask nothing of the value. `widest` is the size of the core's registers. */
export function valueTest(
  name: string,
  place: Place,
  options: ValueOptions,
  widest: number,
): { value: ValueTest; text: string } | undefined {
  const { value, above, below, between, size, signed } = options
  if (between && (between.length !== 2 || !between.every(Number.isFinite)))
    throw new TrsError("'between' must be two numbers, as in [10, 20].")
  const given = [value, above, below, ...(between ?? [])].filter((bound) => bound !== undefined).map(Number)
  if (given.length === 0) return undefined
  const { scalar } = place
  if (size === undefined && scalar && scalar.size > (scalar.float ? 4 : widest)) {
    throw new TrsError(
      `${name} holds ${scalar.size}-byte values, which a comparator cannot test whole. ` +
        `Test one word, as in '${name}+4' with size: 4, or leave out the value.`,
    )
  }
  if (size === undefined && scalar?.float && scalar.size === 4) {
    const words = Object.entries({ '=': value, above, below, from: between?.join(' to ') })
    const text = words.map(([word, bound]) => (bound === undefined ? '' : ` ${word} ${bound}`)).join('')
    return { value: floatTest(name, options), text }
  }
  if (!given.every(Number.isSafeInteger))
    throw new TrsError(`${name} is tested as an integer, so its limits must be whole numbers, of less than 2^53.`)
  const sizes = [1, 2, 4, 8].filter((known) => known <= widest)
  const bytes = size ?? [scalar?.size, place.size].find((known) => sizes.includes(known ?? 0)) ?? 4
  if (!sizes.includes(bytes))
    throw new TrsError(`A value can be tested in ${sizes.join(', ')} bytes: set 'size' to one of those.`)
  const isSigned =
    signed ?? (scalar?.float ? undefined : scalar?.signed) ?? (given.some((bound) => bound < 0) || below === 0)
  const test = limited(bytes, isSigned, ...bounds(options, (bound) => bound))
  return { value: test, text: integerText(test) }
}
