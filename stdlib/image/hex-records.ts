import { hex } from '../core/address.js'
import { bytesOfHex } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { Image, joinSegments, type Segment } from './image.js'

const INTEL_RECORD = /^:[\da-f]{8}/i
const S_RECORD = /^s\d[\da-f]{6}/i

interface HexRecord {
  readonly text: string
  fail(problem: string): TrsError
}

/** The record lines. A title above them, comments and empty lines are passed over. */
function* recordsOf(name: string, text: string, pattern: RegExp): Generator<HexRecord> {
  let started = false
  for (const [index, raw] of text.split('\n').entries()) {
    // Ctrl-Z is the end-of-file mark of old DOS tools.
    const line = raw.replaceAll('\x1a', '').trim()
    const fail = (problem: string): TrsError => new TrsError(`${name}, line ${index + 1}: ${problem}`)
    if (pattern.test(line)) {
      started = true
      yield { text: line, fail }
    } else if (started ? !/^(#|;|\/\/|$)/.test(line) : /^(:|s\d)\w{8}/i.test(line)) {
      throw fail(`'${line.slice(0, 24)}' is not a record. The file is damaged: copy or build it again.`)
    }
  }
}

/** A record's bytes without its checksum. All the bytes must add up to `sum`. */
function checkedBytes(record: HexRecord, digits: string, uncounted: number, sum: number): Uint8Array {
  const advice = 'The file is damaged: copy or build it again.'
  if (!/^[\da-f]+$/i.test(digits)) throw record.fail(`the record has a character that is not a hex digit. ${advice}`)
  const bytes = bytesOfHex(digits)
  if (digits.length !== 2 * (bytes[0] + uncounted)) {
    throw record.fail(`the record is truncated, or longer than its count says. ${advice}`)
  }
  const body = bytes.subarray(0, -1)
  const expected = (sum - body.reduce((total, byte) => total + byte, 0)) & 0xff
  const found = bytes[body.length]
  if (found !== expected) throw record.fail(`bad checksum: ${hex(found, 2)}, not ${hex(expected, 2)}. ${advice}`)
  return body
}

function bigEndian(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0)
}

function imageOf(name: string, segments: Segment[], entry: number | undefined, ended: boolean): Image {
  if (!ended) throw new TrsError(`${name} is truncated: it has no end record. Copy or build it again.`)
  if (segments.length === 0) throw new TrsError(`${name} has no data records.`)
  return new Image({ name, segments: joinSegments(segments), entry })
}

function parseIntelHex(name: string, text: string): Image {
  const segments: Segment[] = []
  let base = 0
  let entry: number | undefined
  let ended = false
  for (const record of recordsOf(name, text, INTEL_RECORD)) {
    const bytes = checkedBytes(record, record.text.slice(1), 5, 0)
    const [type, data] = [bytes[3], bytes.subarray(4)]
    if (type > 5) throw record.fail(`Intel HEX has no record type ${type}.`)
    if (type >= 2 && data.length !== (type & 1 ? 4 : 2)) throw record.fail('the address record has the wrong length.')
    if (type === 0) segments.push({ address: base + bigEndian(bytes.subarray(1, 3)), bytes: data })
    if (type === 2) base = bigEndian(data) * 16
    if (type === 3) entry = bigEndian(data.subarray(0, 2)) * 16 + bigEndian(data.subarray(2))
    if (type === 4) base = bigEndian(data) * 0x10000
    if (type === 5) entry = bigEndian(data)
    ended = type === 1
  }
  return imageOf(name, segments, entry, ended)
}

const S_ADDRESS_BYTES = [2, 2, 3, 4, 0, 2, 3, 4, 3, 2]

function parseSRecords(name: string, text: string): Image {
  const segments: Segment[] = []
  let entry: number | undefined
  let ended = false
  for (const record of recordsOf(name, text, S_RECORD)) {
    const type = Number(record.text[1])
    const bytes = checkedBytes(record, record.text.slice(2), 1, 0xff)
    const dataAt = 1 + S_ADDRESS_BYTES[type]
    if (bytes.length < dataAt) throw record.fail('the record is too short for its address.')
    const address = bigEndian(bytes.subarray(1, dataAt))
    if (type >= 1 && type <= 3) segments.push({ address, bytes: bytes.subarray(dataAt) })
    // Tools write 0 where they know no entry.
    if (type >= 7 && address !== 0) entry = address
    ended = type >= 5
  }
  return imageOf(name, segments, entry, ended)
}

/** Reads Intel HEX or Motorola S-records; undefined if the text is neither. */
export function parseHexRecords(name: string, text: string): Image | undefined {
  const lines = text
    .slice(0, 8192)
    .split('\n')
    .map((line) => line.trim())
  if (lines.some((line) => INTEL_RECORD.test(line))) return parseIntelHex(name, text)
  return lines.some((line) => S_RECORD.test(line)) ? parseSRecords(name, text) : undefined
}
