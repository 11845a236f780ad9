import { type Address, type AddressRange, offsetAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { grouped } from '../core/text.js'
import type { Image } from '../image/image.js'
import { rangeOf, resolveAddress, resolvePlace, type Where } from '../image/resolve.js'
import { type ValueOptions, type ValueTest, valueTest } from './value-test.js'

export type { ValueTest }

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
  /** An access to any part of the range is expected, however short the range is. */
  readonly hasParts?: boolean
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

export type AccessOptions = Omit<ExecOptions, 'inside'> & ValueOptions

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
  if (place.isVariable && to === undefined && !inside && !outside) {
    throw new TrsError(
      `'${where}' is a variable, not code. Use target.watch, on.write or on.read; for code that is kept there, say '${where}+0'.`,
    )
  }
  const whole = to === undefined && (inside || outside)
  if (whole && place.size === 0)
    throw new TrsError(`The size of ${nameOf(image, where)} is not known. Give its end as 'to'.`)
  const range =
    to === undefined ? rangeOf({ ...place, size: whole ? place.size : 0 }) : rangeUpTo(image, place.address, to)
  return new TriggerEvent({ kind: 'exec', range, outside }, `execute ${rangeText(image, where, options)}`, count)
}

export function accessEvent(
  image: Image,
  access: AccessCondition['access'],
  where: Where,
  options: AccessOptions = {},
): TriggerEvent {
  const { to, outside = false, count, size } = options
  const place = resolvePlace(image, where)
  const { value, text: valueText = '' } =
    valueTest(nameOf(image, where), place, options, image.architecture?.bits === 64 ? 8 : 4) ?? {}
  const own = { ...place, size: value ? Math.max(value.size, place.size) : (size ?? place.size) }
  const range = to === undefined ? rangeOf(own) : rangeUpTo(image, place.address, to)
  const text = `${access === 'any' ? 'access' : access} ${rangeText(image, where, options)}${valueText}`
  const hasParts = to !== undefined || place.hasParts
  return new TriggerEvent({ kind: 'access', access, range, outside, hasParts, value }, text, count)
}

/** Wherever an event is asked for, an address means executing it. */
export function toEvent(image: Image, given: Where | TriggerEvent): TriggerEvent {
  return given instanceof TriggerEvent ? given : execEvent(image, given)
}
