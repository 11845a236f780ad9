import { createInterface } from 'node:readline'
import { Recoverable, start } from 'node:repl'
import { PassThrough } from 'node:stream'
import { isIncomplete } from '../lang/parse.js'
import type { Session } from '../lang/session.js'
import { printable } from '../stdlib/core/text.js'
import { warn } from './standard-terminal.js'

/** A `node:repl` prompt. It resolves when the input ends. */
export async function runPlainPrompt(session: Session): Promise<void> {
  const isTyped = process.stdin.isTTY
  const piped = new PassThrough()
  let turn: Promise<void> = Promise.resolve()
  let unfinished = ''

  const run = async (text: string): Promise<string | undefined> => {
    const outcome = await session.evaluate(text)
    if (!outcome.ok) warn(outcome.error)
    return outcome.ok ? outcome.echo : undefined
  }
  const repl = start({
    prompt: isTyped ? 'trs> ' : '',
    input: isTyped ? process.stdin : piped,
    terminal: isTyped && process.stdout.isTTY && process.env.TERM !== 'dumb',
    ignoreUndefined: true,
    writer: printable,
    eval(text, _context, _file, done) {
      unfinished = isIncomplete(text) ? text : ''
      if (unfinished) done(new Recoverable(new SyntaxError('incomplete')), undefined)
      else turn = run(text.trimEnd()).then((echo) => done(null, echo))
    },
  })
  if (!isTyped) repl.displayPrompt = () => {}
  const [idleInterrupt] = repl.listeners('SIGINT')
  repl.removeAllListeners('SIGINT')
  repl.on('SIGINT', () => (session.isRunning ? session.interrupt() : idleInterrupt.call(repl)))
  const exited = new Promise<void>((resolve) => repl.on('exit', resolve))

  // node:repl does not wait for an asynchronous line, so a pipe is handed over one line at a time.
  const feed = async (): Promise<void> => {
    for await (const line of createInterface({ input: process.stdin })) {
      piped.write(`${line.replace(/^\ufeff/, '')}\n`)
      await new Promise(setImmediate)
      await turn
    }
    if (unfinished) await run(unfinished)
  }
  await (isTyped ? exited : Promise.race([exited, feed()]))
  await turn
}
