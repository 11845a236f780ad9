import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import mpc555 from '../../plugins/mpc555/index.js'
import { ROOT } from './outside.js'
import { scratch, session } from './session.js'

export const mpc555Session = (files = {}) => session([mpc555], files)

/** A session with a typed program loaded. */
export function withProgram(source: string) {
  const trs = mpc555Session()
  trs.target.assemble(source)
  return trs
}

/** The addresses that retire from now on. This turns translation off. */
export function watchRetired({ context }) {
  const retired: number[] = []
  context.board.machine.core.observer = { retired: (address) => retired.push(address) }
  return retired
}

const FIRMWARE = join(ROOT, 'examples/firmware')

/** Builds firmware with the cross compiler, as the bundled firmware is built. */
export function compile(sources: string[], flags: string[]) {
  const elf = join(scratch(), 'firmware.elf')
  const common =
    '-mcpu=505 -g -ffreestanding -fno-pic -fno-pie -msdata=none -G0 -fno-stack-protector -fno-asynchronous-unwind-tables'
  const link =
    '-fno-tree-loop-distribute-patterns -Wa,-mregnames -nostdlib -static -no-pie -Wl,--build-id=none,-z,max-page-size=4096,-z,noexecstack'
  const inputs = ['-I', FIRMWARE, '-T', join(FIRMWARE, 'mpc555.ld'), ...sources, join(FIRMWARE, 'crt0.S'), '-lgcc']
  execFileSync('powerpc-linux-gnu-gcc', [...`${common} ${link}`.split(' '), ...flags, '-o', elf, ...inputs], {
    stdio: 'pipe',
  })
  return elf
}

/** Every PC that QEMU runs, up to `end`. */
export function qemuPcs(elf: string, end: number) {
  const log = execFileSync(
    'sh',
    ['-c', `qemu-ppc -cpu mpc555 -singlestep -d exec,nochain -D /dev/stdout ${elf} | cut -d/ -f2`],
    { maxBuffer: 1 << 30 },
  )
  const pcs = log
    .toString()
    .trimEnd()
    .split('\n')
    .map((line) => Number.parseInt(line, 16))
  return pcs.slice(0, pcs.indexOf(end))
}
