import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import etrace from '../../../plugins/etrace/index.js'
import { ingressFromPcs } from '../../../plugins/riscv/index.js'
import { Capture, Decoding, hexBytes } from '../../../stdlib/index.js'
import { decode, encode, pcsHash } from '../../support/etrace.js'
import { corpus, lacksCorpus, readJson, readPcs, readText } from '../../support/outside.js'
import { expectSameList, session } from '../../support/session.js'

const skip = lacksCorpus()
const file = (name) => corpus('riscv', name)
const rows = (name) => {
  const [names, ...lines] = readText(file(name))
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(','))
  return lines.map((cells) => Object.fromEntries(names.map((key, at) => [key, cells[at]])))
}

describe.skipIf(skip)('the corpus', () => {
  const entries = skip ? [] : readJson(file('expected.json')).filter(({ protocol }) => protocol === 'etrace')
  const { decoder, context, warned } = session([etrace])
  const open = ({ capture, elf, params }) =>
    Capture.dataOf(decoder.open(file(capture), { protocol: 'etrace', image: file(elf), params: file(params) }))
  const traps = () =>
    rows('traps32.traps.csv').map((row) => {
      const [index, epc, cause, tval] = Object.values(row)
      return { index: Number(index), epc: Number(`0x${epc}`), cause: Number(cause), tval: Number(`0x${tval}`) }
    })

  test.each(entries)('$capture decodes to its hash', (entry) => {
    expect(pcsHash(new Decoding(context.host, context.registry, open(entry)).flow)).toBe(entry.pcs_sha256)
    expect(warned).toEqual([])
  })

  const listed = entries.filter(({ elf }) => elf !== 'bench32.elf')
  test.each(listed)("our encoder's $capture is no larger than the reference's", (entry) => {
    const { image, settings } = open(entry)
    const pcs = readPcs(file(entry.elf.replace('.elf', '.pcs.gz')))
    const ours = encode(ingressFromPcs(image, pcs, { traps: entry.elf === 'traps32.elf' ? traps() : [] }), settings)
    expect(ours.length).toBeLessThanOrEqual(entry.bytes)
    // The reference fills irdepth with ones, which do not compress.
    if (settings.implicit_return) expectSameList(decode(ours, image, settings).pcs, pcs)
    else expectSameList([...ours], [...readFileSync(file(entry.capture))])
  })

  test.each([{ dialect: 'draft-0.026' }, { dialect: 'draft-0.026', full_address: true, resync_packets: 16 }])(
    'real code with traps comes back through %o',
    (settings) => {
      const { image } = open(entries.find(({ elf }) => elf === 'traps32.elf'))
      const pcs = readPcs(file('traps32.pcs.gz'))
      expectSameList(decode(encode(ingressFromPcs(image, pcs, { traps: traps() }), settings), image, settings).pcs, pcs)
    },
  )

  test('each field of each packet is as the reference encoder listed it', () => {
    const options = { protocol: 'etrace', params: file('params/default32.ini') }
    const packets = [...decoder.packets(file('traps32.default.etrace'), options)]
    const expected = rows('traps32.default.packets.csv')
    expect(packets.length).toBe(expected.length)
    expected.forEach((row, at) => {
      const sent = Object.entries(row).filter(([, text]) => text !== '_')
      const ours = sent.map(([name]) => [name, packets[at][name]?.toString(/address|tval/.test(name) ? 16 : 10)])
      expect(ours).toEqual(sent)
    })
  })

  test('each trap has its place, cause and EPC', () => {
    const { image, settings } = open(entries.find(({ capture }) => capture === 'traps32.lean.etrace'))
    const { events } = decode(readFileSync(file('traps32.lean.etrace')), image, settings)
    const found = events
      .filter(({ kind }) => kind === 'exception')
      .map(({ index, value, text }) => ({ index, cause: value, epc: Number(/ at (0x\w+)/.exec(text)[1]) }))
    expect(found).toEqual(traps().map(({ index, cause, epc }) => ({ index, cause, epc })))
  })

  test.each(['hello_culsans', 'l1_test'])('pulp/%s lists as its parser does', (name) => {
    const packets = [...decoder.packets(file(`pulp/${name}.bin`))]
    const expected = readText(file(`pulp/${name}.jsonl`))
      .trim()
      .split('\n')
      .map(JSON.parse)
    expect(packets.length).toBe(expected.length)
    expected.forEach((theirs, at) => {
      const ours = packets[at]
      const asTheirs = {
        ...ours,
        payload: hexBytes(ours.payload, ''),
        address: ours.delta ?? ours.address?.toString(16),
        branch_map: ours.branch_map?.toString(2).padStart(theirs.branch_map.length, '0'),
        ioptions: ours.ioptions === 0x40 ? ['delta_address'] : ours.ioptions,
      }
      expect(asTheirs).toMatchObject(theirs)
    })
  })
})
