import { execFileSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { hexDigits } from '../../../stdlib/index.js'
import { armCases, armFile, armSession, corpusLine, lines, tally } from '../../support/arm-decoding.js'
import { corpus, lacksCorpus, lacksTools, readText } from '../../support/outside.js'
import { expectSameList, sha256 } from '../../support/session.js'

const skip = lacksCorpus()
const sources = Object.entries(skip ? {} : armCases()).flatMap(([name, { capture, ids = {}, image }]) =>
  Object.entries(ids).map(([id, expected]) => ({ name, capture, id, image, expected })),
)
const withoutGaps = (packets) => packets.filter(({ kind }) => kind !== 'gap')
const packetsOf = ({ capture, id, expected }, { decoder } = armSession()) =>
  decoder.packets(armFile(capture), { framing: 'coresight', source: id, set: expected.registers })

describe.skipIf(skip)('captures from real boards', () => {
  test.each(sources.filter(({ expected }) => /^ETMv?3/.test(expected.protocol)))(
    '$name $id: ETMv3 packets',
    (source) => {
      const { expected } = source
      const all = packetsOf(source)
      const end = armCases()[source.name].results_cover_first_bytes ?? Infinity
      const packets = withoutGaps(all).filter(({ offset }) => offset < end)
      const listing = packets.map(corpusLine)
      if (expected.packets.file)
        expectSameList(listing, readText(corpus('arm', expected.packets.file)).trimEnd().split('\n'))
      expect(sha256(lines(listing))).toBe(expected.packets.sha256)
      expect(tally(packets.map(({ kind }) => kind))).toEqual(expected.packet_counts)
      expect(packets[0].skipped ?? 0).toBe(expected.bytes_before_first_a_sync)
      expect(all.filter(({ kind, offset }) => kind === 'gap' && offset < end).map(({ reason }) => reason)).toEqual(
        expected.truncated_bytes_at_end > 0 ? ['the capture ends inside a packet'] : [],
      )
    },
  )

  test.each(sources.filter(({ expected }) => /^PTM/.test(expected.protocol)))('$name $id: PTM packets', (source) => {
    const names = {
      'a-sync': 'async',
      'i-sync': 'isync',
      branch: 'branch-address',
      waypoint: 'wp-update',
      'exception-exit': 'eret',
    }
    const packets = packetsOf(source)
    expect(tally(packets.map(({ kind }) => names[kind] ?? kind))).toEqual(source.expected.packet_counts)
    // Snowball's are in Gray code: read as binary, they would fall as often as rise.
    const times = packets.filter(({ kind }) => kind === 'timestamp').map(({ timestamp }) => timestamp)
    expect(times).toEqual(times.toSorted((a, b) => Number(a - b)))
  })

  test.each(sources.filter(({ expected }) => expected.pcs && expected.protocol !== 'ETM4'))(
    '$name $id: the flow, from the snapshot folder alone',
    ({ name, id, expected }) => {
      const trace = armSession().decoder.decode(corpus('arm', name), { source: id })
      expect(sha256(lines(trace.addresses().map((address) => hexDigits(address))))).toBe(expected.pcs.sha256)

      const wanted = []
      let index = 0
      for (const line of readText(corpus('arm', expected.flow.file)).trimEnd().split('\n')) {
        if (/ [EN]$/.test(line)) index++
        else wanted.push(`${index} ${line}`)
      }
      const events = trace.events.filter(({ kind }) => ['start', 'exception', 'gap'].includes(kind))
      const word = ({ kind, text }) =>
        kind === 'gap' ? text.replace('the image has no code at 0x', 'no-image ') : kind
      expect(events.map((event) => `${event.index} ${word(event)}`)).toEqual(wanted)
    },
  )

  test.skipIf(lacksTools('trc_pkt_lister')).each([
    ['tc2', '0x12'],
    ['snowball', '0x11'],
  ])('%s %s, which has no listing, agrees with OpenCSD', (name, id) => {
    const { decoder, folder } = armSession()
    const args = ['-ss_dir', corpus('arm', name), '-id', id, '-decode_only', '-logstdout']
    const listing = execFileSync('trc_pkt_lister', args, { cwd: folder, encoding: 'utf8', maxBuffer: 1 << 28 })
    const ranges = [...listing.matchAll(/exec range=(0x\w+):\[(0x\w+)\] num_i\((\d+)\) last_sz\((\d)\)/g)]
    const addresses = decoder.decode(corpus('arm', name), { source: id }).addresses()
    const ours = ranges.flatMap(([, , , count]) => {
      const run = addresses.splice(0, Number(count))
      return [run[0], run.at(-1)]
    })
    expectSameList(
      ours,
      ranges.flatMap(([, from, to, , size]) => [Number(from), to - size]),
    )
    expect([ranges.length > 100, addresses.length]).toEqual([true, 0])
  })

  test('etb-damaged.bin says where its good part ended, and decodes again after the noise', () => {
    const session = armSession()
    const packets = packetsOf(
      sources.find(({ name }) => name === 'am243x-r5-damaged'),
      session,
    )
    expect(packets.filter(({ kind }) => kind === 'gap').map(({ offset }) => offset)).toEqual([28448])
    expect(session.warned).toEqual([expect.stringMatching(/^Gap at byte 28448: the good frames end here/)])
    expect(packets.filter(({ offset }) => offset > 28448).map(({ kind }) => kind)).toEqual([
      'a-sync',
      'a-sync',
      'i-sync',
      'p-header',
      'branch',
    ])
  })

  test("a packet's offset is its header's place in the file", () => {
    const source = sources[0]
    const file = armFile(source.capture)
    // A frame keeps bit 0 of its even bytes elsewhere.
    const misplaced = packetsOf(source).filter(
      ({ offset, bytes }) => (file[offset] ^ bytes[0]) & (offset % 2 ? 0xff : 0xfe),
    )
    expect(misplaced).toEqual([])
  })
})
