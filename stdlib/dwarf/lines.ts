// The line number program (DWARF 5, §6.2).
import { type Address, offsetAddress } from '../core/address.js'
import { readForm, textOf, type UnitHeader } from './forms.js'
import { DwarfError, type Reader, type Sections } from './reader.js'

/** The code from `address` up to `end` comes from this line. The two are equal where a later row takes its place. */
export interface LineRow {
  readonly address: Address
  end: Address
  readonly file: string
  readonly line: number
  readonly isStatement: boolean
}

const [PATH, FOLDER_INDEX] = [1, 2]

function joined(folder: string, path: string): string {
  return /^(\/|[a-z]:[/\\])/i.test(path) || folder === '' ? path : `${folder.replace(/\/$/, '')}/${path}`
}

/** The paths by file number. */
function readFiles(body: Reader, unit: UnitHeader, buildFolder: string): string[] {
  if (unit.version < 5) {
    const folders = [buildFolder]
    for (let folder = body.string(); folder !== ''; folder = body.string()) folders.push(joined(buildFolder, folder))
    const files = ['']
    for (let name = body.string(); name !== ''; name = body.string())
      files.push(joined(folders[[body.leb(), body.leb(), body.leb()][0]] ?? '', name))
    return files
  }
  const readTable = (): { path: string; folder: number }[] => {
    const fields = Array.from({ length: body.u8() }, () => [body.leb(), body.leb()])
    const count = body.leb()
    if (count > body.bytes.length - body.at) throw new DwarfError('a file table claims more entries than it has bytes')
    return Array.from({ length: count }, () => {
      const values = new Map(fields.map(([content, form]) => [content, readForm(body, form, unit)]))
      return { path: textOf(values.get(PATH)) ?? '', folder: Number(values.get(FOLDER_INDEX) ?? 0) }
    })
  }
  const folders = readTable().map(({ path }, at, [first]) => (at === 0 ? path : joined(first.path, path)))
  return readTable().map(({ path, folder }) => joined(folders[folder] ?? '', path))
}

/** The sequences of one unit. A sequence is rows at rising addresses. */
function* readUnit(sections: Sections, body: Reader, offsetSize: number, buildFolder: string): Generator<LineRow[]> {
  const version = body.unsigned(2)
  if (version < 2 || version > 5) throw new DwarfError(`it is version ${version}, and trs reads 2 to 5`)
  const addressSize = version === 5 ? body.take(2)[0] : 0
  const programAt = body.unsigned(offsetSize) + body.at
  const [unitSize] = body.take(version >= 4 ? 2 : 1)
  const [statementByDefault, lineBase, lineRange, firstSpecial] = body.take(4)
  const argumentCounts = body.take(firstSpecial - 1)
  const files = readFiles(
    body,
    { sections, version, offsetSize, addressSize, start: 0, stringsBase: 0, addressesBase: 0 },
    buildFolder,
  )
  if (lineRange === 0) throw new DwarfError('a line program has a range of 0')
  const start = (): { address: Address; file: number; line: number; isStatement: boolean } => ({
    address: 0,
    file: 1,
    line: 1,
    isStatement: statementByDefault !== 0,
  })
  let state = start()
  let rows: LineRow[] = []
  const advance = (bytes: number): void => {
    state.address = offsetAddress(state.address, bytes)
  }
  const addRow = (): void => {
    if (rows.length > 0) rows[rows.length - 1].end = state.address
    rows.push({ ...state, end: state.address, file: files[state.file] ?? '?' })
  }
  for (body.at = programAt; !body.atEnd; ) {
    const opcode = body.u8()
    if (opcode >= firstSpecial) {
      advance(unitSize * Math.floor((opcode - firstSpecial) / lineRange))
      state.line += ((lineBase << 24) >> 24) + ((opcode - firstSpecial) % lineRange)
      addRow()
    } else if (opcode === 0) {
      const length = body.leb()
      const end = body.at + length
      const extended = body.u8()
      if (extended === 2) state.address = body.address(length - 1)
      if (extended === 3) files.push(joined(buildFolder, body.string()))
      if (extended === 1) {
        addRow()
        yield rows.slice(0, -1)
        rows = []
        state = start()
      }
      body.at = Math.max(end, body.at)
    } else if (opcode === 1) addRow()
    else if (opcode === 2) advance(unitSize * body.leb())
    else if (opcode === 3) state.line += body.leb(true)
    else if (opcode === 4) state.file = body.leb()
    else if (opcode === 6) state.isStatement = !state.isStatement
    else if (opcode === 8) advance(unitSize * Math.floor((255 - firstSpecial) / lineRange))
    else if (opcode === 9) advance(body.unsigned(2))
    else for (let skipped = 0; skipped < argumentCounts[opcode - 1]; skipped++) body.leb()
  }
}

/** `buildFolders` are by the offset of each line program. Before version 5 it does not name its own. */
export function* readLineSequences(
  sections: Sections,
  buildFolders: ReadonlyMap<number, string>,
): Generator<LineRow[]> {
  for (const section = sections.reader('line'); !section.atEnd; ) {
    const folder = buildFolders.get(section.at) ?? ''
    const { body, offsetSize } = section.unit()
    if (!body.atEnd) yield* readUnit(sections, body, offsetSize, folder)
  }
}
