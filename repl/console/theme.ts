import type { Style } from '../../stdlib/views/view.js'

export interface Look {
  readonly color?: string
  readonly bold?: boolean
  readonly dimColor?: boolean
  readonly inverse?: boolean
}

/** The terminal's own colours, and only those that read well on both light and dark. No background is set. */
const LOOKS: Readonly<Record<Style, Look>> = {
  title: { bold: true },
  dim: { dimColor: true },
  address: { color: 'cyan' },
  symbol: { color: 'magenta' },
  selected: { inverse: true },
  changed: { color: 'ansi256(166)', bold: true },
  good: { color: 'green' },
  warning: { color: 'ansi256(166)' },
  bad: { color: 'red' },
}

const COLOUR_CODES: Readonly<Record<string, string>> = {
  cyan: '36',
  magenta: '35',
  green: '32',
  red: '31',
  'ansi256(166)': '38;5;166',
}

export function lookOf(style: Style | undefined): Look {
  const { color, ...rest } = (style && LOOKS[style]) ?? {}
  return process.env.NO_COLOR ? rest : { color, ...rest }
}

/** For text that scrolls away, which needs no layout. */
export function painted(text: string, style: Style | undefined): string {
  const { color, bold, dimColor, inverse } = lookOf(style)
  const codes = [color && COLOUR_CODES[color], bold && '1', dimColor && '2', inverse && '7'].filter(Boolean)
  return codes.length > 0 ? `\x1b[${codes.join(';')}m${text}\x1b[0m` : text
}
