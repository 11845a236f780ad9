import { assembleProgram, type InstructionSet } from '../../stdlib/index.js'
import { riscvDialect } from './assemble.js'
import { classify } from './classify.js'
import { disassemble } from './disassemble.js'
import type { Xlen } from './xlen.js'

/** With `zcmp`, the encodings that Zcmp takes over from c.fsdsp are read as its returns. */
export function riscvInstructionSet(xlen: Xlen, { zcmp = false } = {}): InstructionSet {
  return {
    name: `RV${xlen}`,
    classify: (bytes, address) => classify(bytes, address, xlen, zcmp),
    disassemble: (bytes, address, _mode, describe) => disassemble(bytes, address, { xlen, describe }),
    assemble: (source, address, known) => assembleProgram(riscvDialect(xlen), source, address, known),
  }
}
