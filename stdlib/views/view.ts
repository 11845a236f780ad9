/** A role, not a colour: the console picks colours that suit light and dark themes. */
export type Style = 'title' | 'dim' | 'address' | 'symbol' | 'selected' | 'changed' | 'good' | 'warning' | 'bad'

export interface Span {
  readonly text: string
  readonly style?: Style
}

/** The console clips a line to the screen and spells out control characters. */
export type Line = readonly (string | Span)[]

/** A full-screen view. It lives beside its data; only finished lines reach the console. */
export interface View {
  readonly title: string
  /** The keys it takes, for the footer. */
  readonly keys: string
  /** At most `height` lines. */
  render(width: number, height: number): Line[]
  /**
   * `key` is a typed character or one of up, down, left, right, pageup, pagedown, home, end, enter, tab,
   * backspace and escape. Returns whether the key was used; an unused `q` or escape leaves the view.
   */
  press(key: string): boolean
}

export function styled(style: Style | undefined, text: string): Span {
  return { text, style }
}

export function plainText(line: Line): string {
  return line.map((span) => (typeof span === 'string' ? span : span.text)).join('')
}

/** Clips or pads to exactly `width` characters. */
export function fitted(line: Line, width: number): Line {
  const spans: Span[] = []
  let left = width
  for (const span of line) {
    const { text, style } = typeof span === 'string' ? styled(undefined, span) : span
    spans.push({ text: text.slice(0, left), style })
    left = Math.max(0, left - text.length)
  }
  return [...spans, ' '.repeat(left)]
}

/** Two panes, with a rule between them. */
export function sideBySide(left: readonly Line[], leftWidth: number, right: readonly Line[]): Line[] {
  return Array.from({ length: Math.max(left.length, right.length) }, (_, row) => [
    ...fitted(left[row] ?? [], leftWidth),
    styled('dim', ' │ '),
    ...(right[row] ?? []),
  ])
}

/** Where a cursor in `length` items goes for a movement key; undefined for any other key. */
export function moved(cursor: number, key: string, page: number, length: number): number | undefined {
  const steps = new Map([
    ['up', -1],
    ['k', -1],
    ['down', 1],
    ['j', 1],
    ['pageup', -page],
    ['pagedown', page],
    [' ', page],
    ['home', -Infinity],
    ['end', Infinity],
  ])
  const step = steps.get(key)
  return step === undefined ? undefined : Math.max(0, Math.min(length - 1, cursor + step))
}
