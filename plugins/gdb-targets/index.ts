// How GDB names the registers of each processor family.

import type { GdbArchitecture, Plugin } from '../../stdlib/index.js'
import { numbered } from '../../stdlib/index.js'
import { A32, ArmInstructionSet, ELF_MACHINE_ARM, T32 } from '../arm/index.js'
import { ELF_MACHINE_POWERPC, powerpcInstructionSet } from '../powerpc/index.js'
import { ELF_MACHINE_RISCV, riscvInstructionSet } from '../riscv/index.js'

const THUMB_BIT = 0x20

const POWERPC: GdbArchitecture = {
  name: 'powerpc',
  elfMachine: ELF_MACHINE_POWERPC,
  littleEndian: false,
  features: {
    'org.gnu.gdb.power.core': [...numbered('r', 32), 'pc', 'msr', 'cr', 'lr', 'ctr', 'xer'],
    'org.gnu.gdb.power.fpu': [...numbered('f', 32), 'fpscr'],
  },
  otherFeature: 'trs.system',
  watchStopsBefore: true,
  fullName: () => 'powerpc:common',
  instructionSet: () => powerpcInstructionSet(),
}

const RISCV: GdbArchitecture = {
  name: 'riscv',
  elfMachine: ELF_MACHINE_RISCV,
  littleEndian: true,
  features: { 'org.gnu.gdb.riscv.cpu': [...numbered('x', 32), 'pc'] },
  otherFeature: 'org.gnu.gdb.riscv.csr',
  watchStopsBefore: true,
  fullName: (bits) => `riscv:rv${bits}`,
  instructionSet: (_image, bits) => riscvInstructionSet(bits === 64 ? 64 : 32),
}

const ARM: GdbArchitecture = {
  name: 'arm',
  elfMachine: ELF_MACHINE_ARM,
  littleEndian: true,
  features: { 'org.gnu.gdb.arm.core': [...numbered('r', 13), 'sp', 'lr', 'pc', 'cpsr'] },
  otherFeature: 'trs.system',
  watchStopsBefore: true,
  fullName: () => 'arm',
  instructionSet: (image) => new ArmInstructionSet(image),
  // A Cortex-M has no CPSR, and runs only Thumb code.
  mode: (read) => ((read('cpsr') ?? THUMB_BIT) & THUMB_BIT ? T32 : A32),
}

const plugin: Plugin = { name: 'gdb-targets', gdb: [POWERPC, RISCV, ARM] }
export default plugin
