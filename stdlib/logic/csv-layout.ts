// Where the rows of a CSV file begin, what divides their cells, and what the columns are called.
import Papa from 'papaparse'

const MOST_TITLE_LINES = 100
const SPREADSHEET_DELIMITERS = ['\t', ';', ',']
const DELIMITERS = [...SPREADSHEET_DELIMITERS, '|', ' ']
const NUMBER = /^([-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|(0x|\$)?[\da-f]*\d[\da-f]*h?|0x[\da-f]+|true|false|[xz-])$/i

export function cellsOf(line: string, delimiter: string): string[] {
  if (line.includes('"'))
    return Papa.parse<string[]>(line.replaceAll(`${delimiter} "`, `${delimiter}"`), { delimiter }).data[0] ?? []
  return delimiter === ' ' ? line.trim().split(/ +/) : line.split(delimiter)
}

export const trimmedCells = (line: string, delimiter: string): string[] =>
  cellsOf(line, delimiter).map((cell) => cell.trim())
const isBlank = (line: string): boolean => /^[\s,;|"]*$/.test(line)
const isComment = (line: string): boolean => /^\s*(#|\/\/|; |META )/.test(line)
export const isSkipped = (line: string): boolean =>
  !(line[0] >= '0' && line[0] <= '9') && (isBlank(line) || isComment(line))

const startsAsNumber = (cell: string): boolean => /^[-+.\d]/.test(cell)

function isNumbers(cells: readonly string[]): boolean {
  const filled = cells.filter(Boolean)
  return filled.length > 1 && filled.every((cell) => NUMBER.test(cell)) && filled.some(startsAsNumber)
}

/** A row with some text in it counts only right under a header that is as wide. */
function isNumbersWithRemarks(line: string, header: string, delimiter: string): boolean {
  const cells = trimmedCells(line, delimiter)
  const names = trimmedCells(header, delimiter).filter(Boolean)
  const numbers = cells.filter((cell) => NUMBER.test(cell))
  return (
    names.length >= cells.findLastIndex(Boolean) + 1 && cells.slice(0, 2).some(startsAsNumber) && numbers.length > 1
  )
}

export function hasOnlyHeader(lines: readonly string[]): boolean {
  const [header, ...rest] = lines.filter((line) => !isSkipped(line))
  const isNames = (cells: string[]): boolean => cells.length > 2 && !cells.some((cell) => NUMBER.test(cell))
  return rest.length === 0 && SPREADSHEET_DELIMITERS.some((delimiter) => isNames(trimmedCells(header ?? '', delimiter)))
}

interface Layout {
  readonly delimiter: string
  readonly names: readonly string[]
  /** The index of the first line of data. */
  readonly firstRow: number
}

/** The first row of numbers gives the delimiter, and the fullest row of words above it the names. */
export function findLayout(lines: readonly string[]): Layout | undefined {
  for (const [firstRow, line] of lines.slice(0, MOST_TITLE_LINES).entries()) {
    if (isSkipped(line)) continue
    const above = lines.slice(0, firstRow).filter((text) => !isBlank(text))
    const delimiter =
      DELIMITERS.find((candidate) => isNumbers(trimmedCells(line, candidate))) ??
      SPREADSHEET_DELIMITERS.find((candidate) => isNumbersWithRemarks(line, above.at(-1) ?? '', candidate))
    if (delimiter === undefined) continue
    const listed = above.flatMap((text) => /^; Channels \(\d+\/\d+\): (.*)$/.exec(text)?.[1].split(/, */) ?? [])
    const width = trimmedCells(line, delimiter).findLastIndex(Boolean) + 1
    const headers = above
      .filter((text) => !text.startsWith('; '))
      .map((text) => trimmedCells(text.replace(/^\s*#/, ''), delimiter))
    const distinct = (cells: readonly string[]): number => new Set(cells.filter(Boolean)).size
    const header = headers
      .filter((cells) => cells.length >= width)
      .reduce((best, cells) => (distinct(cells) >= distinct(best) ? cells : best), [])
    // sigrok may head its columns with units, and name the channels in a comment.
    const useListed = listed.length > 0 && distinct(header) < listed.length
    const names = useListed ? [...(width > listed.length ? [header[0] ?? 'Time'] : []), ...listed] : header
    return { delimiter, firstRow, names: names.length > 0 ? names : Array.from({ length: width }, (_, at) => `D${at}`) }
  }
  return undefined
}
