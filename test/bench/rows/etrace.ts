// E-Trace against FZI's riscv-etrace. That is a library, so FZI_ETRACE is a program around it: it takes a capture, an
// ELF file and a parameter file, counts the instructions that the tracer yields, and prints { instructions, seconds }.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { corpus, fastest, inTrs, type Row, timed } from '../row.js'

const [ELF, PARAMETERS] = [corpus('riscv', 'bench32.elf'), corpus('riscv', 'params/default32.ini')]
const INSTRUCTIONS = 21_870_231
const RUNS = 5

function rate(decode: () => { instructions: number; seconds: number }) {
  const seconds = fastest(RUNS, () => {
    const result = decode()
    if (result.instructions !== INSTRUCTIONS) throw new Error(`the trace has ${result.instructions} instructions`)
    return result.seconds
  })
  return INSTRUCTIONS / seconds / 1e6
}

/** Times a process's decode number `pass`. As for the peer, the ELF file and the parameters are read beforehand. */
const script = (pass: number) => `let instructions, seconds
  const capture = decoder.open('bench.etrace', ${JSON.stringify({ protocol: 'etrace', image: ELF, params: PARAMETERS })})
  for (let done = 0; done < ${pass}; done++) {
    const start = performance.now()
    instructions = decoder.decode(capture).length
    seconds = (performance.now() - start) / 1000
  }
  print(JSON.stringify({ instructions, seconds }))`

const row = (work: string, pass: number): Row => ({
  work,
  peer: 'FZI riscv-etrace',
  unit: 'M instructions/s',
  target: 3,
  measure(folder) {
    const capture = join(folder, 'bench.etrace')
    writeFileSync(capture, gunzipSync(readFileSync(corpus('riscv', 'bench32.default.etrace.gz'))))
    const peer = process.env.FZI_ETRACE
    return {
      ours: rate(() => inTrs(script(pass), folder)),
      peer: peer
        ? rate(() => JSON.parse(timed([peer, capture, ELF, PARAMETERS]).stdout))
        : 'absent; set FZI_ETRACE to its path',
    }
  },
})

export default [
  row('E-Trace `bench32`, to a trace in memory', 1),
  row('E-Trace, once the JIT is warm (the third decode)', 3),
] satisfies Row[]
