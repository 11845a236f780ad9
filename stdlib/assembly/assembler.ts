import { type Address, toAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { didYouMean } from '../core/suggest.js'
import { encodeUtf8 } from '../core/text.js'
import { Image } from '../image/image.js'
import type { ImageSymbol } from '../image/symbols.js'
import { evaluateExpression, unescaped } from './expression.js'

export interface Site {
  readonly address: bigint
  /** `names` are looked up before labels. */
  evaluate(expression: string, names?: ReadonlyMap<string, number>): bigint
}

/** What an instruction set adds to the shared assembler. */
export interface Dialect {
  readonly littleEndian: boolean
  /** The size of a `.word`. */
  readonly wordSize: 2 | 4
  /** Throws a TrsError, whose message continues "line N: ". It is called again until all labels have settled. */
  encode(mnemonic: string, operands: readonly string[], site: Site): ArrayLike<number>
  /** Bytes that do nothing when they are run, to align code with. */
  padding(count: number): ArrayLike<number>
}

interface Statement {
  readonly line: number
  readonly text: string
  readonly label?: string
  readonly mnemonic?: string
  readonly operands: readonly string[]
}

const MOST_PASSES = 16
const LARGEST_PROGRAM = 1 << 24
const DATA_SIZES: Readonly<Record<string, number>> = {
  '.byte': 1,
  '.short': 2,
  '.half': 2,
  '.long': 4,
  '.int': 4,
  '.quad': 8,
  '.dword': 8,
}
const IGNORED = ['.text', '.data', '.section', '.globl', '.global', '.type', '.size', '.file', '.machine', '.option']
const QUOTED = /"(?:\\.|[^"\\])*"|'\\?.'/.source

function splitOutsideQuotes(text: string, separator: string): string[] {
  return (text.match(new RegExp(`(?:${QUOTED}|[^${separator}])+`, 'g')) ?? []).map((part) => part.trim())
}

function parseStatements(source: string): Statement[] {
  const comments = new RegExp(`(${QUOTED})|/\\*[^]*?\\*/|(?:#|//).*`, 'g')
  const bare = source.replace(comments, (all, quoted) => quoted ?? all.replace(/[^\n]/g, ''))
  return bare.split(/\r?\n/).flatMap((raw, index) =>
    splitOutsideQuotes(raw, ';').flatMap((text): Statement[] => {
      const [, labels, rest] = /^((?:[\w.$]+\s*:\s*)*)(.*)$/s.exec(text) as string[]
      const own = { line: index + 1, text, operands: [] }
      const statements: Statement[] = (labels.match(/[\w.$]+/g) ?? []).map((label) => ({ ...own, label }))
      const [, mnemonic, operands] = /^(\S*)\s*(.*)$/s.exec(rest.replace(/^([\w.$]+)\s*=/, '.set $1,')) as string[]
      if (mnemonic)
        statements.push({ ...own, mnemonic: mnemonic.toLowerCase(), operands: splitOutsideQuotes(operands, ',') })
      return statements
    }),
  )
}

/** One pass over the source, with the values that the pass before found for what lies ahead. */
class Pass implements Site {
  address: bigint
  readonly values = new Map<string, bigint>()
  readonly labels: string[] = []
  readonly segments: { address: bigint; bytes: number[] }[] = []
  problem: TrsError | undefined
  readonly #numbered = new Map<string, number>()
  #endOfCode: bigint | undefined
  #size = 0

  constructor(
    readonly dialect: Dialect,
    origin: bigint,
    readonly known: Image,
    readonly earlier: ReadonlyMap<string, bigint>,
  ) {
    this.address = origin
  }

  evaluate(expression: string, names?: ReadonlyMap<string, number>): bigint {
    return evaluateExpression(expression, (name) => {
      const [, number, direction] = /^(\d+)([fb])$/.exec(name) ?? []
      const key = number ? `${number}#${(this.#numbered.get(number) ?? 0) + Number(direction === 'f')}` : name
      const own = name === '.' ? this.address : (this.values.get(key) ?? this.earlier.get(key))
      const value = names?.get(name.toLowerCase()) ?? own ?? this.known.symbols.named(name)?.address
      if (value !== undefined) return BigInt(value)
      const hint = didYouMean(
        name,
        [...this.earlier.keys(), ...this.known.symbols.names].filter((label) => !label.includes('#')),
      )
      throw new TrsError(`there is no label '${name}'.${hint}`)
    })
  }

  run({ line, text, label, mnemonic = '', operands }: Statement): void {
    try {
      if (label !== undefined) this.#define(label)
      else if (mnemonic.startsWith('.')) this.#emit(this.#directive(mnemonic, operands))
      else this.#emitCode(this.dialect.encode(mnemonic, operands, this))
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
      this.problem ??= new TrsError(`Assembly line ${line} (${text}): ${error.message}`)
      // It may only lack a label that is still ahead. Most instructions have this size.
      if (label === undefined) this.#emit([0, 0, 0, 0])
    }
  }

  #define(label: string): void {
    if (/^\d+$/.test(label)) {
      this.#numbered.set(label, (this.#numbered.get(label) ?? 0) + 1)
      this.values.set(`${label}#${this.#numbered.get(label)}`, this.address)
      return
    }
    if (this.values.has(label)) throw new TrsError(`the label '${label}' is defined twice.`)
    this.values.set(label, this.address)
    this.labels.push(label)
  }

  #emit(bytes: ArrayLike<number>): void {
    if (bytes.length === 0) return
    const last = this.segments.at(-1)
    if (!last || last.address + BigInt(last.bytes.length) !== this.address)
      this.segments.push({ address: this.address, bytes: [] })
    const segment = this.segments[this.segments.length - 1]
    for (let at = 0; at < bytes.length; at++) segment.bytes.push(bytes[at])
    this.address += BigInt(bytes.length)
    this.#size += bytes.length
  }

  #emitCode(bytes: ArrayLike<number>): void {
    this.#emit(bytes)
    this.#endOfCode = this.address
  }

  #data(size: number, write: (view: DataView, littleEndian: boolean) => void): number[] {
    const bytes = new Uint8Array(8)
    write(new DataView(bytes.buffer), this.dialect.littleEndian)
    return [...bytes.subarray(0, size)]
  }

  #integer(size: number, expression: string): number[] {
    const value = this.evaluate(expression)
    const bits = BigInt(8 * size)
    if (value >= 1n << bits || value < -(1n << (bits - 1n)))
      throw new TrsError(`${value} does not fit in ${bits} bits.`)
    return this.#data(size, (view, little) => view.setBigUint64(0, little ? value : value << (64n - bits), little))
  }

  #fill(count: bigint, byte = '0'): Uint8Array {
    if (count < 0n || count > LARGEST_PROGRAM - this.#size)
      throw new TrsError(`cannot fill ${count} bytes: a program may have ${LARGEST_PROGRAM >> 20} MB in all.`)
    return new Uint8Array(Number(count)).fill(Number(this.evaluate(byte)))
  }

  #directive(name: string, operands: readonly string[]): ArrayLike<number> {
    const [first = '', second] = operands
    const size = name === '.word' ? this.dialect.wordSize : DATA_SIZES[name]
    if (size) {
      // One at a time, since `.` moves on with each.
      for (const operand of operands) this.#emit(this.#integer(size, operand))
      return []
    }
    switch (name) {
      case '.float':
      case '.double':
        return operands.flatMap((operand) => {
          if (Number.isNaN(Number(operand))) throw new TrsError(`'${operand}' is not a number.`)
          const setter = name === '.float' ? 'setFloat32' : 'setFloat64'
          return this.#data(name === '.float' ? 4 : 8, (view, little) => view[setter](0, Number(operand), little))
        })
      case '.ascii':
      case '.asciz':
      case '.string':
        if (!operands.every((text) => /^".*"$/s.test(text))) throw new TrsError('text goes in double quotes.')
        return operands.flatMap((text) => [
          ...encodeUtf8(unescaped(text.slice(1, -1))),
          ...(name === '.ascii' ? [] : [0]),
        ])
      case '.space':
      case '.skip':
      case '.zero':
        return this.#fill(this.evaluate(first), second)
      case '.align':
      case '.p2align':
      case '.balign': {
        const boundary = name === '.balign' ? this.evaluate(first) || 1n : 1n << (this.evaluate(first) & 63n)
        const fill = this.#fill((boundary - (this.address % boundary)) % boundary, second)
        if (second !== undefined || this.address !== this.#endOfCode) return fill
        this.#emitCode(this.dialect.padding(fill.length))
        return []
      }
      case '.org':
        this.address = this.evaluate(first)
        return []
      case '.set':
      case '.equ':
        this.values.set(first, this.evaluate(second ?? ''))
        return []
      default:
        if (IGNORED.includes(name)) return []
        throw new TrsError(`there is no directive '${name}'.`)
    }
  }
}

/** GNU assembler syntax, for one section. `.org` takes an absolute address. The entry is `_start` or `start`, else the first byte. */
export function assembleProgram(dialect: Dialect, source: string, origin: Address, known: Image): Image {
  const statements = parseStatements(source)
  let earlier = new Map<string, bigint>()
  for (let count = 0; count < MOST_PASSES; count++) {
    const pass = new Pass(dialect, BigInt(origin), known, earlier)
    for (const statement of statements) pass.run(statement)
    const settled =
      pass.values.size === earlier.size && [...pass.values].every(([name, value]) => earlier.get(name) === value)
    earlier = pass.values
    if (!settled) continue
    if (pass.problem) throw pass.problem
    if (pass.segments.length === 0) throw new TrsError('There is nothing to assemble.')
    const symbols = pass.labels.map(
      (name): ImageSymbol => ({ name, address: toAddress(earlier.get(name) ?? 0n), size: 0, kind: 'label' }),
    )
    const segments = pass.segments.map(({ address, bytes }) => ({
      address: toAddress(address),
      bytes: Uint8Array.from(bytes),
    }))
    const entry = toAddress(earlier.get('_start') ?? earlier.get('start') ?? pass.segments[0].address)
    return new Image({ name: 'typed code', segments, symbols, entry })
  }
  throw new TrsError('The labels do not settle: a size depends on an address that depends on that size.')
}
