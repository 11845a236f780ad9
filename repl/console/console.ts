import type { ViewFrame, ViewInput } from '../../lang/bridge.js'
import { hintFor } from '../../lang/completion.js'
import type { Terminal } from '../../lang/host/terminal.js'
import { printable } from '../../stdlib/core/text.js'
import type { Line } from '../../stdlib/views/view.js'
import { History } from '../history.js'
import type { Prompt } from '../prompt.js'
import type { Shell } from '../shell.js'
import { type LiveState, liveFrame, PROMPTS, viewFrame } from './display.js'
import { layOutInput, paintedLine, paintedOutput } from './highlight.js'
import { KeyQueue } from './key-queue.js'
import { listenForKeys, type Press } from './keyboard.js'
import { LineInput } from './line-input.js'
import { Painter } from './painter.js'
import { painted } from './theme.js'

const FRAME_MS = 30
const MOST_HELD_OUTPUT = 1 << 16
/** The title and the footer of a view. */
const VIEW_CHROME = 2
const EDITOR_NOTE = 'Editor: Enter adds a line, Ctrl-D runs, Ctrl-C cancels'

/** The console: output scrolls above a live prompt and status line. */
export class Console implements Prompt {
  readonly #painter = new Painter(process.stdin, process.stdout)
  readonly #keys = new KeyQueue()
  #scrolled = ''
  #timer: NodeJS.Timeout | undefined
  #inView = false
  #inEditor = false
  readonly #history = new History((text) => this.terminal.warn(text))
  readonly #state: LiveState = { input: new LineInput(this.#history.entries), activity: 'Starting' }

  get terminal(): Terminal {
    const size = (): ViewInput => ({ width: this.#painter.width, height: this.#painter.height - VIEW_CHROME })
    return {
      print: (text) => this.print(text),
      warn: (text) => this.#scroll(painted(printable(text), 'warning')),
      write: (data) => this.print(Buffer.from(data).toString().replace(/\n$/, '')),
      progress: (text) => {
        this.#state.activity = text
        this.#paintSoon()
      },
      screen: {
        open: () => {
          this.#paint()
          this.#inView = true
          return size()
        },
        draw: async (frame) => ({ key: await this.#drawView(frame), ...size() }),
        close: () => {
          this.#inView = false
          this.#painter.leaveSecondScreen()
        },
      },
    }
  }

  print(text: string): void {
    this.#scroll(paintedOutput(text))
  }

  fail(text: string): void {
    const [first, ...rest] = printable(text).split('\n')
    this.#scroll(
      [
        painted(first, 'bad'),
        ...rest.map((line) => painted(line, /^ +(at|from) /.test(line) ? 'dim' : undefined)),
      ].join('\n'),
    )
  }

  say(lines: readonly Line[]): void {
    this.#scroll(lines.map(paintedLine).join('\n'))
  }

  async run(shell: Shell, opening: () => Promise<void>): Promise<void> {
    const { session } = shell
    const state = this.#state
    session.grants.ask = (question) => this.#ask(question)
    listenForKeys(process.stdin, (press) => {
      if (press.name !== 'ctrl-c' || this.#keys.isAwaited || !session.isRunning) this.#keys.push(press)
      else {
        this.#keys.clear()
        session.interrupt()
      }
    })
    process.stdout.on('resize', () => (this.#inView ? this.#keys.push({ name: 'resize', text: '' }) : this.#paint()))
    process.stdin.on('end', () => process.kill(process.pid, 'SIGHUP'))
    this.#painter.take()
    try {
      await this.#busyWith(shell, opening)
      while (shell.request !== 'exit') {
        if (this.#keys.isEmpty) {
          state.hint = await hintFor(session, state.input.editor.before)
          if (this.#keys.isEmpty) this.#paint()
        }
        await this.#press(shell, await this.#keys.next())
      }
    } finally {
      this.#paint()
      this.#painter.release()
    }
  }

  async #press(shell: Shell, press: Press): Promise<void> {
    const state = this.#state
    const { input } = state
    const { editor } = input
    state.note = this.#inEditor ? EDITOR_NOTE : undefined
    if (press.name === 'ctrl-d' && this.#inEditor) return this.#submit(shell)
    if (press.name === 'ctrl-d' && editor.text === '') shell.request = 'exit'
    if (input.press(press)) return
    switch (press.name) {
      case 'enter':
        if (!this.#inEditor && !shell.needsMore(editor.text)) return this.#submit(shell)
        return input.newLine()
      case 'alt-enter':
        return input.newLine()
      case 'tab':
        return input.offer(await shell.complete(editor.before))
      case 'ctrl-l':
        return this.#painter.clearScreen()
      case 'ctrl-z':
        this.#painter.release()
        process.kill(0, 'SIGTSTP')
        return this.#painter.take()
      case 'ctrl-c':
        state.note = editor.text === '' && !this.#inEditor ? 'Ctrl-D or .exit leaves' : undefined
        if (editor.text !== '') this.#takeInput()
        this.#inEditor = false
    }
  }

  /** Moves the input into the scrollback. */
  #takeInput(): string {
    const text = this.#state.input.take()
    this.say(layOutInput(text, 0, PROMPTS, Infinity).rows)
    return text
  }

  async #submit(shell: Shell): Promise<void> {
    const text = this.#takeInput().trimEnd()
    this.#history.add(text)
    await this.#busyWith(shell, () => shell.submit(text))
    this.#inEditor = shell.request === 'editor'
    this.#state.note = this.#inEditor ? EDITOR_NOTE : undefined
    if (this.#inEditor) shell.request = undefined
  }

  async #busyWith(shell: Shell, work: () => Promise<void>): Promise<void> {
    const state = this.#state
    state.activity = 'Running'
    this.#paintSoon()
    await work()
    state.status = await shell.session.query('status')
    state.activity = undefined
  }

  async #ask(question: string): Promise<boolean> {
    this.terminal.warn(question)
    this.#state.question = question
    this.#paint()
    const { name, text } = await this.#keys.fresh()
    this.#state.question = undefined
    return name === 'text' && text.toLowerCase() === 'y'
  }

  async #drawView(frame: ViewFrame): Promise<string | undefined> {
    const { width, height } = this.#painter
    if (this.#keys.isEmpty) this.#painter.paintSecondScreen(viewFrame(frame, width, height))
    const { name, text } = await this.#keys.next()
    return name === 'resize' ? undefined : name === 'ctrl-c' ? 'interrupt' : name === 'text' ? text : name
  }

  #scroll(text: string): void {
    this.#scrolled += `${text}\n`
    if (this.#scrolled.length > MOST_HELD_OUTPUT) this.#paint()
    else this.#paintSoon()
  }

  #paintSoon(): void {
    this.#timer ??= setTimeout(() => this.#paint(), FRAME_MS)
  }

  #paint(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
    if (this.#inView) return
    this.#painter.paint(this.#scrolled, liveFrame(this.#state, this.#painter.width, this.#painter.height))
    this.#scrolled = ''
  }
}
