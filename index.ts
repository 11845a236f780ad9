// The library's entry for Node. `trs-console/core` is the same without Node's file system.
import { nodeHost } from './lang/host/node-host.js'
import {
  BUILT_IN_PLUGINS,
  createContext,
  createGlobals,
  type Host,
  type Plugin,
  type ScriptGlobals,
} from './plugins/index.js'

export * from './plugins/index.js'
export { nodeHost }

export interface TrsOptions {
  /** By default Node's files and console. */
  readonly host?: Host
  /** In addition to the built-in ones. */
  readonly plugins?: readonly Plugin[]
}

/** A fresh set of the objects that a script has in scope. */
export function createTrs({ host = nodeHost(), plugins = [] }: TrsOptions = {}): ScriptGlobals {
  return createGlobals(createContext(host, [...BUILT_IN_PLUGINS, ...plugins]))
}
