// The RISC-V instruction set, a hart that runs it, and the trace ingress port. Chips and trace protocols build on this.
export { ABSOLUTE_JUMP, ALWAYS_TRAPS, classify, itypeOf, sequentialJumpTarget } from './classify.js'
export { disassemble } from './disassemble.js'
export { Hart, type HartState, type HartSystem, type IngressPort, STEP, type TriggerTiming } from './hart/hart.js'
export { HotCode } from './hart/hot-code.js'
export { type Device, Memory } from './hart/memory.js'
export { PAGE_SIZE, type Pages } from './hart/region.js'
export { hartRegisters } from './hart/registers.js'
export { EXCEPTIONS, INTERRUPTS, Trap } from './hart/traps.js'
export {
  MCONTROL6,
  TRAP_TRIGGER,
  TRIGGER_ACTION,
  TRIGGER_COUNT,
  TRIGGER_MATCH,
  TRIGGER_SIZE,
  TRIGGER_TYPE,
} from './hart/triggers.js'
export { riscvInstructionSet } from './instruction-set.js'
export type { EncoderControls, EncoderModel, MessageSink, TraceCause, TraceEncoder } from './trace/encoder.js'
export { ingressFromPcs, type ListedTrap, type PcListOptions } from './trace/from-pcs.js'
export {
  type DataAccess,
  DTYPE,
  type Ingress,
  type IngressSource,
  ITYPE,
  ingressRecord,
  isIndirect,
  PRIVILEGE,
} from './trace/ingress.js'
export { addressAfter, ELF_MACHINE_RISCV, highHalf, joinHalves, lowHalf, type Xlen, xlenOf } from './xlen.js'
