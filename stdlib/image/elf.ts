import { unzlibSync } from 'fflate'
import { type Address, offsetAddress, toAddress } from '../core/address.js'
import { startsWithAscii, viewOf } from '../core/bytes.js'
import { TrsError } from '../core/errors.js'
import { LIMITS } from '../core/source.js'
import { decodeUtf8, grouped } from '../core/text.js'
import { Image, type Segment } from './image.js'
import type { ImageSymbol } from './symbols.js'

const PT_LOAD = 1
const SHT_SYMTAB = 2
const SHT_NOBITS = 8
const SHF_EXECINSTR = 4
const SHF_COMPRESSED = 0x800
const ET_REL = 1
const EM_ARM = 40
const [STT_OBJECT, STT_FUNC] = [1, 2]
const STT_FILE = 4
const LONGEST_NAME = 4096
const DEFLATE_BEST_RATIO = 1032

const MACHINES: Readonly<Record<number, string>> = {
  2: 'SPARC',
  3: 'x86',
  4: 'Motorola 68000',
  8: 'MIPS',
  20: 'PowerPC',
  21: '64-bit PowerPC',
  40: 'Arm',
  44: 'TriCore',
  62: 'x86-64',
  83: 'AVR',
  94: 'Xtensa',
  183: 'AArch64',
  243: 'RISC-V',
}

export const isElf = (head: Uint8Array): boolean => startsWithAscii(head, '\x7fELF')

export function elfMachineName(machine: number): string {
  return MACHINES[machine] ?? `ELF machine ${machine}`
}

/** Reads the fields of one record in order. */
class Fields {
  readonly #view: DataView
  #at = 0

  constructor(
    bytes: Uint8Array,
    readonly file: ElfFile,
  ) {
    this.#view = viewOf(bytes)
  }

  #take(size: number): number {
    this.#at += size
    return this.#at - size
  }

  skip(size: number): this {
    this.#take(size)
    return this
  }

  u8(): number {
    return this.#view.getUint8(this.#take(1))
  }

  u16(): number {
    return this.#view.getUint16(this.#take(2), this.file.littleEndian)
  }

  u32(): number {
    return this.#view.getUint32(this.#take(4), this.file.littleEndian)
  }

  address(): Address {
    return this.file.wide ? toAddress(this.#view.getBigUint64(this.#take(8), this.file.littleEndian)) : this.u32()
  }

  size(): number {
    return Number(this.address())
  }
}

class ElfFile {
  readonly wide: boolean
  readonly littleEndian: boolean

  constructor(
    readonly name: string,
    readonly bytes: Uint8Array,
  ) {
    const [elfClass, byteOrder] = this.slice(4, 2, 'header')
    if (![1, 2].includes(elfClass) || ![1, 2].includes(byteOrder))
      throw this.damaged('its class or byte order is invalid')
    this.wide = elfClass === 2
    this.littleEndian = byteOrder === 1
  }

  damaged(problem: string): TrsError {
    return new TrsError(`${this.name} is a damaged ELF file: ${problem}. Copy or build it again.`)
  }

  slice(offset: number, size: number, what: string): Uint8Array {
    if (size === 0 || offset + size <= this.bytes.length) return this.bytes.subarray(offset, offset + size)
    throw new TrsError(
      `${this.name} is truncated: its ${what} ends at byte ${grouped(offset + size)}, ` +
        `but the file has ${grouped(this.bytes.length)}. Copy or build it again.`,
    )
  }

  table(offset: number, stride: number, count: number, recordSize: number, what: string): Fields[] {
    if (count > 0 && stride < recordSize) throw this.damaged(`the entries of its ${what} are too small`)
    const bytes = this.slice(offset, stride * count, what)
    return Array.from({ length: count }, (_, at) => new Fields(bytes.subarray(at * stride), this))
  }
}

interface Section {
  readonly nameOffset: number
  readonly type: number
  readonly flags: number
  readonly offset: number
  readonly size: number
  readonly link: number
}

function readSection(fields: Fields): Section {
  const [nameOffset, type, flags] = [fields.u32(), fields.u32(), fields.size()]
  fields.address()
  return { nameOffset, type, flags, offset: fields.size(), size: fields.size(), link: fields.u32() }
}

function contents(file: ElfFile, section: Section | undefined): Uint8Array {
  if (!section || section.type === SHT_NOBITS) return new Uint8Array(0)
  return file.slice(section.offset, section.size, 'section data')
}

function stringAt(table: Uint8Array, offset: number): string {
  const rest = table.subarray(offset, offset + LONGEST_NAME)
  const end = rest.indexOf(0)
  return decodeUtf8(end < 0 ? rest : rest.subarray(0, end))
}

function readSymbols(file: ElfFile, sections: readonly Section[], machine: number): ImageSymbol[] {
  const table = sections.find(({ type }) => type === SHT_SYMTAB)
  if (!table) return []
  const names = contents(file, sections[table.link])
  const stride = file.wide ? 24 : 16
  const symbols: ImageSymbol[] = []
  let source = ''
  for (const fields of file.table(table.offset, stride, Math.floor(table.size / stride), stride, 'symbol table')) {
    const name = stringAt(names, fields.u32())
    const early = file.wide ? undefined : ([fields.address(), fields.size()] as const)
    const info = fields.u8()
    const [type, isLocal] = [info & 15, info >> 4 === 0]
    if (type === STT_FILE) source = name
    const sectionIndex = fields.skip(1).u16()
    const [value, size] = early ?? [fields.address(), fields.size()]
    // `$a`, `$d` and `.L…` are the assembler's own marks.
    if (name === '' || sectionIndex === 0 || type > STT_FUNC || /^(\$|\.L)/.test(name)) continue
    const inCode = (sections[sectionIndex]?.flags ?? 0) & SHF_EXECINSTR
    const kind = type === STT_FUNC ? 'function' : type === STT_OBJECT ? 'object' : inCode ? 'label' : 'other'
    // Bit 0 of an Arm function marks Thumb code.
    const address = machine === EM_ARM && kind === 'function' ? Number(value) - (Number(value) % 2) : value
    symbols.push({
      name,
      address,
      size,
      kind,
      ...(address !== value && { mode: 1 }),
      ...(isLocal && source && { file: source }),
    })
  }
  return symbols
}

function unpacked(file: ElfFile, bytes: Uint8Array): Uint8Array | undefined {
  const headerSize = file.wide ? 24 : 12
  if (bytes.length < headerSize) return undefined
  const fields = new Fields(bytes, file)
  const isZlib = fields.u32() === 1
  const size = fields.skip(file.wide ? 4 : 0).size()
  if (!isZlib || size > Math.min(LIMITS.wholeFile, bytes.length * DEFLATE_BEST_RATIO)) return undefined
  try {
    return unzlibSync(bytes.subarray(headerSize), { out: new Uint8Array(size) })
  } catch {
    throw file.damaged('a compressed debug section does not unpack')
  }
}

const DEBUG_SECTION = /^\.debug_(info|abbrev|line|line_str|str|str_offsets|addr)$/

function readDebugSections(file: ElfFile, sections: readonly Section[], names: Uint8Array): Record<string, Uint8Array> {
  const found: Record<string, Uint8Array> = {}
  for (const section of sections) {
    const name = stringAt(names, section.nameOffset)
    if (!DEBUG_SECTION.test(name) || name in found) continue
    const bytes = section.flags & SHF_COMPRESSED ? unpacked(file, contents(file, section)) : contents(file, section)
    if (bytes) found[name] = bytes
  }
  return found
}

export function parseElf(name: string, bytes: Uint8Array): Image {
  const file = new ElfFile(name, bytes)
  const header = new Fields(file.slice(0, file.wide ? 64 : 52, 'header'), file).skip(16)
  const [type, elfMachine] = [header.u16(), header.u16()]
  const entry = header.skip(4).address()
  const [programsAt, sectionsAt, elfFlags] = [header.size(), header.size(), header.u32()]
  const [programStride, programCount] = [header.skip(2).u16(), header.u16()]
  const [sectionStride, sectionCount, namesIndex] = [header.u16(), header.u16(), header.u16()]
  if (type === ET_REL) throw new TrsError(`${name} is an object file, which has no addresses yet. Link it first.`)

  const segments: Segment[] = []
  const zeroed: { address: Address; size: number }[] = []
  let loaded = 0
  for (const fields of file.table(programsAt, programStride, programCount, file.wide ? 56 : 32, 'program table')) {
    if (fields.u32() !== PT_LOAD) continue
    const offset = fields.skip(file.wide ? 4 : 0).size()
    const [address, loadAddress, stored, size] = [fields.address(), fields.address(), fields.size(), fields.size()]
    if (stored > 0) segments.push({ address, loadAddress, bytes: file.slice(offset, stored, 'code or data') })
    if (size > stored) zeroed.push({ address: offsetAddress(address, stored), size: size - stored })
    loaded += stored
    if (loaded > 4 * bytes.length) throw file.damaged('its segments repeat the same bytes over and over')
  }
  if (segments.length === 0) throw new TrsError(`${name} has no code or data to load. Does it hold only debug data?`)

  const sections = file
    .table(sectionsAt, sectionStride, sectionCount, file.wide ? 64 : 40, 'section table')
    .map(readSection)
  return new Image({
    name,
    segments,
    zeroed,
    entry,
    symbols: readSymbols(file, sections, elfMachine),
    architecture: { elfMachine, elfFlags, bits: file.wide ? 64 : 32, littleEndian: file.littleEndian },
    debugSections: [readDebugSections(file, sections, contents(file, sections[namesIndex]))],
  })
}
