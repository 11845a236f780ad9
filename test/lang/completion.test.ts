import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { complete, hintFor } from '../../lang/completion.js'
import { SILENCE } from '../../lang/host/terminal.js'
import { isIncomplete } from '../../lang/parse.js'
import { replayScript } from '../../lang/replay.js'
import { Session } from '../../lang/session.js'
import { runScript } from '../support/cli.js'
import { ROOT } from '../support/outside.js'
import { scratch } from '../support/session.js'

const session = new Session({ terminal: SILENCE, workingFolder: scratch(), read: [join(ROOT, 'examples')] })
const choices = async (before) => (await complete(session, before)).choices
beforeAll(() =>
  session.evaluate(
    "target.load('engine.elf'); const mine = { deep: { value: 1 } }, capture = sequencer.window({ to: 'main' })",
  ),
)
afterAll(() => session.close())

test.each([
  ['sequ', ['sequencer']],
  ['print(mine.deep.v', ['value']],
  ['target.mem.u', ['u8', 'u16', 'u32', 'u64']],
  ['target.reg.ictr', ['ICTRL']],
  ['target.reg.ICTRL.IS', ['ISCT_SER']],
  ['target.go({ un', ['until: ']],
  ['target.go({ until: f(1, 2), cl', ['clocks: ']],
  ["target.break('compute_", ['compute_fuel', 'compute_spark']],
  ["sequencer.window({ from: on.write('engine.rp", ['engine.rpm']],
  ["target.watch('engine', { access: 'r", ['read']],
  ["target.load('eng", ['engine.elf']],
  ["files.read('package.j", ['package.json']],
  ['decoder.decode(capture).cov', ['coverage']],
  ["decoder.decode(capture).save('a', { format: 'perf", ['perfetto']],
  ["help('target.vs", ['target.vsync']],
  ['// target.bre', []],
])('%s', async (before, expected) => {
  expect(await choices(before)).toEqual(expected)
})

test('completion runs no getter, proxy trap or call of the user', async () => {
  await session.evaluate(`
    let ran = 0
    const traps = new Proxy({}, { get: () => () => { ran++ } })
    const lazy = { get inner() { ran++; return target }, bound: Object.defineProperty({}, 'x', { get: Function('ran++') }) }
    const watched = new Proxy(target, traps), heir = Object.create(watched), revocable = Proxy.revocable({}, traps).proxy
    Object.defineProperty(probe, 'extra', { get() { ran++ } })
    const call = () => { ran++ }`)
  for (const before of [
    'lazy.inner.',
    'lazy.bound.x.',
    'watched.',
    'watched.reg.',
    'heir.a.',
    'heir.',
    'revocable.',
    'probe.extra.',
    'call().',
    'target.step().',
    'watched.go(',
  ]) {
    await complete(session, before)
    await hintFor(session, before)
  }
  expect((await session.evaluate('[ran, target.instructions]')).echo).toBe('[ 0, 10 ]')
})

test('the hint follows the argument and the option', async () => {
  expect(await hintFor(session, 'target.break(f(1, 2), { count: ')).toMatchObject({
    before: 'target.break(where, ',
    summary: expect.stringMatching(/^Fire on every/),
  })
  expect(await hintFor(session, 'target.step(1)')).toBeUndefined()
})

test('input is incomplete only where more could mend it', () => {
  expect(['f(', 'if (a) {', '`a', '/* a', 'a +', '[1,', 'const a ='].filter(isIncomplete)).toHaveLength(7)
  expect(["'a", 'f())', 'let let', '{ a: 1, b: 2 }', 'a'].filter(isIncomplete)).toEqual([])
})

test('a saved session replays, whatever was declared twice or not at all', () => {
  const typed = [
    'const { a, b } = { a: 1, b: 2 }',
    'const a = 5, c = 1',
    'function f() { return 1 }',
    'function f() { return a + b }',
    'class K {}',
    'class K { n = 4 }',
    'loose = 3',
    '[f()].map(String)',
    '{ k: new K().n * loose * c }',
    'let a',
    'typeof a // last',
  ]
  const script = replayScript(typed.map((text) => ({ text, echoed: /^[[{t]/.test(text) })))
  expect(runScript(script)).toMatchObject({ status: 0, stdout: "[ '7' ]\n{ k: 12 }\nundefined\n" })
})
