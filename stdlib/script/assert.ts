import { TrsError } from '../core/errors.js'
import { inspectInline } from '../core/inspect.js'

export class AssertionFailure extends TrsError {
  override name = 'AssertionError'
}

/** A register or an instruction compares as its number. */
function plain(value: unknown): unknown {
  const simple = typeof value === 'object' && typeof value?.valueOf === 'function' ? value.valueOf() : value
  return typeof simple === 'bigint' && Number.isSafeInteger(Number(simple)) ? Number(simple) : simple
}

const isIterable = (value: object): value is Iterable<unknown> => Symbol.iterator in value

/** Where two values first differ, or undefined if they do not. */
function difference(left: unknown, right: unknown, path: string): string | undefined {
  const [actual, expected] = [plain(left), plain(right)]
  if (actual === expected || Object.is(actual, expected)) return undefined
  const differs = `${path && `at ${path}: `}${inspectInline(actual)} is not ${inspectInline(expected)}`
  if (typeof actual !== 'object' || typeof expected !== 'object' || !actual || !expected) return differs
  if (isIterable(actual) !== isIterable(expected)) return differs
  const [a, b] = [actual, expected].map((value) => (isIterable(value) ? [...value] : value) as Record<string, unknown>)
  for (const key of new Set([...Object.keys(a), ...Object.keys(b)])) {
    const found = difference(a[key], b[key], Array.isArray(a) ? `${path}[${key}]` : `${path}.${key}`)
    if (found) return found
  }
  return Array.isArray(a) && a.length !== b.length ? differs : undefined
}

function fail(...parts: unknown[]): never {
  throw new AssertionFailure(['Assertion failed', ...parts.filter((part) => part !== undefined)].join(': '))
}

function ok(condition: unknown, message?: unknown): void {
  if (!condition) fail(message)
}

function equal(actual: unknown, expected: unknown, message?: unknown): void {
  const found = difference(actual, expected, '')
  if (found) fail(message, found)
}

function throws(work: () => unknown, pattern?: RegExp): void {
  try {
    work()
  } catch (error) {
    if (pattern && !pattern.test(String(error))) fail(`${inspectInline(error)} does not match ${pattern}`)
    return
  }
  fail('nothing was thrown')
}

export const assert = Object.assign((condition: unknown, message?: unknown): void => ok(condition, message), {
  ok,
  equal,
  deepEqual: equal,
  throws,
})
