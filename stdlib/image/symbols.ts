import { type Address, addressDistance, compareAddresses, hex } from '../core/address.js'
import { firstIndexWhere } from '../core/bytes.js'
import { printableName } from '../core/text.js'

export interface ImageSymbol {
  readonly name: string
  readonly address: Address
  /** 0 where the image does not say. */
  readonly size: number
  /** The instruction set's mode at a function, where that is not 0. */
  readonly mode?: number
  /** For a local symbol, the source file that it belongs to. */
  readonly file?: string
  /** A label is an untyped symbol in code. */
  readonly kind: 'function' | 'label' | 'object' | 'other'
}

const RANK = { function: 0, object: 1, label: 2, other: 3 } as const

/** A function that begins inside another and runs to its end, as in libgcc. */
function isLaterEntry(outer: ImageSymbol, symbol: ImageSymbol): boolean {
  const offset = addressDistance(outer.address, symbol.address)
  return outer.kind === 'function' && symbol.kind === 'function' && offset > 0 && offset + symbol.size >= outer.size
}

/** Sorted by address, with one symbol for each address and none inside a sized one. A later entry cuts its outer short. */
function outermost(symbols: readonly ImageSymbol[]): ImageSymbol[] {
  const sorted = [...symbols].sort(
    (a, b) => compareAddresses(a.address, b.address) || RANK[a.kind] - RANK[b.kind] || b.size - a.size,
  )
  const kept: ImageSymbol[] = []
  for (const symbol of sorted) {
    const last = kept.at(-1)
    if (!last || addressDistance(last.address, symbol.address) >= Math.max(1, last.size)) kept.push(symbol)
    else if (isLaterEntry(last, symbol))
      kept.splice(-1, 1, { ...last, size: addressDistance(last.address, symbol.address) }, symbol)
  }
  return kept
}

function covering(sorted: readonly ImageSymbol[], address: Address): ImageSymbol | undefined {
  const symbol = sorted[firstIndexWhere(sorted.length, (at) => sorted[at].address > address) - 1]
  return symbol && (symbol.size === 0 || addressDistance(symbol.address, address) < symbol.size) ? symbol : undefined
}

export class SymbolTable {
  /** Functions, and labels outside any function, by address. */
  readonly routines: readonly ImageSymbol[]
  readonly #byName = new Map<string, ImageSymbol>()
  readonly #shared = new Map<string, ImageSymbol[]>()
  readonly #located: readonly ImageSymbol[]

  /** Where two symbols share a name, the later one wins. */
  constructor(readonly all: readonly ImageSymbol[]) {
    for (const symbol of all) {
      const { name } = symbol
      const earlier = this.#byName.get(name)
      if (earlier) (this.#shared.get(name) ?? this.#shared.set(name, [earlier]).get(name))?.push(symbol)
      this.#byName.set(name, symbol)
    }
    this.#located = outermost(all.filter(({ kind }) => kind !== 'other'))
    this.routines = outermost(all.filter(({ kind }) => kind === 'function' || kind === 'label'))
  }

  get names(): string[] {
    return [...this.#byName.keys()]
  }

  named(name: string): ImageSymbol | undefined {
    return this.#byName.get(name)
  }

  /** All that have the name, such as the statics of several files. */
  allNamed(name: string): ImageSymbol[] {
    return this.#shared.get(name) ?? [this.#byName.get(name) ?? []].flat()
  }

  at(address: Address): ImageSymbol | undefined {
    return covering(this.#located, address)
  }

  routineAt(address: Address): ImageSymbol | undefined {
    return covering(this.routines, address)
  }

  /** The first routine that starts above `address`. */
  routineAfter(address: Address): ImageSymbol | undefined {
    return this.routines[firstIndexWhere(this.routines.length, (at) => this.routines[at].address > address)]
  }
}

/** `main+0x10`, safe to print. */
export function symbolWithOffset(symbol: ImageSymbol, address: Address): string {
  const offset = addressDistance(symbol.address, address)
  return printableName(symbol.name) + (offset === 0 ? '' : `+${hex(offset, 1)}`)
}
