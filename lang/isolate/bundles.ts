import * as stdlib from '../../stdlib/index.js'
import type { PluginManifest } from '../bridge.js'
import type { CallHost } from './host.js'

type Exports = Record<string, unknown>

/** Taken before any script runs. Called by another name, it evaluates in the global scope. */
// biome-ignore lint/security/noGlobalEval: this is the isolate, and running code is its job
export const evaluate: (code: string) => unknown = eval

/** Plain properties, since hot code reads them and a bundler's getters are slow. */
export const STDLIB: Exports = Object.freeze({ ...stdlib })

/** The built-in plugins. Each is a bundle of its own, fetched from the host on first use. */
export function builtInPlugins(call: CallHost, manifests: readonly PluginManifest[]): stdlib.LazyPlugin[] {
  const loaded = new Map([['stdlib', STDLIB]])
  const NativeProxy = Proxy
  const require = (name: string): Exports => {
    let exports = loaded.get(name)
    if (!exports) {
      const module = { exports: {} }
      const code = `(function(module,require,Proxy){${call('bundle', name)}\n})\n//# sourceURL=trs-plugin-${name}`
      Reflect.apply(evaluate(code) as () => void, undefined, [module, require, NativeProxy])
      exports = Object.freeze({ ...module.exports })
      loaded.set(name, exports)
    }
    return exports
  }
  return manifests.map(({ name, offers }) => ({
    offers,
    load: () => (require(name).default ?? { name }) as stdlib.Plugin,
  }))
}
