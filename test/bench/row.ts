import { spawnSync } from 'node:child_process'
import { join, resolve } from 'node:path'

const ROOT = resolve(import.meta.dirname, '../..')

export const corpus = (...parts: string[]) =>
  join(process.env.TRS_SHARED ?? resolve(ROOT, '../shared'), 'corpus', ...parts)

/** One line of the table. A file in rows/ exports an array of these as its default. */
export interface Row {
  work: string
  /** The peer's name. */
  peer: string
  unit: string
  /** The least that `ours / peer` should be; with `lowerIsBetter`, the most. */
  target: number
  lowerIsBetter?: boolean
  /** `folder` is an empty scratch folder. A peer that is absent is a string that says how to supply it. */
  measure(folder: string): { ours: number; peer: number | string }
}

export const TRS = [process.execPath, '--no-node-snapshot', join(ROOT, 'bin/trs.js')]

/** Runs a command, which must succeed. Returns its output and its wall time. */
export function timed([command, ...args]: string[], cwd?: string) {
  const start = performance.now()
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: 'utf8', maxBuffer: 1 << 30 })
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error ?? stderr}`)
  return { seconds: (performance.now() - start) / 1000, stdout, stderr }
}

/** Runs code in the built trs, with every file readable. Returns the JSON that it prints last. */
export function inTrs(code: string, cwd?: string) {
  return JSON.parse(
    timed([...TRS, '--allow-read', '-e', code], cwd)
      .stdout.trimEnd()
      .split('\n')
      .at(-1),
  )
}

export const fastest = (runs: number, seconds: () => number) => Math.min(...Array.from({ length: runs }, seconds))

export const hasTool = (name: string) => spawnSync('sh', ['-c', `command -v ${name}`]).status === 0
