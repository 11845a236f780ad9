import { parseAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { ByteSource } from '../core/source.js'
import { readLines } from '../core/text.js'
import { findLayout, hasOnlyHeader, isSkipped, trimmedCells } from './csv-layout.js'
import { CsvRow } from './csv-row.js'
import { emptyBatch, type Level, parseFrequency, type SampleBatch, SECONDS, type Signals } from './signals.js'

const HEAD_LINES = 2000
/** From here on a spreadsheet writes an exponent of its own accord, and drops digits. */
const LEAST_ROUNDED = 1e11
const WORDS = new Map(
  Object.entries({ '': Number.NaN, x: Number.NaN, z: Number.NaN, '-': Number.NaN, true: 1, false: 0 }),
)

/** Digits with no prefix: hex if some show it, binary if all are a few padded bits, else decimal. */
function radixOf(cells: readonly string[]): number {
  const filled = cells.filter(Boolean)
  if (filled.some((cell) => /^(?=.*[a-f])[\da-f]+$|^0[\da-f]{5,}$/i.test(cell) && !/^(0b[01]+|\d\de\d)$/.test(cell)))
    return 16
  return filled.every((cell) => /^[01]{2,4}$/.test(cell)) && filled.some((cell) => cell[0] === '0') ? 2 : 10
}

function parseLevel(raw: string, radix: number): Level | undefined {
  const cell = raw.trim().toLowerCase()
  const word = WORDS.get(cell)
  if (word !== undefined) return word
  const marked = cell.replace(/^\$(.*)|(.*)h$/, '0x$1$2')
  if (marked.startsWith('0x') || (radix !== 16 && marked.startsWith('0b'))) return parseAddress(marked)
  if (radix !== 10) return parseAddress((radix === 16 ? '0x' : '0b') + cell)
  if (!/^\d([.,]\d+)?e[-+]\d+$/.test(cell)) return parseAddress(cell.replace(/[.,]0{1,2}$/, ''))
  const value = Number(cell.replace(',', '.'))
  return Number.isInteger(value) && value < LEAST_ROUNDED ? value : undefined
}

function headLines(source: ByteSource): string[] {
  const lines: string[] = []
  for (const batch of readLines(source.name, source.chunks())) {
    if (lines.push(...batch.slice(0, HEAD_LINES)) >= HEAD_LINES) break
  }
  return lines
}

/** Saleae and sigrok exports, and what spreadsheets make of them. Undefined if the text is no table of numbers. */
export function readCsv(source: ByteSource): Signals | undefined {
  const head = headLines(source)
  const layout = findLayout(head)
  if (!layout && hasOnlyHeader(head))
    throw new TrsError(`${source.name} has column names but no rows. Export it again.`)
  if (!layout) return undefined
  const { delimiter, names, firstRow } = layout
  const comments = head.slice(0, firstRow)
  const headRows = head
    .slice(firstRow)
    .filter((line) => !isSkipped(line))
    .map((line) => trimmedCells(line, delimiter))
  const timeColumn = names.findIndex((name) => /^(time|t\b|(nano|micro|milli)?seconds|timestamp)/i.test(name))
  const unit =
    /[[(_ ]\s*([mµunp]?s)\s*[\])]?$/i.exec(names[timeColumn] ?? '')?.[1].toLowerCase() ??
    { n: 'ns', micro: 'us', milli: 'ms' }[/^(n|micro|milli)/i.exec(names[timeColumn] ?? '')?.[1] ?? '']
  const rate = comments.map((line) => parseFrequency(/samplerate: *(.*)$/i.exec(line)?.[1] ?? '')).find(Boolean)
  const columns = [...names.keys()].filter((at) => at !== timeColumn)

  function* samples(wanted: readonly number[]): Generator<SampleBatch> {
    const picked = wanted.map((channel) => columns[channel])
    const radixes = picked.map((column) => radixOf(headRows.map((cells) => cells[column] ?? '')))
    const leastCells = Math.min(...headRows.slice(0, -1).map((cells) => cells.findLastIndex(Boolean) + 1), names.length)
    const row = new CsvRow(delimiter)
    let lineNumber = 0
    let rows = 0
    let shortRow: number | undefined
    const fail = (problem: string, line = lineNumber): TrsError =>
      new TrsError(`${source.name}, line ${line}: ${problem}`)
    for (const lines of readLines(source.name, source.chunks())) {
      const batch = emptyBatch(picked.length)
      for (const line of lines) {
        if (lineNumber++ < firstRow || isSkipped(line)) continue
        // Only the last row may be short: the file was cut there.
        if (shortRow !== undefined) throw fail(`the row has too few cells for the ${names.length} columns.`, shortRow)
        row.read(line)
        if (row.length < leastCells) {
          shortRow = lineNumber
          continue
        }
        for (let extra = names.length; extra < row.length; extra++) {
          if (row.text(extra).trim() === '') continue
          throw fail(
            `the row has ${row.length} cells for ${names.length} columns. Is a decimal comma also the delimiter?`,
          )
        }
        const time = timeColumn < 0 ? rows++ : Number(row.text(timeColumn).replace(',', '.'))
        if (Number.isNaN(time))
          throw fail(`'${row.text(timeColumn).slice(0, 40)}' is not a time. Export times as plain numbers.`)
        batch.times.push(time)
        for (let at = 0; at < picked.length; at++) {
          const plain = radixes[at] > 10 ? -1 : row.digits(picked[at], radixes[at])
          const level = plain === -1 ? parseLevel(row.text(picked[at]), radixes[at]) : plain
          if (level === undefined)
            throw fail(`'${row.text(picked[at]).slice(0, 40)}' in column ${names[picked[at]]} is not a whole number.`)
          batch.levels[at].push(level)
        }
      }
      yield batch
    }
  }
  return {
    name: source.name,
    format: 'csv',
    channels: columns.map((at) => ({ name: names[at], width: undefined })),
    secondsPerTick: timeColumn >= 0 ? SECONDS[unit ?? 's'] : rate && 1 / rate,
    comments,
    samples,
  }
}
