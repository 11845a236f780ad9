// The RISC-V instruction set, a hart that runs it, and the trace ingress port. Chips and trace protocols build on this.
export { ABSOLUTE_JUMP, ALWAYS_TRAPS, classify, itypeOf, sequentialJumpTarget } from './classify.js'
export { disassemble } from './disassemble.js'
export { riscvInstructionSet } from './instruction-set.js'
export type { EncoderControls, EncoderModel, MessageSink, TraceCause, TraceEncoder } from './trace/encoder.js'
export { ingressFromPcs, type ListedTrap, type PcListOptions } from './trace/from-pcs.js'
export { type DataAccess, DTYPE, type Ingress, ITYPE, ingressRecord, isIndirect, PRIVILEGE } from './trace/ingress.js'
export { addressAfter, ELF_MACHINE_RISCV, highHalf, joinHalves, lowHalf, type Xlen, xlenOf } from './xlen.js'
