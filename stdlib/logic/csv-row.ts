import { cellsOf } from './csv-layout.js'

const QUOTE = 34
const ZERO = 48
const MOST_DIGITS = 15
/** Stands in for the delimiter in a row that needed real parsing. */
const SEPARATOR = '\n'

/** One row at a time, as places in its line: a string for each cell would take most of the time. */
export class CsvRow {
  length = 0
  #line = ''
  /** Where each cell starts, and then where one more would. */
  readonly #starts = [0]

  constructor(readonly delimiter: string) {}

  read(line: string): void {
    if (this.delimiter === ' ' || !this.#divide(line, this.delimiter, QUOTE))
      this.#divide(cellsOf(line, this.delimiter).join(SEPARATOR), SEPARATOR, -1)
  }

  text(column: number): string {
    return column < this.length ? this.#line.slice(this.#starts[column], this.#starts[column + 1] - 1) : ''
  }

  /** The value of a cell that is empty (NaN), or all digits below `radix`, which is at most 10. Else -1. */
  digits(column: number, radix: number): number {
    const start = this.#starts[column]
    const end = this.#starts[column + 1] - 1
    if (column >= this.length || start === end) return Number.NaN
    if (end - start > MOST_DIGITS) return -1
    let value = 0
    for (let at = start; at < end; at++) {
      const digit = this.#line.charCodeAt(at) - ZERO
      if (digit < 0 || digit >= radix) return -1
      value = value * radix + digit
    }
    return value
  }

  #divide(line: string, delimiter: string, refused: number): boolean {
    const divider = delimiter.charCodeAt(0)
    let length = 1
    for (let at = 0; at < line.length; at++) {
      const code = line.charCodeAt(at)
      if (code === divider) this.#starts[length++] = at + 1
      else if (code === refused) return false
    }
    this.#starts[length] = line.length + 1
    this.#line = line
    this.length = length
    return true
  }
}
