import { didYouMean, Interrupted, TrsError } from '../../stdlib/index.js'
import type { CompiledSource } from '../bridge.js'
import { evaluate, STDLIB } from './bundles.js'
import type { CallHost } from './host.js'
import type { Declarations } from './scope.js'

type Namespace = Record<string, unknown>
/** A local or exported name, and the name in the other file; `*` is all of it. */
type Names = Record<string, string>
type Body = (helpers: object, flag: Int32Array) => Promise<void>

export interface RunOptions {
  /** Where top-level names go, if they are to outlive the run. */
  readonly declarations?: Declarations
  onResult?(value: unknown): void
}

/** Runs rewritten sources, and gives them the helpers that lang/rewrite.ts calls. */
export class Modules {
  /** Where the last value that has no stack of its own was thrown. */
  lastThrow = ''
  readonly #call: CallHost
  readonly #flag: Int32Array
  readonly #loaded = new Map<string, Namespace>()

  constructor(call: CallHost, flag: Int32Array) {
    this.#call = call
    this.#flag = flag
  }

  /** The next import reads its file again, so that an edit takes effect. */
  forget(): void {
    this.#loaded.clear()
  }

  async run({ key, code }: CompiledSource, { declarations, onResult }: RunOptions = {}): Promise<Namespace> {
    const exports: Namespace = Object.create(null)
    const imports: Namespace = Object.create(null)
    const link = async (
      specifier: string,
      names: Names | undefined,
      define: (name: string, get: () => unknown) => void,
    ): Promise<void> => {
      const other = await this.#load(specifier, key)
      const all = Object.keys(other).filter((name) => name !== 'default' && !(name in exports))
      for (const [name, theirs] of names ? Object.entries(names) : all.map((same) => [same, same])) {
        if (theirs !== '*' && !(theirs in other)) {
          throw new TrsError(`${specifier} does not export '${theirs}'.${didYouMean(theirs, Object.keys(other))}`)
        }
        define(name, () => (theirs === '*' ? other : other[theirs]))
      }
    }
    const helpers = {
      meta: { filename: key },
      stop(): never {
        throw new Interrupted('Interrupted.')
      },
      thrown: (value: unknown): unknown => {
        if (!(value instanceof Error)) this.lastThrow = new Error().stack ?? ''
        return value
      },
      result: (value: unknown) => onResult?.(value),
      earlier: (name: string) => declarations?.earlier(name),
      load: (specifier: string) => this.#load(String(specifier), key),
      bind: (specifier: string, names: Names) =>
        link(specifier, names, (name, get) => {
          Object.defineProperty(imports, name, { get })
          declarations?.add(name, { get })
        }),
      forward: (specifier: string, names?: Names) =>
        link(specifier, names, (name, get) => Object.defineProperty(exports, name, { get, enumerable: true })),
      declare(variables: object, exported: object, assigned: string[]): void {
        Object.defineProperties(exports, Object.getOwnPropertyDescriptors(exported))
        for (const [name, accessors] of Object.entries(Object.getOwnPropertyDescriptors(variables)))
          declarations?.add(name, accessors)
        for (const name of assigned)
          if (!(name in globalThis)) declarations?.add(name, { value: undefined, writable: true })
      },
    }
    this.#loaded.set(key, exports)
    const body = (evaluate(code) as (imports: Namespace) => Body)(imports)
    try {
      await body(helpers, this.#flag)
    } catch (error) {
      this.#loaded.delete(key)
      throw error
    }
    return exports
  }

  async #load(specifier: string, importer: string): Promise<Namespace> {
    if (specifier === 'trs-console') return STDLIB
    const source = this.#call('compile', specifier, importer)
    return this.#loaded.get(source.key) ?? (await this.run(source))
  }
}
