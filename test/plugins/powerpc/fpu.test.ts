import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Fpu } from '../../../plugins/powerpc/float/fpu.js'

const OPERATIONS = [
  (fpu, single) => fpu.add(0, 1, 2, false, single),
  (fpu, single) => fpu.add(0, 1, 2, true, single),
  (fpu, single) => fpu.multiply(0, 1, 2, single),
  (fpu, single) => fpu.divide(0, 1, 2, single),
  (fpu, single) => fpu.multiplyAdd(0, 1, 2, 3, false, false, single),
  (fpu, single) => fpu.multiplyAdd(0, 1, 2, 3, true, true, single),
  (fpu) => fpu.roundToSingle(0, 1),
]

function run(operation, single, operands, { status = 0, takesShortCuts = true } = {}) {
  const fpu = Object.assign(new Fpu(), { status, takesShortCuts })
  fpu.values.set(operands, 1)
  operation(fpu, single)
  return [fpu.values[0], fpu.status >>> 0]
}

// Few bits at scattered places make ties and near-ties likely.
const sparse = fc
  .tuple(
    fc.integer({ min: -9, max: 9 }),
    fc.integer({ min: -3, max: 3 }),
    fc.integer({ min: 0, max: 60 }),
    fc.integer({ min: -60, max: 30 }),
  )
  .map(([a, b, gap, scale]) => (a + b * 2 ** -gap) * 2 ** scale)
const operand = fc.oneof(sparse, fc.float(), fc.double(), fc.double({ min: -1e6, max: 1e6 }))

test('the short cuts give what exact arithmetic gives, flags included', () => {
  const property = fc.property(
    fc.constantFrom(...OPERATIONS),
    fc.boolean(),
    fc.tuple(operand, operand, operand),
    (operation, single, given) => {
      const operands = single && operation.length === 2 ? given.map(Math.fround) : given
      expect(run(operation, single, operands)).toEqual(run(operation, single, operands, { takesShortCuts: false }))
    },
  )
  fc.assert(property, { seed: 555, numRuns: 20_000 })
})

test("exact arithmetic gives the host's own doubles, denormals included", () => {
  const native = [(a, b) => a + b, (a, b) => a - b, (a, b) => a * b, (a, b) => a / b]
  const property = fc.property(fc.nat(3), operand, operand, (which, a, b) => {
    expect(run(OPERATIONS[which], false, [a, b], { takesShortCuts: false })[0]).toBe(native[which](a, b))
  })
  fc.assert(property, { seed: 556, numRuns: 10_000 })
})

test('multiply-add rounds once', () => {
  const x = 1 + 2 ** -30
  expect(run(OPERATIONS[4], false, [x, x, -(1 + 2 ** -29)])[0]).toBe(2 ** -60)
})

test('an inexact tiny result raises underflow, and an enabled overflow wraps the exponent', () => {
  expect(run(OPERATIONS[2], false, [Number.MIN_VALUE * 3, 0.5])).toEqual([Number.MIN_VALUE * 2, 0x8a074000])
  expect(run(OPERATIONS[2], false, [2 ** 1000, 2 ** 1000], { status: 0x40 })).toEqual([2 ** 464, 0xd0004040])
})

test('lfs and stfs keep every bit of a single', () => {
  const property = fc.property(
    fc.oneof(fc.integer(), fc.constantFrom(0x7fa00002, 1, -2147483647, 0x7fffff)),
    (bits) => {
      const fpu = new Fpu()
      fpu.setSingle(1, bits)
      expect(fpu.single(1)).toBe(bits)
    },
  )
  fc.assert(property, { seed: 557, numRuns: 2000 })
})
