import { resolve } from 'node:path'
import { isatty } from 'node:tty'
import { kindOf } from '../lang/host/disk.js'
import { locate, missingFile } from '../lang/host/locate.js'
import { PACKAGE_ROOT } from '../lang/paths.js'
import { TrsError } from '../stdlib/core/errors.js'
import { type CommonFlags, EXIT, exitWith, launch, statusOf } from './launch.js'

export interface RunFlags extends CommonFlags {
  eval?: string
  interactive?: boolean
  plain?: boolean
}

/** `examples/…` is found in the package too, wherever that is installed. */
function findScript(given: string): string {
  const path = locate(given, /^(\.\/)?examples[/\\]/.test(given) ? [process.cwd(), PACKAGE_ROOT] : [process.cwd()])
  if (kindOf(path) === 'folder') throw new TrsError(`${given} is a folder, not a script.`)
  if (!kindOf(path)) throw missingFile(given, resolve(given))
  return path
}

/** `trs`, `trs FILE`, `trs run FILE` and `trs -e CODE`. */
export async function runCommand(words: string[], flags: RunFlags): Promise<void> {
  const script = flags.eval === undefined && words.length > 0 ? findScript(words[0]) : undefined
  const args = script === undefined ? words : words.slice(1)
  const hasPrompt = flags.interactive === true || (script === undefined && flags.eval === undefined)
  const session = launch(flags, { script, args, hasPrompt, interactive: hasPrompt && isatty(0) })
  let status: number = EXIT.ok
  if (script !== undefined) status = statusOf(await session.runFile(script, hasPrompt))
  if (flags.eval !== undefined) status = statusOf(await session.evaluate(flags.eval, { name: '-e', echo: false }))
  if (hasPrompt) {
    await (await import('./plain-prompt.js')).runPlainPrompt(session)
    status = EXIT.ok
  }
  exitWith(session, status)
}
