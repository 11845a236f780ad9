import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { deframed } from '../../../plugins/coresight/deframe.js'
import { survey } from '../../../plugins/coresight/survey.js'
import { hex, hexBytes } from '../../../stdlib/index.js'
import {
  armCases,
  armFile,
  armSession,
  bytes,
  framed,
  joined,
  randomFrom,
  shifted,
} from '../../support/arm-decoding.js'
import { lacksCorpus } from '../../support/outside.js'
import { inChunks, sha256 } from '../../support/session.js'

const skip = lacksCorpus()
const cases = Object.entries(skip ? {} : armCases()).filter(([, { deformat }]) => deformat)
const goodPart = ({ capture, results_cover_first_bytes }) => armFile(capture).subarray(0, results_cover_first_bytes)
const [FRAME_SYNC, HALF_SYNC] = [bytes('ffffff7f'), bytes('ff7f')]

function read(data, id, sizes = [1e6]) {
  const found = { bytes: [], offsets: [], losses: [] }
  for (const piece of deframed(inChunks(data, sizes), id)) {
    found.bytes.push(...piece.bytes.subarray(0, piece.length))
    found.offsets.push(...piece.offsets.subarray(0, piece.length))
    if (piece.loss) found.losses.push(piece.loss)
  }
  return { ...found, bytes: Buffer.from(found.bytes) }
}

/** As a TPIU sends frames: a full sync after some of them, and half syncs anywhere. */
function withSyncs(frames, random, period = 8) {
  const parts = []
  for (let at = 0; at < frames.length; at += 2) {
    if (at % (16 * period) === 16) parts.push(FRAME_SYNC)
    if (random(20) === 0) parts.push(HALF_SYNC)
    parts.push(frames.subarray(at, at + 2))
  }
  return joined(...parts)
}

/** Whether `found` is the end of `whole`, with no more than `lost` bytes missing. */
const isTail = (found, whole, lost) =>
  found.length >= whole.length - lost && whole.subarray(-found.length).equals(found)

describe.skipIf(skip)('real buffers', () => {
  test.each(cases)('%s', (_, expected) => {
    const data = goodPart(expected)
    const { streams, bytesBeforeFirstId, losses } = survey([data])
    const { bytes_before_first_id, id_0_padding_bytes, streams: wanted } = expected.deformat
    const sizes = Object.fromEntries(streams.map(({ id, bytes }) => [hex(id, 2), bytes]))
    expect([bytesBeforeFirstId, sizes['0x00'] ?? 0, losses]).toEqual([bytes_before_first_id, id_0_padding_bytes, []])
    expect(Object.keys(sizes).filter((id) => id !== '0x00')).toEqual(Object.keys(wanted))
    for (const [id, stream] of Object.entries(wanted)) expect(sha256(read(data, Number(id)).bytes)).toBe(stream.sha256)
  })

  test.each(cases)('%s, cut anywhere in a frame and with no sync, is aligned by its contents', (_, expected) => {
    const id = Number(Object.keys(expected.deformat.streams)[0])
    const data = goodPart(expected)
    for (const start of [0, 2048]) {
      const part = data.subarray(start, start + 6000)
      const whole = read(part, id).bytes
      const wrong = Array.from({ length: 15 }, (_, at) => at + 1).filter(
        (cut) => !isTail(read(part.subarray(cut), id).bytes, whole, 400),
      )
      expect(wrong).toEqual([])
    }
  })

  test.each(cases)('%s: no aligned part, however short, is taken to be misaligned', (_, expected) => {
    const data = goodPart(expected)
    const random = randomFrom(5)
    for (let round = 0; round < 40; round++) {
      const start = 16 * random(data.length / 16 - 1)
      const part = data.subarray(start, start + 16 * (2 << random(8)))
      const { streams, bytesBeforeFirstId } = survey([part])
      const ids = part.filter((byte, at) => at % 2 === 0 && byte & 1).length
      expect(streams.reduce((sum, { bytes }) => sum + bytes, bytesBeforeFirstId)).toBe((15 * part.length) / 16 - ids)
    }
  })

  test('TPIU syncs, in chunks that split them anywhere', () => {
    const frames = armFile('tc2/cstrace.bin').subarray(0, 8192)
    const data = withSyncs(frames, randomFrom(1))
    const whole = read(data, 0x10)
    expect([whole.bytes.equals(read(frames, 0x10).bytes), whole.losses]).toEqual([true, []])
    for (const sizes of [[1], [3], [17, 2, 64]]) expect(read(data, 0x10, sizes)).toEqual(whole)
    expect(whole.offsets.filter((offset, at) => (data[offset] ^ whole.bytes[at]) & 0xfe)).toEqual([])
  })

  test('a TPIU capture may start at any byte, or at any bit', () => {
    const frames = armFile('am243x-r5/etb.bin').subarray(0, 8192)
    const [data, whole] = [withSyncs(frames, randomFrom(2), 32), read(frames, 0x10).bytes]
    for (let cut = 1; cut < 40; cut++)
      expect(isTail(read(data.subarray(cut), 0x10).bytes, whole, 1100), `byte ${cut}`).toBe(true)
    for (let bits = 1; bits < 8; bits++)
      expect(read(shifted(data, bits), 0x10).bytes.equals(whole), `bit ${bits}`).toBe(true)
  })

  test.each([1, 2, 3])('when %i bytes are lost, the next frame sync mends it', (count) => {
    const frames = armFile('stm32f105/swo.bin')
    const data = withSyncs(frames, randomFrom(3))
    const found = read(joined(data.subarray(0, 3001), data.subarray(3001 + count)), 1)
    expect(found.losses.length).toBeGreaterThan(0)
    expect(found.losses.filter(({ offset }) => offset < 2980 || offset > 3160)).toEqual([])
    expect(found.bytes.subarray(-1400).equals(read(frames, 1).bytes.subarray(-1400))).toBe(true)
  })

  test('the sources of the damaged buffer do not include its noise', () => {
    expect(survey([armFile('am243x-r5/etb-damaged.bin')]).streams.map(({ id }) => id)).toEqual([0, 0x10, 0x6f])
  })
})

test('an ID takes effect at once or after one byte, as its bit in the last byte says', () => {
  const frame = bytes('21a0 a2a3 23a4 b0b1 21a5 a6a7 a8a9 aa 46')
  expect([0x10, 0x11].map((id) => hexBytes(read(frame, id).bytes))).toEqual(['a0 a3 a3 a4 a5 a6 a7 a9 a9 aa', 'b0 b1'])
})

test('many sources that start together are not taken for noise', () => {
  const random = randomFrom(9)
  const runs = Array.from({ length: 600 }, (_, at) => [
    1 + (at % 16),
    Array.from({ length: 1 + random(6) }, () => random(256)),
  ])
  const data = framed(runs)
  for (const id of [1, 16]) {
    const { bytes, losses } = read(data, id)
    expect([[...bytes], losses]).toEqual([runs.filter(([owner]) => owner === id).flatMap(([, run]) => run), []])
  }
})

test('erased memory after the trace is one loss', () => {
  const data = joined(framed([[1, new Uint8Array(200).fill(0x84)]]), new Uint8Array(100_000).fill(0xff))
  const { bytes, losses } = read(data, 1)
  expect([bytes.length, losses.map(({ offset }) => offset)]).toEqual([200, [224]])
})

test('a tight loop, whose frames all look alike, stays aligned; firstFrame aligns a capture of it that is not', () => {
  const loop = Array.from({ length: 3000 }, (_, at) => [0x9c, 0x2b, 0xc4, 0x88, 0x11][at % 5])
  const data = framed([[4, loop]])
  expect([...read(data, 4).bytes]).toEqual(loop)
  const { decoder, folder } = armSession()
  decoder.convert(joined([0x84, 0x84], data), 'out', {
    protocol: 'coresight',
    source: 4,
    format: 'raw',
    set: { firstFrame: 2 },
  })
  expect([...readFileSync(join(folder, 'out'))]).toEqual(loop)
})
