import { spawn, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { ROOT } from './outside.js'
import { scratch } from './session.js'

export const TRS = [process.execPath, '--no-node-snapshot', join(ROOT, 'bin/trs.js')]

/** Keeps history and lesson progress out of the real home folder. */
export const isolatedEnv = (home = scratch()) => ({ ...process.env, TRS_HOME: home })

/** Runs the built command. */
export function trs(args: string[], { cwd = scratch(), input = '', env = isolatedEnv() } = {}) {
  const { status, stdout, stderr } = spawnSync(TRS[0], [...TRS.slice(1), ...args], {
    cwd,
    input,
    env,
    encoding: 'utf8',
    maxBuffer: 1 << 30,
    timeout: 100_000,
  })
  return { status, stdout, stderr }
}

/** Runs a script, saved as main.trs beside `files`. */
export function runScript(text: string, { files = {}, flags = [], args = [] } = {}) {
  const cwd = scratch({ ...files, 'main.trs': text })
  return { ...trs([...flags, 'main.trs', ...args], { cwd }), cwd }
}

/** Starts the built command, to talk to it while it runs. */
export function startTrs(args: string[], cwd = scratch()) {
  const child = spawn(TRS[0], [...TRS.slice(1), ...args], { cwd, env: isolatedEnv() })
  const running = { child, stdout: '', stderr: '', exited: new Promise((resolve) => child.on('close', resolve)) }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].on('data', (chunk) => {
      running[stream] += chunk
    })
  }
  return running
}
