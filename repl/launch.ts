import { dirname, resolve } from 'node:path'
import { kindOf } from '../lang/host/disk.js'
import { realPath } from '../lang/host/grants.js'
import { EXAMPLES } from '../lang/paths.js'
import { type Outcome, Session, type SessionOptions } from '../lang/session.js'
import { standardTerminal, warn } from './standard-terminal.js'

export const EXIT = { ok: 0, failed: 1, usage: 2, interrupted: 130 } as const

/** The flags that every command takes. */
export interface CommonFlags {
  plugin?: string[]
  allowRead?: string[] | true
  allowWrite?: string[] | true
  allowNet?: string[] | true
  timeout?: number
  memory?: number
}

export interface Launch extends Partial<Pick<SessionOptions, 'terminal' | 'args' | 'interactive' | 'hasPrompt'>> {
  script?: string
  /** Words of the command line that may name something to read. */
  inputs?: readonly (string | undefined)[]
  output?: string
}

/** A word may be a path, `PATH@ADDRESS` or `--option=PATH`. */
function pathsIn(word: string | undefined): string[] {
  if (!word) return []
  return [word, word.replace(/@[^@]*$/, ''), word.replace(/^[^=]*=/, '')].filter((path) => path !== '' && kindOf(path))
}

function widened(flag: string[] | true | undefined, more: string[]): string[] | true {
  return flag === true || [...(flag ?? []), ...more]
}

/** A session with the grants that a command line implies. Signals are passed on to it. */
export function launch(flags: CommonFlags, { script, inputs = [], output, ...rest }: Launch): Session {
  const scriptFolder = script === undefined ? undefined : dirname(realPath(resolve(script)))
  const pluginFolders = (flags.plugin ?? []).map((path) => dirname(realPath(resolve(path))))
  const named = [...inputs, ...(rest.args ?? [])].flatMap(pathsIn)
  const session: Session = new Session({
    ...rest,
    terminal: rest.terminal ?? standardTerminal(() => exitWith(session, EXIT.ok)),
    workingFolder: process.cwd(),
    scriptFolder,
    read: widened(flags.allowRead, [EXAMPLES, ...(scriptFolder ? [scriptFolder] : []), ...pluginFolders, ...named]),
    write: widened(flags.allowWrite, output ? [output] : []),
    net: flags.allowNet,
    plugins: flags.plugin,
    memoryMb: flags.memory,
    timeoutSeconds: flags.timeout,
  })
  process.on('SIGINT', () => session.interrupt())
  process.on('SIGTERM', () => exitWith(session, 143))
  process.on('SIGHUP', () => exitWith(session, 129))
  return session
}

/** A last resort, far longer than freeing the largest isolate takes. */
const LINGER_MS = 15_000

/** Aborts when trs is about to end. Whatever keeps Node running must close then. */
export const ending = new AbortController()

/** Lets Node end by itself, which waits for the isolate's thread: `process.exit` crashes while that frees its heap. */
export function exitWith(session: Session, status: number): void {
  if (ending.signal.aborted) return
  process.exitCode = status
  ending.abort()
  void session.close().then(() => setTimeout(() => process.exit(), LINGER_MS).unref())
}

/** Shows a failure, and gives the exit status for it. */
export function statusOf(outcome: Outcome, whenFailed: number = EXIT.failed): number {
  if (outcome.ok || ending.signal.aborted) return EXIT.ok
  warn(outcome.error)
  return outcome.interrupted ? EXIT.interrupted : whenFailed
}
