import { parse as parseIni } from 'ini'
import {
  type ByteSource,
  decodeText,
  fileSource,
  type Host,
  Image,
  parseAddress,
  printableName,
  rawFileSource,
  readAll,
  type Segment,
  TrsError,
} from '../../stdlib/index.js'
import type { Family } from './survey.js'

/** Keys and section names are in lower case. */
type Section = ReadonlyMap<string, string>
type IniFile = ReadonlyMap<string, Section>

export interface SnapshotBuffer {
  readonly name: string
  readonly source: ByteSource
  readonly isFramed: boolean
}

/** A trace source as the folder describes it. */
export interface SnapshotSource {
  readonly name: string
  /** As in `ETM3.5`. */
  readonly type: string
  /** Undefined for a kind that is not decoded. */
  readonly family: Family | undefined
  readonly id: number | undefined
  readonly registers: Readonly<Record<string, number>>
  readonly core: { readonly name: string; readonly type: string } | undefined
  readonly buffer: SnapshotBuffer | undefined
  image(): Image | undefined
}

const INDEX = 'snapshot.ini'
const EMPTY: Section = new Map()
const FAMILIES: readonly [RegExp, Family][] = [
  [/^ETM_?v?[1-3]/i, 'etm'],
  [/^(PTM|PFT)/i, 'ptm'],
  [/^ITM/i, 'itm'],
]

export function isSnapshot(host: Host, path: string): boolean {
  return host.files.kind(`${path}/${INDEX}`) === 'file'
}

const listIn = (text = ''): string[] => text.split(/\s*,\s*/).filter(Boolean)

function registersOf(device: IniFile): Record<string, number> {
  // A name may carry its number or size, as in `ETMCR(0x000)`.
  const entries = [...(device.get('regs') ?? EMPTY)].map(([key, text]) => [
    key.replace(/\s*\(.*/, '').toUpperCase(),
    parseAddress(text),
  ])
  return Object.fromEntries(entries.filter(([, value]) => typeof value === 'number'))
}

function idOf(registers: Readonly<Record<string, number>>): number | undefined {
  const own = registers.ETMTRACEIDR ?? registers.TRCTRACEIDR
  const control = registers.ITMTCR ?? registers.ITM_TCR ?? registers.ITM_CTRL ?? registers.STMTCSR
  return own !== undefined ? own & 0x7f : control === undefined ? undefined : (control >> 16) & 0x7f
}

/** A folder in Arm's debug and trace snapshot format, as CSAL, Development Studio and OpenCSD write it. */
export class Snapshot {
  readonly sources: readonly SnapshotSource[]
  readonly #host: Host
  readonly #folder: string

  constructor(host: Host, folder: string) {
    this.#host = host
    this.#folder = folder.replace(/(?<=.)[/\\]+$/, '')
    const index = this.#read(INDEX)
    const metadata = index.get('trace')?.get('metadata')
    if (!metadata) throw new TrsError(`${this.#path(INDEX)} names no trace: it has no metadata= under [trace].`)
    const trace = this.#read(metadata)
    const devices = [...(index.get('device_list') ?? EMPTY).values()].map((file) => this.#read(file))
    const field = (device: IniFile | undefined, key: string): string =>
      printableName(device?.get('device')?.get(key) ?? '')
    const buffers = listIn(trace.get('trace_buffers')?.get('buffers')).map((name) =>
      this.#buffer(trace.get(name.toLowerCase()) ?? EMPTY, metadata),
    )
    const tracers = devices.filter((device) => field(device, 'class').toLowerCase() === 'trace_source')
    this.sources = tracers.map((device) => {
      const [name, type] = [field(device, 'name'), field(device, 'type')]
      const registers = registersOf(device)
      const [coreName] = [...(trace.get('core_trace_sources') ?? EMPTY)].find(([, source]) => source === name) ?? []
      const core = devices.find((other) => field(other, 'name').toLowerCase() === coreName)
      const [bufferName] = listIn(trace.get('source_buffers')?.get(name.toLowerCase()))
      return {
        name,
        type,
        family: FAMILIES.find(([pattern]) => pattern.test(type))?.[1],
        id: idOf(registers),
        registers,
        core: core && { name: field(core, 'name'), type: field(core, 'type') },
        buffer:
          bufferName === undefined && buffers.length === 1
            ? buffers[0]
            : buffers.find((known) => known.name === bufferName),
        image: () => this.#image(core ? [core] : devices),
      }
    })
    if (this.sources.length === 0) throw new TrsError(`${this.#path(INDEX)} lists no device of class trace_source.`)
  }

  #path(file: string): string {
    return `${this.#folder}/${file.replaceAll('\\', '/')}`
  }

  #read(file: string): IniFile {
    const text = decodeText(readAll(fileSource(this.#host, this.#path(file))))
    // The parser would nest a section whose name has a dot.
    const flat = text.replace(/^[ \t]*\[(.*)\].*$/gm, (_, name) => `[${name.trim().replaceAll('.', '\\.')}]`)
    const sections = Object.entries(parseIni(flat)).filter(([, keys]) => typeof keys === 'object' && keys !== null)
    const lowered = (keys: object): Section =>
      new Map(Object.entries(keys).map(([key, value]) => [key.toLowerCase(), String(value)]))
    return new Map(sections.map(([name, keys]) => [name.toLowerCase(), lowered(keys)]))
  }

  #buffer(section: Section, metadata: string): SnapshotBuffer {
    const paths = listIn(section.get('file')).map((file) => this.#path(file))
    const format = section.get('format')?.toLowerCase() ?? 'coresight'
    if (paths.length === 0) throw new TrsError(`${this.#path(metadata)} has a trace buffer with no file=.`)
    const [host, where] = [this.#host, this.#path(metadata)]
    function* chunks(): Generator<Uint8Array> {
      if (format !== 'coresight' && format !== 'source_data') {
        throw new TrsError(`${where}: format=${printableName(format)} cannot be read; coresight and source_data can.`)
      }
      for (const path of paths) yield* rawFileSource(host, path).chunks()
    }
    return {
      name: section.get('name') ?? '',
      source: { name: paths.join(' + '), chunks },
      isFramed: format !== 'source_data',
    }
  }

  #image(devices: readonly IniFile[]): Image | undefined {
    const dumps = devices.flatMap((device) => [...device].filter(([name]) => name.startsWith('dump')))
    const files = new Map<string, Uint8Array>()
    const segments = dumps.flatMap(([name, dump]): Segment[] => {
      const path = this.#path(dump.get('file') ?? '')
      const [address, offset = 0, length = 0] = ['address', 'offset', 'length'].map((key) =>
        parseAddress(dump.get(key) ?? ''),
      )
      if (address === undefined || this.#host.files.kind(path) !== 'file') {
        const problem = address === undefined ? 'has no address' : `names ${printableName(path)}, which is missing`
        this.#host.warn(`${this.#folder}: [${printableName(name)}] ${problem}, so its code cannot be followed.`)
        return []
      }
      const bytes = files.get(path) ?? readAll(rawFileSource(this.#host, path))
      files.set(path, bytes)
      return [{ address, bytes: bytes.subarray(Number(offset), length ? Number(offset) + Number(length) : undefined) }]
    })
    return segments.length === 0 ? undefined : new Image({ name: `the memory dumps of ${this.#folder}`, segments })
  }
}
