import { type Address, parseAddress } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { extensionOf, fileSource, readAll } from '../core/source.js'
import { decodeText, looksLikeText } from '../core/text.js'
import { isElf, parseElf } from './elf.js'
import { parseHexRecords } from './hex-records.js'
import { Image } from './image.js'

/** Tells ELF, S-record and Intel HEX by content. Anything else is raw binary, which needs `address`. */
export function parseImage(name: string, bytes: Uint8Array, address?: Address): Image {
  if (bytes.length === 0) throw new TrsError(`${name} is empty. Copy or build it again.`)
  let image: Image | undefined
  if (isElf(bytes)) image = parseElf(name, bytes)
  else if (looksLikeText(bytes)) image = parseHexRecords(name, decodeText(bytes))
  if (image && address !== undefined) {
    throw new TrsError(`${name} gives its own addresses. Leave the address out; it is for raw binaries.`)
  }
  if (image) return image
  if (address !== undefined) return new Image({ name, segments: [{ address, bytes }] })
  const advice = `give its address, as in '${name}@0x10000'`
  if (extensionOf(name) === 'bin')
    throw new TrsError(`${name} is a raw binary, which does not say where it goes: ${advice}.`)
  throw new TrsError(`${name} is not an ELF, S-record or Intel HEX file. If it is a raw binary, ${advice}.`)
}

/** Splits `FILE[@ADDRESS]`. */
export function splitImagePath(spec: string): { path: string; address?: Address } {
  const at = spec.lastIndexOf('@')
  const address = at > 0 ? parseAddress(spec.slice(at + 1)) : undefined
  return address === undefined ? { path: spec } : { path: spec.slice(0, at), address }
}

export function loadImage(host: Host, spec: string, address?: Address): Image {
  const file = splitImagePath(spec)
  const source = fileSource(host, file.path)
  const { parts } = parseImage(file.path, readAll(source), address ?? file.address)
  return new Image({ ...parts, folder: source.path?.replace(/[/\\][^/\\]*$/, '') })
}
