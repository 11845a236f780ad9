import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { runScript, trs } from '../support/cli.js'
import { scratch } from '../support/session.js'

/** A working folder, and beside it one that is not granted. */
function folders() {
  const root = scratch({
    'work/own.txt': 'own',
    'work/.git/config': '',
    'work-private/secret.txt': 'secret',
    'work-private/code.trs': 'print(1)',
  })
  const [cwd, outside] = [join(root, 'work'), join(root, 'work-private')]
  symlinkSync(outside, join(cwd, 'folder-link'))
  symlinkSync(join(outside, 'secret.txt'), join(cwd, 'file-link'))
  symlinkSync(join(outside, 'new.txt'), join(cwd, 'dangling'))
  symlinkSync('.git', join(cwd, 'git-link'))
  return { cwd, outside }
}

test('a script reaches nothing of Node, by name or through any constructor', () => {
  const script = `
    const probe = 'return [typeof process, typeof require, typeof Buffer, typeof WebAssembly].join()'
    let thrown
    try { files.read('/') } catch (error) { thrown = error }
    Object.assign(Object.prototype, { reference: true, promise: true, result: { reference: true } })
    const handles = [print, target, target.load, files.list(), args, thrown, files.readBytes('main.trs'), await import('trs-console').then((m) => m.Image)]
    print([...new Set([Function(probe)(), ...handles.map((handle) => handle.constructor.constructor(probe)())])].join('|'))`
  expect(runScript(script).stdout).toBe('undefined,undefined,undefined,undefined\n')
})

test('nothing outside the grants can be read or written, through dots, links or any command', () => {
  const { cwd, outside } = folders()
  const attempts = [
    "files.read('../work-private/secret.txt')",
    `files.read('${outside}/secret.txt')`,
    "files.read('file-link')",
    "files.read('folder-link/secret.txt')",
    "files.list('..')",
    "files.exists('../work-private/absent')",
    "target.load('file-link')",
    "decoder.decode('file-link')",
    "await import('../work-private/code.trs')",
    "files.write('../work-private/new.txt', 'x')",
    "files.write('dangling', 'x')",
    "files.write('file-link', 'x')",
    "files.write('folder-link/deep/new.txt', 'x')",
    "files.write('.profile', 'x')",
    "files.write('.git/config', 'x')",
    "files.write('git-link/config', 'x')",
    "files.read('tcp://localhost:1')",
  ]
  const { stdout, stderr } = trs([], { cwd, input: `${attempts.join('\n')}\n` })
  expect(stdout).toBe('')
  expect(stderr.match(/^Error: Not allowed to .* Run trs with --allow-/gm)).toHaveLength(attempts.length)
  expect(readdirSync(outside).sort()).toEqual(['code.trs', 'secret.txt'])
  expect([readFileSync(join(outside, 'secret.txt'), 'utf8'), readFileSync(join(cwd, '.git/config'), 'utf8')]).toEqual([
    'secret',
    '',
  ])
})

test("flags, the script's folder and paths on the command line widen the grants, each no further than it says", () => {
  const { cwd, outside } = folders()
  const read = "print(files.read('../work-private/secret.txt'))"
  const write = "files.write('../work-private/new.txt', 'x')"
  expect(trs(['--allow-read', outside, '-e', read], { cwd }).stdout).toBe('secret\n')
  expect(trs(['--allow-read', '-e', read], { cwd }).stdout).toBe('secret\n')
  expect(trs(['-e', read, '../work-private/secret.txt'], { cwd }).stdout).toBe('secret\n')
  expect(trs(['-e', read, '../work-private/code.trs'], { cwd }).status).toBe(1)
  expect(trs(['-i', '../work-private/code.trs'], { cwd, input: read }).stdout).toBe('1\nsecret\n')
  expect(trs(['--allow-read', '-e', write], { cwd }).status).toBe(1)
  expect(trs([`--allow-write=${outside}`, '-e', write], { cwd }).status).toBe(0)
  expect(existsSync(join(outside, 'new.txt'))).toBe(true)
})
