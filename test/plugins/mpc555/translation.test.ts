// Translated code against the interpreter.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { mpc555Session } from '../../support/mpc555.js'
import { programs } from './random-programs.js'

const sessions = [mpc555Session(), mpc555Session()]

/** Does the same on a core that translates all it can and on one that translates nothing. */
function expectAlike(source, drive) {
  const [translated, interpreted] = sessions.map((trs, at) => {
    const { target, probe, context } = trs
    target.assemble(source)
    const { machine } = context.board
    machine.core.hotAfter = at === 0 ? 1 : Infinity
    const states = []
    const note = () =>
      states.push(
        [target.stop?.reason, target.instructions, target.clocks, ...machine.registers.map((one) => one.read())].join(),
      )
    probe.arm()
    drive(trs, note)
    note()
    return { states, memory: target.mem.read(0x3fa000, 256), pins: Buffer.from(probe.capture.bytes).toString('hex') }
  })
  expect(translated).toEqual(interpreted)
  return sessions[0].target
}

test('with comparators, counters, interrupts and limits', () => {
  const place = fc.nat(60).map((n) => 0x10018 + 4 * n)
  const count = fc.constantFrom(1, 1, 3, 17)
  const setup = fc.record({
    code: fc.record({ at: place, length: fc.constantFrom(4, 4, 24), count }),
    data: fc.record({
      offset: fc.constantFrom(0, 6, 9, 16, 36),
      above: fc.option(fc.nat(200), { nil: undefined }),
      count,
    }),
    pinOnly: fc.boolean(),
    every: fc.integer({ min: 30, max: 400 }),
    clocks: fc.integer({ min: 1, max: 900 }),
    traced: fc.boolean(),
  })
  const property = fc.property(programs, setup, (source, { code, data, pinOnly, every, clocks, traced }) => {
    expectAlike(`.org 0x500\naddi r26, r26, 1; rfi\n${source}`, ({ target }, note) => {
      target.break(code.at, { to: code.at + code.length, count: code.count })
      const options = { size: 1, access: 'any', above: data.above }
      target.watch(0x3fa000 + data.offset, pinOnly ? { ...options, halt: false } : { ...options, count: data.count })
      target.interrupt('external', { every })
      target.vsync = traced
      for (let n = 0; n < 12; n++) note(target.go({ clocks }))
    })
  })
  fc.assert(property, { seed: 9, numRuns: 40 })
})

test('with code that rewrites itself, and its neighbours', () => {
  const property = fc.property(fc.nat(3), fc.integer({ min: 1, max: 9 }), fc.boolean(), (slot, period, traced) => {
    // Each time that it is patched, the chosen addi adds one more.
    const source = `.org 0x3fa000
      start: lis r20, 0x3f; ori r20, r20, 0xa000; li r9, 60
      outer: li r8, ${period}; mtctr r8
      top: addi r3, r3, 0; addi r3, r3, 0; bl leaf; addi r3, r3, 0; stw r3, 252(r20); bdnz top
      lwz r5, place(r20); addi r5, r5, 1; stw r5, place(r20)
      addic. r9, r9, -1; bne outer
      done: b done
      leaf: addi r3, r3, 0; blr
      .set place, ${['top', 'top + 4', 'top + 12', 'leaf'][slot]} - start`
    const target = expectAlike(source, ({ target: chip }) => {
      chip.vsync = traced
      chip.go({ until: 'done' })
    })
    expect(target.reg.r3).toBe((period * 59 * 60) / 2)
  })
  fc.assert(property, { seed: 10, numRuns: 8 })
})

test('with a debugger that patches hot code, and with an idle loop', () => {
  const source =
    '.org 0x900\nli r4, 50; mtdec r4; addi r5, r5, 1; rfi\n.org 0x10000\nstart: mtdec r3; mtspr EIE, r0; top: addi r3, r3, 1; b top'
  const target = expectAlike(source, ({ target: chip }, note) => {
    chip.vsync = true
    for (const patch of ['addi r3, r3, 2', 'b .', 'addi r3, r3, 3']) {
      note(chip.go({ clocks: 5001 }))
      chip.assemble(patch, { at: 'top' })
    }
    chip.step(999)
  })
  expect(target.reg.r5).toBeGreaterThan(15)
})
