// What tests need from outside the repository: the shared corpus, and tools from Debian.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { gunzipSync } from 'node:zlib'

export const ROOT = resolve(import.meta.dirname, '../..')
const SHARED = process.env.TRS_SHARED ?? resolve(ROOT, '../shared')

/** True if the tests that need it must be skipped. Under .ci/run nothing may be missing. */
function lacks(what: string, present: boolean) {
  if (present) return false
  if (process.env.TRS_REQUIRE_ALL) throw new Error(`${what} is missing, and .ci/run needs it.`)
  process.stderr.write(`Skipping the tests that need ${what}: it is missing.\n`)
  return true
}

export const corpus = (...parts: string[]) => join(SHARED, 'corpus', ...parts)

export const lacksCorpus = () => lacks('../shared/corpus', existsSync(corpus()))

export const lacksTools = (...tools: string[]) =>
  tools.some((tool) => lacks(tool, spawnSync('sh', ['-c', `command -v ${tool}`]).status === 0))

export function readText(path: string) {
  const bytes = readFileSync(path)
  return (path.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString()
}

export const readJson = (path: string) => JSON.parse(readText(path))

export const readPcs = (path: string) =>
  readText(path)
    .trimEnd()
    .split('\n')
    .map((line) => Number.parseInt(line, 16))
