import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fastest, hasTool, type Row, TRS, timed } from '../row.js'

const bareNode = () => 1000 * fastest(10, () => timed([process.execPath, '-e', '0']).seconds)

// Runs the console in a pty. Prints the milliseconds to its prompt, and from Ctrl-C to its next prompt.
const DRIVER = `
import os, pty, sys, time
start = time.time()
pid, fd = pty.fork()
if pid == 0:
    os.execvpe(sys.argv[2], sys.argv[2:], {**os.environ, 'TERM': 'xterm', 'TRS_HOME': '.'})
def wait(text):
    seen = b''
    while text not in seen: seen += os.read(fd, 65536)
wait(b'trs>')
prompt = time.time() - start
os.write(fd, sys.argv[1].encode() + b'\\r')
time.sleep(0.6)
start = time.time()
os.write(fd, b'\\x03')
wait(b'Interrupted')
print(1000 * prompt, 1000 * (time.time() - start))
os.write(fd, b'\\x04')
os.waitpid(pid, 0)
`

function inConsole(folder, input, runs) {
  if (!hasTool('python3')) throw new Error('python3 is needed to give the console a terminal')
  writeFileSync(join(folder, 'driver.py'), DRIVER)
  return Array.from({ length: runs }, () =>
    timed(['python3', 'driver.py', input, ...TRS], folder)
      .stdout.split(' ')
      .map(Number),
  )
}

const stopRow = (work, input): Row => ({
  work: `Ctrl-C on ${work}, worst of 5`,
  peer: 'the limit',
  unit: 'ms',
  target: 1,
  lowerIsBetter: true,
  measure: (folder) => ({ ours: Math.max(...inConsole(folder, input, 5).map(([, stop]) => stop)), peer: 100 }),
})

export default [
  {
    work: '`trs -e 1`',
    peer: '`node -e 0`',
    unit: 'ms',
    target: 4,
    lowerIsBetter: true,
    measure: () => ({ ours: 1000 * fastest(10, () => timed([...TRS, '-e', '1']).seconds), peer: bareNode() }),
  },
  {
    work: "The console's first prompt",
    peer: '`node -e 0`',
    unit: 'ms',
    target: 10,
    lowerIsBetter: true,
    measure: (folder) => ({
      ours: Math.min(...inConsole(folder, 'for (;;);', 5).map(([prompt]) => prompt)),
      peer: bareNode(),
    }),
  },
  stopRow('an endless loop', 'while (true) {}'),
  stopRow('a running target', "target.assemble('1: addi r3, r3, 1; b 1b').go()"),
] satisfies Row[]
