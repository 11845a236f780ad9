import { firstIndexWhere, grouped, hex, type Line, moved, type Span, styled, type View } from '../../stdlib/index.js'
import { levelOf, type TracedSignal, widthOf } from './layout.js'
import type { Sample } from './samples.js'

const CELL_WIDTHS = [1, 2, 3, 5, 9, 17]
const LONGEST_NAME = 24

type Level = bigint | undefined

function wireText(levels: readonly Level[], cell: number): string {
  const cells = levels.map((level, at) => {
    if (level === undefined) return '░'.repeat(cell)
    const steady = level ? '▔' : '▁'
    const isEdge = at > 0 && levels[at - 1] !== undefined && levels[at - 1] !== level && cell > 1
    return (isEdge ? (level ? '╱' : '╲') : steady) + steady.repeat(cell - 1)
  })
  return cells.join('')
}

/** Each value is written once, in the room that it has until it changes. */
function busText(levels: readonly Level[], cell: number): string {
  let text = ''
  for (let from = 0, to = 1; from < levels.length; from = to++) {
    while (to < levels.length && levels[to] === levels[from]) to++
    const room = (to - from) * cell - 1
    const digits = levels[from]?.toString(16)
    if (digits === undefined) text += '░'.repeat(room + 1)
    else if (digits.length <= room) text += `╳${digits.padEnd(room, '═')}`
    else text += room === 0 ? '╳' : `╳…${digits.slice(digits.length - room + 1)}`
  }
  return text
}

function markOf({ after, isStop }: Sample): string {
  return after === 'gap' ? '!' : after === 'start' ? '▶' : isStop ? '■' : ' '
}

/** Signals from left to right, a column for each sample. */
export class WaveformView implements View {
  readonly keys = '←→ sample  PgUp PgDn page  ↑↓ signal  n p next, previous change  + - zoom'
  readonly #signals: readonly TracedSignal[]
  readonly #samples: readonly Sample[]
  #cursor: number
  #left: number
  #row = 0
  #zoom: number
  #columns = 1

  constructor(
    readonly title: string,
    signals: readonly TracedSignal[],
    samples: readonly Sample[],
    offset: number,
  ) {
    this.#signals = signals
    this.#samples = samples
    this.#zoom = signals.some((signal) => widthOf(signal) > 8) ? 3 : 2
    const first = firstIndexWhere(samples.length, (at) => samples[at].offset >= offset)
    this.#cursor = Math.max(0, Math.min(samples.length - 1, first))
    this.#left = this.#cursor
  }

  render(width: number, height: number): Line[] {
    const current = this.#samples[this.#cursor]
    if (!current) return [['The capture holds no samples.']]
    const cell = CELL_WIDTHS[this.#zoom]
    const nameWidth = Math.min(LONGEST_NAME, Math.max(...this.#signals.map(({ name }) => name.length)))
    const valueWidth = Math.max(...this.#signals.map((signal) => Math.ceil(widthOf(signal) / 4)))
    const margin = nameWidth + valueWidth + 3
    this.#columns = Math.max(1, Math.floor((width - margin) / cell))
    this.#left = Math.min(this.#cursor, Math.max(this.#left, this.#cursor - this.#columns + 1))
    const shown = this.#samples.slice(this.#left, this.#left + this.#columns)
    const rows = Math.max(1, height - 2)
    const top = Math.max(0, this.#row - rows + 1)
    const waves = this.#signals.slice(top, top + rows).map((signal, at): Line => {
      const levels = shown.map(({ bus, known }) => levelOf(signal, bus, known))
      const value = levels[this.#cursor - this.#left]?.toString(16) ?? 'x'
      return [
        styled(top + at === this.#row ? 'selected' : 'symbol', signal.name.slice(-nameWidth).padEnd(nameWidth)),
        ` ${value.padStart(valueWidth)}  `,
        ...this.#withCursor((widthOf(signal) === 1 ? wireText : busText)(levels, cell), cell),
      ]
    })
    const marks = shown.map((sample) => markOf(sample).padEnd(cell)).join('')
    return [[styled('dim', this.#status(current))], [' '.repeat(margin), styled('warning', marks)], ...waves]
  }

  press(key: string): boolean {
    if (key === 'up' || key === 'down') this.#row = moved(this.#row, key, 1, this.#signals.length) ?? 0
    else if (key === '+' || key === '=') this.#zoom = Math.min(CELL_WIDTHS.length - 1, this.#zoom + 1)
    else if (key === '-') this.#zoom = Math.max(0, this.#zoom - 1)
    else if (key === 'n' || key === 'p') this.#cursor = this.#change(key === 'n' ? 1 : -1)
    else {
      const step = key === 'left' ? 'up' : key === 'right' ? 'down' : key
      const cursor = moved(this.#cursor, step, this.#columns, this.#samples.length)
      if (cursor === undefined) return false
      this.#cursor = cursor
    }
    return true
  }

  #status({ time, offset, bus, after, isStop }: Sample): string {
    const place = `Sample ${grouped(this.#cursor + 1)} of ${grouped(this.#samples.length)}, byte ${grouped(offset)}`
    const note = after === 'gap' ? ', after a gap' : after === 'start' ? ', start' : isStop ? ', stop' : ''
    return `${place}, clock ≥ ${grouped(time)}, bus ${hex(bus, 16)}${note}`
  }

  #withCursor(text: string, cell: number): (string | Span)[] {
    const at = (this.#cursor - this.#left) * cell
    return [text.slice(0, at), styled('selected', text.slice(at, at + cell)), text.slice(at + cell)]
  }

  #change(step: number): number {
    const level = (at: number): Level =>
      levelOf(this.#signals[this.#row], this.#samples[at].bus, this.#samples[at].known)
    for (let at = this.#cursor + step; at > 0 && at < this.#samples.length; at += step) {
      if (level(at) !== level(at - 1)) return at
    }
    return this.#cursor
  }
}
