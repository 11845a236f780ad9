import { hexDigits } from '../core/address.js'
import { firstIndexWhere } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { baseName } from '../core/source.js'
import { wrapped } from '../core/table.js'
import { grouped } from '../core/text.js'
import type { SourceText } from '../dwarf/source-text.js'
import type { FlowEvent } from '../flow/flow.js'
import { eventLine } from '../formats/list.js'
import { resolveAddress } from '../image/resolve.js'
import type { TraceInstruction } from '../trace/instruction.js'
import type { Trace } from '../trace/trace.js'
import { QueryLine } from './query-line.js'
import { fitted, type Line, moved, plainText, sideBySide, styled, type View } from './view.js'

const WIDE = 110
const MOST_EVENTS_IN_A_ROW = 3
const EVENT_STYLES = { gap: 'bad', exception: 'warning' } as const

/** Pages through a trace. It looks only at the instructions on the screen, so its length does not matter. */
export class TraceBrowser implements View {
  readonly keys = '↑↓ PgUp PgDn Home End  / search  n N next  : go to  e E event'
  readonly #trace: Trace
  readonly #sources: SourceText
  readonly #unit: string
  readonly #events: readonly FlowEvent[]
  readonly #query = new QueryLine()
  #cursor: number
  #top = 0
  #page = 1
  #sought: number | bigint | RegExp | undefined

  constructor(trace: Trace, sources: SourceText, unit: string, at: number) {
    this.#trace = trace
    this.#sources = sources
    this.#unit = unit
    this.#events = trace.events
    this.#cursor = this.#clamped(at)
  }

  get title(): string {
    return `Trace: instruction ${grouped(this.#cursor)} of ${grouped(this.#trace.length)}`
  }

  render(width: number, fullHeight: number): Line[] {
    const height = fullHeight - 1
    const paneWidth = width >= WIDE ? Math.floor(width * 0.36) : Math.min(25, width >> 1)
    const listWidth = width - paneWidth - 3
    const { length } = this.#trace
    const rowsAt = (index: number): Line[] => [
      ...this.#eventRows(index),
      ...(index < length ? [this.#row(index, width >= WIDE, listWidth)] : []),
    ]
    this.#page = height
    if (this.#cursor < this.#top - 1 || this.#cursor > this.#top + height) this.#top = this.#cursor - (height >> 1)
    this.#top = Math.max(0, Math.min(this.#top, this.#cursor, length - height))
    const rows: Line[][] = []
    for (let index = this.#top; index <= Math.min(length, this.#top + height); index++) rows.push(rowsAt(index))
    const needed = (): number =>
      rows.slice(0, this.#cursor - this.#top + (this.#cursor === length - 1 ? 2 : 1)).flat().length
    for (; needed() > height && this.#top < this.#cursor; this.#top++) rows.shift()
    const list = rows.flat()
    const selected = this.#trace.at(this.#cursor)
    const pane = selected ? this.#evidence(selected, paneWidth) : []
    const left = Array.from({ length: height }, (_, row) => list[row] ?? [])
    return [...sideBySide(left, listWidth, pane.slice(0, height)), this.#query.line]
  }

  press(key: string): boolean {
    if (this.#query.press(key)) return true
    const to = moved(this.#cursor, key, this.#page, this.#trace.length)
    if (to !== undefined) this.#cursor = to
    else if (key === '/') this.#query.ask('Search for a function, address or text: ', (text) => this.#search(text))
    else if (key === ':') this.#query.ask('Go to instruction, or 50%: ', (text) => this.#jump(text))
    else if (key === 'n' || key === 'N') this.#findNext(key === 'N')
    else if (key === 'e' || key === 'E') {
      const notable = this.#events.filter(({ index }) => (key === 'e' ? index > this.#cursor : index < this.#cursor))
      const event = notable.at(key === 'e' ? 0 : -1)
      if (event) this.#cursor = this.#clamped(event.index)
      else this.#query.notice = 'There is no other event that way.'
    } else return false
    return true
  }

  #clamped(index: number): number {
    return Math.max(0, Math.min(this.#trace.length - 1, index))
  }

  #row(index: number, wide: boolean, width: number): Line {
    const { address, symbol, text } = this.#trace.at(index) as TraceInstruction
    const digits = String(this.#trace.length).length
    const place = wide
      ? [styled('address', `${hexDigits(address)} `), styled('symbol', `${symbol.padEnd(24)} `)]
      : [styled('symbol', `${(symbol || hexDigits(address)).slice(-20).padEnd(20)} `)]
    const line = [
      styled('dim', `${String(index).padStart(digits)} `),
      ...place,
      wide ? text : text.replace(/ +/, ' ').replace(/0x[\da-f]+ <(.*)>/, '$1'),
    ]
    return index === this.#cursor ? [styled('selected', plainText(fitted(line, width)))] : line
  }

  #eventRows(index: number): Line[] {
    const events = this.#events
    const [first, end] = [index, index + 1].map((from) =>
      firstIndexWhere(events.length, (at) => events[at].index >= from),
    )
    const shown = events.slice(first, Math.min(end, first + MOST_EVENTS_IN_A_ROW))
    const rows = shown.map(
      (event): Line => [styled(EVENT_STYLES[event.kind as 'gap'] ?? 'dim', eventLine(event, this.#unit))],
    )
    return end - first > shown.length
      ? [...rows, [styled('dim', `-- and ${grouped(end - first - shown.length)} more`)]]
      : rows
  }

  #evidence({ address, symbol, evidence, file, line }: TraceInstruction, width: number): Line[] {
    const paragraph = (text: string): Line[] =>
      wrapped(text.replace(/ +/g, ' '), width - 1).map((part, at) => [at === 0 ? part : ` ${part}`])
    const source =
      file !== undefined && line !== undefined
        ? [[styled('title', `${baseName(file)}:${line}`)], ...paragraph(this.#sources.textOf({ file, line }))]
        : []
    return [
      [styled('address', hexDigits(address))],
      [styled('symbol', symbol)],
      [],
      [styled('title', 'Evidence')],
      ...evidence.lines.flatMap(paragraph),
      [],
      ...source,
    ]
  }

  #search(text: string): void {
    try {
      this.#sought = resolveAddress(this.#trace.image, text)
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
      this.#sought = new RegExp(text.replace(/[^\w ]/g, '\\$&'), 'i')
    }
    this.#findNext(false)
  }

  #findNext(backward: boolean): void {
    const from = this.#cursor + (backward ? -1 : 1)
    const found =
      this.#sought === undefined || from < 0 ? undefined : this.#trace.find(this.#sought, { from, backward })
    if (found) this.#cursor = found.index
    else
      this.#query.notice =
        this.#sought === undefined
          ? 'Press / to search.'
          : `Not found ${backward ? 'before' : 'after'} this instruction.`
  }

  #jump(text: string): void {
    const value = Number(text.replace(/[,%_]/g, ''))
    if (Number.isFinite(value))
      this.#cursor = this.#clamped(Math.floor(text.endsWith('%') ? (value / 100) * this.#trace.length : value))
    else this.#query.notice = `'${text}' is not a number.`
  }
}
