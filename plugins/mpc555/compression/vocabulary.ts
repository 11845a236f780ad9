// The four bounded Huffman codes of §4.3.3, one for each byte of an instruction.
import { decodeText, fileSource, type Host, hexDigits, messageOf, readAll, TrsError } from '../../../stdlib/index.js'

/** The symbol that is followed by a byte as it is. */
const BYPASS = 256
const LONGEST = 12
const NAMES = ['X1', 'X2', 'X3', 'X4']

export interface BitWriter {
  write(value: number, count: number): void
}

export interface BitReader {
  read(): number
}

/** Huffman's lengths, with the counts flattened until none is over the bound. A symbol with no count gets none. */
function codeLengths(counts: readonly number[]): number[] {
  const lengths = counts.map(() => 0)
  const trees = counts.flatMap((weight, symbol) => (weight > 0 ? [{ weight, symbols: [symbol] }] : []))
  if (trees.length === 1) lengths[trees[0].symbols[0]] = 1
  while (trees.length > 1) {
    const [a, b] = trees.sort((x, y) => x.weight - y.weight).splice(0, 2)
    trees.push({ weight: a.weight + b.weight, symbols: [...a.symbols, ...b.symbols] })
    for (const symbol of [...a.symbols, ...b.symbols]) lengths[symbol]++
  }
  return Math.max(...lengths) > LONGEST ? codeLengths(counts.map((count) => Math.ceil(count / 2))) : lengths
}

/** Codes are given out in order of length, then of symbol. */
export class Code {
  readonly #codes: number[] = []
  /** By the code with a 1 before it. */
  readonly #symbols = new Map<number, number>()

  constructor(readonly lengths: readonly number[]) {
    let next = 0
    for (let length = 1; length <= LONGEST; length++, next *= 2) {
      for (const symbol of lengths.keys()) {
        if (lengths[symbol] !== length) continue
        this.#codes[symbol] = next
        this.#symbols.set((1 << length) | next++, symbol)
      }
    }
  }

  write(out: BitWriter, byte: number): void {
    const symbol = this.lengths[byte] > 0 ? byte : BYPASS
    out.write(this.#codes[symbol], this.lengths[symbol])
    if (symbol === BYPASS) out.write(byte, 8)
  }

  /** Bits that are no code read as 0. */
  read(input: BitReader): number {
    let key = 1
    while (!this.#symbols.has(key) && key < 1 << LONGEST) key = (key << 1) | input.read()
    const symbol = this.#symbols.get(key) ?? 0
    let byte = 0
    for (let bit = 0; symbol === BYPASS && bit < 8; bit++) byte = (byte << 1) | input.read()
    return symbol === BYPASS ? byte : symbol
  }
}

export type Vocabulary = readonly Code[]

/** A byte that comes only once is left to the bypass. */
export function deriveVocabulary(code: readonly Uint8Array[]): Vocabulary {
  return NAMES.map((_, position) => {
    const counts: number[] = new Array(BYPASS).fill(0)
    for (const bytes of code) for (let at = position; at < bytes.length; at += 4) counts[bytes[at]]++
    const single = counts.filter((count) => count === 1).length
    return new Code(codeLengths([...counts.map((count) => (count > 1 ? count : 0)), Math.max(1, single)]))
  })
}

export function vocabularyText(vocabulary: Vocabulary, indent?: number): string {
  const table = ({ lengths }: Code): object =>
    Object.fromEntries(
      lengths.flatMap((length, symbol) =>
        length ? [[symbol === BYPASS ? 'bypass' : `0x${hexDigits(symbol, 2)}`, length]] : [],
      ),
    )
  return JSON.stringify(Object.fromEntries(NAMES.map((name, at) => [name, table(vocabulary[at])])), undefined, indent)
}

export function parseVocabulary(source: string, text: string): Vocabulary {
  const fail = (problem: string): TrsError => new TrsError(`${source} is not a vocabulary: ${problem}.`)
  let tables: Record<string, unknown> | null
  try {
    tables = JSON.parse(text)
  } catch (error) {
    throw fail(`it is not JSON (${messageOf(error)})`)
  }
  return NAMES.map((name) => {
    const lengths: number[] = new Array(BYPASS + 1).fill(0)
    for (const [key, length] of Object.entries(tables?.[name] ?? tables?.[name.toLowerCase()] ?? {})) {
      const symbol = key.toLowerCase() === 'bypass' ? BYPASS : /^0x[\da-f]{1,2}$/i.test(key) ? Number(key) : undefined
      if (symbol === undefined) throw fail(`'${key}' in ${name} is neither a byte such as 0x38 nor 'bypass'`)
      if (!Number.isInteger(length) || length < 1 || length > LONGEST)
        throw fail(`the length of ${key} in ${name} is not from 1 to ${LONGEST}`)
      lengths[symbol] = length
    }
    if (lengths[BYPASS] === 0) throw fail(`${name} has no length for 'bypass'`)
    if (lengths.reduce((sum, length) => sum + (length ? 2 ** -length : 0), 0) > 1)
      throw fail(`${name} has too many short codes for them to be told apart`)
    return new Code(lengths)
  })
}

export function readVocabulary(host: Host, path: string): Vocabulary {
  return parseVocabulary(path, decodeText(readAll(fileSource(host, path))))
}
