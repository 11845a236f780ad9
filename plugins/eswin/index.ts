// ESWIN's E-Trace encoder, with its registers, packet buffer and ATB port, on up to four RISC-V cores.
import { type Chip, type Plugin, TrsError } from '../../stdlib/index.js'
import { RISCV_CHIP, RiscvMachine } from '../riscv-soc/index.js'
import { ESWIN_COMMANDS, EswinMachine } from './machine.js'
import { PROBE_OPTIONS } from './probe.js'

const MOST_CORES = 4

export const ESWIN_CHIP: Chip = {
  name: 'eswin',
  summary: "RISC-V cores with ESWIN's E-Trace encoder",
  codeOrigin: RISCV_CHIP.codeOrigin,
  options: {
    harts: { type: 'count', summary: `How many cores, from 1 (the default) to ${MOST_CORES}.` },
    xlen: { type: 'count', summary: '32 (the default) or 64, for an image that is no ELF file.' },
    ram: { type: 'count', summary: 'Bytes of RAM at 0x80000000; by default 16 MiB.' },
    ...PROBE_OPTIONS,
  },
  fits: RISCV_CHIP.fits,
  create(host, image, { harts, xlen, ram, ...options }) {
    if (Number(harts) > MOST_CORES)
      throw new TrsError(`An ESWIN packet has two bits for its core, so 'harts' is at most 4.`)
    const machine = new EswinMachine(new RiscvMachine(host, image, { harts, xlen, ram }))
    machine.trace.configure(options)
    return machine
  },
}

const plugin: Plugin = { name: 'eswin', chips: [ESWIN_CHIP], commands: [ESWIN_COMMANDS] }
export default plugin
