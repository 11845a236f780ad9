import { IMPLICIT_CONSTANT, readForm, type UnitHeader, type Value } from './forms.js'
import { DwarfError, type Reader, type Sections } from './reader.js'

export const TAG = {
  ARRAY: 1,
  CLASS: 2,
  ENUMERATION: 4,
  MEMBER: 0xd,
  POINTER: 0xf,
  STRUCTURE: 0x13,
  UNION: 0x17,
  SUBRANGE: 0x21,
  BASE: 0x24,
  VARIABLE: 0x34,
} as const

export const AT = {
  LOCATION: 2,
  NAME: 3,
  BYTE_SIZE: 0xb,
  BIT_SIZE: 0xd,
  STATEMENTS: 0x10,
  FOLDER: 0x1b,
  UPPER_BOUND: 0x2f,
  ORIGIN: 0x31,
  COUNT: 0x37,
  MEMBER_LOCATION: 0x38,
  ENCODING: 0x3e,
  SPECIFICATION: 0x47,
  TYPE: 0x49,
  STRINGS_BASE: 0x72,
  ADDRESSES_BASE: 0x73,
} as const

const KEPT: ReadonlySet<number> = new Set(Object.values(AT))
const MOST_ATTRIBUTES = 256

/** A debugging information entry, with only the attributes of AT. */
export interface Entry {
  readonly tag: number
  readonly unit: UnitHeader
  readonly attributes: ReadonlyMap<number, Value>
  readonly children: Entry[]
}

interface Abbreviation {
  readonly tag: number
  readonly hasChildren: boolean
  readonly fields: readonly { readonly name: number; readonly form: number; readonly constant: number }[]
}

function readAbbreviations(reader: Reader): Map<number, Abbreviation> {
  const all = new Map<number, Abbreviation>()
  for (let code = reader.leb(); code !== 0; code = reader.atEnd ? 0 : reader.leb()) {
    const [tag, hasChildren] = [reader.leb(), reader.u8() !== 0]
    const fields = []
    for (let name = reader.leb(), form = reader.leb(); name !== 0; name = reader.leb(), form = reader.leb()) {
      if (fields.push({ name, form, constant: form === IMPLICIT_CONSTANT ? reader.leb(true) : 0 }) > MOST_ATTRIBUTES) {
        throw new DwarfError('an entry has too many attributes')
      }
    }
    all.set(code, { tag, hasChildren, fields })
  }
  return all
}

/** The entries of .debug_info with their offsets; with `rootsOnly`, just the first of each unit. */
export function* readEntries(sections: Sections, rootsOnly: boolean): Generator<[number, Entry]> {
  const tables = new Map<number, Map<number, Abbreviation>>()
  for (const section = sections.reader('info'); !section.atEnd; ) {
    const start = section.at
    const { body, offsetSize } = section.unit()
    const version = body.unsigned(2)
    if (version < 2 || version > 5) throw new DwarfError(`it is version ${version}, and trs reads 2 to 5`)
    // Only full and partial units: the others hold split or shared types.
    if (version === 5 && ![1, 3].includes(body.u8())) continue
    const early = version === 5 ? body.u8() : undefined
    const tableAt = body.unsigned(offsetSize)
    const unit = {
      sections,
      version,
      offsetSize,
      addressSize: early ?? body.u8(),
      start,
      stringsBase: 0,
      addressesBase: 0,
    }
    const table = tables.get(tableAt) ?? readAbbreviations(sections.reader('abbrev', tableAt))
    tables.set(tableAt, table)
    for (const parents: Entry[] = []; !body.atEnd; ) {
      const offset = body.at
      const code = body.leb()
      const abbreviation = table.get(code)
      if (code === 0) parents.pop()
      else if (!abbreviation) throw new DwarfError(`an entry has the unknown code ${code}`)
      else {
        const attributes = new Map<number, Value>()
        for (const { name, form, constant } of abbreviation.fields) {
          const value = form === IMPLICIT_CONSTANT ? constant : readForm(body, form, unit)
          if (KEPT.has(name)) attributes.set(name, value)
        }
        unit.stringsBase ||= Number(attributes.get(AT.STRINGS_BASE) ?? 0)
        unit.addressesBase ||= Number(attributes.get(AT.ADDRESSES_BASE) ?? 0)
        const entry = { tag: abbreviation.tag, unit, attributes, children: [] }
        parents.at(-1)?.children.push(entry)
        if (abbreviation.hasChildren) parents.push(entry)
        yield [offset, entry]
        if (rootsOnly) break
      }
    }
  }
}
