// Helpers for the tests of Arm trace decoding.
import { readFileSync } from 'node:fs'
import coresight from '../../plugins/coresight/index.js'
import etm from '../../plugins/etm/index.js'
import itm from '../../plugins/itm/index.js'
import swd from '../../plugins/swd/index.js'
import { Capture, hexBytes, hexDigits, Image } from '../../stdlib/index.js'
import { corpus, readJson } from './outside.js'
import { inChunks, session } from './session.js'

export const armSession = (files = {}) => session([coresight, etm, itm, swd], files)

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

/** A seeded source of whole numbers below a limit. */
export function randomFrom(seed: number) {
  let state = seed
  return (limit = 2 ** 32) => {
    state = (state + 0x9e3779b9) | 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return ((mixed ^ (mixed >>> 15)) >>> 0) % limit
  }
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

/** Packs `[id, bytes]` runs into formatter frames, and pads the last. */
export function framed(runs) {
  const queue = runs.flatMap(([id, data]) => [...data].map((byte) => ({ id, byte })))
  const out = []
  let current = -1
  for (let at = 0; at < queue.length; ) {
    const frame = new Array(16).fill(0)
    const next = (ahead = 0) => queue[at + ahead] ?? { id: 0, byte: 0 }
    for (let i = 0; i < 16; i += 2) {
      const [first, second] = [next(), next(1)]
      const delaysId = i < 14 && first.id === current && second.id !== current
      const isData = first.id === current && !delaysId
      if (!isData) current = delaysId ? second.id : first.id
      frame[i] = isData ? first.byte & 0xfe : (current << 1) | 1
      frame[15] |= (isData ? first.byte & 1 : Number(delaysId)) << (i >> 1)
      if (isData) at++
      if (i < 14) frame[i + 1] = next().byte
      if (i < 14) at++
    }
    out.push(...frame)
  }
  return Uint8Array.from(out)
}

/** The same bits, `count` (1 to 7) later, as a narrow port's capture may have them. */
export const shifted = (data: Uint8Array, count: number) =>
  Uint8Array.from(
    { length: data.length + 1 },
    (_, at) => ((data[at] ?? 0) << count) | ((data[at - 1] ?? 0x55) >> (8 - count)),
  )

/** One fault at `place`: a flipped bit, bytes dropped or bytes put in. */
export function damaged(data: Uint8Array, place: number, kind: 'flip' | 'drop' | 'insert', random) {
  const added = {
    flip: [data[place] ^ (1 << random(8))],
    drop: [],
    insert: Array.from({ length: 1 + random(7) }, () => random(256)),
  }
  const removed = { flip: 1, drop: 1 + random(7), insert: 0 }
  return joined(data.subarray(0, place), added[kind], data.subarray(place + removed[kind]))
}
