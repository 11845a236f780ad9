import stringWidth from 'string-width'

const ERASE_DOWN = '\x1b[J'
const [HIDE_CURSOR, SHOW_CURSOR] = ['\x1b[?25l', '\x1b[?25h']
const [PASTE_ON, PASTE_OFF] = ['\x1b[?2004h', '\x1b[?2004l']
const [SECOND_SCREEN, FIRST_SCREEN] = ['\x1b[?1049h', '\x1b[?1049l']

export interface LiveFrame {
  readonly text: string
  /** Undefined hides the cursor. */
  readonly cursor: { readonly row: number; readonly column: number } | undefined
}

const up = (rows: number): string => (rows > 0 ? `\x1b[${rows}A` : '')

/**
 * Keeps a live area under the scrolling output. Ink lays the frames out, but its own painter loses its place when the
 * terminal rewraps lines on a resize, and knows no second screen.
 */
export class Painter {
  readonly #input: NodeJS.ReadStream
  readonly #output: NodeJS.WriteStream
  /** The widths of the live lines above the cursor, and then the cursor's column. */
  #above: number[] = []
  #column = 0
  #active = false
  #onSecondScreen = false

  constructor(input: NodeJS.ReadStream, output: NodeJS.WriteStream) {
    this.#input = input
    this.#output = output
    process.on('exit', () => this.release())
    // A terminal that has gone away fails every write; the hang-up signal ends the process.
    for (const stream of [input, output]) stream.on('error', () => {})
  }

  get width(): number {
    return Math.max(20, this.#output.columns || 80)
  }

  get height(): number {
    return Math.max(5, this.#output.rows || 24)
  }

  take(): void {
    this.#active = true
    this.#input.setRawMode(true).resume()
    this.#output.write(PASTE_ON)
  }

  /** Leaves the terminal as it was found. */
  release(): void {
    if (!this.#active) return
    this.leaveSecondScreen()
    this.#output.write(this.#erase() + PASTE_OFF + SHOW_CURSOR)
    this.#active = false
    this.#input.setRawMode(false).pause()
  }

  /** `scrolled` is whole lines, which go above the live area for good. */
  paint(scrolled: string, { text, cursor }: LiveFrame): void {
    if (!this.#active) return
    const lines = text.split('\n')
    const { row, column } = cursor ?? { row: 0, column: 0 }
    const toCursor = `${up(lines.length - 1 - row)}\x1b[${column + 1}G${cursor ? SHOW_CURSOR : ''}`
    this.#output.write(HIDE_CURSOR + this.#erase() + scrolled + text + toCursor)
    this.#above = lines.slice(0, row).map((line) => stringWidth(line))
    this.#column = column
  }

  clearScreen(): void {
    this.#output.write(`${this.#erase()}\x1b[H\x1b[2J`)
  }

  paintSecondScreen(text: string): void {
    if (!this.#active) return
    const entering = this.#onSecondScreen ? '' : this.#erase() + SECOND_SCREEN + HIDE_CURSOR
    this.#onSecondScreen = true
    this.#output.write(`${entering}\x1b[H\x1b[2K${text.replaceAll('\n', '\n\x1b[2K')}`)
  }

  leaveSecondScreen(): void {
    if (this.#onSecondScreen) this.#output.write(FIRST_SCREEN)
    this.#onSecondScreen = false
  }

  #erase(): string {
    const width = this.#output.columns || 80
    const rows = this.#above.reduce(
      (sum, size) => sum + Math.max(1, Math.ceil(size / width)),
      Math.floor(this.#column / width),
    )
    this.#above = []
    this.#column = 0
    // From the top left corner, some terminals would push the whole screen into their scrollback.
    return `\r${up(rows)} ${ERASE_DOWN}\r`
  }
}
