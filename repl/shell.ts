import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { type Completion, complete, narrowed, pathsStartingWith } from '../lang/completion.js'
import { attempt, writeWholeFile } from '../lang/host/disk.js'
import { realPath } from '../lang/host/grants.js'
import { isIncomplete } from '../lang/parse.js'
import { replayScript, type TypedInput } from '../lang/replay.js'
import type { Outcome, Session } from '../lang/session.js'
import { TrsError } from '../stdlib/core/errors.js'
import { didYouMean } from '../stdlib/core/suggest.js'
import { indented, tableLines } from '../stdlib/core/table.js'
import { decodeText, plural } from '../stdlib/core/text.js'
import type { Line } from '../stdlib/views/view.js'

/** Where a prompt puts what it has to say. */
export interface PromptOutput {
  /** The value of an input. */
  print(text: string): void
  fail(text: string): void
  /** The prompt's own words: the banner, a lesson. */
  say(lines: readonly Line[]): void
}

export interface DotCommand {
  readonly argument?: string
  readonly summary: string
  run(argument: string): unknown
}

const DOT_COMMAND = /^\s*\.([a-z]+)(?:\s+(.*?))?\s*$/is
const QUESTION = /^\s*(?:\?\s*([\w$.]*)|([\w$.]+)(?:\(\))?\?{1,2})\s*$/

/** What both prompts do with a finished input: dot commands, `name?`, and code. */
export class Shell {
  readonly commands = new Map<string, DotCommand>()
  /** Called after each input of code that ran to its end. */
  afterInput: () => Promise<void> = async () => {}
  /** Set by `.exit` and `.editor`, for the prompt to act on. */
  request: 'exit' | 'editor' | undefined
  readonly #worked: TypedInput[] = []

  constructor(
    readonly session: Session,
    readonly output: PromptOutput,
  ) {
    const ask = (request: 'exit' | 'editor') => (): void => {
      this.request = request
    }
    this.commands
      .set('help', {
        summary: 'List these commands, and the objects that scripts have',
        run: (topic) => this.#help(topic),
      })
      .set('load', {
        argument: 'FILE',
        summary: 'Run a file as if it were typed here',
        run: (path) => this.#load(path),
      })
      .set('save', {
        argument: 'FILE',
        summary: 'Write the inputs that worked as a script',
        run: (path) => this.#save(path),
      })
      .set('editor', { summary: 'Type many lines; Ctrl-D runs them', run: ask('editor') })
      .set('exit', { summary: 'Leave, as Ctrl-D does', run: ask('exit') })
  }

  needsMore(text: string): boolean {
    return !DOT_COMMAND.test(text) && !QUESTION.test(text) && isIncomplete(text)
  }

  async complete(before: string): Promise<Completion> {
    const [, name, path] = /^\s*(\.[a-z]*)(?:\s+(.*))?$/.exec(before) ?? []
    if (name === undefined) return complete(this.session, before)
    if (path !== undefined) return narrowed({ typed: path, choices: pathsStartingWith(path, false) })
    return narrowed({ typed: name, choices: [...this.commands.keys()].map((known) => `.${known}`) })
  }

  async submit(text: string): Promise<void> {
    const [, name, argument = ''] = DOT_COMMAND.exec(text) ?? []
    const question = QUESTION.exec(text)
    try {
      if (name !== undefined) await this.#runCommand(name, argument.replace(/^(['"])(.*)\1$/, '$2'))
      else if (question) await this.#help(question[1] || question[2] || '')
      else if (text.trim() !== '' && (await this.run(text))) await this.afterInput()
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
      this.output.fail(`Error: ${error.message}`)
    }
  }

  /** Runs code, shows its value or its error, and keeps it for `.save` if it worked. */
  async run(text: string, options: Parameters<Session['evaluate']>[1] = {}): Promise<boolean> {
    const outcome = await this.session.evaluate(text, options)
    if (outcome.ok) this.#worked.push({ text, echoed: outcome.echo !== undefined })
    else if (outcome.lost) this.#worked.length = 0
    return this.show(outcome)
  }

  /** Keeps for `.save` something that ran before the prompt opened. */
  remember(text: string): void {
    this.#worked.push({ text, echoed: false })
  }

  show(outcome: Outcome): boolean {
    if (!outcome.ok) this.output.fail(outcome.error)
    else if (outcome.echo !== undefined) this.output.print(outcome.echo)
    return outcome.ok
  }

  async #load(path: string): Promise<void> {
    const text = decodeText(attempt(`read ${path}`, () => readFileSync(path)))
    if (await this.run(text, { name: path, file: resolve(path), echo: false })) await this.afterInput()
  }

  async #runCommand(name: string, argument: string): Promise<void> {
    const command = this.commands.get(name)
    if (!command)
      throw new TrsError(
        `There is no command .${name}.${didYouMean(
          `.${name}`,
          [...this.commands.keys()].map((known) => `.${known}`),
        )}`,
      )
    if (command.argument && argument === '') throw new TrsError(`Usage: .${name} ${command.argument}`)
    await command.run(argument)
  }

  async #help(topic: string): Promise<void> {
    if (topic === '') {
      const rows = [...this.commands].map(([name, { argument = '', summary }]) => [`.${name} ${argument}`, summary])
      this.output.print(
        [...indented(tableLines([...rows, ['NAME?', 'Explain a command, as in target.break?']])), ''].join('\n'),
      )
    }
    // A variable may hold an object that has help under another name.
    const known = topic === '' ? undefined : await this.session.query('command', topic.split('.'))
    const outcome = await this.session.evaluate(`help(${topic && JSON.stringify(known?.name ?? topic)})`)
    if (!outcome.ok) this.output.fail(outcome.failure.message)
  }

  #save(path: string): void {
    writeWholeFile(realPath(resolve(path)), replayScript(this.#worked))
    this.output.say([[`Saved ${plural(this.#worked.length, 'input')} to ${path}.`]])
  }
}
