import { createInterface } from 'node:readline'
import { Recoverable, start } from 'node:repl'
import { PassThrough } from 'node:stream'
import { type Line, plainText } from '../stdlib/views/view.js'
import { History } from './history.js'
import type { Prompt } from './prompt.js'
import type { Shell } from './shell.js'
import { standardTerminal, warn } from './standard-terminal.js'

/** A `node:repl` prompt, for pipes, dumb terminals and `--plain`. */
export class PlainPrompt implements Prompt {
  readonly terminal = undefined
  readonly print = standardTerminal(() => process.stdin.destroy()).print
  readonly fail = warn

  say(lines: readonly Line[]): void {
    this.print(lines.map(plainText).join('\n'))
  }

  async run(shell: Shell, opening: () => Promise<void>): Promise<void> {
    await opening()
    if (shell.request === 'exit') return
    const isTyped = process.stdin.isTTY === true
    const history = isTyped ? new History(warn) : undefined
    const piped = new PassThrough()
    let turn: Promise<void> = Promise.resolve()
    let unfinished = ''

    const submit = (text: string, done: () => void): void => {
      history?.add(text)
      turn = turn.then(() => shell.submit(text)).then(() => (shell.request === 'exit' ? repl.close() : done()))
    }
    const repl = start({
      prompt: isTyped ? 'trs> ' : '',
      input: isTyped ? process.stdin : piped,
      output: process.stdout,
      terminal: isTyped && process.stdout.isTTY === true && process.env.TERM !== 'dumb',
      ignoreUndefined: true,
      completer(line: string, done: (error: null, result: [string[], string]) => void) {
        void shell.complete(line).then(({ choices, typed }) => done(null, [[...choices], typed]))
      },
      eval(text, _context, _file, done) {
        unfinished = shell.needsMore(text) ? text : ''
        if (unfinished) done(new Recoverable(new SyntaxError('incomplete')), undefined)
        else submit(text.trimEnd(), () => done(null, undefined))
      },
    })
    Object.assign(repl, { history: history?.entries.filter((entry) => !entry.includes('\n')).reverse() ?? [] })
    if (!isTyped) repl.displayPrompt = () => {}
    for (const [name, { summary }] of shell.commands) {
      if (name !== 'editor')
        repl.defineCommand(name, {
          help: summary,
          action: (rest) => submit(`.${name} ${rest}`, () => repl.displayPrompt()),
        })
    }
    const [idleInterrupt] = repl.listeners('SIGINT')
    repl.removeAllListeners('SIGINT')
    repl.on('SIGINT', () => (shell.session.isRunning ? shell.session.interrupt() : idleInterrupt.call(repl)))
    const exited = new Promise<void>((resolve) => repl.on('exit', resolve))

    // node:repl does not wait for an asynchronous line, so a pipe is handed over one line at a time.
    const feed = async (): Promise<void> => {
      for await (const line of createInterface({ input: process.stdin })) {
        if (shell.request === 'exit') return
        piped.write(`${line.replace(/^\ufeff/, '')}\n`)
        await new Promise(setImmediate)
        await turn
      }
      if (unfinished) await shell.submit(unfinished)
    }
    await (isTyped ? exited : Promise.race([exited, feed()]))
    await turn
  }
}
