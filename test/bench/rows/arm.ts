import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { corpus, fastest, type Row, TRS, timed } from '../row.js'

const REGISTERS = { ETMIDR: '0x410CF250', ETMCR: '0x10001860', ETMCCER: '0x344008F2' }
const [ID, ADDRESS, IMAGE] = ['0x10', '0xc0008000', corpus('arm/tc2/kernel_dump.bin')]

function measure(folder: string, copies: number, runs: number) {
  const buffer = Buffer.concat(new Array(copies).fill(readFileSync(corpus('arm/tc2/cstrace.bin'))))
  const [capture, peer] = [join(folder, 'tc2.bin'), join(folder, 'opencsd-count')]
  writeFileSync(capture, buffer)
  const rate = (seconds: number) => buffer.length / 1e6 / seconds

  const settings = Object.entries(REGISTERS).flatMap((pair) => ['--set', pair.join('=')])
  const options = ['--protocol', 'etm', '--framing', 'coresight', '--source', ID, '--image', `${IMAGE}@${ADDRESS}`]
  let instructions = 0
  const ours = rate(
    fastest(runs, () => {
      const stats = JSON.parse(timed([...TRS, 'decode', capture, ...options, ...settings, '--format', 'stats']).stdout)
      instructions = stats.instructions
      return stats.seconds
    }),
  )

  const build = ['-O2', corpus('../peers/opencsd-count.c'), '-lopencsd_c_api', '-lopencsd', '-o', peer]
  if (spawnSync('gcc', build).status !== 0) return { ours, peer: 'absent; install gcc and libopencsd-dev' }
  const seconds = fastest(runs, () => {
    const { stdout } = timed([peer, 'flow', capture, ...Object.values(REGISTERS), ID, '1', ADDRESS, IMAGE])
    if (!stdout.includes(`instr ${instructions} `))
      throw new Error(`trs counted ${instructions}, but OpenCSD: ${stdout}`)
    return Number(/cpu ([\d.]+)s/.exec(stdout)[1])
  })
  return { ours, peer: rate(seconds) }
}

const row = (copies: number, runs: number): Row => ({
  work: `ETMv3, the TC2 buffer ${copies.toLocaleString('en')} times over, ID ${ID}`,
  peer: 'OpenCSD',
  unit: 'MB/s',
  target: 3,
  measure: (folder) => measure(folder, copies, runs),
})

// Half of the shorter run passes before V8 has compiled the decoder, so the longer one shows its steady speed.
export default [row(640, 5), row(6400, 2)]
