import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { corpus, fastest, type Row, TRS, timed } from '../row.js'

const COPIES = 640
const REGISTERS = { ETMIDR: '0x410CF250', ETMCR: '0x10001860', ETMCCER: '0x344008F2' }
const [ID, ADDRESS, IMAGE] = ['0x10', '0xc0008000', corpus('arm/tc2/kernel_dump.bin')]

function measure(folder: string) {
  const buffer = Buffer.concat(new Array(COPIES).fill(readFileSync(corpus('arm/tc2/cstrace.bin'))))
  const [capture, peer] = [join(folder, 'tc2.bin'), join(folder, 'opencsd-count')]
  writeFileSync(capture, buffer)
  const rate = (seconds: number) => buffer.length / 1e6 / seconds

  const settings = Object.entries(REGISTERS).flatMap((pair) => ['--set', pair.join('=')])
  const options = ['--protocol', 'etm', '--framing', 'coresight', '--source', ID, '--image', `${IMAGE}@${ADDRESS}`]
  let instructions = 0
  const ours = rate(
    fastest(5, () => {
      const stats = JSON.parse(timed([...TRS, 'decode', capture, ...options, ...settings, '--format', 'stats']).stdout)
      instructions = stats.instructions
      return stats.seconds
    }),
  )

  const build = ['-O2', corpus('../peers/opencsd-count.c'), '-lopencsd_c_api', '-lopencsd', '-o', peer]
  if (spawnSync('gcc', build).status !== 0) return { ours, peer: 'absent; install gcc and libopencsd-dev' }
  const seconds = fastest(5, () => {
    const { stdout } = timed([peer, 'flow', capture, ...Object.values(REGISTERS), ID, '1', ADDRESS, IMAGE])
    if (!stdout.includes(`instr ${instructions} `))
      throw new Error(`trs counted ${instructions}, but OpenCSD: ${stdout}`)
    return Number(/cpu ([\d.]+)s/.exec(stdout)[1])
  })
  return { ours, peer: rate(seconds) }
}

export default [
  { work: `ETMv3, the TC2 buffer ${COPIES} times over, ID ${ID}`, peer: 'OpenCSD', unit: 'MB/s', target: 3, measure },
] satisfies Row[]
