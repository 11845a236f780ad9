import { describe, expect, test } from 'vitest'
import { withProgram } from '../../support/mpc555.js'

// r3 counts up from -300. Each pass stores it as a word, a half-word and a byte, and into a ring of eight words.
const PROGRAM = `
  start: lis r20, 0x3f; ori r20, r20, 0xa000; li r3, -300
  top: addi r3, r3, 1
  stw r3, 0(r20)
  sth r3, 6(r20)
  stb r3, 9(r20)
  bl ring
  lwz r4, 0(r20)
  b top
  ring: rlwinm r5, r3, 2, 27, 29; add r5, r5, r20; into: stw r3, 32(r5); blr
  end:
  .set word, 0x3fa000; .set half, 0x3fa006; .set byte, 0x3fa009; .set words, 0x3fa020`
const [WORD, HALF, BYTE, WORDS] = [0x3fa000, 0x3fa006, 0x3fa009, 0x3fa020]
const load = () => withProgram(PROGRAM)
const stops = (target, count) =>
  Array.from({ length: count }, () => target.go({ instructions: 1e5 }) && target.reg.r3 | 0)

describe('target.break', () => {
  test('programs a comparator, goes on past its own stop, and frees the comparator', () => {
    const { target } = load()
    const breakpoint = target.break('ring')
    expect([target.reg.CMPA, target.reg.ICTRL.CTA, target.reg.ICTRL.SIWP0EN]).toEqual([target.address('ring'), 4, 1])
    expect([stops(target, 3), breakpoint.hits]).toEqual([[-299, -298, -297], 3])
    breakpoint.remove()
    expect([Number(target.reg.ICTRL), target.step(100).reason]).toEqual([7, 'instructions'])
  })

  test('with a count stops on every n-th pass, in hot code too, and the counter reads one at the stop', () => {
    const { target } = load()
    target.break('ring', { count: 100 })
    expect(stops(target, 3)).toEqual([-200, -100, 0])
    expect(target.reg.COUNTA.CNTV).toBe(1)
  })

  test('takes a range, or its outside', () => {
    const { target } = load()
    const inside = target.break('ring', { to: 'end' })
    expect([0, 1, 2, 3, 4].map(() => target.go().symbol)).toEqual(['ring', 'ring+0x4', 'into', 'into+0x4', 'ring'])
    inside.remove()
    target.break('ring', { to: 'end', outside: true })
    expect(target.go().symbol).toBe('top+0x14')
  })

  test('moves earlier breakpoints to make room for a counter, and keeps their counts', () => {
    const { target } = load()
    const [first, counted] = [target.break('start'), target.break('top', { count: 10 })]
    target.go()
    target.step(30)
    target.break('end', { count: 2 })
    expect([first.resources, counted.resources.at(-1)]).toEqual([
      ['comparator C', 'IWP2'],
      expect.stringMatching(/counter/),
    ])
    expect(stops(target, 1)).toEqual([-291])
  })

  test('leaves alone a comparator that was set by hand', () => {
    const { target } = load()
    Object.assign(target.reg, { CMPA: 0x1234, ICTRL: { CTA: 'equal' } })
    expect([target.break('top').resources[0], target.reg.CMPA]).toEqual(['comparator B', 0x1234])
  })
})

describe('target.watch', () => {
  test.each([
    [WORD, { size: 4, value: 5 }, [5]],
    [WORD, { size: 4, above: 70, signed: true }, [71, 72]],
    [WORD, { size: 4, between: [-3, -2] }, [-3, -2]],
    [WORD, { size: 4, below: 2 }, [0, 1]],
    [WORD, { size: 4, access: 'read', value: -7 }, [-7]],
    [WORD, { size: 4, access: 'any', count: 4 }, [-298, -296]],
    [HALF, { size: 2, value: 0xffff }, [-1]],
    [HALF, { size: 2, above: -2 }, [-1, 0, 1]],
    [BYTE, { size: 1, value: 1 }, [-255, 1, 257]],
    [BYTE, { size: 1, below: -127 }, [-128, 128]],
    [WORDS + 4, { to: WORDS + 12 }, [-295, -294, -287]],
    [WORDS, { to: WORDS + 32, size: 4, value: 9 }, [9]],
  ])('%i with %j', (where, options, expected) => {
    const { target } = load()
    target.watch(where, options)
    expect(stops(target, expected.length)).toEqual(expected)
    expect(target.stop.reason).toBe('watchpoint')
  })

  test('two scalars fit, each on one address comparator', () => {
    const { target } = load()
    const both = [target.watch(WORD, { size: 4 }), target.watch(HALF, { size: 2 })]
    expect([0, 1].map(() => target.go().breakpoint)).toEqual(both)
    expect(target.reg.BAR).toBe(HALF)
  })

  test('on.and joins a place in the code with an access', () => {
    const { target, on } = load()
    target.break(on.and(on.exec('into'), on.write(WORD, { to: WORD + 64, value: 3 })))
    expect([target.go().symbol, target.reg.r3]).toEqual(['into+0x4', 3])
  })
})

test.each([
  [
    'a fifth breakpoint',
    (t) => [0, 4, 8, 12, 16].map((at) => t.break(0x10000 + at)),
    /instruction comparators.*run out/,
  ],
  ['a third range', (t) => [0, 16, 32].map((at) => t.break(0x10000 + at, { to: 0x10010 + at })), /needs 2/],
  ['a third count', (t) => [0, 4, 8].map((at) => t.break(0x10000 + at, { count: 2 })), /counters.*without its 'count'/],
  ['a count over 16 bits', (t) => t.break('top', { count: 70000 }), /16 bits.*65,535 would fit/],
  ['a third watch', (t) => [0, 4, 8].map((at) => t.watch(WORD + at, { size: 4 })), /address comparators \(E, F\)/],
  [
    'three data comparisons',
    (t) => [t.watch(WORD, { size: 4, value: 1 }), t.watch(HALF, { size: 2, between: [1, 5] })],
    /data comparators.*only 1 is left/,
  ],
  ['an odd address', (t) => t.break(0x10002), /not a multiple of 4/],
  ['an unaligned value', (t) => t.watch(WORD + 1, { size: 4, value: 1 }), /not aligned/],
  ['an address over 32 bits', (t) => t.break(2 ** 32), /32-bit/],
  ['a count that does not halt', (t) => t.watch(WORD, { count: 2, halt: false }), /always stops/],
])('%s is refused', (_name, attempt, message) => {
  const { target } = load()
  expect(() => attempt(target)).toThrow(message)
  target.breakpoints.clear()
  expect([target.reg.ICTRL, target.reg.LCTRL1, target.reg.LCTRL2].map(Number)).toEqual([7, 0, 0x800])
})
