import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { PACKAGE_ROOT } from '../lang/paths.js'
import type { Plugin } from '../stdlib/index.js'

export interface PluginFolder {
  readonly name: string
  readonly entry: string
  /** A folder that only serves other plugins, such as an instruction set, exports no default. */
  readonly plugin: Plugin
}

/** Every folder of plugins/, in the order of their names. */
export function pluginFolders(): Promise<PluginFolder[]> {
  const root = join(PACKAGE_ROOT, 'plugins')
  const names = readdirSync(root).filter((name) => existsSync(join(root, name, 'index.ts')))
  return Promise.all(
    names.sort().map(async (name) => {
      const entry = join(root, name, 'index.ts')
      return { name, entry, plugin: (await import(pathToFileURL(entry).href)).default ?? { name } }
    }),
  )
}
