import { expect, test } from 'vitest'
import mpc555 from '../../plugins/mpc555/index.js'
import { session } from '../support/session.js'

test('a search that passes over whole chunks finds what a plain scan does', () => {
  const { target, sequencer, decoder } = session([mpc555])
  target.load('engine.elf')
  const whole = decoder.decode(sequencer.window({ from: 'main', to: 'done' }))
  for (const trace of [whole, whole.slice(20_000, 400_000)]) {
    for (const name of ['main', 'enter_state', 'done']) {
      const address = target.address(name)
      const indexes = [...trace].filter((each) => each.address === address).map(({ index }) => index)
      expect(trace.findAll(name).map(({ index }) => index)).toEqual(indexes)
      expect(trace.find(name, { backward: true })?.index).toBe(indexes.at(-1))
      expect(trace.find(name, { from: 200_000 })?.index).toBe(indexes.find((index) => index >= 200_000))
    }
  }
})
