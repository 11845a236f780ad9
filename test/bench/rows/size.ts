import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { corpus, fastest, inTrs, type Row, TRS, timed } from '../row.js'

const IMAGE = corpus('riscv/bench32.elf')
/** bench32 has 21.9 million instructions, so this many copies make a billion. */
const COPIES = 46

/** The N-Trace of bench32, `copies` times over. Each copy opens with a sync. */
function repeated(folder, copies) {
  const path = join(folder, `${copies}.ntrace`)
  writeFileSync(
    path,
    Buffer.concat(Array(copies).fill(gunzipSync(readFileSync(corpus('riscv/bench32.htm.ntrace.gz'))))),
  )
  return path
}

const decode = (path, format) => [
  ...TRS,
  'decode',
  path,
  '--protocol',
  'ntrace',
  '--image',
  IMAGE,
  '--format',
  format,
  '--strict',
]
const PEAK =
  'import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)'

const atMost = (work, unit, limit, measure): Row => ({
  work,
  peer: 'the limit',
  unit,
  target: 1,
  lowerIsBetter: true,
  measure: (folder) => ({ ours: measure(folder), peer: limit }),
})

const held = (trace) =>
  inTrs(
    `const { Trace } = await import('trs-console'); const trace = ${trace}; print(Trace.bytesOf(trace) / trace.length)`,
  )

export default [
  ...['stats', 'profile', 'coverage'].map((format) =>
    atMost(`Peak memory, a billion instructions to \`${format}\``, 'MB', 300, (folder) =>
      Number(timed(['python3', '-c', PEAK, ...decode(repeated(folder, COPIES), format)]).stdout),
    ),
  ),
  atMost('A trace in memory, N-Trace `bench32`', 'bytes an instruction', 2, (folder) =>
    held(`decoder.decode('${repeated(folder, 1)}', { protocol: 'ntrace', image: '${IMAGE}' })`),
  ),
  atMost('A trace in memory, MPC555 `bench.elf`', 'bytes an instruction', 2, () =>
    held(`(target.load('${corpus('ppc/bench.elf')}'), decoder.decode(sequencer.window({ to: 'done' })))`),
  ),
  {
    work: 'N-Trace `bench32` 40 times over, to `stats`',
    peer: 'a tenth of that input',
    unit: 's',
    target: 11,
    lowerIsBetter: true,
    measure(folder) {
      const [ours, peer] = [40, 4]
        .map((copies) => repeated(folder, copies))
        .map((path) => fastest(3, () => JSON.parse(timed(decode(path, 'stats')).stdout).seconds))
      return { ours, peer }
    },
  },
  atMost('A search through 109 million instructions that finds nothing', 'ms', 500, (folder) =>
    inTrs(`const trace = decoder.decode('${repeated(folder, 5)}', { protocol: 'ntrace', image: '${IMAGE}' })
      const start = performance.now(); trace.find('done'); print(performance.now() - start)`),
  ),
] satisfies Row[]
