// The A32 and T32 instruction sets, as trace units and their decoders see them.
export { TAG } from './branches.js'
export { A32, ALWAYS, type Encoding, T32 } from './encoding.js'
export { type ArmInstruction, ArmInstructionSet, ELF_MACHINE_ARM } from './instruction-set.js'
export type { Transfer } from './transfers.js'
