import { createHash } from 'node:crypto'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, expect } from 'vitest'
import { nodeHost } from '../../lang/host/node-host.js'
import { createContext, createGlobals } from '../../stdlib/index.js'

const folders: string[] = []
afterAll(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true })
})

/** A folder that is removed after the test file, holding `files`. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'trs-'))
  folders.push(folder)
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), content)
  }
  return folder
}

/** The script objects, from source and with no sandbox. Output is gathered in `printed` and `warned`. */
export function session(plugins, files = {}) {
  const folder = scratch(files)
  const printed: string[] = []
  const warned: string[] = []
  const host = { ...nodeHost(folder), print: (text) => printed.push(text), warn: (text) => warned.push(text) }
  const context = createContext(host, plugins)
  const read = (name) => readFileSync(join(folder, name), 'utf8')
  return Object.assign(createGlobals(context), { context, host, folder, printed, warned, read })
}

export const sha256 = (data) => createHash('sha256').update(data).digest('hex')

/** Compares long lists, and shows only where they first part. */
export function expectSameList(actual, expected) {
  let at = 0
  while (at < actual.length && actual[at] === expected[at]) at++
  const around = (list) => ({
    length: list.length,
    at,
    items: list.slice(Math.max(0, at - 3), at + 3).map((item) => item.toString(16)),
  })
  expect(around(actual)).toEqual(around(expected))
}

/** The same bytes in chunks of the given sizes, over and over. */
export function* inChunks(bytes: Uint8Array, sizes: number[]) {
  for (let at = 0, n = 0; at < bytes.length; at += sizes[n++ % sizes.length])
    yield bytes.subarray(at, at + sizes[n % sizes.length])
}
