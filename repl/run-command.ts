import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { isatty } from 'node:tty'
import { kindOf } from '../lang/host/disk.js'
import { locate, missingFile } from '../lang/host/locate.js'
import { readScript } from '../lang/host/script-file.js'
import { PACKAGE_ROOT } from '../lang/paths.js'
import type { Outcome, Session } from '../lang/session.js'
import { TrsError } from '../stdlib/core/errors.js'
import { closest } from '../stdlib/core/suggest.js'
import { type CommonFlags, exitWith, launch, statusOf } from './launch.js'

export interface RunFlags extends CommonFlags {
  eval?: string
  interactive?: boolean
  plain?: boolean
  startup?: boolean
  demo?: boolean
}

/** `examples/…` is found in the package too, wherever that is installed. */
function findScript(given: string, commands: readonly string[]): string {
  const path = locate(given, /^(\.\/)?examples[/\\]/.test(given) ? [process.cwd(), PACKAGE_ROOT] : [process.cwd()])
  if (kindOf(path) === 'folder') throw new TrsError(`${given} is a folder, not a script.`)
  if (!kindOf(path)) {
    const command = closest(given, commands)
    throw command
      ? new TrsError(`There is no command '${given}'. Did you mean '${command}'?`)
      : missingFile(given, resolve(given))
  }
  // A file that is no script is bad usage, not a script's error. A pipe can be read only once.
  if (statSync(path).isFile()) readScript(given, path)
  return path
}

/** `trs`, `trs FILE`, `trs run FILE` and `trs -e CODE`. */
export async function runCommand(words: string[], flags: RunFlags, commands: readonly string[] = []): Promise<void> {
  const script = flags.eval === undefined && words.length > 0 ? findScript(words[0], commands) : undefined
  const args = script === undefined ? words : words.slice(1)
  const isBare = script === undefined && flags.eval === undefined
  const runGiven = (session: Session, share: boolean): Promise<Outcome> =>
    script === undefined
      ? session.evaluate(String(flags.eval), { name: '-e', echo: false })
      : session.runFile(script, share)
  if (!flags.interactive && !isBare) {
    const session = launch(flags, { script, args })
    exitWith(session, statusOf(await runGiven(session, false)))
    return
  }
  const { BANNER, loadDemo, openPrompt, runStartupFile } = await import('./prompt.js')
  await openPrompt(flags, { script, args }, async (shell) => {
    if (isBare && isatty(0)) shell.output.say(BANNER)
    if (isBare && flags.demo) await loadDemo(shell)
    if (flags.startup) await runStartupFile(shell)
    if (!isBare && shell.show(await runGiven(shell.session, true)))
      shell.remember(script === undefined ? String(flags.eval) : readScript(script, script))
  })
}
