// Helpers for the tests of Arm trace decoding.
import { readFileSync } from 'node:fs'
import coresight from '../../plugins/coresight/index.js'
import etm from '../../plugins/etm/index.js'
import { Capture, hexBytes, hexDigits, Image } from '../../stdlib/index.js'
import { corpus, readJson } from './outside.js'
import { inChunks, session } from './session.js'

export const armSession = (files = {}) => session([coresight, etm], files)

export const armFile = (path: string) => new Uint8Array(readFileSync(corpus('arm', path)))

export const armCases = () => readJson(corpus('arm/expected.json')).cases

export const bytes = (text: string) => new Uint8Array(Buffer.from(text.replace(/\s/g, ''), 'hex'))

export const joined = (...parts) => new Uint8Array(parts.flatMap((part) => [...part]))

export const imageOf = (address: number, code: Uint8Array) =>
  new Image({ name: 'code', segments: [{ address, bytes: code }] })

/** A capture whose bytes arrive in chunks of the given sizes. */
export function chunked({ context }, data: Uint8Array, sizes: number[], facts) {
  const source = { name: 'the capture', chunks: () => inChunks(data, sizes) }
  return new Capture(context, { settings: {}, ...facts, source })
}

export const lines = (list: string[]) => list.map((line) => `${line}\n`).join('')

export const tally = (values: string[]) =>
  values.reduce((counts, value) => Object.assign(counts, { [value]: (counts[value] ?? 0) + 1 }), {})

/** An ETMv3 packet as the corpus lists it. */
export function corpusLine({ kind, bytes, atoms, address, isa, reason, cycles, exception, cancel, timestamp }) {
  const place =
    kind === 'branch' || reason ? (address === undefined ? '? ?' : `${hexDigits(address)} ${isa}`) : undefined
  const words = [kind, hexBytes(bytes, ''), atoms, place, reason, cycles, exception && 'exception', cancel && 'cancel']
  return [...words, timestamp?.toString(16)].filter((word) => word !== undefined).join(' ')
}
