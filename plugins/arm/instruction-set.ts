import {
  type Address,
  elfMachineName,
  Image,
  type InstructionInfo,
  type InstructionSet,
  instructionInfo,
  TrsError,
} from '../../stdlib/index.js'
import { barrierTag, branchOf, isCompareAndBranch, ownCondition } from './branches.js'
import { A32, ALWAYS, type Encoding, fetchEncoding, T32 } from './encoding.js'
import { itCondition } from './it-block.js'
import { disassemble } from './syntax/disassemble.js'
import { type Transfer, transfersOf } from './transfers.js'

export const ELF_MACHINE_ARM = 40
const EF_ARM_BE8 = 0x00800000

const PLAIN = { 2: instructionInfo({ size: 2 }), 4: instructionInfo({ size: 4 }) }

/** All that a trace unit sees of an instruction. */
export interface ArmInstruction extends InstructionInfo {
  readonly target: number | undefined
  readonly encoding: Encoding
  /** Its condition code, from itself or its IT block. CBZ and CBNZ are conditional, though theirs is ALWAYS. */
  readonly condition: number
  readonly transfers: readonly Transfer[]
}

/** A32 and T32, up to ARMv7. It needs the image to find the IT instruction that governs another. */
export class ArmInstructionSet implements InstructionSet {
  readonly name = 'Arm'
  readonly #image: Image
  readonly #bigEndian: boolean

  /** `bigEndianCode` is BE-32. An ELF file tells it; BE-8 code is little-endian. */
  constructor(image = Image.EMPTY, bigEndianCode?: boolean) {
    const { architecture } = image
    if (architecture && architecture.elfMachine !== ELF_MACHINE_ARM) {
      throw new TrsError(
        `${image.name} is built for ${elfMachineName(architecture.elfMachine)}, but this trace is of a 32-bit Arm core.`,
      )
    }
    this.#image = image
    this.#bigEndian =
      bigEndianCode ??
      (architecture !== undefined && !architecture.littleEndian && !(architecture.elfFlags & EF_ARM_BE8))
  }

  /** Only a branch is said to be conditional here, since the search for an IT block is slow. */
  classify(bytes: Uint8Array, address: Address, mode: number): InstructionInfo | undefined {
    const encoding = this.#fetch(bytes, Number(address), mode)
    if (!encoding) return undefined
    const { size, word } = encoding
    const branch = branchOf(encoding, Number(address))
    if (!branch) {
      const tag = barrierTag(encoding)
      return tag === 0 ? PLAIN[size] : instructionInfo({ size, tag })
    }
    const conditional =
      this.#conditionOf(encoding, Number(address)) !== ALWAYS || (mode === T32 && isCompareAndBranch(word))
    const { kind, link, target, targetMode } = branch
    return instructionInfo({ size, conditional, kind, link, target, targetMode })
  }

  /** The instruction at an address of the image. It is not cached. */
  instructionAt(address: number, mode: number): ArmInstruction | undefined {
    const bytes = this.#image.bytesAt(address, 4)
    const encoding = this.#fetch(bytes, address, mode)
    const info = this.classify(bytes, address, mode)
    if (!encoding || !info) return undefined
    const condition = this.#conditionOf(encoding, address)
    const conditional = info.conditional || condition !== ALWAYS
    const target = info.target as number | undefined
    return { ...info, conditional, target, encoding, condition, transfers: transfersOf(encoding) }
  }

  disassemble(bytes: Uint8Array, address: Address, mode: number, describe: (target: Address) => string): string {
    const encoding = this.#fetch(bytes, Number(address), mode)
    if (!encoding) return '(no code)'
    return disassemble(encoding, Number(address), this.#itCondition(mode, Number(address)), describe)
  }

  #fetch(bytes: Uint8Array, address: number, mode: number): Encoding | undefined {
    return address & (mode === A32 ? 3 : 1) ? undefined : fetchEncoding(bytes, mode, this.#bigEndian)
  }

  #conditionOf(encoding: Encoding, address: number): number {
    return Math.min(this.#itCondition(encoding.mode, address) ?? ownCondition(encoding), ALWAYS)
  }

  #itCondition(mode: number, address: number): number | undefined {
    return mode === T32 ? itCondition(this.#image, address, this.#bigEndian) : undefined
  }
}
