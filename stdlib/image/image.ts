import { type Address, addressDistance, compareAddresses, hex } from '../core/address.js'
import { firstIndexWhere } from '../core/bytes.js'
import { DISPLAY } from '../core/script-object.js'
import { plural } from '../core/text.js'
import { type ImageSymbol, SymbolTable, symbolWithOffset } from './symbols.js'

export interface Segment {
  readonly address: Address
  readonly bytes: Uint8Array
  /** Where a loader puts the bytes, if start-up code copies them to `address` later. */
  readonly loadAddress?: Address
}

/** What an ELF file says of its processor. */
export interface Architecture {
  readonly elfMachine: number
  readonly elfFlags: number
  readonly bits: 32 | 64
  readonly littleEndian: boolean
}

export interface ImageParts {
  readonly name: string
  /** The folder that its file lay in, where its sources may be too. */
  readonly folder?: string
  readonly segments: readonly Segment[]
  /** Memory that the program expects to find zeroed. */
  readonly zeroed?: readonly { readonly address: Address; readonly size: number }[]
  readonly symbols?: readonly ImageSymbol[]
  readonly entry?: Address
  readonly architecture?: Architecture
  /** The DWARF sections of each ELF file in the image, by name. */
  readonly debugSections?: readonly Readonly<Record<string, Uint8Array>>[]
}

/** Sorted, with segments that touch or overlap made one. Where they overlap, the later one wins. */
export function joinSegments(segments: readonly Segment[]): Segment[] {
  const spans: { address: Address; size: number; members: number[] }[] = []
  const order = [...segments.keys()].sort((a, b) => compareAddresses(segments[a].address, segments[b].address))
  for (const index of order) {
    const { address, bytes } = segments[index]
    const last = spans.at(-1)
    const offset = last ? addressDistance(last.address, address) : Infinity
    if (last && offset <= last.size) {
      last.size = Math.max(last.size, offset + bytes.length)
      last.members.push(index)
    } else if (bytes.length > 0) spans.push({ address, size: bytes.length, members: [index] })
  }
  return spans.map(({ address, size, members }) => {
    if (members.length === 1) return { address, bytes: segments[members[0]].bytes }
    const bytes = new Uint8Array(size)
    for (const index of members.sort((a, b) => a - b)) {
      bytes.set(segments[index].bytes, addressDistance(address, segments[index].address))
    }
    return { address, bytes }
  })
}

/** A program as it lies in memory, with its names. It never changes; `with` makes a new one. */
export class Image {
  static readonly EMPTY = new Image({ name: 'no image', segments: [] })

  readonly name: string
  readonly entry: Address | undefined
  readonly architecture: Architecture | undefined
  readonly symbols: SymbolTable
  /** Sorted and disjoint, at the addresses where the code runs. */
  readonly segments: readonly Segment[]

  constructor(readonly parts: ImageParts) {
    this.name = parts.name
    this.entry = parts.entry
    this.architecture = parts.architecture
    this.symbols = new SymbolTable(parts.symbols ?? [])
    this.segments = joinSegments(parts.segments)
  }

  get isEmpty(): boolean {
    return this.segments.length === 0
  }

  /** This image with another laid over it. */
  with(other: Image): Image {
    if (this === Image.EMPTY) return other
    const [a, b] = [this.parts, other.parts]
    return new Image({
      name: a.name.endsWith(b.name) ? a.name : `${a.name} + ${b.name}`,
      folder: a.folder ?? b.folder,
      segments: [...a.segments, ...b.segments],
      zeroed: [...(a.zeroed ?? []), ...(b.zeroed ?? [])],
      symbols: [...(a.symbols ?? []), ...(b.symbols ?? [])],
      entry: a.entry ?? b.entry,
      architecture: a.architecture ?? b.architecture,
      debugSections: [...(a.debugSections ?? []), ...(b.debugSections ?? [])],
    })
  }

  segmentAt(address: Address): Segment | undefined {
    const { segments } = this
    const segment = segments[firstIndexWhere(segments.length, (at) => segments[at].address > address) - 1]
    return segment && addressDistance(segment.address, address) < segment.bytes.length ? segment : undefined
  }

  /** Up to `length` bytes; fewer, or none, where the image ends. */
  bytesAt(address: Address, length: number): Uint8Array {
    const segment = this.segmentAt(address)
    if (!segment) return new Uint8Array(0)
    const offset = addressDistance(segment.address, address)
    return segment.bytes.subarray(offset, offset + length)
  }

  /** A symbol with no size reaches no further than its segment. */
  #reaching(symbol: ImageSymbol | undefined, address: Address): ImageSymbol | undefined {
    if (!symbol || symbol.size > 0 || symbol.address === address) return symbol
    const segment = this.segmentAt(address)
    return segment && segment.address <= symbol.address ? symbol : undefined
  }

  routineAt(address: Address): ImageSymbol | undefined {
    return this.#reaching(this.symbols.routineAt(address), address)
  }

  /** `main+0x10`, or an empty string. */
  symbolize(address: Address): string {
    const symbol = this.#reaching(this.symbols.at(address), address)
    return symbol ? symbolWithOffset(symbol, address) : ''
  }

  /** `0x000108b8 <main+0x10>` */
  describe(address: Address): string {
    const name = this.symbolize(address)
    return name === '' ? hex(address) : `${hex(address)} <${name}>`
  }

  [DISPLAY](): string {
    const segments = this.segments.map(({ address, bytes }) => `  ${hex(address)}  ${plural(bytes.length, 'byte')}`)
    const entry = this.entry === undefined ? '' : `, entry ${this.describe(this.entry)}`
    return [`${this.name}: ${plural(this.symbols.all.length, 'symbol')}${entry}`, ...segments.slice(0, 20)].join('\n')
  }
}
