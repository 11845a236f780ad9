import { type Address, offsetAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import { didYouMean } from '../core/suggest.js'
import { AT, type Entry, TAG } from './entries.js'
import { indexedAddress, textOf } from './forms.js'
import { Reader } from './reader.js'

const [OP_ADDRESS, OP_PLUS_CONSTANT, OP_INDEXED_ADDRESS] = [0x03, 0x23, 0xa1]
const FLOAT_ENCODING = 0x04
const SIGNED_ENCODINGS = [0x04, 0x05, 0x06]
/** Typedefs and anonymous members nest no deeper in real code; a damaged file may loop. */
const DEEPEST = 32
const KINDS_OF_TYPE: readonly number[] = [
  TAG.ARRAY,
  TAG.CLASS,
  TAG.ENUMERATION,
  TAG.POINTER,
  TAG.STRUCTURE,
  TAG.UNION,
  TAG.BASE,
]

/** A variable, or a part of one. */
export interface Datum {
  readonly address: Address
  readonly type: Entry | undefined
  /** How many dimensions of an array have been indexed already. */
  readonly indexed: number
  readonly inUnion?: boolean
}

/** The variables that have a fixed address, with their members and elements. */
export class Variables {
  readonly #entries: ReadonlyMap<number, Entry>
  readonly #byName = new Map<string, Datum[]>()

  constructor(entries: ReadonlyMap<number, Entry>) {
    this.#entries = entries
    for (const entry of entries.values()) {
      const address = entry.tag === TAG.VARIABLE ? Variables.#fixedAddress(entry) : undefined
      const declaration = this.#linked(entry, AT.SPECIFICATION) ?? this.#linked(entry, AT.ORIGIN) ?? entry
      const name = address === undefined ? undefined : textOf(declaration.attributes.get(AT.NAME))
      if (address === undefined || !name) continue
      const namesakes = this.#byName.get(name) ?? []
      namesakes.push({ address, type: this.#typeOf(entry) ?? this.#typeOf(declaration), indexed: 0 })
      this.#byName.set(name, namesakes)
    }
  }

  static #fixedAddress({ attributes, unit }: Entry): Address | undefined {
    const location = attributes.get(AT.LOCATION)
    if (!(location instanceof Uint8Array)) return undefined
    const reader = new Reader(location, unit.sections.littleEndian, 1)
    const address =
      location[0] === OP_ADDRESS
        ? reader.address(unit.addressSize)
        : location[0] === OP_INDEXED_ADDRESS
          ? indexedAddress(unit, reader.leb())
          : undefined
    return reader.atEnd ? address : undefined
  }

  /** Statics may share a name. */
  named(name: string): readonly Datum[] {
    return this.#byName.get(name) ?? []
  }

  sizeOf({ type, indexed }: Omit<Datum, 'address'>, depth = 0): number {
    if (!type || depth > DEEPEST) return 0
    if (type.tag !== TAG.ARRAY)
      return Number(type.attributes.get(AT.BYTE_SIZE) ?? (type.tag === TAG.POINTER ? type.unit.addressSize : 0)) || 0
    return this.#dimensions(type)
      .slice(indexed)
      .reduce((size, count) => size * count, this.sizeOf({ type: this.#typeOf(type), indexed: 0 }, depth + 1))
  }

  /** An array is as its elements; a structure has none of this. */
  scalarOf({ type }: Datum): { size: number; signed?: boolean; float: boolean } | undefined {
    let scalar = type
    for (let depth = 0; scalar?.tag === TAG.ARRAY && depth < DEEPEST; depth++) scalar = this.#typeOf(scalar)
    if (!scalar || ![TAG.BASE, TAG.ENUMERATION, TAG.POINTER].some((tag) => tag === scalar.tag)) return undefined
    const base = scalar.tag === TAG.ENUMERATION ? this.#typeOf(scalar) : scalar
    const encoding = base?.tag === TAG.BASE ? Number(base.attributes.get(AT.ENCODING)) : undefined
    return {
      size: this.sizeOf({ type: scalar, indexed: 0 }),
      signed: encoding === undefined ? undefined : SIGNED_ENCODINGS.includes(encoding),
      float: encoding === FLOAT_ENCODING,
    }
  }

  memberNames(datum: Datum): string[] {
    return this.#members(datum).map(({ name }) => name)
  }

  /** `owner` is the text that led to `datum`, for messages. */
  member(datum: Datum, name: string, owner: string): Datum {
    const found = this.#members(datum).find((member) => member.name === name)
    if (found?.isBitField)
      throw new TrsError(
        `${owner}.${name} is a bit field, which has no address of its own. Use ${owner}, or an offset into it.`,
      )
    if (found) return found
    if (datum.type?.tag === TAG.POINTER)
      throw new TrsError(`${owner} is a pointer, so its members have no fixed address.`)
    throw new TrsError(`${owner} has no member '${name}'.${didYouMean(name, this.memberNames(datum))}`)
  }

  element({ address, type, indexed, inUnion }: Datum, index: number, owner: string): Datum {
    if (type?.tag !== TAG.ARRAY) throw new TrsError(`${owner} is not an array.`)
    const dimensions = this.#dimensions(type)
    if (dimensions[indexed] > 0 && index >= dimensions[indexed])
      throw new TrsError(`${owner} has only ${dimensions[indexed]} elements.`)
    const inner =
      indexed + 1 < dimensions.length ? { type, indexed: indexed + 1 } : { type: this.#typeOf(type), indexed: 0 }
    return { ...inner, inUnion, address: offsetAddress(address, index * this.sizeOf(inner)) }
  }

  #linked(entry: Entry, attribute: number): Entry | undefined {
    return this.#entries.get(Number(entry.attributes.get(attribute)))
  }

  /** Through typedefs and qualifiers. */
  #typeOf(entry: Entry): Entry | undefined {
    let type = this.#linked(entry, AT.TYPE)
    for (let depth = 0; type && !KINDS_OF_TYPE.includes(type.tag) && depth < DEEPEST; depth++)
      type = this.#linked(type, AT.TYPE)
    return type
  }

  #dimensions({ children }: Entry): number[] {
    const ranges = children.filter(({ tag }) => tag === TAG.SUBRANGE)
    return ranges.map(
      ({ attributes }) => Number(attributes.get(AT.COUNT) ?? Number(attributes.get(AT.UPPER_BOUND)) + 1) || 0,
    )
  }

  /** Those of an anonymous structure or union count as the outer one's. */
  #members(
    { address, type, inUnion }: Datum,
    outer: readonly Entry[] = [],
  ): (Datum & { name: string; isBitField: boolean })[] {
    if (!type || outer.includes(type) || outer.length > DEEPEST / 4) return []
    return type.children
      .filter(({ tag }) => tag === TAG.MEMBER)
      .flatMap((member) => {
        const location = member.attributes.get(AT.MEMBER_LOCATION)
        const offset =
          location instanceof Uint8Array
            ? location[0] === OP_PLUS_CONSTANT
              ? new Reader(location, true, 1).leb()
              : 0
            : Number(location) || 0
        const datum = {
          address: offsetAddress(address, offset),
          type: this.#typeOf(member),
          indexed: 0,
          inUnion: inUnion || type.tag === TAG.UNION,
        }
        const name = textOf(member.attributes.get(AT.NAME))
        return name
          ? [{ ...datum, name, isBitField: member.attributes.has(AT.BIT_SIZE) }]
          : this.#members(datum, [...outer, type])
      })
  }
}
