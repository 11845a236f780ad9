import fc from 'fast-check'
import { expect, test } from 'vitest'
import ntrace from '../../../plugins/ntrace/index.js'
import { concatBytes } from '../../../stdlib/index.js'
import { damages, decodeWith, encodeNtrace, expectToSurvive, listWith, ntraceMessages } from '../../support/nexus.js'
import { expectSameList, inChunks } from '../../support/session.js'
import { encoders, walks } from './walks.js'

const check = (numRuns, ...parts) => fc.assert(fc.property(...parts), { seed: 5001, numRuns, endOnFailure: true })
/** All that the stream cannot tell. */
const settingsFor = ({ xlen }, controls) => ({ xlen, trTeInstEnAllJumps: controls.trTeInstEnAllJumps === 1 })

const plainly = (_, value) => (typeof value === 'bigint' ? String(value) : value)

test('any flow comes back in any mode, with its traps and privilege changes, however it is cut into chunks', () => {
  check(90, walks, encoders, fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 }), (walk, encoder, sizes) => {
    const { image, xlen, pcs, traps, privileges, records } = walk
    const bytes = encodeNtrace(records, { ...encoder.controls, xlen }, encoder.design)
    const set = settingsFor(walk, encoder.controls)
    const result = decodeWith(ntrace, bytes, image, { set })
    expect([result.gaps, result.warned]).toEqual([[], []])
    expectSameList(result.pcs, pcs)
    const reported = result.events.filter(({ kind }) => kind === 'exception')
    expect(reported.map(({ index, text }) => [index, text.startsWith('interrupt')])).toEqual(
      traps.map(({ index, interrupt }) => [index, interrupt]),
    )
    const owners = result.events.filter(({ kind }) => kind === 'ownership')
    for (const [index, privilege] of encoder.controls.trTeContext ? privileges.entries() : [])
      if (privilege !== privileges[index - 1])
        expect(owners.findLast((event) => event.index <= index).text[0]).toBe('U  M'[privilege])
    expect(result.times.every((time, at) => at === 0 || time >= result.times[at - 1])).toBe(true)
    expect(decodeWith(ntrace, [...inChunks(bytes, sizes)], image, { set })).toEqual(result)
  })
})

test("several harts' messages may be mixed in any order", () => {
  check(
    12,
    fc.array(walks, { minLength: 2, maxLength: 4 }),
    encoders,
    fc.integer({ min: 2, max: 12 }),
    (harts, encoder, bits) => {
      const streams = harts.map(({ records, xlen }, hart) =>
        ntraceMessages(records, { ...encoder.controls, xlen, trTeSrcBits: bits, trTeSrcID: hart }, encoder.design),
      )
      const mixed = []
      for (let turn = 0; streams.some(({ length }) => length > 0); turn++)
        mixed.push(...streams[turn % harts.length].splice(0, 1 + (turn % 3)), Uint8Array.of(0xff))
      for (const [hart, walk] of harts.entries()) {
        const set = { ...settingsFor(walk, encoder.controls), trTeSrcBits: bits }
        const { pcs, gaps } = decodeWith(ntrace, concatBytes(mixed), walk.image, { set, source: hart })
        expect(gaps).toEqual([])
        expectSameList(pcs, walk.pcs)
      }
    },
  )
})

test('damage costs only the trace from there to the next sync', () => {
  check(90, walks, encoders, damages, (walk, { controls, design }, damage) => {
    const bytes = encodeNtrace(
      walk.records,
      { ...controls, xlen: walk.xlen, trTeInstSyncMode: 1, trTeInstSyncMax: 0 },
      design,
    )
    const set = {
      ...settingsFor(walk, controls),
      trTeSrcBits: 0,
      trTeInstExtendAddrMSB: controls.trTeInstExtendAddrMSB === 1,
    }
    expectToSurvive(ntrace, bytes, walk.image, { set }, damage)
  })
})

test('a capture that starts in the middle of a message decodes from its first sync, after one gap', () => {
  check(30, walks, fc.nat(), (walk, place) => {
    const { image, xlen, records } = walk
    const bytes = encodeNtrace(records, { xlen, trTeInstSyncMode: 1 })
    const packets = listWith(ntrace, bytes, image, { set: { xlen } })
    const from = packets[place % packets.length].offset + 1
    const sync = packets.find(({ kind, offset }) => kind.endsWith('Sync') && offset > from)
    const whole = decodeWith(ntrace, bytes, image, { set: { xlen } })
    const { pcs, gaps } = decodeWith(ntrace, bytes.subarray(from), image, { set: { xlen } })
    expectSameList(
      pcs,
      whole.pcs.filter((_, at) => whole.offsets[at] > (sync?.offset ?? Infinity)),
    )
    // The end of a message may read as a harmless one, so only a whole message that is passed over must show.
    const isPassedOver = packets.some(({ offset }) => offset > from && offset < (sync?.offset ?? 0))
    expect(gaps.map(({ index }) => index)).toEqual(isPassedOver || gaps.length > 0 ? [0] : [])
  })
})

test('the fast lane changes nothing, with or without SRC, on sound and damaged trace', () => {
  check(120, walks, encoders, fc.nat(12), damages, (walk, { controls, design }, trTeSrcBits, damage) => {
    const { image, xlen, records } = walk
    const plain = { ...controls, trTsEnable: 0, trTeInstEnAllJumps: 0, xlen, trTeSrcBits }
    const [ours, theirs] = [0, 2 ** trTeSrcBits - 1].map((trTeSrcID) =>
      ntraceMessages(records, { ...plain, trTeSrcID }, design),
    )
    const once = concatBytes(trTeSrcBits === 0 ? ours : ours.flatMap((message, at) => [message, theirs[at]]))
    // The later passes meet messages that the lane remembers.
    const bytes = concatBytes([once, once, once])
    bytes[once.length + (damage.place % once.length)] ^= 1 << (damage.bytes[0] & 7)
    const options = { set: { xlen, trTeSrcBits } }
    // The lane leaves the last bytes of a chunk alone, and so all of a short one.
    const withoutLane = decodeWith(ntrace, [...inChunks(bytes, [16])], image, options)
    expect(JSON.stringify(decodeWith(ntrace, bytes, image, options), plainly)).toBe(
      JSON.stringify(withoutLane, plainly),
    )
  })
})
