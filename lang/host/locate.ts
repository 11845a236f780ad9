import { readdirSync } from 'node:fs'
import { basename, dirname, isAbsolute, resolve } from 'node:path'
import { TrsError } from '../../stdlib/core/errors.js'
import { closest } from '../../stdlib/core/suggest.js'
import { BUNDLED_FIRMWARE } from '../paths.js'
import { kindOf } from './disk.js'

/** The first of `folders` that has the file; else the first folder. A path that begins with a dot is never a bundled file. */
export function locate(path: string, folders: readonly string[]): string {
  if (path.includes('\0')) throw new TrsError('A path cannot hold a zero byte.')
  const searched = folders.filter((folder, at) => at === 0 || folder !== BUNDLED_FIRMWARE || !path.startsWith('.'))
  const candidates = isAbsolute(path) ? [path] : searched.map((folder) => resolve(folder, path))
  return candidates.find((candidate) => kindOf(candidate)) ?? candidates[0]
}

/** Call it only for a place that the script may read, since it lists the folder. */
export function missingFile(shown: string, path: string): TrsError {
  const likely = kindOf(dirname(path)) === 'folder' ? closest(basename(path), readdirSync(dirname(path))) : undefined
  return new TrsError(`Cannot read ${shown}: there is no such file.${likely ? ` Did you mean '${likely}'?` : ''}`)
}
