import { describe, expect, test } from 'vitest'
import { Cla } from '../../../plugins/tt-dfd/cla/cla.js'
import { expectRows } from '../../support/cla-vectors.js'
import { rowsByCase } from '../../support/dfd.js'
import { corpus, lacksCorpus, readJson } from '../../support/outside.js'

const missing = lacksCorpus()
const cases = missing ? [] : readJson(corpus('tt-dfd/cla/cases.json'))
const cycles = missing ? undefined : rowsByCase('cla/cycles.csv.gz')

describe.skipIf(missing)('CLA vectors recorded from the RTL', () => {
  test('there are 74 cases of 12,353 clocks', () => {
    expect([cases.length, cases.flatMap(({ name }) => cycles.get(name)).length]).toEqual([74, 12_353])
  })

  test.each(cases)('$name matches clock for clock', ({ name, registers, snapshots }) => {
    expect(expectRows(registers, cycles.get(name))).toEqual(snapshots)
  })

  test("with the erratum off, node 2's pairs load their own snapshots", () => {
    const { name, registers } = cases.find((known) => known.name === 'node2-snapshot')
    const cla = Object.assign(new Cla(), { miswiresSnapshots: false })
    expect(expectRows(registers, cycles.get(name), cla)).toEqual({
      CDbgSignalSnapshotNode2Eap0: '0x11',
      CDbgSignalSnapshotNode2Eap2: '0x22',
    })
  })
})
