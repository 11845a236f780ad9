import { Gunzip } from 'fflate'
import { concatBytes } from './bytes.js'
import { messageOf, TrsError } from './errors.js'
import type { ByteReader, Host } from './host.js'
import { stopIfInterrupted } from './interrupt.js'
import { grouped } from './text.js'

/** Bytes that can be read from the start, in chunks, as often as needed. Nobody alters a chunk. */
export interface ByteSource {
  readonly name: string
  /** Where the host found the file. */
  readonly path?: string
  /** Absent where it is not known before reading. */
  readonly size?: number
  /** It comes from a pipe or socket, so reading ahead would hold back results. */
  readonly live?: boolean
  chunks(): Iterable<Uint8Array>
}

export const LIMITS = {
  /** A file that must be held in memory at once: an image, a script, a zip archive. */
  wholeFile: 512 * 2 ** 20,
  /** What one gzip file may unpack to. */
  unpacked: 64 * 2 ** 30,
  /** Past `unpackedFreely` bytes, a gzip file may grow by at most `unpackedRatio` times. */
  unpackedFreely: 128 * 2 ** 20,
  unpackedRatio: 500,
  /** How much of a pipe is kept so that it can be read a second time. */
  replayedPipe: 32 * 2 ** 20,
} as const

export function memorySource(name: string, ...chunks: readonly Uint8Array[]): ByteSource {
  return { name, size: chunks.reduce((sum, chunk) => sum + chunk.length, 0), chunks: () => chunks }
}

/** The first `length` bytes, or all if there are fewer. */
export function headOf(source: ByteSource, length = 4096): Uint8Array {
  const wanted = source.live ? Math.min(length, 8) : length
  const parts: Uint8Array[] = []
  let size = 0
  for (const chunk of source.chunks()) {
    parts.push(chunk.subarray(0, length - size))
    size += chunk.length
    if (size >= wanted) break
  }
  return concatBytes(parts)
}

export function readAll(source: ByteSource): Uint8Array {
  const parts: Uint8Array[] = []
  let size = 0
  for (const chunk of source.chunks()) {
    size += chunk.length
    if (Math.max(size, source.size ?? 0) > LIMITS.wholeFile) {
      throw new TrsError(`${source.name} is larger than the ${LIMITS.wholeFile / 2 ** 20} MB that can be read whole.`)
    }
    parts.push(chunk)
  }
  return concatBytes(parts)
}

function pipeSource(name: string, reader: ByteReader): ByteSource {
  const kept: Uint8Array[] = []
  let consumed = 0
  return {
    name,
    live: true,
    *chunks() {
      if (consumed > LIMITS.replayedPipe) throw new TrsError(`${name} cannot be read twice. Save it to a file first.`)
      yield* kept
      for (let chunk = reader.read(); chunk; chunk = reader.read()) {
        consumed += chunk.length
        if (consumed <= LIMITS.replayedPipe) kept.push(chunk)
        else kept.length = 0
        yield chunk
      }
    },
  }
}

/** A file's bytes as they are stored. */
export function rawFileSource(host: Host, path: string): ByteSource {
  const first = host.files.open(path)
  const name = path === '-' ? 'standard input' : path
  if (first.size === undefined) return pipeSource(name, first)
  first.close()
  return {
    name,
    path: first.path,
    size: first.size,
    *chunks() {
      const reader = host.files.open(first.path)
      try {
        for (let chunk = reader.read(); chunk; chunk = reader.read()) yield chunk
      } finally {
        reader.close()
      }
    },
  }
}

// Deflate expands at most about a thousandfold, so this bounds what one step allocates.
const GZIP_STEP = 16384

function* gunzip(host: Host, source: ByteSource): Generator<Uint8Array> {
  const ready: Uint8Array[] = []
  const inflater = new Gunzip((chunk) => void ready.push(chunk))
  let size = 0
  let packed = 0
  function* push(bytes: Uint8Array, last: boolean): Generator<Uint8Array> {
    stopIfInterrupted(host)
    packed += bytes.length
    try {
      inflater.push(bytes, last)
    } catch (error) {
      const problem = `is a damaged or incomplete gzip file (${messageOf(error)})`
      if (size === 0) throw new TrsError(`${source.name} ${problem}.`)
      host.warn(`${source.name} ${problem}. Only the ${grouped(size)} bytes before the damage are used.`)
      return true
    }
    for (const chunk of ready.splice(0)) {
      size += chunk.length
      if (size > LIMITS.unpacked) throw new TrsError(`${source.name} unpacks to over ${LIMITS.unpacked / 2 ** 30} GB.`)
      if (size > Math.max(LIMITS.unpackedFreely, packed * LIMITS.unpackedRatio)) {
        throw new TrsError(
          `${source.name} unpacks to over ${LIMITS.unpackedRatio} times its size. If it is a real capture, pipe it in through zcat.`,
        )
      }
      if (chunk.length > 0) yield chunk
    }
    return false
  }
  for (const chunk of source.chunks()) {
    for (let at = 0; at < chunk.length; at += GZIP_STEP) {
      if (yield* push(chunk.subarray(at, at + GZIP_STEP), false)) return
    }
  }
  yield* push(new Uint8Array(0), true)
}

/** A file, pipe or socket, unpacked on the way if it is gzip. */
export function fileSource(host: Host, path: string): ByteSource {
  const raw = rawFileSource(host, path)
  const head = headOf(raw, 3)
  if (head[0] !== 0x1f || head[1] !== 0x8b || head[2] !== 8) return raw
  return { name: raw.name, path: raw.path, chunks: () => gunzip(host, raw) }
}

/** The last extension, lower-case and without the dot. A closing `.gz` is looked through. */
export function extensionOf(path: string): string {
  return /\.([^./\\]+)$/.exec(path.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? ''
}

export function baseName(path: string): string {
  return path.replace(/^.*[/\\](?=.)/s, '')
}
