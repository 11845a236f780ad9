import { closest, inspectInline } from '../../stdlib/index.js'
import type { Failure } from '../bridge.js'

const NOT_IN_SCRIPTS = new Map([
  ['require', "Scripts use import, as in import { x } from './other.trs'."],
  ['process', 'Scripts have args and files instead.'],
  ['fetch', 'Scripts have no network of their own.'],
])

function withSuggestion(message: string): string {
  const name = /^(\S+) is not defined$/.exec(message)?.[1]
  if (name === undefined) return message
  const likely = closest(name, Object.getOwnPropertyNames(globalThis).reverse())
  const advice = NOT_IN_SCRIPTS.get(name) ?? (likely && `Did you mean '${likely}'?`)
  return advice ? `${message}. ${advice}` : message
}

/** Anything that was thrown, as plain data. `lastThrow` places a value that has no stack. */
export function failureOf(thrown: unknown, lastThrow: string): Failure {
  try {
    if (!(thrown instanceof Error)) return { name: 'Uncaught', message: inspectInline(thrown), stack: lastThrow }
    const message = thrown instanceof ReferenceError ? withSuggestion(thrown.message) : String(thrown.message)
    return { name: String(thrown.name), message, stack: String(thrown.stack) }
  } catch {
    return { name: 'Uncaught', message: 'a value that cannot be shown', stack: lastThrow }
  }
}
