import { assembleProgram, type InstructionInfo, type InstructionSet, instructionInfo } from '../../stdlib/index.js'
import { powerpcDialect } from './assemble.js'
import { disassemble } from './disassemble.js'
import { AA, LK } from './isa/control.js'
import { OPERANDS } from './isa/operands.js'
import { definitionOf, sprOf } from './isa/table.js'

export const ELF_MACHINE_POWERPC = 20

/** The tag of an instruction that is no branch, but makes the core fetch anew: isync, mtmsr and some mtspr. */
export const REFETCHES = 1

// CMPA-CMPD, ECR, DER, CMPE, CMPF and ICTRL (§21.2.3).
const REFETCHING_SPRS = [144, 145, 146, 147, 148, 149, 152, 153, 158]
const ALWAYS = 20

export function classify(word: number, address: number): InstructionInfo {
  const size = 4
  const { mnemonic, unit } = definitionOf(word) ?? {}
  if (mnemonic === 'rfi') return instructionInfo({ size, kind: 'indirect', link: 'exception-return' })
  if (unit !== 'branch') {
    const refetches =
      mnemonic === 'isync' || mnemonic === 'mtmsr' || (mnemonic === 'mtspr' && REFETCHING_SPRS.includes(sprOf(word)))
    return instructionInfo({ size, tag: refetches ? REFETCHES : 0 })
  }
  const opcode = word >>> 26
  const conditional = opcode !== 18 && ((word >>> 21) & ALWAYS) !== ALWAYS
  if (opcode === 19)
    return instructionInfo({
      size,
      kind: 'indirect',
      conditional,
      link: word & LK ? 'call' : mnemonic === 'bclr' ? 'return' : 'none',
    })
  const target = ((word & AA ? 0 : address) + OPERANDS[opcode === 18 ? 'LI' : 'BD'].extract(word)) >>> 0
  return instructionInfo({ size, kind: 'direct', conditional, target, link: word & LK ? 'call' : 'none' })
}

const wordOf = (bytes: Uint8Array): number => (bytes[0] << 24) | (bytes[1] << 16) | (bytes[2] << 8) | bytes[3]

/** `sprs` names a chip's own special registers for the assembler. */
export function powerpcInstructionSet(sprs: Readonly<Record<string, number>> = {}): InstructionSet {
  return {
    name: 'PowerPC',
    classify: (bytes, address) =>
      bytes.length < 4 || Number(address) & 3 ? undefined : classify(wordOf(bytes), Number(address)),
    disassemble: (bytes, address, _mode, describe) => disassemble(wordOf(bytes), Number(address), describe),
    assemble: (source, address, known) => assembleProgram(powerpcDialect(sprs), source, address, known),
  }
}
