import { spawnSync } from 'node:child_process'
import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { BUILT_IN_PLUGINS } from '../plugins/index.js'
import { pluginFolders } from '../scripts/plugins.js'
import { ROOT } from './support/outside.js'
import { scratch } from './support/session.js'

/** A project that depends on the built package. */
function consumer(files) {
  const folder = scratch({ 'package.json': '{ "type": "module" }', ...files })
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(ROOT, join(folder, 'node_modules/trs-console'))
  return (...args) => spawnSync(process.execPath, args, { cwd: folder, encoding: 'utf8' })
}

const PROGRAM = `
  import { createTrs } from 'trs-console'
  const { target, sequencer, decoder } = createTrs()
  target.assemble('start: li r3, 4; mtctr r3; 1: bdnz 1b; done: b done')
  const trace = decoder.decode(sequencer.window({ from: 'start', to: 'done' }))
  console.log(trace.length)`

test('the library has every plugin that the console has', async () => {
  const offered = (await pluginFolders()).filter(({ plugin }) => Object.keys(plugin).length > 1)
  expect(BUILT_IN_PLUGINS.map(({ name }) => name).sort()).toEqual(offered.map(({ plugin }) => plugin.name).sort())
})

test('a program captures and decodes through the library', () => {
  expect(consumer({ 'main.js': PROGRAM })('main.js')).toMatchObject({ stdout: '6\n', stderr: '' })
})

test('the types accept that program, and catch a wrong member', () => {
  const run = consumer({ 'good.ts': PROGRAM, 'bad.ts': PROGRAM.replace('trace.length', 'trace.lenght') })
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
  const { stdout } = run(tsc, '--noEmit', '--strict', '--module', 'nodenext', 'good.ts', 'bad.ts')
  expect(stdout.trim()).toMatch(/^bad\.ts.*Property 'lenght' does not exist on type 'Trace'[^\n]*$/)
})
