import { DISPLAY, hex, tableLines } from '../../../stdlib/index.js'
import { disassemble } from '../../powerpc/index.js'
import { SPR_NAMES } from '../instruction-set.js'
import {
  BREAKPOINTS,
  COMMANDS,
  commandOf,
  dataBitsOf,
  type Exchange,
  FREEZE,
  isIgnored,
  KIND,
  NOT_DOWNLOADING,
  STATUS,
  TRAP_BITS,
} from './protocol.js'

/** A frame as scripts see it. */
export interface PortFrame {
  readonly clocks: number
  readonly kind: string
  readonly value: number
  readonly meaning: string
  /** The bits each way, first bit first. */
  readonly dsdi: string
  readonly dsdo: string
  readonly status: string
  /** What the CPU wrote to DPDR, where the status is `data`. The other two are then not known. */
  readonly data: number | undefined
  readonly freeze: boolean | undefined
  readonly downloading: boolean | undefined
}

const binary = (value: number, digits: number): string => (value >>> 0).toString(2).padStart(digits, '0')
const nameOf = (table: Readonly<Record<string, number>>, value: number): string | undefined =>
  Object.keys(table).find((name) => table[name] === value)

function instructionText(word: number): string {
  const named = (all: string, number: string): string =>
    all.replace(number, nameOf(SPR_NAMES, Number(number)) ?? number)
  return disassemble(word, 0)
    .replace(/ +/, ' ')
    .replace(/^mtspr (\d+)/, named)
    .replace(/(?<=^mfspr r\d+),(\d+)/, named)
}

function meaningOf(kind: number, value: number): string {
  if (kind === KIND.instruction) return instructionText(value)
  if (kind === KIND.data) return `data ${hex(value >>> 0)}`
  if (kind === KIND.trap) {
    const enables = TRAP_BITS.slice(0, -1).filter((_, at) => value & (0x40 >> at))
    return `VSYNC ${value & 1 ? 'on' : 'off'}, trap enables: ${enables.join(' ') || 'none'}`
  }
  return nameOf(COMMANDS, commandOf(value)) ?? ((value & BREAKPOINTS) === BREAKPOINTS ? 'both breakpoints' : 'reserved')
}

function replyOf({ status, data, freeze, downloading }: PortFrame): string {
  if (data !== undefined) return `data ${hex(data)}`
  return [status, freeze ? 'frozen' : 'running', ...(downloading ? ['downloading'] : [])].join(', ')
}

export function portFrame({ clocks, kind, value, status, output }: Exchange): PortFrame {
  const length = dataBitsOf(kind)
  const isData = status === STATUS.data
  const shifted = output >>> (32 - length)
  const frame: PortFrame = {
    clocks,
    kind: nameOf(KIND, kind) as string,
    value: value >>> 0,
    meaning: meaningOf(kind, value) + (isIgnored(status) ? ' (ignored)' : ''),
    dsdi: `1${binary(kind, 2)}${binary(value, length)}`,
    dsdo: `0${binary(status, 2)}${binary(shifted, length)}`,
    status: nameOf(STATUS, status) as string,
    data: isData ? (shifted << (32 - length)) >>> 0 : undefined,
    freeze: isData ? undefined : (output & FREEZE) !== 0,
    downloading: isData ? undefined : (output & NOT_DOWNLOADING) === 0,
  }
  return Object.defineProperty(frame, DISPLAY, { value: () => `${frame.meaning} → ${replyOf(frame)}` })
}

/** An array that prints as a table. */
export function portLog(exchanges: readonly Exchange[]): PortFrame[] {
  const frames = exchanges.map(portFrame)
  const row = (frame: PortFrame): (string | number)[] => {
    const { clocks, dsdi, value, meaning } = frame
    return [clocks, `${dsdi.slice(0, 3)} ${dsdi.length > 10 ? hex(value) : dsdi.slice(3)}`, meaning, replyOf(frame)]
  }
  const text = (): string =>
    frames.length === 0 ? 'No frames.' : tableLines(frames.map(row), ['clock', 'DSDI', 'meaning', 'DSDO']).join('\n')
  return Object.defineProperty(frames, DISPLAY, { value: text })
}
