import { grouped, type Line, moved, styled, type View } from '../../../stdlib/index.js'

/** Scrolls a timeline under its header. */
export class TimelineView implements View {
  readonly keys = '↑↓ row  PgUp PgDn page  n p next, previous change'
  readonly #header: Line
  readonly #length: number
  readonly #line: (at: number) => Line
  readonly #changes: (at: number) => boolean
  #cursor = 0
  #top = 0
  #rows = 1

  constructor(header: Line, length: number, line: (at: number) => Line, changes: (at: number) => boolean) {
    this.#header = header
    this.#length = length
    this.#line = line
    this.#changes = changes
  }

  get title(): string {
    return `Timeline: row ${grouped(Math.min(this.#length, this.#cursor + 1))} of ${grouped(this.#length)}`
  }

  render(_width: number, height: number): Line[] {
    this.#rows = Math.max(1, height - 1)
    this.#top = Math.min(this.#cursor, Math.max(this.#top, this.#cursor - this.#rows + 1))
    const lines = Array.from({ length: Math.min(this.#rows, this.#length - this.#top) }, (_, row): Line => {
      const at = this.#top + row
      return [at === this.#cursor ? styled('selected', '▶') : ' ', ...this.#line(at)]
    })
    return [[' ', ...this.#header], ...lines]
  }

  press(key: string): boolean {
    const cursor = key === 'n' || key === 'p' ? this.#change(key === 'n' ? 1 : -1) : undefined
    const next = cursor ?? moved(this.#cursor, key, this.#rows, this.#length)
    this.#cursor = next ?? this.#cursor
    return next !== undefined
  }

  #change(step: number): number {
    for (let at = this.#cursor + step; at >= 0 && at < this.#length; at += step) if (this.#changes(at)) return at
    return this.#cursor
  }
}
