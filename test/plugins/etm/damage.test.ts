import { describe, expect, test } from 'vitest'
import { deframed } from '../../../plugins/coresight/deframe.js'
import { TrsError } from '../../../stdlib/index.js'
import {
  armCases,
  armFile,
  armSession,
  bytes,
  chunked,
  damaged,
  imageOf,
  joined,
  randomFrom,
} from '../../support/arm-decoding.js'
import { lacksCorpus } from '../../support/outside.js'

const session = armSession()

function decode(data, facts, sizes = [1e6]) {
  const trace = session.decoder.decode(chunked(session, data, sizes, { protocol: 'etm', ...facts }))
  return { addresses: trace.addresses().join(' '), events: trace.events, gaps: trace.gaps }
}

describe.skipIf(lacksCorpus()).each([
  ['ETMv3', 'tc2', 0x11],
  ['PTM', 'tc2', 0x13],
  ['PTM', 'snowball', 0x10],
])('%s from %s', (_, name, id) => {
  function load(framing) {
    const { capture, image, ids } = armCases()[name]
    const { registers } = ids[`0x${id.toString(16)}`]
    const settings = Object.fromEntries(Object.entries(registers).map(([key, value]) => [key, Number(value)]))
    const frames = armFile(capture)
    const alone = []
    for (const piece of deframed([frames], id)) alone.push(...piece.bytes.subarray(0, piece.length))
    const facts = { framing, sourceId: id, settings, image: imageOf(Number(image.address), armFile(image.file)) }
    return { data: framing === 'none' ? Uint8Array.from(alone) : frames, facts }
  }

  test.each(['none', 'coresight'])('framing %s: chunks change nothing, even with damage', (framing) => {
    const { data, facts } = load(framing)
    const random = randomFrom(21)
    for (const input of [data, damaged(data, data.length >> 1, 'drop', random)]) {
      expect(decode(input, facts, [1, 1 + random(40), 1 + random(3000)])).toEqual(decode(input, facts))
    }
  })

  test('a cut keeps what came before it', () => {
    const { data, facts } = load('coresight')
    const clean = decode(data, facts).addresses
    const random = randomFrom(22)
    for (let round = 0; round < 6; round++) {
      const { addresses } = decode(data.subarray(0, data.length - random(1500)), facts)
      expect(addresses.length > 1000 && clean.startsWith(addresses)).toBe(true)
    }
  })

  test('after any fault, all is exact again from the next A-sync', () => {
    const { data, facts } = load('none')
    const syncs = session.decoder
      .packets(chunked(session, data, [1e6], { protocol: 'etm', ...facts }))
      .filter(({ kind }) => kind === 'a-sync')
    const [from, next, to] = [syncs[0].offset, syncs[1].offset, syncs[3].offset]
    const after = decode(data.subarray(next, to), facts).addresses
    const random = randomFrom(23)
    for (let round = 0; round < 30; round++) {
      const place = round < 9 ? next - 8 - random(4) : from + 40 + random(next - from - 48)
      const input = damaged(data.subarray(0, to), place, ['flip', 'drop', 'insert'][round % 3], random)
      const { addresses, gaps } = decode(input, facts)
      // The fault may fake an exception that cancels the last instruction before it.
      const before = decode(data.subarray(0, place), facts).addresses.slice(0, -11)
      expect([addresses.startsWith(before), addresses.endsWith(after)], `round ${round}`).toEqual([true, true])
      expect(gaps.filter(({ offset, reason }) => !(offset >= 0 && offset < input.length && reason))).toEqual([])
    }
  })

  test('frames that slip, with no frame sync to mend them, are found again', () => {
    const { data, facts } = load('coresight')
    const clean = decode(data, facts).addresses
    const random = randomFrom(24)
    const first = [...Array(data.length / 16).keys()].find((frame) =>
      data.subarray(16 * frame, 16 * frame + 16).includes((id << 1) | 1),
    )
    for (let round = 0; round < 8; round++) {
      const input = joined(
        damaged(data, 16 * first + 1500 + random(1000), round % 2 ? 'drop' : 'insert', random),
        data,
        data,
      )
      const { addresses, gaps } = decode(input, facts)
      expect([addresses.endsWith(clean), gaps.length > 0], `round ${round}`).toEqual([true, true])
    }
  })
})

test('random bytes with random settings never crash or hang', () => {
  const random = randomFrom(25)
  const image = imageOf(
    0x1000,
    Uint8Array.from({ length: 4096 }, () => random(256)),
  )
  let instructions = 0
  for (let round = 0; round < 150; round++) {
    const ETMIDR = 0x41000200 | (random(2) << 8) | (random(6) << 4) | (random(32) << 16)
    const burst = () =>
      joined(
        bytes(round % 2 ? '000000000080 0821 01110000' : '000000000080 08 01110000 21'),
        Array.from({ length: random(60) }, () => random(256) | (random(2) << 7)),
      )
    const data = joined(...Array.from({ length: 20 }, burst))
    const facts = {
      image,
      framing: round % 10 ? 'none' : 'coresight',
      settings: { ETMCR: random() & (random(2) ? ~0x10c000 : -1) & 0x7fffffff, ETMIDR, ETMCCER: random() },
    }
    try {
      const whole = decode(data, facts)
      expect(decode(data, facts, [1 + random(9)])).toEqual(whole)
      instructions += whole.addresses.length / 5
    } catch (error) {
      if (!(error instanceof TrsError && facts.framing === 'coresight')) throw error
    }
  }
  expect(instructions).toBeGreaterThan(2000)
})
