// A RISC-V chip: harts, a timer, debug triggers, and an N-Trace or E-Trace encoder behind the Trace Control Interface.
import type { Chip, Plugin } from '../../stdlib/index.js'
import { ELF_MACHINE_RISCV } from '../riscv/index.js'
import { LOAD_OPTIONS, RiscvMachine } from './machine.js'
import { RISCV_COMMANDS } from './members.js'
import { BASE, DEFAULT_RAM } from './memory-map.js'

export type { ClockObserver, HartSignals } from './clock-observer.js'
export { RiscvMachine } from './machine.js'
export type { IngressTap } from './trace-wiring.js'

export const RISCV_CHIP: Chip = {
  name: 'riscv',
  summary: 'RV32 or RV64 IMAC harts, with triggers and N-Trace or E-Trace',
  elfMachine: ELF_MACHINE_RISCV,
  codeOrigin: BASE.ram,
  options: LOAD_OPTIONS,
  fits: ({ segments }) =>
    segments.length > 0 && segments.every(({ address }) => address >= BASE.ram && address < BASE.ram + DEFAULT_RAM),
  create: (host, image, options) => new RiscvMachine(host, image, options),
}

const plugin: Plugin = { name: 'riscv-soc', chips: [RISCV_CHIP], commands: [RISCV_COMMANDS] }
export default plugin
