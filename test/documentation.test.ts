import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { Session } from '../lang/session.js'
import { pluginFolders } from '../scripts/plugins.js'
import { referencePages } from '../scripts/reference.js'
import { allCommands, fullExample, qualifiedName, Registry } from '../stdlib/index.js'
import { trs } from './support/cli.js'
import { ROOT } from './support/outside.js'
import { scratch } from './support/session.js'

const plugins = (await pluginFolders()).map(({ plugin }) => plugin)
const read = (path) => readFileSync(join(ROOT, path), 'utf8')
const inFolder = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name))
const PAGES = ['README.md', ...inFolder('docs', '.md').filter((path) => !path.startsWith('docs/reference'))]

/** Runs inputs in one sandbox, and expects none to fail. */
async function expectToRun(inputs) {
  const terminal = { print() {}, warn() {}, write() {} }
  const session = new Session({ terminal, workingFolder: scratch(), read: [join(ROOT, 'examples')] })
  const failures = []
  for (const [name, text] of inputs) {
    const outcome = await session.evaluate(text, { name })
    if (!outcome.ok) failures.push(outcome.error)
  }
  await session.close()
  expect(failures).toEqual([])
}

describe('the examples in help', () => {
  const registry = new Registry()
  for (const plugin of plugins) registry.add(plugin)
  test.each(allCommands(registry).map((group) => [`${group.page}: ${group.object}`, group]))('%s', (_name, group) =>
    expectToRun(
      Object.entries(group.commands).map(([member, command]) => [
        qualifiedName(group, member),
        fullExample(group, command),
      ]),
    ),
  )
})

test('docs/reference is what `npm run docs` writes', () => {
  const written = Object.fromEntries(
    inFolder('docs/reference', '.md').map((path) => [path.split('/').at(-1), read(path)]),
  )
  expect(written).toEqual(Object.fromEntries(referencePages(plugins)))
})

// The js blocks of a page run in order, as at one prompt.
test.each(PAGES.filter((page) => read(page).includes('```js')))('the examples in %s run', (page) =>
  expectToRun(
    [...read(page).matchAll(/^```js\n(.*?)^```/gms)].map(([, text], at) => [`${page} block ${at + 1}`, text]),
  ),
)

test('every link in the docs leads to a file', () => {
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, to]) => join(dirname(page), to)),
  )
  expect(links.filter((path) => !existsSync(join(ROOT, path)))).toEqual([])
})

test.each(inFolder('examples', '.trs').filter((path) => !path.startsWith('examples/lessons')))('%s runs', (path) => {
  const { status, stdout, stderr } = trs([join(ROOT, path)])
  expect({ status, stderr: status === 0 ? '' : stderr }).toEqual({ status: 0, stderr: '' })
  expect(stdout).not.toBe('')
})
