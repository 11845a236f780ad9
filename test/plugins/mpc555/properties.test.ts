import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Capture } from '../../../stdlib/index.js'
import { mpc555Session, watchRetired } from '../../support/mpc555.js'
import { expectSameList, inChunks } from '../../support/session.js'
import { programs } from './random-programs.js'

const [subject, reference] = [mpc555Session(), mpc555Session()]
const showModes = fc.constantFrom(0, 1, 2, 3, 5, 6, 7)

/** Loads the program twice. The reference runs to the end in the interpreter; the subject translates all it can. */
function prepare(source, showMode) {
  for (const { target } of [subject, reference]) target.assemble(source).reg.ICTRL.ISCT_SER = showMode
  subject.context.board.machine.core.hotAfter = 1
  const retired = watchRetired(reference)
  expect(reference.target.go({ until: 'done' }).reason).toBe('until')
  return retired
}

const state = ({ target }) => [
  target.instructions,
  target.clocks,
  target.reg.r3,
  target.reg.r4,
  target.reg.r28,
  Number(target.reg.CR),
  ...target.mem.read(0x3fa000, 48),
]

test('decoded flow equals retired flow, for any program, window, halts and show-cycle mode', () => {
  const stretches = fc.array(fc.record({ share: fc.double({ min: 0, max: 0.3, noNaN: true }), traced: fc.boolean() }), {
    minLength: 1,
    maxLength: 6,
  })
  const property = fc.property(programs, showModes, stretches, (source, showMode, plan) => {
    const retired = prepare(source, showMode)
    const { target, probe, decoder } = subject
    const expected = []
    probe.arm()
    for (const { share, traced } of [{ share: 0.1, traced: true }, ...plan]) {
      const from = target.instructions
      target.vsync = traced
      target.step(Math.floor(share * (retired.length - from)))
      if (traced) expected.push(...retired.slice(from, target.instructions))
    }
    target.vsync = false
    target.go({ until: 'done' })
    const trace = decoder.decode(probe.capture)
    expect(trace.gaps).toEqual([])
    expectSameList(trace.addresses(), expected)
    expect(state(subject)).toEqual(state(reference))
  })
  fc.assert(property, { seed: 21, numRuns: 150 })
})

test('translated code drives the same pins as the interpreter', () => {
  const property = fc.property(programs, showModes, (source, showMode) => {
    prepare(source, showMode)
    reference.target.reset().reg.ICTRL.ISCT_SER = showMode
    const [translated, interpreted] = [subject, reference].map(({ sequencer }) =>
      Buffer.from(sequencer.window({ to: 'done' }).bytes),
    )
    expect(translated.equals(interpreted)).toBe(true)
  })
  fc.assert(property, { seed: 22, numRuns: 40 })
})

test('a ring decodes to the end of the retired flow, however its bytes are split', () => {
  const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 4 })
  const property = fc.property(
    programs,
    showModes,
    fc.integer({ min: 400, max: 3000 }),
    sizes,
    (source, showMode, depth, split) => {
      const retired = prepare(source, showMode)
      const { sequencer, decoder, context } = subject
      const capture = sequencer.backtrace({ until: 'done', depth })
      const decoded = decoder.decode(capture).addresses()
      expect(capture.clocks).toBeLessThanOrEqual(depth)
      expectSameList(decoded, retired.slice(retired.length - decoded.length))
      const source2 = { name: 'split', chunks: () => inChunks(capture.bytes, split) }
      expectSameList(
        decoder.decode(new Capture(context, { ...Capture.dataOf(capture), source: source2 })).addresses(),
        decoded,
      )
    },
  )
  fc.assert(property, { seed: 23, numRuns: 100 })
})
