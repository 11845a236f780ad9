const graphemes = new Intl.Segmenter()
const MOST_UNDOS = 200

/** The text being typed, and the cursor in it. */
export class Editor {
  text = ''
  cursor = 0
  #killed = ''
  readonly #undos: { text: string; cursor: number }[] = []

  get before(): string {
    return this.text.slice(0, this.cursor)
  }

  get lineStart(): number {
    return this.before.lastIndexOf('\n') + 1
  }

  get lineEnd(): number {
    const end = this.text.indexOf('\n', this.cursor)
    return end < 0 ? this.text.length : end
  }

  /** Where the character before the cursor starts. */
  get left(): number {
    return graphemes.segment(this.text).containing(this.cursor - 1)?.index ?? 0
  }

  get right(): number {
    return this.cursor + (graphemes.segment(this.text).containing(this.cursor)?.segment.length ?? 0)
  }

  get wordStart(): number {
    return this.#backOver(/[\w$]/, this.#backOver(/[^\w$]/, this.cursor))
  }

  /** As `wordStart`, where only white space parts words. */
  get bigWordStart(): number {
    return this.#backOver(/\S/, this.#backOver(/\s/, this.cursor))
  }

  get wordEnd(): number {
    return this.cursor + (/^[^\w$]*[\w$]*/.exec(this.text.slice(this.cursor))?.[0].length ?? 0)
  }

  /** Starts afresh with this text. */
  set(text: string): void {
    this.text = text
    this.cursor = text.length
    this.#undos.length = 0
  }

  /** Puts `text` in place of all between the cursor and `other`. */
  replaceTo(other: number, text: string): void {
    const [from, to] = [Math.min(other, this.cursor), Math.max(other, this.cursor)]
    if (this.#undos.push({ text: this.text, cursor: this.cursor }) > MOST_UNDOS) this.#undos.shift()
    this.text = this.text.slice(0, from) + text + this.text.slice(to)
    this.cursor = from + text.length
  }

  insert(text: string): void {
    this.replaceTo(this.cursor, text)
  }

  kill(to: number): void {
    this.#killed = this.text.slice(Math.min(to, this.cursor), Math.max(to, this.cursor)) || this.#killed
    this.replaceTo(to, '')
  }

  yank(): void {
    this.insert(this.#killed)
  }

  undo(): void {
    Object.assign(this, this.#undos.pop())
  }

  transpose(): void {
    if (this.cursor === this.lineEnd && this.cursor - this.lineStart > 1) this.cursor = this.left
    const { left, right, cursor, text } = this
    if (cursor === this.lineStart || cursor === this.lineEnd) return
    this.cursor = left
    this.replaceTo(right, text.slice(cursor, right) + text.slice(left, cursor))
  }

  /** False if there is no line that way. */
  moveLine(direction: -1 | 1): boolean {
    const column = this.cursor - this.lineStart
    const to = direction < 0 ? this.lineStart - 1 : this.lineEnd + 1
    if (to < 0 || to > this.text.length) return false
    this.cursor = to
    this.cursor = Math.min(this.lineStart + column, this.lineEnd)
    return true
  }

  #backOver(pattern: RegExp, from: number): number {
    let at = from
    while (at > 0 && pattern.test(this.text[at - 1])) at--
    return at
  }
}

const moveTo =
  (place: 'left' | 'right' | 'lineStart' | 'lineEnd' | 'wordStart' | 'wordEnd') =>
  (editor: Editor): void => {
    editor.cursor = editor[place]
  }

const BINDINGS: readonly (readonly [string, (editor: Editor) => void])[] = [
  ['left ctrl-b', moveTo('left')],
  ['right ctrl-f', moveTo('right')],
  ['home ctrl-a', moveTo('lineStart')],
  ['end ctrl-e', moveTo('lineEnd')],
  ['alt-b ctrl-left alt-left', moveTo('wordStart')],
  ['alt-f ctrl-right alt-right', moveTo('wordEnd')],
  ['backspace', (editor) => editor.replaceTo(editor.left, '')],
  ['delete ctrl-d', (editor) => editor.replaceTo(editor.right, '')],
  ['ctrl-k', (editor) => editor.kill(editor.cursor === editor.lineEnd ? editor.right : editor.lineEnd)],
  ['ctrl-u', (editor) => editor.kill(editor.lineStart)],
  ['ctrl-w', (editor) => editor.kill(editor.bigWordStart)],
  ['alt-backspace', (editor) => editor.kill(editor.wordStart)],
  ['alt-d', (editor) => editor.kill(editor.wordEnd)],
  ['ctrl-y', (editor) => editor.yank()],
  ['ctrl-t', (editor) => editor.transpose()],
  ['ctrl-_', (editor) => editor.undo()],
]

/** Readline's editing keys. */
export const EDITING_KEYS = new Map(
  BINDINGS.flatMap(([keys, action]) => keys.split(' ').map((key) => [key, action] as const)),
)
