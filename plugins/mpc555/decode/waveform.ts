import {
  grouped,
  hexDigits,
  type Line,
  moved,
  type Span,
  type Style,
  styled,
  type View,
} from '../../../stdlib/index.js'
import { LWP0 } from '../debug/comparators.js'
import { RECORD } from '../trace/pins.js'
import { type Clock, type ClockReader, clockText } from './clock-reader.js'
import { startsCycle } from './records.js'

const LABEL = 7
const CELL = 3
const SIDEWAYS = new Map([
  ['left', 'up'],
  ['right', 'down'],
])
const FETCH_MARKS: Readonly<Record<string, string>> = {
  sequential: '•',
  'not-taken': 'NT',
  direct: 'BR',
  indirect: 'IN',
  exception: 'EX',
  vsync: 'VS',
  'debug-mode': 'dm',
  gap: '??',
}

const raised = ({ records }: Clock): number =>
  records.reduce((all, { kind, data }) => all | (kind === RECORD.WATCHPOINT ? data : 0), 0)

/** The pins as a logic analyser would draw them, with the clocks around the cursor in words. */
export class Waveform implements View {
  readonly keys = '←→ clock  PgUp PgDn page  f flush  v VSYNC'
  readonly #reader: ClockReader
  readonly #startsInWindow: boolean
  #cursor: number
  #columns = 1

  constructor(reader: ClockReader, startsInWindow: boolean, clock: number) {
    this.#reader = reader
    this.#startsInWindow = startsInWindow
    this.#cursor = Math.max(reader.first, Math.min(reader.end - 1, clock))
  }

  get title(): string {
    return `Waveform: clock ${grouped(this.#cursor)} of ${grouped(this.#reader.end)}`
  }

  render(width: number, height: number): Line[] {
    const { first, end, vsyncs } = this.#reader
    this.#columns = Math.max(1, Math.floor((width - LABEL) / CELL))
    const around = (count: number): Clock[] => {
      const from = Math.max(first, Math.min(end - count, this.#cursor - (count >> 1)))
      return this.#reader.between(from, from + count)
    }
    const clocks = around(this.#columns)
    const row = (label: string, cell: (clock: Clock, at: number) => Span): Line => [
      styled('title', label.padEnd(LABEL)),
      ...clocks.map(cell),
    ]
    const cell = (clock: Clock, text: string, style?: Style): Span =>
      styled(clock.clock === this.#cursor ? 'selected' : style, text.padEnd(CELL))
    const wave = (label: string, isHigh: (clock: Clock) => unknown): Line =>
      row(label, (clock) =>
        styled(
          clock.clock === this.#cursor ? 'changed' : isHigh(clock) ? 'good' : 'dim',
          (isHigh(clock) ? '▆' : '▁').repeat(CELL),
        ),
      )
    const lines = [
      this.#labels('clock', clocks, ({ clock }) => (clock % 5 === 0 ? `╷${clock}` : ''), 'dim'),
      ...[0, 1, 2].map((pin) => wave(`VF${pin}`, ({ vf }) => vf & (4 >> pin))),
      ...[0, 1].map((pin) => wave(`VFLS${pin}`, ({ vfls }) => vfls & (2 >> pin))),
      wave('VSYNC', ({ clock }) => this.#startsInWindow !== (vsyncs.filter((at) => at <= clock).length % 2 === 1)),
      wave('IWP', (clock) => raised(clock) % LWP0),
      wave('LWP', (clock) => raised(clock) >= LWP0),
      this.#labels(
        'bus',
        clocks,
        ({ records }) => records.filter(startsCycle).map(({ address }) => `◆${hexDigits(address, 1)}`)[0] ?? '',
        'address',
      ),
      row('fetch', (clock) => {
        if (clock.cancelledBy !== undefined) return cell(clock, '✗', 'bad')
        return clock.role === 'flush'
          ? cell(clock, clock.vf ? `-${clock.vf}` : '', 'warning')
          : cell(clock, FETCH_MARKS[clock.role] ?? '')
      }),
      [],
    ]
    const words = around(Math.max(1, height - lines.length)).map((clock): Line => {
      const style = clock.clock === this.#cursor ? 'selected' : clock.cancelledBy === undefined ? undefined : 'bad'
      return [styled(style, `${String(clock.clock).padStart(LABEL - 1)} ${clockText(clock)}`)]
    })
    return [...lines, ...words]
  }

  press(key: string): boolean {
    const { first, end, vsyncs } = this.#reader
    const to = moved(this.#cursor - first, SIDEWAYS.get(key) ?? key, this.#columns, end - first)
    if (to !== undefined) this.#cursor = first + to
    else if (key === 'v') this.#cursor = vsyncs.find((clock) => clock > this.#cursor) ?? vsyncs[0] ?? this.#cursor
    else if (key === 'f') {
      const ahead = this.#reader.between(this.#cursor + 1, this.#cursor + 2000)
      this.#cursor =
        ahead.find(({ role, vf, vfls }) => (role === 'flush' && vf > 0) || vfls === 1 || vfls === 2)?.clock ??
        this.#cursor
    } else return false
    return true
  }

  /** A label may run over the cells after it, until the next label. */
  #labels(name: string, clocks: readonly Clock[], label: (clock: Clock) => string, style: Style): Line {
    const text = clocks.reduce(
      (all, clock, at) => (label(clock) ? all.slice(0, CELL * at).padEnd(CELL * at) + label(clock) : all),
      '',
    )
    return [styled('title', name.padEnd(LABEL)), styled(style, text)]
  }
}
