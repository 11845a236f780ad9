import { expect, test, vi } from 'vitest'
import { startTrs, trs } from '../support/cli.js'

const typed = (...lines) => trs([], { input: `${lines.join('\n')}\n` })

test('let, const and class can be declared again, also after a failed line', () => {
  const { stdout, stderr } = typed(
    'const a = 1',
    'const a = a + 1',
    'const a = absent()',
    'a',
    'let b = absent()',
    'let b = 5',
    'class C { v = 1 }',
    'class C { v = 2 }',
    'function f() { return a + b + new C().v }',
    'const a = 100',
    'f()',
    'a = 3',
  )
  expect(stdout).toBe('2\n107\n')
  expect(stderr.match(/^\w*Error.*/gm)).toEqual([
    expect.stringMatching(/absent is not defined/),
    expect.stringMatching(/absent is not defined/),
    expect.stringMatching(/constant variable/),
  ])
})

test('input may span lines, await, and use the last value', () => {
  const { stdout } = typed(
    'function f(x) {',
    '  return `a',
    'b`.length * x',
    '}',
    'await f(2)',
    '_ + 1',
    '{ a: 1, b: [2] }',
    'n = 4',
    'n * n // comment',
  )
  expect(stdout).toBe('6\n7\n{ a: 1, b: [ 2 ] }\n4\n16\n')
})

test('it survives the memory limit, and says what was lost', () => {
  const { stdout, stderr } = trs(['--memory', '64'], {
    input: 'const kept = 1\n{ const all = []; for (;;) all.push({ n: all.length }) }\ntypeof kept\n',
  })
  expect(stderr).toMatch(/memory limit.*variables, captures and the target were lost/)
  expect(stdout).toBe("'undefined'\n")
})

test.each([
  ['an endless loop', 'let n = 0; while (true) n++', 'n > 0'],
  [
    'a running target',
    "target.assemble('1: addi r3, r3, 1; b 1b'); target.go({ instructions: Infinity })",
    'target.instructions > 0 && target.step().reason === "instructions"',
  ],
])('Ctrl-C stops %s and keeps all state', async (_name, endless, check) => {
  const running = startTrs([])
  running.child.stdin.write(`const kept = 5\nprint('started'); ${endless}\n`)
  await vi.waitFor(() => expect(running.stdout).toContain('started'), 30_000)
  await new Promise((resolve) => setTimeout(resolve, 500))
  running.child.kill('SIGINT')
  running.child.stdin.end(`kept === 5 && ${check}\n`)
  expect(await running.exited).toBe(0)
  expect(running.stderr).toMatch(/^Interrupted/)
  expect(running.stdout).toBe('started\ntrue\n')
})
