import { grouped, hex, type Image, type Settings, TrsError, viewOf } from '../../../stdlib/index.js'
import { FLASH } from '../memory-map.js'
import { pack, unpack } from './streams.js'
import { deriveVocabulary, parseVocabulary, type Vocabulary, vocabularyText } from './vocabulary.js'

interface Range {
  readonly start: number
  readonly end: number
}

interface Part extends Range {
  /** The two-pointer address of each instruction. */
  readonly addresses: readonly number[]
  readonly words: readonly number[]
}

const POINTER_BITS = 12

/** In each segment in flash: from its first function to the end of its last, or all of it if none has a size. */
export function codeRanges(image: Image): Range[] {
  return image.segments.flatMap(({ address, bytes }) => {
    const [first, last] = [Number(address), Number(address) + bytes.length]
    const functions = image.symbols.all
      .filter(
        (symbol) => symbol.kind === 'function' && symbol.size > 0 && symbol.address >= first && symbol.address < last,
      )
      .map((symbol) => ({ start: Number(symbol.address), end: Number(symbol.address) + symbol.size }))
    const spans = functions.length > 0 ? functions : [{ start: first, end: last }]
    const start = spans.reduce((least, span) => Math.min(least, span.start), last)
    const end =
      Math.min(
        last,
        spans.reduce((most, span) => Math.max(most, span.end), first),
      ) & ~3
    return last <= FLASH.end && start % 4 === 0 && start < end ? [{ start, end }] : []
  })
}

/** An image's code as an MPC556 holds it, with the map between plain and two-pointer addresses. */
export class CompressedCode {
  readonly vocabulary: Vocabulary
  readonly #parts: readonly Part[]
  readonly #origin: string
  #plain: Map<number, number> | undefined

  /** A range that would not get smaller stays plain. With no vocabulary, one is derived from the code. */
  constructor(image: Image, ranges: readonly Range[], vocabulary?: Vocabulary, path?: string) {
    const code = ranges.map(({ start, end }) => image.bytesAt(start, end - start))
    this.vocabulary = vocabulary ?? deriveVocabulary(code)
    this.#origin = path === undefined ? 'derived from the image' : `from ${path}`
    this.#parts = ranges
      .map((range, at) => ({ ...range, ...pack(this.vocabulary, code[at], range.start) }))
      .filter(({ start, end, words }) => 4 * words.length < end - start)
  }

  /** As a decoder's settings describe it; undefined for plain code. */
  static fromSettings(image: Image, { vocabulary, codeLengths, compressedCode }: Settings): CompressedCode | undefined {
    if (vocabulary === undefined && codeLengths === undefined) return undefined
    if (codeLengths === undefined && vocabulary !== 'image')
      throw new TrsError("This capture was not made from compressed code. Leave 'vocabulary' out.")
    const ranges = (compressedCode as string | undefined)?.split(',').map((text) => {
      const [start, end] = text.split('-').map(Number)
      if (start % 4 === 0 && end % 4 === 0 && start < end && end <= FLASH.end) return { start, end }
      throw new TrsError(`compressedCode: '${text}' is not a range of flash, such as 0x10000-0x10800.`)
    })
    const given = codeLengths === undefined ? undefined : parseVocabulary('codeLengths', String(codeLengths))
    return new CompressedCode(image, ranges ?? codeRanges(image), given)
  }

  get settings(): Settings {
    const compressedCode = this.#parts.map(({ start, end }) => `${hex(start, 1)}-${hex(end, 1)}`).join(',')
    return { compressedCode, codeLengths: vocabularyText(this.vocabulary) }
  }

  get plainSize(): number {
    return this.#parts.reduce((sum, { start, end }) => sum + end - start, 0)
  }

  get size(): number {
    return this.#parts.reduce((sum, { words }) => sum + 4 * words.length, 0)
  }

  get summary(): string {
    const share = Math.round((100 * this.size) / this.plainSize)
    return (
      `${grouped(this.plainSize)} bytes of code compressed to ${grouped(this.size)} (${share}%), ` +
      `with a vocabulary ${this.#origin}. The chip's own is not published`
    )
  }

  /** What lies in flash in place of the code. The room that it frees is erased. */
  get stored(): { address: number; bytes: Uint8Array }[] {
    return this.#parts.map(({ start, end, words }) => {
      const bytes = new Uint8Array(end - start).fill(0xff)
      for (const [at, word] of words.entries()) viewOf(bytes).setInt32(4 * at, word)
      return { address: start, bytes }
    })
  }

  holds(address: number): boolean {
    return this.overlaps(address, 1)
  }

  overlaps(address: number, size: number): boolean {
    return this.#parts.some(({ start, end }) => address < end && start < address + size)
  }

  /** Undefined for plain code. */
  twoPointerAddress(address: number): number | undefined {
    const part = this.#parts.find(({ start, end }) => address >= start && address < end)
    return part?.addresses[(address - part.start) >> 2]
  }

  /** Decompresses an instruction from memory. Undefined for plain code. */
  fetch(address: number, wordAt: (address: number) => number | undefined): number | undefined {
    const pointers = this.twoPointerAddress(address)
    return pointers === undefined ? undefined : unpack(this.vocabulary, pointers, wordAt).word
  }

  /** The base goes on the address pins, and the rest of the address on DATA[0:11] (Table 4-8). */
  showCycle(address: number): { address: number; data: number } | undefined {
    const pointers = this.twoPointerAddress(address)
    if (pointers === undefined) return undefined
    return { address: 4 * (pointers >>> POINTER_BITS), data: (pointers << (32 - POINTER_BITS)) >>> 0 }
  }

  /** The plain address behind a show cycle; -1 if no instruction starts there. */
  plainAddress(address: number, data: number): number {
    if (!this.holds(address)) return address
    this.#plain ??= new Map(
      this.#parts.flatMap(({ start, addresses }) =>
        addresses.map((pointers, at) => [pointers, start + 4 * at] as const),
      ),
    )
    return this.#plain.get((((address / 4) << POINTER_BITS) | (data >>> (32 - POINTER_BITS))) >>> 0) ?? -1
  }
}
