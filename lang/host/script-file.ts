import { readFileSync } from 'node:fs'
import { TrsError } from '../../stdlib/core/errors.js'
import { decodeText, looksLikeText } from '../../stdlib/core/text.js'
import { attempt } from './disk.js'

export function readScript(shown: string, path: string): string {
  const bytes = attempt(`read ${shown}`, () => readFileSync(path))
  if (!looksLikeText(bytes) && bytes.subarray(0, 1024).includes(0)) {
    throw new TrsError(`${shown} is not a script. To run firmware, use target.load; for a capture, trs decode.`)
  }
  return decodeText(bytes)
}
