import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Reports, takesAddress } from '../../../plugins/mpc555/decode/reports.js'

function standing(pieces, options) {
  const reports = new Reports(options)
  let clock = 2 ** 40
  for (const piece of pieces) {
    reports.read(Uint8Array.from(piece), clock)
    clock += piece.length
  }
  return Array.from(reports.types.subarray(0, reports.length), (type, at) => [
    type,
    reports.clocks[at],
    takesAddress(type) ? reports.details[at] : 0,
  ])
}

test('four clocks at a time give the same reports as one at a time', () => {
  const pins = fc.oneof(
    { weight: 20, arbitrary: fc.constantFrom(0, 1, 1, 1, 2) },
    { weight: 20, arbitrary: fc.constantFrom(0, 1, 2, 3, 4, 5, 5, 6, 7) },
    { weight: 1, arbitrary: fc.nat(32) },
  )
  const pieces = fc.array(fc.array(pins, { maxLength: 200, size: 'max' }), { maxLength: 4 })
  const property = fc.property(pieces, fc.boolean(), (all, midstream) => {
    const singly = all.flat().map((value) => [value])
    expect(standing(all, { midstream })).toEqual(standing(singly, { midstream }))
  })
  fc.assert(property, { seed: 555, numRuns: 300 })
})
