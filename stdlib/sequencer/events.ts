import { type Address, type AddressRange, offsetAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { grouped } from '../core/text.js'
import type { Image } from '../image/image.js'
import { type Place, rangeOf, resolveAddress, resolvePlace, type Where } from '../image/resolve.js'

/** The data of `size` bytes lies from `min` to `max`, both included. */
export interface ValueTest {
  readonly size: number
  readonly signed: boolean
  readonly min: number | undefined
  readonly max: number | undefined
}

export interface ExecCondition {
  readonly kind: 'exec'
  readonly range: AddressRange
  readonly outside: boolean
}

export interface AccessCondition {
  readonly kind: 'access'
  readonly access: 'read' | 'write' | 'any'
  /** The bytes that the access must touch. */
  readonly range: AddressRange
  readonly outside: boolean
  readonly value: ValueTest | undefined
}

export type Condition =
  | ExecCondition
  | AccessCondition
  /** Before the handler's first instruction. With no name, any exception. */
  | { readonly kind: 'exception'; readonly name: string | undefined }
  /** Before the first instruction after a call of the function has returned. */
  | { readonly kind: 'return'; readonly entry: Address }
  | { readonly kind: 'timeout'; readonly clocks: number }
  /** `and` asks all of one instruction. */
  | { readonly kind: 'and' | 'or'; readonly events: readonly TriggerEvent[] }
  /** A plugin's own event, which only its back end understands. */
  | { readonly kind: 'custom'; readonly name: string; readonly data: unknown }

/** What `on.…` returns: a condition, with its symbols resolved. It fires on the `count`-th match. */
export class TriggerEvent extends ScriptObject {
  readonly text: string

  constructor(
    readonly condition: Condition,
    text: string,
    readonly count = 1,
  ) {
    super()
    if (count < 1 || !Number.isFinite(count)) throw new TrsError("'count' must be 1 or more.")
    this.text = count === 1 ? text : `${text}, match ${grouped(count)}`
  }

  get [SCRIPT_NAME](): string {
    return 'An event'
  }

  [DISPLAY](): string {
    return this.text
  }
}

export interface ExecOptions {
  count?: number
  to?: Where
  inside?: boolean
  outside?: boolean
}

export interface AccessOptions extends Omit<ExecOptions, 'inside'> {
  value?: number
  above?: number
  below?: number
  between?: readonly [number, number]
  size?: number
  signed?: boolean
}

function nameOf(image: Image, where: Where): string {
  return typeof where === 'string' ? where : image.describe(resolveAddress(image, where))
}

function rangeText(image: Image, where: Where, { to, outside, inside }: ExecOptions): string {
  const span = to === undefined ? nameOf(image, where) : `${nameOf(image, where)} up to ${nameOf(image, to)}`
  return `${outside ? 'outside ' : inside ? 'inside ' : ''}${span}`
}

function rangeUpTo(image: Image, first: Address, to: Where): AddressRange {
  const end = resolveAddress(image, to)
  if (end <= first)
    throw new TrsError(`The range is empty: ${image.describe(end)} is not above ${image.describe(first)}.`)
  return { first, last: offsetAddress(end, -1) }
}

export function execEvent(image: Image, where: Where, options: ExecOptions = {}): TriggerEvent {
  const { to, inside = false, outside = false, count } = options
  const place = resolvePlace(image, where)
  const whole = to === undefined && (inside || outside)
  if (whole && place.size === 0)
    throw new TrsError(`The size of ${nameOf(image, where)} is not known. Give its end as 'to'.`)
  const range =
    to === undefined ? rangeOf({ ...place, size: whole ? place.size : 0 }) : rangeUpTo(image, place.address, to)
  return new TriggerEvent({ kind: 'exec', range, outside }, `execute ${rangeText(image, where, options)}`, count)
}

function valueTest(place: Place, { value, above, below, between, size, signed }: AccessOptions): ValueTest | undefined {
  if (between && (between.length !== 2 || !between.every(Number.isInteger))) {
    throw new TrsError("'between' must be two whole numbers, as in [10, 20].")
  }
  const lows = [value, between?.[0], above === undefined ? undefined : Number(above) + 1].filter((n) => n !== undefined)
  const highs = [value, between?.[1], below === undefined ? undefined : Number(below) - 1].filter(
    (n) => n !== undefined,
  )
  if (lows.length + highs.length === 0) return undefined
  const bytes = size ?? ([1, 2, 4].includes(place.size) ? place.size : 4)
  if (![1, 2, 4].includes(bytes))
    throw new TrsError("A value can be tested in 1, 2 or 4 bytes: set 'size' to one of those.")
  const isSigned = signed ?? place.signed ?? [...lows, ...highs].some((bound) => bound < 0)
  const least = isSigned ? -(2 ** (8 * bytes - 1)) : 0
  const most = least + 2 ** (8 * bytes) - 1
  const min = Math.max(least, ...lows.map(Number))
  const max = Math.min(most, ...highs.map(Number))
  if (min > max) {
    throw new TrsError(
      `No ${isSigned ? 'signed' : 'unsigned'} ${bytes}-byte value passes that test. Check 'size' and 'signed'.`,
    )
  }
  const isOne = min === max
  return {
    size: bytes,
    signed: isSigned,
    min: isOne || min > least ? min : undefined,
    max: isOne || max < most ? max : undefined,
  }
}

function valueText(test: ValueTest | undefined): string {
  if (!test) return ''
  const { min, max } = test
  if (min !== undefined && max !== undefined) return min === max ? ` = ${min}` : ` from ${min} to ${max}`
  return min !== undefined ? ` above ${min - 1}` : max !== undefined ? ` below ${max + 1}` : ''
}

export function accessEvent(
  image: Image,
  access: AccessCondition['access'],
  where: Where,
  options: AccessOptions = {},
): TriggerEvent {
  const { to, outside = false, count, size } = options
  const place = resolvePlace(image, where)
  const value = valueTest(place, options)
  const own = { ...place, size: value ? Math.max(value.size, place.size) : (size ?? place.size) }
  const range = to === undefined ? rangeOf(own) : rangeUpTo(image, place.address, to)
  const text = `${access === 'any' ? 'access' : access} ${rangeText(image, where, options)}${valueText(value)}`
  return new TriggerEvent({ kind: 'access', access, range, outside, value }, text, count)
}

/** Wherever an event is asked for, an address means executing it. */
export function toEvent(image: Image, given: Where | TriggerEvent): TriggerEvent {
  return given instanceof TriggerEvent ? given : execEvent(image, given)
}
