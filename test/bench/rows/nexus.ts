// N-Trace against NexRv, the reference decoder. NEXRV is its program as it comes. It always writes its PCs, so
// NEXRV_QUIET is a second build whose main() passes NULL to NexusDeco in place of the output file.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { corpus, fastest, hasTool, inTrs, type Row, TRS, timed } from '../row.js'

const ELF = corpus('riscv', 'bench32.elf')
const INSTRUCTIONS = 21_870_231
const OBJDUMP = 'riscv64-unknown-elf-objdump'
const RUNS = 5

function unpack(folder) {
  writeFileSync(join(folder, 'bench.ntrace'), gunzipSync(readFileSync(corpus('riscv', 'bench32.htm.ntrace.gz'))))
}

/** The peer's figure, or what is missing. */
function nexRv(variable, folder, toFigure) {
  const program = process.env[variable]
  if (!program) return `absent; set ${variable} to its path`
  if (!hasTool(OBJDUMP)) return `needs ${OBJDUMP}`
  writeFileSync(join(folder, 'bench.objd'), timed([OBJDUMP, '-d', ELF]).stdout)
  timed([program, '-conv', '-objd', 'bench.objd', '-pcinfo', 'bench.info'], folder)
  const decode = [program, '-deco', 'bench.ntrace', '-pcinfo', 'bench.info', '-pcout', 'peer.pcs', '-none']
  return toFigure(fastest(RUNS, () => timed(decode, folder).seconds))
}

/** The seconds of a process's decode number `pass`, with reading the capture but not loading the plugin or the ELF file. */
function intoMemory(folder, pass) {
  const { length, seconds } = inTrs(
    `const capture = decoder.open('bench.ntrace', { protocol: 'ntrace', image: ${JSON.stringify(ELF)} })
    let length, seconds
    for (let done = 0; done < ${pass}; done++) {
      const start = performance.now()
      length = decoder.decode(capture).length
      seconds = (performance.now() - start) / 1000
    }
    print(JSON.stringify({ length, seconds }))`,
    folder,
  )
  if (length !== INSTRUCTIONS) throw new Error(`the trace has ${length} instructions`)
  return seconds
}

const rate = (seconds) => INSTRUCTIONS / seconds / 1e6

const memoryRow = (work, pass): Row => ({
  work,
  peer: 'NexRv with output off',
  unit: 'M instructions/s',
  target: 3,
  measure(folder) {
    unpack(folder)
    return { ours: rate(fastest(RUNS, () => intoMemory(folder, pass))), peer: nexRv('NEXRV_QUIET', folder, rate) }
  },
})

export default [
  memoryRow('N-Trace `bench32`, to a trace in memory', 1),
  memoryRow('N-Trace, once the JIT is warm (the third decode)', 3),
  {
    work: 'N-Trace `bench32`, whole process, writing `pcs`',
    peer: 'NexRv',
    unit: 's',
    target: 0.5,
    lowerIsBetter: true,
    measure(folder) {
      unpack(folder)
      const decode = [...TRS, 'decode', 'bench.ntrace', '--protocol', 'ntrace', '--image', ELF, '-o', 'ours.pcs']
      return {
        ours: fastest(RUNS, () => timed(decode, folder).seconds),
        peer: nexRv('NEXRV', folder, (seconds) => seconds),
      }
    },
  },
] satisfies Row[]
