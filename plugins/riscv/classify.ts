import { type Address, type Image, type InstructionInfo, instructionInfo } from '../../stdlib/index.js'
import { decode, type Instruction, instructionSize, wordOf } from './isa/decode.js'
import { ITYPE } from './trace/ingress.js'
import { addressAfter, type Xlen } from './xlen.js'

/** The tag of ecall and ebreak. They trap and do not retire, though some encoders count them. */
export const ALWAYS_TRAPS = 1
/** The tag of a jalr from x0. It is `indirect`, as N-Trace has it, but has a `target`, which E-Trace infers. */
export const ABSOLUTE_JUMP = 2

const isLink = (register: number): boolean => register === 1 || register === 5

/** N-Trace table 2. */
function linkOf({ rd, rs1 }: Instruction): InstructionInfo['link'] {
  if (isLink(rd)) return isLink(rs1) && rs1 !== rd ? 'swap' : 'call'
  return isLink(rs1) ? 'return' : 'none'
}

const evenTarget = (base: Address, offset: number, xlen: Xlen): Address => addressAfter(base, offset & ~1, xlen)

/** Zcmp's cm.popret and cm.popretz, which share their encodings with c.fsdsp. */
const isPopReturn = (word: number): boolean => (word & 0xfd03) === 0xbc02

/** Any instruction that the table lacks is a plain one of its length, so F, D, V and custom code decodes. */
export function classify(bytes: Uint8Array, address: Address, xlen: Xlen, zcmp = false): InstructionInfo | undefined {
  if (bytes.length < 2) return undefined
  const size = instructionSize(bytes[0] | (bytes[1] << 8))
  if (bytes.length < size) return undefined
  const word = wordOf(bytes)
  if (zcmp && isPopReturn(word)) return instructionInfo({ size, kind: 'indirect', link: 'return' })
  const instruction = decode(word, xlen)
  if (!instruction) return instructionInfo({ size })
  const { imm, rs1 } = instruction
  switch (instruction.definition.action.kind) {
    case 'branch':
      return instructionInfo({ size, kind: 'direct', conditional: true, target: addressAfter(address, imm, xlen) })
    case 'jump':
      return instructionInfo({
        size,
        kind: 'direct',
        link: linkOf(instruction),
        target: addressAfter(address, imm, xlen),
      })
    case 'jump-register': {
      const absolute = rs1 === 0 ? { tag: ABSOLUTE_JUMP, target: evenTarget(0, imm, xlen) } : {}
      return instructionInfo({ size, kind: 'indirect', link: linkOf(instruction), ...absolute })
    }
    case 'trap-return':
      return instructionInfo({ size, kind: 'indirect', link: 'exception-return' })
    case 'trap':
      return instructionInfo({ size, tag: ALWAYS_TRAPS })
    default:
      return instructionInfo({ size })
  }
}

/** The ingress port's itype, with a branch as not taken. */
export function itypeOf(bytes: Uint8Array, { kind, conditional, link, size }: InstructionInfo): number {
  if (kind === 'plain') return ITYPE.none
  if (conditional) return ITYPE.notTaken
  if (link === 'exception-return') return ITYPE.trapReturn
  if (link === 'return' || link === 'swap') return ITYPE[link]
  const direct = kind === 'direct'
  if (link === 'call') return direct ? ITYPE.directCall : ITYPE.indirectCall
  if (size === 4 && (wordOf(bytes) & 0xf80) !== 0) return direct ? ITYPE.otherDirectJump : ITYPE.otherIndirectJump
  return direct ? ITYPE.directJump : ITYPE.indirectJump
}

/** Whether `before` is a lui, c.lui or auipc that sets the register through which `jump` goes (N-Trace §9.1). */
export function setsJumpRegister(before: Instruction, jump: Instruction): boolean {
  const { kind } = before.definition.action
  return (
    kind === 'upper' && jump.definition.action.kind === 'jump-register' && before.rd === jump.rs1 && before.rd !== 0
  )
}

/** Where the jump at `jump` goes if it is sequentially inferable from the instruction at `previous`. */
export function sequentialJumpTarget(image: Image, previous: Address, jump: Address, xlen: Xlen): Address | undefined {
  const [first, second] = [previous, jump].map((address) => decode(wordOf(image.bytesAt(address, 4)), xlen))
  if (!first || !second || !setsJumpRegister(first, second)) return undefined
  const base = addressAfter(first.definition.mnemonic === 'auipc' ? previous : 0, first.imm, xlen)
  return evenTarget(base, second.imm, xlen)
}
