/** The getters that stand for a prompt's variables. Calling one runs no user code. */
export const variableGetters = new WeakSet<object>()

/** The names that one input has put in the global scope, with what each replaced. */
export class Declarations {
  readonly #replaced = new Map<string, PropertyDescriptor | undefined>()

  add(name: string, descriptor: PropertyDescriptor): void {
    if (!this.#replaced.has(name)) this.#replaced.set(name, Object.getOwnPropertyDescriptor(globalThis, name))
    if (descriptor.get) variableGetters.add(descriptor.get)
    Object.defineProperty(globalThis, name, { ...descriptor, configurable: true, enumerable: true })
  }

  earlier(name: string): unknown {
    const descriptor = this.#replaced.get(name)
    if (!descriptor) throw new ReferenceError(`Cannot access '${name}' before initialization`)
    return descriptor.get ? descriptor.get() : descriptor.value
  }

  /** After a failure: a name that never got its value goes back to what it was. */
  rollBack(): void {
    for (const [name, descriptor] of this.#replaced) {
      try {
        Reflect.get(globalThis, name)
      } catch {
        if (descriptor) Object.defineProperty(globalThis, name, descriptor)
        else Reflect.deleteProperty(globalThis, name)
      }
    }
  }
}
