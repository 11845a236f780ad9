import type { Address } from '../core/address.js'
import { DwarfError, type Reader, type Sections } from './reader.js'

export interface UnitHeader {
  readonly sections: Sections
  readonly version: number
  readonly offsetSize: number
  readonly addressSize: number
  /** Where the unit starts in its section. */
  readonly start: number
  /** Into .debug_str_offsets and .debug_addr. The unit's first entry gives them. */
  stringsBase: number
  addressesBase: number
}

/** A string is looked up only when it is needed. */
export type Value = Address | Uint8Array | (() => string)

export const IMPLICIT_CONSTANT = 0x21

export function textOf(value: Value | undefined): string | undefined {
  return typeof value === 'function' ? value() : undefined
}

export function indexedAddress(unit: UnitHeader, index: number): Address {
  return unit.sections.reader('addr', unit.addressesBase + index * unit.addressSize).address(unit.addressSize)
}

/** One attribute value (DWARF 5, §7.5.6). A reference becomes an offset in .debug_info. */
export function readForm(reader: Reader, form: number, unit: UnitHeader): Value {
  const { sections, offsetSize, addressSize } = unit
  const inSection = (name: string, offset: number) => (): string => sections.reader(name, offset).string()
  const indexed = (index: number) => (): string =>
    inSection('str', sections.reader('str_offsets', unit.stringsBase + index * offsetSize).unsigned(offsetSize))()
  switch (form) {
    case 0x01:
      return reader.address(addressSize)
    case 0x03:
    case 0x04:
    case 0x0a:
      return reader.take(reader.unsigned(form === 0x0a ? 1 : 2 * (form - 2)))
    case 0x09:
    case 0x18:
      return reader.take(reader.leb())
    case 0x0b:
    case 0x0c:
      return reader.u8()
    case 0x05:
    case 0x06:
    case 0x07:
      return reader.unsigned(2 ** (form - 4))
    case 0x08: {
      const text = reader.string()
      return () => text
    }
    case 0x0d:
      return reader.leb(true)
    case 0x0f:
    case 0x1b:
    case 0x22:
    case 0x23:
    case 0x1f01:
    case 0x1f02:
      return reader.leb()
    case 0x0e:
    case 0x1f:
      return inSection(form === 0x0e ? 'str' : 'line_str', reader.unsigned(offsetSize))
    case 0x10:
      return reader.unsigned(unit.version <= 2 ? addressSize : offsetSize)
    case 0x11:
    case 0x12:
    case 0x13:
    case 0x14:
      return unit.start + reader.unsigned(2 ** (form - 0x11))
    case 0x15:
      return unit.start + reader.leb()
    case 0x16: {
      const actual = reader.leb()
      if (actual === form) throw new DwarfError('a form names itself')
      return readForm(reader, actual, unit)
    }
    case 0x17:
    case 0x1d:
    case 0x1f20:
    case 0x1f21:
      return reader.unsigned(offsetSize)
    case 0x19:
      return 1
    case 0x1a:
      return indexed(reader.leb())
    case 0x25:
    case 0x26:
    case 0x27:
    case 0x28:
      return indexed(reader.unsigned(form - 0x24))
    case 0x29:
    case 0x2a:
    case 0x2b:
    case 0x2c:
      return reader.unsigned(form - 0x28)
    case 0x1c:
    case 0x1e:
    case 0x20:
    case 0x24:
      return reader.take(form === 0x1c ? 4 : form === 0x1e ? 16 : 8)
    default:
      throw new DwarfError(`it uses the unknown form 0x${form.toString(16)}`)
  }
}
