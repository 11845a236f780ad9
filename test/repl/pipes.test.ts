import { execFileSync } from 'node:child_process'
import { openSync, readFileSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { startTrs, TRS, trs } from '../support/cli.js'
import { scratch, sha256 } from '../support/session.js'

// Two ITM stimulus packets on port 0.
const HI = '\\001H\\001i'

test("a capture can come from a shell's <(command)", () => {
  const command = `${TRS.join(' ')} decode <(printf '${HI}') --protocol itm --format packets`
  expect(execFileSync('bash', ['-c', command], { cwd: scratch() }).toString().trim().split('\n')).toHaveLength(2)
})

test('a named pipe that has gone quiet does not keep trs from ending', async () => {
  const folder = scratch()
  execFileSync('mkfifo', [join(folder, 'swo')])
  writeSync(openSync(join(folder, 'swo'), 'r+'), '\x01H'.repeat(8))
  const running = startTrs(['decode', 'swo', '--protocol', 'itm', '--format', 'packets'], folder)
  await vi.waitFor(() => expect(running.stdout).toContain('"offset":14'), 30_000)
  running.child.kill('SIGTERM')
  expect(await running.exited).toBe(143)
})

test('a file of several megabytes is read and written unchanged', () => {
  const bytes = Uint8Array.from({ length: 2_500_001 }, (_, at) => (at * at) >> 7)
  const cwd = scratch({ 'in.bin': bytes })
  expect(trs(['-e', "files.write('out.bin', files.readBytes('in.bin'))"], { cwd }).stderr).toBe('')
  expect(sha256(readFileSync(join(cwd, 'out.bin')))).toBe(sha256(bytes))
})

test('a script that leaves a large heap ends with status 0', () => {
  const script = 'globalThis.all = Array.from({ length: 3e6 }, (_, at) => ({ at, more: [at] }))'
  expect(trs(['-e', script])).toMatchObject({ status: 0, stderr: '' })
})
