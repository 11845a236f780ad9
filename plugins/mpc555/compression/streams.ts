// Compressed code in memory: two streams of bits, side by side in each word (§4.3.4), and their addresses (§4.3.5).
import type { BitReader, BitWriter, Vocabulary } from './vocabulary.js'

/** Bit 31 of a word says where its right stream starts. */
const BOUNDARIES = [19, 12]
const LAST_BIT = 31
const [RIGHT_IN_BASE, TWO_LINES] = [0x800, 0x400]

/** A place in one stream. `boundaryOf` gives bit 31 of the word with that number. */
class Cursor {
  constructor(
    readonly isRight: boolean,
    readonly boundaryOf: (word: number, isRight: boolean) => number,
    public word: number,
    public bit: number,
  ) {}

  enter(word: number): void {
    const boundary = BOUNDARIES[this.boundaryOf(word, this.isRight)]
    this.word = word
    this.bit = this.isRight ? boundary : 0
  }

  advance(): void {
    const end = this.isRight ? LAST_BIT : BOUNDARIES[this.boundaryOf(this.word, false)]
    if (++this.bit >= end) this.enter(this.word + 1)
  }
}

/** An address can tell only of halves that lie at most a word apart, so a stream that lags more skips ahead. */
function addressOf(left: Cursor, right: Cursor): number {
  if (left.word > right.word + 1) right.enter(left.word - 1)
  if (right.word > left.word + 1) left.enter(right.word - 1)
  const relation = left.word === right.word ? 0 : TWO_LINES | (right.word < left.word ? RIGHT_IN_BASE : 0)
  return ((Math.min(left.word, right.word) << 12) | relation | (left.bit << 5) | right.bit) >>> 0
}

export interface Packed {
  readonly words: readonly number[]
  /** The two-pointer address of each instruction. */
  readonly addresses: readonly number[]
}

/** Packs instructions into words from the byte address `start` on. */
export function pack(vocabulary: Vocabulary, code: Uint8Array, start: number): Packed {
  const first = start / 4
  const words: number[] = []
  // The stream that reaches a word first is the longer one, and gets the wider part of it.
  const boundaryOf = (word: number, isRight: boolean): number => {
    words[word - first] ??= Number(isRight)
    return words[word - first] & 1
  }
  const cursors = [false, true].map((isRight) => new Cursor(isRight, boundaryOf, first, 0))
  for (const cursor of cursors) cursor.enter(first)
  const writers = cursors.map(
    (cursor): BitWriter => ({
      write(value, count) {
        for (let bit = count - 1; bit >= 0; bit--) {
          words[cursor.word - first] |= ((value >> bit) & 1) << (LAST_BIT - cursor.bit)
          cursor.advance()
        }
      },
    }),
  )
  const addresses: number[] = []
  for (let at = 0; at < code.length; at++) {
    if (at % 4 === 0) addresses.push(addressOf(cursors[0], cursors[1]))
    vocabulary[at % 4].write(writers[(at % 4) >> 1], code[at])
  }
  return { words, addresses }
}

/** What the decompressor gives the core: the instruction at a two-pointer address, and the address of the next. */
export function unpack(
  vocabulary: Vocabulary,
  address: number,
  wordAt: (byteAddress: number) => number | undefined,
): { word: number; next: number } {
  const base = address >>> 12
  const later = address & TWO_LINES ? base + 1 : base
  const boundaryOf = (word: number): number => (wordAt(4 * word) ?? 0) & 1
  const left = new Cursor(false, boundaryOf, address & RIGHT_IN_BASE ? later : base, (address >> 5) & 31)
  const right = new Cursor(true, boundaryOf, address & RIGHT_IN_BASE ? base : later, address & 31)
  const readers = [left, right].map(
    (cursor): BitReader => ({
      read() {
        const bit = ((wordAt(4 * cursor.word) ?? 0) >>> (LAST_BIT - cursor.bit)) & 1
        cursor.advance()
        return bit
      },
    }),
  )
  const word = vocabulary.reduce((all, code, position) => (all << 8) | code.read(readers[position >> 1]), 0)
  return { word, next: addressOf(left, right) }
}
