import CRC32 from 'crc-32'
import { type Address, hex, parseAddress } from '../core/address.js'
import { concatBytes, startsWithAscii, viewOf } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import type { Output } from '../core/output.js'
import { type ByteSource, headOf, LIMITS, memorySource } from '../core/source.js'
import { decodeUtf8, encodeUtf8 } from '../core/text.js'
import { Image, type ImageParts } from '../image/image.js'
import type { CaptureData } from './capture.js'

// The layout is described in docs/capture-file.md.
const MAGIC = '\x89TRSCAP\n'
export const CAPTURE_FILE_VERSION = 1
const PREAMBLE = 24
const TRAILER = 4

type Header = Omit<CaptureData, 'source' | 'image' | 'fileSize' | 'origin'> & { image?: ImageParts }

export function isCaptureFile(head: Uint8Array): boolean {
  return startsWithAscii(head, MAGIC)
}

export function writeCaptureFile(
  { source, image, fileSize: _fileSize, origin: _origin, ...facts }: CaptureData,
  out: Output,
): void {
  const blobs: Uint8Array[] = []
  let blobsSize = 0
  const header: Header = {
    ...facts,
    image: image && !image.isEmpty ? { ...image.parts, folder: undefined } : undefined,
  }
  const json = encodeUtf8(
    JSON.stringify(header, function (this: Record<string, unknown>, key: string) {
      const value = this[key]
      if (typeof value === 'bigint') return { $integer: hex(value) }
      if (!(value instanceof Uint8Array)) return value
      blobs.push(value)
      blobsSize += value.length
      return { $bytes: [blobsSize - value.length, value.length] }
    }),
  )
  const described = concatBytes([json, ...blobs])
  const preamble = new Uint8Array(PREAMBLE)
  preamble.set([...MAGIC].map((character) => character.charCodeAt(0)))
  for (const [at, value] of [CAPTURE_FILE_VERSION, json.length, blobsSize, CRC32.buf(described)].entries()) {
    viewOf(preamble).setUint32(MAGIC.length + 4 * at, value, true)
  }
  out.bytes(preamble)
  out.bytes(described)
  let checksum = 0
  for (const chunk of source.chunks()) {
    checksum = CRC32.buf(chunk, checksum)
    out.bytes(chunk)
  }
  const trailer = new Uint8Array(TRAILER)
  viewOf(trailer).setInt32(0, checksum, true)
  out.bytes(trailer)
}

/** What lies between `start` and the trailer. The generator returns the trailer. */
function* payloadOf(source: ByteSource, start: number): Generator<Uint8Array, Uint8Array> {
  let skip = start
  let held: Uint8Array = new Uint8Array(0)
  for (const chunk of source.chunks()) {
    const rest = chunk.subarray(Math.min(skip, chunk.length))
    skip = Math.max(0, skip - chunk.length)
    const parts = rest.length >= TRAILER ? [held, rest] : [concatBytes([held, rest])]
    const last = parts.pop() as Uint8Array
    held = last.subarray(-TRAILER)
    yield* [...parts, last.subarray(0, -TRAILER)].filter((part) => part.length > 0)
  }
  return held
}

function payloadIsWhole(source: ByteSource, start: number): boolean {
  const payload = payloadOf(source, start)
  let checksum = 0
  let step = payload.next()
  for (; !step.done; step = payload.next()) checksum = CRC32.buf(step.value, checksum)
  return step.value.length === TRAILER && viewOf(step.value).getInt32(0, true) === checksum
}

function parseHeader(json: Uint8Array, blobs: Uint8Array): Header {
  return JSON.parse(decodeUtf8(json), (_key, value): Address | Uint8Array => {
    if (typeof value?.$integer === 'string') return BigInt(parseAddress(value.$integer) ?? 0)
    return Array.isArray(value?.$bytes) ? blobs.subarray(value.$bytes[0], value.$bytes[0] + value.$bytes[1]) : value
  })
}

/** A damaged header is fatal. Damaged trace is refused too, unless `salvage` asks for what can be had. */
export function readCaptureFile(file: ByteSource, salvage = false): CaptureData {
  const source = file.live ? memorySource(file.name, ...file.chunks()) : file
  const damaged = (problem: string): TrsError => new TrsError(`${source.name} is a damaged capture file: ${problem}.`)
  const preamble = headOf(source, PREAMBLE)
  if (preamble.length < PREAMBLE) throw damaged('it is truncated')
  const [version, jsonSize, blobsSize, checksum] = [0, 1, 2, 3].map((at) =>
    viewOf(preamble).getUint32(MAGIC.length + 4 * at, true),
  )
  if (version !== CAPTURE_FILE_VERSION) {
    throw new TrsError(
      `${source.name} has format version ${version}; this trs reads ${CAPTURE_FILE_VERSION}. Upgrade trs.`,
    )
  }
  if (jsonSize + blobsSize > LIMITS.wholeFile) throw damaged('its header claims an impossible size')
  const start = PREAMBLE + jsonSize + blobsSize
  const described = headOf(source, start).subarray(PREAMBLE)
  if (described.length < jsonSize + blobsSize) throw damaged('it is truncated')
  if (CRC32.buf(described) >>> 0 !== checksum) throw damaged("its header's checksum is wrong")
  if (!salvage && !payloadIsWhole(source, start)) {
    throw damaged('its trace is truncated or has a bad checksum. --salvage, or { salvage: true }, decodes what is left')
  }
  const { image, ...facts } = parseHeader(described.subarray(0, jsonSize), described.subarray(jsonSize))
  const size = source.size === undefined ? undefined : Math.max(0, source.size - start - TRAILER)
  return {
    ...facts,
    origin: undefined,
    fileSize: undefined,
    image: image && new Image({ ...image, folder: undefined }),
    source: { name: source.name, size, chunks: () => payloadOf(source, start) },
  }
}
