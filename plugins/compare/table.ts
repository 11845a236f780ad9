import { DISPLAY, grouped, tableLines } from '../../stdlib/index.js'

export interface Row {
  readonly protocol: string
  readonly mode: string
  readonly instructions: number
  /** How many of them the capture decodes to. */
  readonly decoded: number
  readonly clocks: number
  readonly bytes: number
  readonly bitsPerInstruction: number
  readonly bitsPerClock: number
  readonly peakBitsPerClock: number
  /** In per cent, against 32 bits for each instruction. */
  readonly compressionRate: number
}

const HEADER = ['protocol', 'mode', 'bytes', 'bits/instr', 'bits/clock', 'peak', 'compression']

/** The rows, printing as a table. */
export function asTable(rows: Row[], name: string, window: number): Row[] {
  const text = (): string => {
    const cells = rows.map((row) => [
      row.protocol,
      row.mode,
      grouped(row.bytes),
      ...[row.bitsPerInstruction, row.bitsPerClock, row.peakBitsPerClock].map((bits) => bits.toFixed(3)),
      `${row.compressionRate.toFixed(2)} %`,
    ])
    const title = `${name}: ${grouped(rows[0]?.instructions ?? 0)} instructions; peak is bits/clock over ${grouped(window)} clocks`
    const notes = rows
      .filter(({ decoded, instructions }) => decoded !== instructions)
      .map(({ protocol, mode, decoded }) => `${protocol} ${mode} decodes to ${grouped(decoded)} instructions.`)
    return [title, ...tableLines(cells, HEADER), ...notes].join('\n')
  }
  return Object.defineProperty(rows, DISPLAY, { value: text })
}
