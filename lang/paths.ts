import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

function findRoot(folder: string): string {
  return existsSync(join(folder, 'package.json')) || dirname(folder) === folder ? folder : findRoot(dirname(folder))
}

/** Where trs is installed, whether this file runs bundled or from source. */
export const PACKAGE_ROOT = findRoot(dirname(fileURLToPath(import.meta.url)))
export const EXAMPLES = join(PACKAGE_ROOT, 'examples')
export const BUNDLED_FIRMWARE = join(EXAMPLES, 'firmware')
export const ISOLATE_BUNDLES = join(PACKAGE_ROOT, 'dist', 'isolate')
