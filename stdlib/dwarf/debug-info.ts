import { type Address, compareAddresses } from '../core/address.js'
import { firstIndexWhere } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { baseName } from '../core/source.js'
import { didYouMean } from '../core/suggest.js'
import type { Image } from '../image/image.js'
import { AT, type Entry, readEntries } from './entries.js'
import { textOf } from './forms.js'
import { type LineRow, readLineSequences } from './lines.js'
import { DwarfError, Sections } from './reader.js'
import { type Datum, Variables } from './variables.js'

export interface SourceLine {
  readonly file: string
  readonly line: number
}

const byImage = new WeakMap<Image, DebugInfo>()

/** An image's DWARF, read when it is first needed. What lies before any damage is used. */
export class DebugInfo {
  /** Why some of it could not be read. */
  damage: string | undefined
  readonly #image: Image
  readonly #sections: readonly Sections[]
  #rows: LineRow[] | undefined
  #spans: LineRow[] | undefined
  #variables: Variables[] | undefined

  private constructor(image: Image) {
    this.#image = image
    this.#sections = (image.parts.debugSections ?? []).map(
      (byName) => new Sections(byName, image.architecture?.littleEndian ?? false),
    )
  }

  static of(image: Image): DebugInfo {
    const info = byImage.get(image) ?? new DebugInfo(image)
    byImage.set(image, info)
    return info
  }

  /** Every row of the line tables, by address. */
  get rows(): readonly LineRow[] {
    this.#rows ??= this.#readRows()
    return this.#rows
  }

  /** What to say when something is not found in it. */
  get lack(): string {
    if (this.damage) return `The debug information of ${this.#image.name} is damaged: ${this.damage}.`
    return this.rows.length === 0 ? `${this.#image.name} has no debug information: build it with -g.` : ''
  }

  lineAt(address: Address): SourceLine | undefined {
    this.#spans ??= this.rows.filter((row) => row.end > row.address)
    const spans = this.#spans
    const row = spans[firstIndexWhere(spans.length, (at) => spans[at].address > address) - 1]
    return row && address < row.end && row.line > 0 ? row : undefined
  }

  /** The lowest address of a line or, as GDB does, of the next line that has code. */
  addressOfLine(path: string, line: number): Address {
    const files = [...new Set(this.rows.map(({ file }) => file))]
    const fitting = files.filter((file) => `/${file.replaceAll('\\', '/')}`.endsWith(`/${path.replace(/^\.?\//, '')}`))
    if (fitting.length === 0) {
      throw new TrsError(
        this.lack || `${this.#image.name} has no code from ${path}.${didYouMean(path, new Set(files.map(baseName)))}`,
      )
    }
    if (fitting.length > 1) throw new TrsError(`${path} could be ${fitting.join(' or ')}. Give more of its path.`)
    const later = this.rows.filter((row) => row.file === fitting[0] && row.isStatement && row.line >= line)
    if (later.length === 0) throw new TrsError(`${path} has no code at or after line ${line}.`)
    return later.reduce((best, row) => (row.line < best.line ? row : best)).address
  }

  /** Every variable of that name. */
  variables(name: string): { variables: Variables; datum: Datum }[] {
    this.#variables ??= this.#sections.flatMap((sections) => {
      const entries = new Map<number, Entry>()
      this.#tolerantly(() => {
        for (const [offset, entry] of readEntries(sections, false)) entries.set(offset, entry)
      })
      return this.#tolerantly(() => new Variables(entries)) ?? []
    })
    return this.#variables.flatMap((variables) => variables.named(name).map((datum) => ({ variables, datum })))
  }

  #readRows(): LineRow[] {
    const sequences: LineRow[][] = []
    for (const sections of this.#sections) {
      const folders = new Map<number, string>()
      this.#tolerantly(() => {
        for (const [, { attributes }] of readEntries(sections, true))
          folders.set(Number(attributes.get(AT.STATEMENTS)), textOf(attributes.get(AT.FOLDER)) ?? '')
      })
      this.#tolerantly(() => {
        for (const rows of readLineSequences(sections, folders)) sequences.push(rows)
      })
    }
    // The lines of a function that the linker dropped are left at address 0.
    const image = this.#image
    const isReal = ([first]: LineRow[], at: number): boolean =>
      first !== undefined &&
      image.segmentAt(first.address) !== undefined &&
      (first.address !== 0 || sequences.findIndex((rows) => rows[0]?.address === 0) === at)
    return sequences
      .filter(isReal)
      .flat()
      .sort((a, b) => compareAddresses(a.address, b.address))
  }

  #tolerantly<T>(work: () => T): T | undefined {
    try {
      return work()
    } catch (error) {
      if (!(error instanceof DwarfError)) throw error
      this.damage ??= error.message
      return undefined
    }
  }
}
