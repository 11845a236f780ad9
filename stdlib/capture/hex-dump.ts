import { bytesOfHex, concatBytes } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import type { ByteSource } from '../core/source.js'
import { decodeText, looksLikeText, readLines } from '../core/text.js'

const HEXDUMP_WORDS = /^[\da-f]{7}( [\da-f]{4})+$/i
const AMBIGUOUS_WORDS = 'it holds words, whose byte order is ambiguous. Dump single bytes, as xxd or hexdump -C do.'
const MOST_REPEATED_BYTES = 1 << 26

interface Row {
  readonly offset: number | undefined
  readonly groups: readonly string[]
}

/** One line of bare hex, a C array, `xxd`, `hexdump -C`, `od -Ax -tx1` or GDB's `x/xb`. */
function parseRow(line: string): Row | undefined {
  const labelled = /^(?:0x)?([\da-f]+)(?: <[^>]*>)?:\s*(.*)$/i.exec(line)
  const spaced = /^([\da-f]{6,16})\s+((?:[\da-f]{2}\s+)*[\da-f]{2})(?:\s+[|>].*)?$/i.exec(line)
  const match = labelled ?? spaced
  // xxd sets its text column off by two spaces.
  const data = labelled ? labelled[2].replace(/^((?:[\da-f]{2,8} )*[\da-f]{2,8}) {2}.*$/i, '$1') : (spaced?.[2] ?? line)
  const groups = data
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((group) => group.replace(/^0x/i, ''))
  if (groups.length === 0 || !groups.every((group) => /^[\da-f]+$/i.test(group) && group.length % 2 === 0))
    return undefined
  return { offset: match ? Number.parseInt(match[1], 16) : undefined, groups }
}

const isComment = (line: string): boolean => /^(#|\/\/|$)/.test(line)

class DumpReader {
  #lineNumber = 0
  #last: Uint8Array | undefined
  #nextOffset: number | undefined
  #repeats = false

  constructor(readonly name: string) {}

  /** The bytes that a line stands for. */
  read(raw: string): Uint8Array[] {
    const line = raw.trim()
    this.#lineNumber++
    if (isComment(line)) return []
    if (line === '*') {
      this.#repeats = true
      return []
    }
    // hexdump and od end with the total, alone on its line.
    if (this.#nextOffset !== undefined && /^[\da-f]{6,16}$/i.test(line)) return this.#reach(Number.parseInt(line, 16))
    const row = parseRow(line)
    if (HEXDUMP_WORDS.test(line)) throw this.#fail(AMBIGUOUS_WORDS)
    if (!row) {
      if (this.#last) throw this.#fail(`'${line.slice(0, 24)}' is not hex.`)
      return []
    }
    if (row.groups.some((group) => group.length > 2) && (/0x[\da-f]{4,}\s*,?\s*$/i.test(line) || isWordRow(row))) {
      throw this.#fail(AMBIGUOUS_WORDS)
    }
    const filler = row.offset === undefined ? [] : this.#reach(row.offset)
    this.#last = bytesOfHex(row.groups.join(''))
    if (row.offset !== undefined) this.#nextOffset = row.offset + this.#last.length
    return [...filler, this.#last]
  }

  #reach(offset: number): Uint8Array[] {
    const missing = offset - (this.#nextOffset ?? offset)
    const [last, repeats] = [this.#last, this.#repeats]
    this.#repeats = false
    if (missing === 0) return []
    if (!last || !repeats || missing < 0) throw this.#fail('its offset does not follow on. Are lines missing?')
    if (missing > MOST_REPEATED_BYTES)
      throw this.#fail(`'*' stands for over ${MOST_REPEATED_BYTES >> 20} MB. Dump with -v.`)
    return [Uint8Array.from({ length: missing }, (_, at) => last[at % last.length])]
  }

  #fail(problem: string): TrsError {
    return new TrsError(`${this.name}, line ${this.#lineNumber}: this looks like a hex dump, but ${problem}`)
  }
}

/** Plain `hexdump` and OpenOCD's `mdw` print words in the byte order of some machine. */
function isWordRow({ groups, offset }: Row): boolean {
  return groups.length > 1 && (groups[1].length === 8 || (offset === undefined && groups[0].length > groups[1].length))
}

/** The bytes of a hex dump; undefined if the file is not one. */
export function hexDumpSource(source: ByteSource, head: Uint8Array): ByteSource | undefined {
  if (source.live ? !/^[\da-f\s:x,]+$/i.test(decodeText(head)) : !looksLikeText(head)) return undefined
  const lines = decodeText(head)
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => !isComment(line))
  const isRow = (line: string): boolean => parseRow(line) !== undefined || HEXDUMP_WORDS.test(line)
  // The head may end in mid-byte.
  if (!lines.slice(0, 3).some((line) => isRow(line) || (line.length > 1000 && isRow(line.slice(0, -1)))))
    return undefined
  return {
    name: source.name,
    live: source.live,
    *chunks() {
      const reader = new DumpReader(source.name)
      for (const batch of readLines(source.name, source.chunks())) {
        const parts: Uint8Array[] = []
        for (const line of batch) {
          const bytes = reader.read(line)
          if (bytes.length > 1) yield concatBytes([...parts.splice(0), ...bytes])
          else parts.push(...bytes)
        }
        yield concatBytes(parts)
      }
    },
  }
}
