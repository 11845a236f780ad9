import { strToU8 } from 'fflate'
import { concatBytes } from './bytes.js'
import { TrsError } from './errors.js'

// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point
const CONTROLS = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g

function escaped(character: string): string {
  const code = character.charCodeAt(0)
  return code < 256 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`
}

/** Spells out control characters, other than tab and line break, so that a terminal cannot act on them. */
export function printable(text: string): string {
  return text.replace(CONTROLS, escaped)
}

/** As `printable`, for a name that must stay on its line. */
export function printableName(text: string): string {
  return printable(text).replace(/[\t\n]/g, escaped)
}

/** 1234567 as `1,234,567`, whatever the locale. */
export function grouped(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',')
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`
}

/** `r0`, `r1` and so on. */
export function numbered(prefix: string, count: number, first = 0): string[] {
  return Array.from({ length: count }, (_, at) => prefix + (first + at))
}

export function encodeUtf8(text: string): Uint8Array {
  return strToU8(text)
}

function fromCodeUnits(units: Uint8Array | Uint16Array): string {
  let text = ''
  for (let at = 0; at < units.length; at += 8192) {
    text += Reflect.apply(String.fromCharCode, null, units.subarray(at, at + 8192))
  }
  return text
}

/** UTF-8, or Latin-1 where the bytes are not valid UTF-8. */
export function decodeUtf8(bytes: Uint8Array): string {
  const latin1 = fromCodeUnits(bytes)
  return latin1.replace(/[\x80-\xff]+/g, (run) => {
    try {
      return decodeURIComponent(run.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`))
    } catch {
      return run
    }
  })
}

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be'

function encodingOf(head: Uint8Array): Encoding {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le'
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be'
  if (head[0] > 0 && head[1] === 0 && head[3] === 0) return 'utf-16le'
  return head[0] === 0 && head[1] > 0 && head[2] === 0 ? 'utf-16be' : 'utf-8'
}

function decodeAs(encoding: Encoding, bytes: Uint8Array): string {
  if (encoding === 'utf-8') return decodeUtf8(bytes)
  const low = encoding === 'utf-16le' ? 0 : 1
  const units = new Uint16Array(bytes.length >> 1)
  for (let i = 0; i < units.length; i++) units[i] = bytes[2 * i + low] | (bytes[2 * i + 1 - low] << 8)
  return fromCodeUnits(units)
}

/** A text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ends. */
export function decodeText(bytes: Uint8Array): string {
  return decodeAs(encodingOf(bytes), bytes)
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n|\r/g, '\n')
}

/** Whether the start of a file reads as text. */
export function looksLikeText(head: Uint8Array): boolean {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: text has none of these
  return head.length > 0 && !/[\x00-\x08\x0e-\x19\x1c-\x1f]/.test(decodeText(head.subarray(0, 1024)))
}

export const LONGEST_LINE = 1 << 22

/** How many bytes can be decoded now without splitting a character. */
function wholeCharacters(encoding: Encoding, bytes: Uint8Array): number {
  if (encoding !== 'utf-8') return bytes.length & ~1
  let end = bytes.length
  while (end > 0 && bytes[end - 1] >= 0x80) end--
  return bytes.length - end > LONGEST_LINE ? bytes.length : end
}

/** Small batches of lines die young, which spares the garbage collector. */
const BYTES_AT_ONCE = 1 << 15

function* smallPieces(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  for (const chunk of chunks)
    for (let at = 0; at < chunk.length; at += BYTES_AT_ONCE) yield chunk.subarray(at, at + BYTES_AT_ONCE)
}

/** As `decodeText`, for a file of any size: its lines, in batches. */
export function* readLines(name: string, chunks: Iterable<Uint8Array>): Generator<string[]> {
  let encoding: Encoding | undefined
  let undecoded: Uint8Array = new Uint8Array(0)
  let partial = ''
  for (const chunk of smallPieces(chunks)) {
    undecoded = undecoded.length > 0 ? concatBytes([undecoded, chunk]) : chunk
    if (encoding === undefined && undecoded.length < 4) continue
    encoding ??= encodingOf(undecoded)
    const end = wholeCharacters(encoding, undecoded)
    const text = (partial + decodeAs(encoding, undecoded.subarray(0, end))).replace(/^\ufeff+/, '')
    undecoded = undecoded.subarray(end)
    // A CR at the end may be half of a CR LF.
    let settled = text.length
    while (text[settled - 1] === '\r') settled--
    const lines = text.slice(0, settled).split(text.includes('\r') ? /\r*\n|\r/ : '\n')
    partial = (lines.pop() ?? '') + (settled < text.length ? '\r' : '')
    if (partial.length > LONGEST_LINE) {
      throw new TrsError(`${name} has a line of more than ${grouped(LONGEST_LINE)} characters. Is it a text file?`)
    }
    yield lines
  }
  const rest = partial + decodeAs(encoding ?? 'utf-8', undecoded)
  if (rest !== '') yield rest.replace(/[\r\n]+$/, '').split(/\r*\n|\r/)
}
