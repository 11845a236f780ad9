import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { isatty } from 'node:tty'
import type { Terminal } from '../lang/host/terminal.js'
import { BUNDLED_FIRMWARE } from '../lang/paths.js'
import { type Line, styled } from '../stdlib/views/view.js'
import { homeFile } from './home.js'
import { type CommonFlags, EXIT, ending, exitWith, type Launch, launch } from './launch.js'
import { type PromptOutput, Shell } from './shell.js'

/** The console, or the plain prompt. */
export interface Prompt extends PromptOutput {
  /** Undefined for standard output and standard error as they are. */
  readonly terminal: Terminal | undefined
  /** Runs `opening`, then takes input until the user leaves. */
  run(shell: Shell, opening: () => Promise<void>): Promise<void>
}

export interface PromptFlags extends CommonFlags {
  plain?: boolean
}

const STARTUP_FILE = 'startup.trs'

export const BANNER: readonly Line[] = [
  [styled('title', 'trs'), ': processor trace, live. For a first trace, type:'],
  ['  ', styled('good', "target.load('engine.elf')")],
  ['  ', styled('good', "const capture = sequencer.window({ from: 'main', to: 'done' })")],
  ['  ', styled('good', 'decoder.decode(capture).view()')],
  [styled('dim', 'Tab completes, NAME? explains, .help lists more. For lessons, run trs learn.')],
]

async function choosePrompt(plain: boolean): Promise<Prompt> {
  if (plain || !isatty(0) || !isatty(1) || process.env.TERM === 'dumb')
    return new (await import('./plain-prompt.js')).PlainPrompt()
  // Ink's colour library decides on import, and takes any CI variable for a log file. NO_COLOR is the theme's business.
  process.env.FORCE_COLOR = '2'
  return new (await import('./console/console.js')).Console()
}

export async function loadDemo(shell: Shell): Promise<void> {
  shell.show(
    await shell.session.evaluate(`target.load(${JSON.stringify(join(BUNDLED_FIRMWARE, 'engine.elf'))})`, {
      echo: isatty(0),
    }),
  )
  shell.remember("target.load('engine.elf')")
}

/** Only for a person at a terminal, so that piped input gives the same result everywhere. */
export async function runStartupFile(shell: Shell): Promise<void> {
  if (isatty(0) && existsSync(homeFile(STARTUP_FILE))) await shell.submit(`.load ${homeFile(STARTUP_FILE)}`)
}

export async function openPrompt(
  flags: PromptFlags,
  options: Launch,
  opening: (shell: Shell) => Promise<void>,
): Promise<void> {
  const prompt = await choosePrompt(flags.plain === true)
  const session = launch(flags, { ...options, terminal: prompt.terminal, hasPrompt: true, interactive: isatty(0) })
  ending.signal.addEventListener('abort', () => process.stdin.unref?.())
  const shell = new Shell(session, prompt)
  await prompt.run(shell, () => opening(shell))
  exitWith(session, EXIT.ok)
}
