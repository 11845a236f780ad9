import type { Completion } from '../../lang/completion.js'
import { tokensOf } from '../../lang/tokens.js'
import { EDITING_KEYS, Editor } from './editor.js'
import type { Press } from './keyboard.js'

const INDENT = '  '

export interface Menu extends Completion {
  /** The choice that stands in the text, or -1. */
  selected: number
}

function commonStart(choices: readonly string[]): string {
  return choices.reduce((common, choice) => {
    let length = 0
    while (length < common.length && common[length] === choice[length]) length++
    return common.slice(0, length)
  })
}

/** One input being typed: the editor, with history, reverse search and the completion menu around it. */
export class LineInput {
  readonly editor = new Editor()
  menu: Menu | undefined
  search: { query: string; found: boolean } | undefined
  readonly #history: readonly string[]
  /** The history entry on show, and what had been typed before the first was recalled. */
  #recalled: number | undefined
  #draft = ''

  constructor(history: readonly string[]) {
    this.#history = history
  }

  /** Returns the text and starts afresh. */
  take(): string {
    const { text } = this.editor
    this.editor.set('')
    this.menu = undefined
    this.search = undefined
    this.#recalled = undefined
    return text
  }

  newLine(): void {
    const { editor } = this
    const tokens = tokensOf(editor.before)
    const line = editor.before.slice(editor.lineStart)
    const last = tokens.at(-1)
    // Inside a template, white space would become part of the text.
    const inText = last?.open || tokens.filter(({ text }) => text === '`').length % 2 === 1
    editor.insert(inText ? '\n' : `\n${/^ */.exec(line)?.[0]}${/[{[(]\s*$/.test(line) ? INDENT : ''}`)
  }

  /** Tab with no menu open. */
  offer({ typed, choices }: Completion): void {
    const { editor } = this
    if (choices.length === 0) {
      if (editor.before.slice(editor.lineStart).trim() === '') editor.insert(INDENT)
      return
    }
    const common = commonStart(choices)
    const shown = common.length >= typed.length ? common : typed
    editor.replaceTo(editor.cursor - typed.length, shown)
    if (choices.length > 1) this.menu = { typed: shown, choices, selected: -1 }
  }

  /** Returns whether it used the key. Enter, Tab and the like are left for the console. */
  press(press: Press): boolean {
    if (this.search && this.#pressInSearch(this.search, press)) return true
    if (this.menu && this.#pressInMenu(this.menu, press.name)) return true
    const { editor } = this
    const { name, text } = press
    const edit = EDITING_KEYS.get(name)
    if (name === 'text' || name === 'paste') {
      const closesBlock = /^[}\])]$/.test(text) && /^ {2,}$/.test(editor.before.slice(editor.lineStart))
      editor.replaceTo(editor.cursor - (closesBlock ? INDENT.length : 0), text)
    } else if (edit) edit(editor)
    else if (name === 'up' || name === 'ctrl-p') return editor.moveLine(-1) || this.#recall(-1)
    else if (name === 'down' || name === 'ctrl-n') return editor.moveLine(1) || this.#recall(1)
    else if (name === 'ctrl-r') {
      this.#draft = editor.text
      this.#recalled = undefined
      this.search = { query: '', found: true }
    } else return false
    return true
  }

  /** With something typed, only the entries that begin with it. */
  #recall(direction: -1 | 1): boolean {
    const history = this.#history
    if (this.#recalled === undefined) this.#draft = this.editor.text
    let at = (this.#recalled ?? history.length) + direction
    while (at >= 0 && at < history.length && (!history[at].startsWith(this.#draft) || history[at] === this.editor.text))
      at += direction
    if (at < 0) return true
    this.#recalled = at < history.length ? at : undefined
    this.editor.set(history[at] ?? this.#draft)
    return true
  }

  #pressInMenu(menu: Menu, name: string): boolean {
    const { choices, selected, typed } = menu
    const step = name === 'tab' ? 1 : name === 'shift-tab' ? -1 : 0
    if (step === 0) {
      this.menu = undefined
      return name === 'escape' || (name === 'enter' && selected >= 0)
    }
    menu.selected = (Math.max(selected, -Math.max(step, 0)) + step + choices.length) % choices.length
    this.editor.replaceTo(this.editor.cursor - (choices[selected] ?? typed).length, choices[menu.selected])
    return true
  }

  #pressInSearch(search: { query: string; found: boolean }, { name, text }: Press): boolean {
    const history = this.#history
    let from = this.#recalled ?? history.length - 1
    if (name === 'text' || name === 'paste') search.query += text
    else if (name === 'ctrl-r') from = (this.#recalled ?? history.length) - 1
    else if (name === 'backspace') {
      search.query = search.query.slice(0, -1)
      from = history.length - 1
    } else {
      this.search = undefined
      if (name === 'ctrl-g') this.editor.set(this.#draft)
      return name === 'ctrl-g' || name === 'escape'
    }
    const isRepeat = (entry: string): boolean => name === 'ctrl-r' && entry === this.editor.text
    const at = history.findLastIndex(
      (entry, index) => index <= from && entry.includes(search.query) && !isRepeat(entry),
    )
    search.found = at >= 0
    if (at >= 0) {
      this.#recalled = at
      this.editor.set(history[at])
    }
    return true
  }
}
