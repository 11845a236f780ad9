import stringWidth from 'string-width'
import { tokensOf } from '../../lang/tokens.js'
import { printable, printableName } from '../../stdlib/core/text.js'
import { type Line, type Span, type Style, styled } from '../../stdlib/views/view.js'
import { painted } from './theme.js'

const TOKEN_STYLES: Readonly<Record<string, Style>> = {
  keyword: 'symbol',
  string: 'good',
  template: 'good',
  regexp: 'good',
  number: 'address',
  comment: 'dim',
}
const IN_OUTPUT = /(\b0x[\da-f]+\b|(?<= )[\da-f]{8}(?= {2}))|((?<= )<[^\s<>]+>)|(^-- .*)/gm

/** Code in syntax colours. */
export function codeSpans(text: string): Span[] {
  const spans: Span[] = []
  let done = 0
  for (const { kind, start, end } of tokensOf(text)) {
    if (!Object.hasOwn(TOKEN_STYLES, kind)) continue
    spans.push(styled(undefined, text.slice(done, start)), styled(TOKEN_STYLES[kind], text.slice(start, end)))
    done = end
  }
  return [...spans, styled(undefined, text.slice(done))]
}

/** A script's output, made safe, with addresses, symbols and events picked out. */
export function paintedOutput(text: string): string {
  return printable(text).replace(IN_OUTPUT, (match, address, symbol) =>
    painted(match, address ? 'address' : symbol ? 'symbol' : 'warning'),
  )
}

export function paintedLine(line: Line): string {
  return line
    .map((span) => (typeof span === 'string' ? printable(span) : painted(printable(span.text), span.style)))
    .join('')
}

export interface InputLayout {
  readonly rows: Span[][]
  readonly cursor: { readonly row: number; readonly column: number }
}

const graphemes = new Intl.Segmenter()

/** Breaks an input into rows of the screen, each after its prompt. */
export function layOutInput(
  text: string,
  cursor: number,
  prompts: readonly [string, string],
  width: number,
): InputLayout {
  const margin = prompts[0].length
  const rows = [[styled('title', prompts[0])]]
  let [column, offset] = [margin, 0]
  let place = { row: 0, column }
  const newRow = (prompt: string): void => {
    rows.push([styled('dim', prompt.padEnd(margin))])
    column = margin
  }
  for (const { text: part, style } of codeSpans(text)) {
    for (const character of /^[ -~\n]*$/.test(part)
      ? part
      : Array.from(graphemes.segment(part), ({ segment }) => segment)) {
      const shown = character === '\t' ? '  ' : printableName(character)
      const size = character === '\n' ? 0 : character >= ' ' && character <= '~' ? 1 : stringWidth(shown)
      // The last column stays free for the cursor.
      if (column + size >= width && column > margin) newRow('')
      if (offset <= cursor) place = { row: rows.length - 1, column }
      offset += character.length
      const row = rows[rows.length - 1]
      if (character === '\n') newRow(prompts[1])
      else if (row.length > 1 && row[row.length - 1].style === style)
        row[row.length - 1] = styled(style, row[row.length - 1].text + shown)
      else row.push(styled(style, shown))
      column += size
    }
  }
  return { rows, cursor: offset <= cursor ? { row: rows.length - 1, column } : place }
}
