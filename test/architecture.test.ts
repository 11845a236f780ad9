import { readdirSync, readFileSync } from 'node:fs'
import { builtinModules } from 'node:module'
import { dirname, join, relative, resolve } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from './support/outside.js'

function sources(folder) {
  const files = readdirSync(join(ROOT, folder), { recursive: true }).filter((name) => /\.tsx?$/.test(name))
  return files.map((name) => ({ path: join(folder, name), text: readFileSync(join(ROOT, folder, name), 'utf8') }))
}

function imports(folder) {
  const found = sources(folder).flatMap(({ path, text }) =>
    [...text.matchAll(/(?:^(?:import|export|\})[^'\n]* from |^import |\bimport\()'([^']+)'/gm)].map(([, name]) => ({
      from: path,
      to: name.startsWith('.') ? relative(ROOT, resolve(ROOT, dirname(path), name)) : name,
      isLocal: name.startsWith('.'),
    })),
  )
  expect(found.length).toBeGreaterThan(5)
  return found
}

const top = (path) => path.split('/')[0]

test.each([
  ['repl', ['repl', 'lang', 'stdlib']],
  ['lang', ['lang', 'stdlib']],
  ['stdlib', ['stdlib']],
  ['plugins', ['plugins', 'stdlib']],
])('%s imports only from %j', (folder, allowed) => {
  expect(imports(folder).filter(({ to, isLocal }) => isLocal && !allowed.includes(top(to)))).toEqual([])
})

test.each(['stdlib', 'plugins', 'lang/isolate'])('%s imports nothing from Node', (folder) => {
  expect(imports(folder).filter(({ to }) => to.startsWith('node:') || builtinModules.includes(to))).toEqual([])
})

test('a plugin reaches stdlib and other plugins only through their index', () => {
  const folderOf = (path) => path.split('/').slice(0, 2).join('/')
  const outward = imports('plugins').filter(({ from, to, isLocal }) => isLocal && folderOf(from) !== folderOf(to))
  expect(outward.filter(({ to }) => !/^(stdlib|plugins\/[\w-]+)\/index\.js$/.test(to))).toEqual([])
})

test('stdlib names no chip or protocol in its code', () => {
  const naming = sources('stdlib').filter(({ text }) =>
    /'(mpc55[56]|powerpc|riscv|nexus|ntrace|etrace|etm|ptm|itm|swd|dst)'/.test(text),
  )
  expect(naming.map(({ path }) => path)).toEqual([])
})
