import { parse as parseIni } from 'ini'
import { Capture, type CaptureData } from '../capture/capture.js'
import { isCaptureFile, readCaptureFile } from '../capture/capture-file.js'
import { hexDumpSource } from '../capture/hex-dump.js'
import { parseAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { type ByteSource, fileSource, headOf, memorySource, readAll } from '../core/source.js'
import { didYouMean } from '../core/suggest.js'
import { decodeText, looksLikeText } from '../core/text.js'
import { readSettings } from '../help/checks.js'
import { isElf } from '../image/elf.js'
import { Image } from '../image/image.js'
import { loadImage } from '../image/load.js'
import type { Registry } from '../registry.js'
import type { CaptureFile, Protocol, Settings } from './protocol.js'

export type CaptureArgument = Capture | Uint8Array | string

export interface DecodeOptions {
  protocol?: string
  image?: string | Image | readonly (string | Image)[]
  params?: string
  set?: Readonly<Record<string, unknown>>
  framing?: string
  source?: number | string
  channels?: Readonly<Record<string, string>>
  salvage?: boolean
}

function imageOf(host: Host, given: DecodeOptions['image']): Image | undefined {
  const images = [given ?? []].flat().map((item) => {
    if (item instanceof Image) return item
    if (typeof item === 'string') return loadImage(host, item)
    throw new TrsError("'image' must be a path, target.image, or an array of those.")
  })
  return images.length > 0 ? images.reduce((all, image) => all.with(image)) : undefined
}

/** Sections only group the keys, so they are flattened. */
function parameterValues(host: Host, path: string): Record<string, string> {
  const flatten = (group: object): [string, string][] =>
    Object.entries(group).flatMap(([key, value]) =>
      typeof value === 'object' && value !== null ? flatten(value) : [[key, String(value)]],
    )
  const text = decodeText(readAll(fileSource(host, path))).replace(/^[ \t]+|[ \t]+$/gm, '')
  // A line with neither a value nor a section is a title.
  const lines = text.split('\n').filter((line) => line.includes('=') || line.startsWith('['))
  return Object.fromEntries(flatten(parseIni(lines.join('\n'))))
}

function settingsOf(host: Host, protocol: Protocol, { params, set }: DecodeOptions): Settings {
  const values = params === undefined ? {} : parameterValues(host, params)
  const fromFile = params === undefined ? {} : (protocol.readParameters?.(values) ?? values)
  return {
    ...readSettings(`${params}: ${protocol.name}`, protocol.settings, fromFile),
    ...readSettings(protocol.name, protocol.settings, set ?? {}),
  }
}

function sourceIdOf({ source }: DecodeOptions): number | undefined {
  if (source === undefined) return undefined
  const id = parseAddress(String(source))
  if (typeof id !== 'number')
    throw new TrsError(`The source '${source}' is not a number. Give an ID such as 16 or 0x10.`)
  return id
}

function recognize(registry: Registry, file: CaptureFile): Protocol {
  const protocols = registry.protocols()
  const protocol = protocols.find((known) => known.recognizes?.(file))
  if (protocol) return protocol
  const names = protocols.map(({ name }) => name).join(', ')
  const isOtherText = file.source && looksLikeText(file.head) && !hexDumpSource(file.source, file.head)
  const problem = isOtherText
    ? 'is text, but not a hex dump, nor a table or VCD file whose channels say which protocol it holds'
    : 'does not say which protocol it holds'
  throw new TrsError(`${file.path} ${problem}. Give --protocol, or { protocol }: ${names}.`)
}

/** Counts what passes, since a protocol may read the file in another form than it is stored in. */
function counted(source: ByteSource): { source: ByteSource; size(): number } {
  let size = 0
  function* chunks(): Generator<Uint8Array> {
    let read = 0
    for (const chunk of source.chunks()) {
      read += chunk.length
      size = Math.max(size, read)
      yield chunk
    }
  }
  return { source: { ...source, chunks }, size: () => size }
}

function openFile(host: Host, registry: Registry, given: Uint8Array | string, options: DecodeOptions): CaptureData {
  const named = options.protocol === undefined ? undefined : registry.protocol(options.protocol)
  const path = typeof given === 'string' ? given : 'the bytes'
  const isFolder = typeof given === 'string' && host.files.kind(given) === 'folder'
  const bytes = isFolder
    ? undefined
    : counted(typeof given === 'string' ? fileSource(host, given) : memorySource(path, given))
  const head = bytes ? headOf(bytes.source) : new Uint8Array(0)
  if (bytes && head.length === 0) throw new TrsError(`${bytes.source.name} is empty.`)
  if (bytes && isCaptureFile(head)) return readCaptureFile(bytes.source, options.salvage)
  if (isElf(head)) {
    throw new TrsError(`${path} is an ELF file, not a capture. Give it with --image FILE, or { image } in a script.`)
  }

  const file = {
    host,
    path,
    head,
    source: bytes?.source,
    sourceId: sourceIdOf(options),
    channels: options.channels ?? {},
  }
  const protocol = named ?? recognize(registry, file)
  const opened = protocol.open?.(file, settingsOf(host, protocol, options))
  const source = opened?.source ?? (file.source && (hexDumpSource(file.source, head) ?? file.source))
  if (!source) throw new TrsError(`${path} is a folder, and ${protocol.name} reads a file.`)
  return { protocol: protocol.name, settings: {}, ...opened, source, fileSize: bytes?.size }
}

/** A capture, file or folder with the user's options laid over what it says itself. */
export function openCapture(
  host: Host,
  registry: Registry,
  given: CaptureArgument,
  options: DecodeOptions,
): CaptureData {
  if (!(given instanceof Capture || given instanceof Uint8Array || typeof given === 'string')) {
    throw new TrsError('The decoder takes a capture, a path or a Uint8Array.')
  }
  const data = given instanceof Capture ? Capture.dataOf(given) : openFile(host, registry, given, options)
  const protocol = registry.protocol(data.protocol)
  if (options.protocol !== undefined && registry.protocol(options.protocol) !== protocol) {
    throw new TrsError(
      `${data.source.name} holds ${protocol.name} trace, not ${options.protocol}. Leave the protocol out.`,
    )
  }
  const { framing = data.framing } = options
  if (framing !== undefined && !protocol.framings?.includes(framing)) {
    throw new TrsError(`${protocol.name} has no framing '${framing}'.${didYouMean(framing, protocol.framings ?? [])}`)
  }
  return {
    ...data,
    framing,
    sourceId: sourceIdOf(options) ?? data.sourceId,
    image: imageOf(host, options.image) ?? data.image,
    settings: { ...data.settings, ...settingsOf(host, protocol, options) },
  }
}
