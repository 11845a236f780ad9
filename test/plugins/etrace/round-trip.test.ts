import { expect, test } from 'vitest'
import { fuzzRuns } from '../../support/damage.js'
import { decode, encode, isTrap, list, recorder, retired } from '../../support/etrace.js'
import { inChunks } from '../../support/session.js'
import { PLACES, randomCase, randomRun } from './random-runs.js'

const RUNS = fuzzRuns(400)
const seeds = (share = 1) => Array.from({ length: Math.ceil(RUNS * share) }, (_, seed) => seed + 1)

/** Says which seed failed, and how the lists part. */
function expectSame(actual, expected, seed) {
  let at = 0
  while (at < expected.length && actual[at] === expected[at]) at++
  expect({ seed, agreeing: at, length: actual.length }).toEqual({ seed, agreeing: expected.length, length: at })
}

/** For each record that passes, how many instructions retired before it. */
function indexesOf(records, passes) {
  let index = 0
  return records.flatMap((record, at) => {
    if (!isTrap(record)) index++
    return passes(record, records[at - 1]) ? [isTrap(record) ? index : index - 1] : []
  })
}

test('every mix of modes gives back the instructions, the traps and the privilege changes', () => {
  const kinds = new Set()
  for (const seed of seeds()) {
    const { image, settings, records } = randomCase(seed)
    const bytes = encode(records, settings)
    const { pcs, events, gaps } = decode(bytes, image, settings)
    const found = (wanted) => events.filter(({ kind }) => kind === wanted).map(({ index }) => index)
    expect({ seed, gaps }).toEqual({ seed, gaps: [] })
    expectSame(pcs, retired(records), seed)
    expectSame(found('exception'), indexesOf(records, isTrap), seed)
    const changes = (record, before) => before && !isTrap(before) && !isTrap(record) && before.priv !== record.priv
    expectSame(found('privilege'), indexesOf(records, changes), seed)
    if (seed % 4 === 0) for (const { kind, branch_fmt } of list(bytes, settings)) kinds.add(kind + (branch_fmt ?? ''))
  }
  expect([...kinds].sort().join(' ')).toBe(
    'address branch-count0 branch-count2 branch-count3 branches context jump-index support sync trap',
  )
})

test('trace may stop after any instruction or trap, and start again anywhere', () => {
  for (const seed of seeds(0.5)) {
    const { random, image, settings, records } = randomCase(seed)
    const { encoder, bytes } = recorder(settings)
    const traced = []
    for (let at = 0; at < records.length; at += random.below(4)) {
      const window = records.slice(at, at + random.below(30))
      encoder.start('filter', 0)
      for (const record of window) {
        if (random.chance(0.03)) encoder.sync()
        encoder.retire(record)
      }
      encoder.stop('filter', 0)
      traced.push(...window)
      at += window.length
    }
    const { pcs, gaps } = decode(bytes(), image, settings)
    expect({ seed, gaps }).toEqual({ seed, gaps: [] })
    expectSame(pcs, retired(traced), seed)
  }
})

test('lost packets are one gap, with what came before and all that comes after', () => {
  for (const seed of seeds(0.25)) {
    const { random, image, settings, records } = randomCase(seed)
    const { encoder, packets, bytes } = recorder(settings)
    const [before, after] = [records.slice(0, 150), records.slice(200)]
    encoder.start('enable', 0)
    for (const record of before) encoder.retire(record)
    packets.length = Math.max(1, packets.length - random.below(4))
    encoder.overflow(0)
    for (const record of after) encoder.retire(record)
    encoder.stop('enable', 0)
    const { pcs, gaps } = decode(bytes(), image, settings)
    expect(gaps.map(({ text }) => text)).toEqual(['the encoder lost packets'])
    expectSame(pcs, [...retired(before).slice(0, gaps[0].index), ...retired(after)], seed)
  }
})

test('several harts share a stream', () => {
  for (const seed of seeds(0.1)) {
    const { random, program, image, settings: given } = randomCase(seed)
    const settings = { ...given, framing: 'encapsulation', trTeSrcBits: 4 + (seed % 10) }
    const shared = []
    const harts = [1, 6, 15].map((trTeSrcID) => ({
      trTeSrcID,
      records: randomRun(random, program, 200, { vector: settings.mtvec }),
      ...recorder({ ...settings, trTeSrcID }, shared),
    }))
    for (const { encoder } of harts) encoder.start('enable', 0)
    for (let at = 0; at < 200; at++)
      for (const { encoder, records } of harts) if (records[at]) encoder.retire(records[at])
    for (const { encoder } of harts) encoder.stop('enable', 0)
    for (const { trTeSrcID, records, bytes } of harts) {
      expectSame(decode(bytes(), image, settings, { sourceId: trTeSrcID }).pcs, retired(records), seed)
    }
    expect(decode(harts[0].bytes(), image, settings).warnings).toContain(
      'This is source 1. The capture also has source 6, 15: choose with --source.',
    )
  }
})

test.each([
  ['eswin', { ...PLACES[4], iaddress_width_p: 40 }, { trTsEnable: true, trTeSrcID: 2, resync_clocks: 90 }],
  ['cva6', PLACES[3], { resync_packets: 8 }],
  ['cva6', PLACES[2], { full_address: true }],
])('the %s dialect gives back the instructions', (dialect, place, modes) => {
  for (const seed of seeds(0.1)) {
    const { image, settings, records } = randomCase(seed, 400, { place, modes: { dialect, ...modes } })
    expectSame(decode(encode(records, settings), image, settings).pcs, retired(records), seed)
  }
})

test('where the chunks end changes nothing, even in a damaged capture', () => {
  for (const seed of seeds(0.25)) {
    const { random, image, settings, records } = randomCase(seed)
    const bytes = encode(records, settings)
    for (let flips = seed % 3; flips > 0; flips--) bytes[random.below(bytes.length)] ^= 1 + random.below(255)
    const chunks = [...inChunks(bytes, seed % 2 ? [1] : [1 + random.below(9), 1 + random.below(70)])]
    expect(decode(chunks, image, settings)).toEqual(decode(bytes, image, settings))
    expect(list(chunks, settings)).toEqual(list(bytes, settings))
  }
})

test('the hot loop, which single bytes never enter, takes resyncs as the follower does', () => {
  for (const seed of seeds(0.25)) {
    const modes = {
      resync_packets: 2 + (seed % 5),
      full_address: seed % 3 === 0,
      nocontext_p: seed % 4 === 0,
      context_width_p: [7, 32, 45][seed % 3],
      notime_p: seed % 5 > 1,
      time_width_p: 19,
    }
    const { random, image, settings, records } = randomCase(seed, 600, { modes })
    const bytes = encode(records, settings)
    if (seed % 2) bytes[random.below(bytes.length)] ^= 1 << random.below(8)
    else expectSame(decode(bytes, image, settings).pcs, retired(records), seed)
    expect(decode(bytes, image, settings)).toEqual(decode([...inChunks(bytes, [1])], image, settings))
  }
})
