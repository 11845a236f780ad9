import { TrsError } from './errors.js'
import { closest, didYouMean } from './suggest.js'

/** An object with this method says how it prints. */
export const DISPLAY: unique symbol = Symbol.for('trs.display')

/** What scripts call the object, for messages. */
export const SCRIPT_NAME: unique symbol = Symbol.for('trs.name')

/** The names that an object offers, own and inherited. Reads no value, so it runs no getter. */
export function memberNames(object: object): string[] {
  const names = new Set<string>()
  for (let at: object | null = object; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    if (at === Function.prototype) break
    for (const name of Object.getOwnPropertyNames(at)) if (name !== 'constructor') names.add(name)
  }
  return [...names]
}

// The language and libraries ask any object for these.
const PROBED = new Set(['then', 'toJSON', 'length', 'size', 'name', 'type', 'inspect', 'nodeType'])

export function isProbe(key: string | symbol): boolean {
  return typeof key === 'symbol' || PROBED.has(key) || !/^[A-Za-z]\w*$/.test(key)
}

/** The base of what scripts handle. A mistyped member is an error with a suggestion, not a silent undefined. */
export abstract class ScriptObject {
  abstract get [SCRIPT_NAME](): string
  abstract [DISPLAY](): string

  toString(): string {
    return this[DISPLAY]()
  }
}

// Last in the prototype chain, so that only a miss pays for the proxy.
const slipCatcher = new Proxy(
  {},
  {
    get(base, key, receiver: ScriptObject) {
      if (key in base || isProbe(key)) return Reflect.get(base, key, receiver)
      const likely = closest(String(key), memberNames(receiver))
      if (likely === undefined) return undefined
      throw new TrsError(`${receiver[SCRIPT_NAME]} has no member '${String(key)}'. Did you mean '${likely}'?`)
    },
    set(base, key, value, receiver: ScriptObject) {
      if (typeof key === 'symbol') return Reflect.set(base, key, value, receiver)
      throw new TrsError(`${receiver[SCRIPT_NAME]} has no member '${key}'.${didYouMean(key, memberNames(receiver))}`)
    },
  },
)
Object.setPrototypeOf(ScriptObject.prototype, slipCatcher)
