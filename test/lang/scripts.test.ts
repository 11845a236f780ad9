import { describe, expect, test } from 'vitest'
import { runScript, trs } from '../support/cli.js'
import { scratch } from '../support/session.js'

const output = (text, options) => {
  const { status, stdout, stderr } = runScript(text, options)
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' })
  return stdout
}

describe('a script', () => {
  test('has top-level await, timers and args', () => {
    const script =
      'const later = await new Promise((resolve) => setTimeout(resolve, 5, 42))\nprint(later, args.join("|"))'
    expect(output(script, { args: ['one', '--two', '-i'] })).toBe('42 one|--two|-i\n')
  })

  test('imports other scripts, with live bindings, once each and wherever the import stands', () => {
    const files = {
      'lib/counter.trs':
        "print('loaded')\nexport let count = 0\nexport function bump() { count++ }\nexport default class Box {}",
      'lib/all.trs':
        "export * from './counter.trs'\nexport { default as Box } from './counter.trs'\nconst a = 1\nexport { a as one }\nexport default { two: 2 }",
    }
    const script = `bump()
      import { bump, count } from './lib/counter.trs'
      import other, * as all from './lib/all.trs'
      print(count, all.count, all.Box.name, all.one, other.two, (await import('./lib/all.trs')) === all)`
    expect(output(script, { files })).toBe('loaded\n1 1 Box 1 2 true\n')
  })

  test('means the same after its loops and functions have been made interruptible', () => {
    const script = `let n = 0
      outer: for (const a of [1, 2]) for (const b of [1, 2]) { if (b > 1) continue outer; n += a }
      do n++
      while (n < 5)
      if (n) while (n < 7) n++
      else n = -1
      for (;n++ < 8;);
      const f = (x) => (y) => ({ x, y }), g = async () => await 1
      class A { static #p = () => 3; get v() { return A.#p() } }
      function* h() { yield 4 }
      try { throw(5) } catch (e) { print(n, f(1)(2).y, await g(), new A().v, [...h()][0], e) }`
    expect(output(script)).toBe('9 2 1 3 4 5\n')
  })

  test.each([
    ['a byte-order mark and CR LF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
    ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['Latin-1', (text) => Buffer.from(text, 'latin1')],
  ])('reads the same with %s', (_name, saved) => {
    expect(output(saved('#!/usr/bin/env trs\nprint(`é\nb`.length, "µs")\n'))).toBe('3 µs\n')
  })

  test('cannot send escapes to the terminal', () => {
    expect(output("print('\\x1b[2J\\u009b')")).toBe('\\x1b[2J\\x9b\n')
  })
})

describe('an error', () => {
  test("shows the user's own file, line, column and callers, and no internal frame", () => {
    const files = { 'lib.trs': 'export function inner() {\n  for (;;) { target.load("absent.elf") }\n}' }
    const { status, stderr } = runScript("import { inner } from './lib.trs'\nconst outer = () => inner()\nouter()", {
      files,
    })
    expect(stderr).toBe(`Error: Cannot read absent.elf: there is no such file.
  at lib.trs:2:21 in inner
  2 |   for (;;) { target.load("absent.elf") }
    |                     ^
  from main.trs:2:21 in outer
  from main.trs:3:1
`)
    expect(status).toBe(1)
  })

  test.each([
    ['print(1)\nlet x = ;', /^SyntaxError: Unexpected token\n {2}at main.trs:2:9\n/],
    ['if (true) {\n', /^SyntaxError: Unexpected end of input\n {2}at main.trs:1:12/],
    ["\n  assert(1 > 2, 'order')", /^AssertionError: Assertion failed: order\n {2}at main.trs:2:3/],
    ['assert.equal({ a: [1, 2] }, { a: [1, 3] })', /at \.a\[1\]: 2 is not 3/],
    ["await 0\nthrow 'text'", /^Uncaught: 'text'\n {2}at main.trs:2:/],
    ['await new Promise(() => {})', /nothing can settle/],
    ["Promise.reject(new Error('stray'))", /stray\n {2}at main.trs:1:16/],
    ['setTimeout(() => null.x, 1)', /TypeError.*\n {2}at main.trs:1:/],
    ['const f = () => f()\nf()', /Maximum call stack size exceeded/],
    ["import { nope } from './main.trs'\nexport const note = 1", /does not export 'nope'. Did you mean 'note'/],
    ["import fs from 'node:fs'", /Cannot import 'node:fs'.*\n {2}at main.trs:1:1/],
  ])('in %j is placed and explained', (script, message) => {
    const { status, stderr } = runScript(script)
    expect(stderr).toMatch(message)
    expect(stderr).not.toMatch(/trs-|node:internal|\.js:/)
    expect(status).toBe(1)
  })

  test('suggests what was meant', () => {
    const slips = {
      'taget.go()': 'target',
      "target.brake('main')": 'break',
      'target.vsinc = true': 'vsync',
      'target.instrucions': 'instructions',
      "target.break('compute_fule')": 'compute_fuel',
      'target.reg.ICTLR': 'ICTRL',
      'target.reg.ICTRL.ISCT_SR = 7': 'ISCT_SER',
      'target.go({ untill: 4 })': 'until',
      "sequencer.window({ form: 'main', to: 'done' })": 'from',
      "sequencer.program({ a: [{ when: 'main', do: 'trace_on' }] })": 'trace-on',
      "target.load('engine.elf', { chp: 'x' })": 'chip',
    }
    const { stderr } = trs([], { input: `target.load('engine.elf')\n${Object.keys(slips).join('\n')}\n` })
    expect([...stderr.matchAll(/Did you mean '(.*)'\?/g)].map(([, name]) => name)).toEqual(Object.values(slips))
  })
})

describe('limits', () => {
  test.each([
    'while (true) {}',
    'const f = (n) => n ? f(n - 1) + f(n - 1) : 0; f(99)',
    'for (;;) try { for (;;); } catch {}',
    'setInterval(() => {}, 5)',
    "/(a+)+$/.test('a'.repeat(60) + 'b')",
  ])('--timeout ends %s', (script) => {
    const { status, stderr } = runScript(script, { flags: ['--timeout', '0.5'] })
    expect(stderr).toMatch(/time limit of 0.5 s/)
    expect(status).toBe(1)
  })

  test.each([
    'const all = []; for (;;) all.push({ n: all.length })',
    'const all = []; for (;;) all.push(new Uint8Array(1e7))',
  ])('--memory ends %s', (script) => {
    const { status, stderr } = runScript(script, { flags: ['--memory', '64'] })
    expect(stderr).toMatch(/memory limit of 64 MB/)
    expect(status).toBe(1)
  })
})

describe('the command line', () => {
  test.each([
    [['absent.trs']],
    [['--nonsense']],
    [['--timeout', 'soon', '-e', '1']],
    [['decode']],
    [['decode', 'absent.csv', '--protocol', 'mpc555']],
  ])('%j is status 2', (args) => {
    const { status, stdout, stderr } = trs(args)
    expect([status, stdout]).toEqual([2, ''])
    expect(stderr).not.toBe('')
  })

  test('run, -e and -i', () => {
    const cwd = scratch({ 'a.trs': 'const kept = 7' })
    expect(trs(['run', '-i', 'a.trs'], { cwd, input: 'kept * 6\n' }).stdout).toBe('42\n')
    expect(trs(['-e', 'print(args[0])', 'word']).stdout).toBe('word\n')
  })

  test("a user's plugin adds a protocol and an object", () => {
    const plugin = `import { hex } from 'trs-console'
      export default {
        name: 'mine',
        objects: { greeting: () => hex(255, 2) },
        protocols: [{ name: 'bytes', unit: 'byte', settings: {}, *packets({ source }) { for (const chunk of source.chunks()) yield { offset: 0, kind: 'all', size: chunk.length } } }],
      }`
    const cwd = scratch({ 'mine.js': plugin, 'data.bin': new Uint8Array(3) })
    expect(trs(['--plugin', 'mine.js', '-e', 'print(greeting)'], { cwd }).stdout).toBe('0xff\n')
    expect(
      trs(['decode', 'data.bin', '--plugin', 'mine.js', '--protocol', 'bytes', '--format', 'packets'], { cwd }).stdout,
    ).toBe('{"offset":0,"kind":"all","size":3}\n')
  })
})
