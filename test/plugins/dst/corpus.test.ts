import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import dst from '../../../plugins/dst/index.js'
import { encodeDst, rowsByCase } from '../../support/dfd.js'
import { corpus, lacksCorpus, readJson } from '../../support/outside.js'
import { expectSameList, session } from '../../support/session.js'

const missing = lacksCorpus()
const cases = missing ? [] : readJson(corpus('tt-dfd/dst/cases.json'))
const stream = (name) => new Uint8Array(readFileSync(corpus(`tt-dfd/dst/${name}.bin`)))

describe.skipIf(missing)('streams recorded from the RTL', () => {
  const packets = missing ? undefined : rowsByCase('dst/packets.csv.gz')
  const cycles = missing ? undefined : rowsByCase('dst/cycles.csv.gz')

  test('all thirteen are there', () => expect(cases.length).toBe(13))

  test.each(cases)('$name decodes to its packets, with no settings', ({ name }) => {
    const found = session([dst]).decoder.packets(stream(name), { protocol: 'dst' })
    const rows = found
      .filter(({ kind }) => kind !== 'gap')
      .map(({ offset, kind, src, lost, info, enables, value }) =>
        [name, offset, kind, ...[src, lost, info, enables ?? '', value].map((cell) => cell.toString(16))].join(),
      )
    const expected = packets.get(name)
    expectSameList(
      rows,
      expected.map((row) => Object.values(row).join()),
    )
    expect(found.filter(({ kind }) => kind === 'gap').map(({ offset }) => offset)).toEqual(
      expected.filter(({ lost }) => lost === '1').map(({ offset }) => Number(offset)),
    )
  })

  test.each(cases.filter(({ registers }) => registers))('$name encodes to the same bytes', ({ name, registers }) => {
    const clocks = cycles.get(name).map(({ bus, start, stop, pulse, enable, grant, time }) => ({
      bus: BigInt(`0x${bus}`),
      time: Number.parseInt(time, 16),
      start: Number(start),
      stop: Number(stop),
      pulse: Number(pulse),
      enable: Number(enable),
      grant: Number(grant),
    }))
    expectSameList([...encodeDst(registers, clocks)], [...stream(name)])
  })
})
