import { Box, Text } from 'ink'
import type { ReactElement } from 'react'
import type { TargetStatus, ViewFrame } from '../../lang/bridge.js'
import type { Hint } from '../../lang/completion.js'
import { grouped, printableName } from '../../stdlib/core/text.js'
import { type Line, plainText, styled } from '../../stdlib/views/view.js'
import type { Menu } from './line-input.js'
import { lookOf } from './theme.js'

const MENU_ROWS = 5

/** Every piece of text reaches the screen through here, so none can carry an escape. */
function Row({ line }: { line: Line }): ReactElement {
  const spans = line
    .map((span) => (typeof span === 'string' ? styled(undefined, span) : span))
    .filter(({ text }) => text !== '')
  let offset = 0
  const parts = spans.map(({ text, style }) => {
    offset += text.length
    return (
      <Text key={offset} {...lookOf(style)}>
        {printableName(text)}
      </Text>
    )
  })
  return <Text wrap="truncate-end">{parts.length > 0 ? parts : ' '}</Text>
}

export function Rows({ lines }: { lines: readonly Line[] }): ReactElement {
  return (
    <Box flexDirection="column">
      {lines.map((line, row) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: a row is its place on the screen
        <Row key={row} line={line} />
      ))}
    </Box>
  )
}

export function CompletionMenu({ menu: { choices, selected }, width }: { menu: Menu; width: number }): ReactElement {
  const cell = Math.min(width - 1, choices.reduce((widest, choice) => Math.max(widest, choice.length), 0) + 2)
  const columns = Math.max(1, Math.floor((width - 1) / cell))
  const first = Math.floor(Math.max(0, selected) / (columns * MENU_ROWS)) * columns * MENU_ROWS
  const page = choices.slice(first, first + columns * MENU_ROWS)
  const lines = Array.from(
    { length: Math.ceil(page.length / columns) },
    (_, row): Line =>
      page
        .slice(row * columns, (row + 1) * columns)
        .flatMap((choice) => [
          styled(choice === choices[selected] ? 'selected' : undefined, choice),
          ''.padEnd(cell - choice.length),
        ]),
  )
  const more = choices.length - first - page.length
  return <Rows lines={more > 0 ? [...lines, [styled('dim', `… ${grouped(more)} more`)]] : lines} />
}

export function SignatureHint({ hint: { before, current, after, summary } }: { hint: Hint }): ReactElement {
  return (
    <Rows lines={[[styled('dim', before), styled('title', current), styled('dim', after)], [styled('dim', summary)]]} />
  )
}

/** In a narrow terminal the labels go first, then the end of the function's name. */
export function StatusLine({
  status,
  activity,
  width,
}: {
  status?: TargetStatus
  activity?: string
  width: number
}): ReactElement {
  if (activity !== undefined)
    return (
      <Row
        line={[
          styled('selected', ` ${status?.chip ?? 'trs'} `),
          ' ',
          styled('changed', activity),
          styled('dim', '  Ctrl-C stops'),
        ]}
      />
    )
  if (!status)
    return (
      <Row line={[styled('selected', ' no target '), styled('dim', " target.load('engine.elf') loads the demo")]} />
    )
  const { chip, state, pc, symbol, tracing, clocks, buffer } = status
  const lineOf = (roomy: boolean, name: string): Line => {
    const rule = styled('dim', roomy ? ' │ ' : '│')
    return [
      styled('selected', ` ${chip} `),
      styled(state === 'crashed' || state === 'stuck' ? 'bad' : undefined, ` ${state} `),
      styled('address', pc),
      styled('symbol', name && ` ${name}`),
      ...(tracing === undefined ? [] : [rule, styled(tracing ? 'good' : 'dim', `VSYNC ${tracing ? 'on' : 'off'}`)]),
      rule,
      `${grouped(clocks)} ${roomy ? 'clocks' : 'clk'}`,
      ...(buffer === undefined ? [] : [rule, `${roomy ? 'buffer' : 'buf'} ${buffer}`]),
    ]
  }
  const excess = (line: Line): number => plainText(line).length - width + 1
  const tight = lineOf(false, symbol)
  const shortened =
    excess(tight) > 0 ? lineOf(false, symbol.slice(0, Math.max(6, symbol.length - excess(tight)))) : tight
  return <Row line={excess(lineOf(true, symbol)) > 0 ? shortened : lineOf(true, symbol)} />
}

export function ViewScreen({
  frame: { title, keys, lines },
  width,
  height,
}: {
  frame: ViewFrame
  width: number
  height: number
}): ReactElement {
  return (
    <Box flexDirection="column" height={height}>
      <Row line={[styled('selected', ` ${title}`.padEnd(width))]} />
      <Box flexGrow={1}>
        <Rows lines={lines} />
      </Box>
      <Row line={[styled('dim', `q leave  ${keys}`)]} />
    </Box>
  )
}
