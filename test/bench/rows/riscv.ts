import { join, resolve } from 'node:path'
import { fastest, hasTool, inTrs, type Row, timed } from '../row.js'

const SOURCES = resolve(import.meta.dirname, '../../../examples/firmware/riscv')

function coreRow(xlen: number): Row {
  const qemu = `qemu-riscv${xlen}`
  return {
    work: `RV${xlen} bench.c, trace off`,
    peer: qemu,
    unit: 'MIPS',
    target: 0.25,
    measure(folder) {
      const elf = join(folder, 'bench.elf')
      const flags = `-O2 -mcmodel=medany -ffreestanding -nostdlib -march=rv${xlen}imac_zicsr -mabi=${xlen === 32 ? 'ilp32' : 'lp64'}`
      timed(
        ['riscv64-unknown-elf-gcc', ...flags.split(' '), '-T', 'link.ld', '-o', elf, 'start-bench.S', 'bench.c'],
        SOURCES,
      )
      const run = `target.load('bench.elf'); const start = Date.now(); target.go({ until: 'done', instructions: 2e9 })
        print(JSON.stringify([target.instructions, (Date.now() - start) / 1000]))`
      const runs = [1, 2].map(() => inTrs(run, folder))
      const millions = runs[0][0] / 1e6
      return {
        ours: millions / Math.min(...runs.map(([, seconds]) => seconds)),
        peer: hasTool(qemu) ? millions / fastest(2, () => timed([qemu, elf]).seconds) : 'install qemu-user',
      }
    },
  }
}

export default [coreRow(32), coreRow(64)]
