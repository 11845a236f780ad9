import type { Address } from '../core/address.js'
import type { Image } from '../image/image.js'

/** What the flow engine must know of one instruction. */
export interface InstructionInfo {
  readonly size: number
  /** A direct branch holds its target; an indirect one needs the trace to tell. */
  readonly kind: 'plain' | 'direct' | 'indirect'
  readonly conditional: boolean
  /** What a taken branch does to the call stack. `swap` returns and calls at once. */
  readonly link: 'none' | 'call' | 'return' | 'swap' | 'exception-return'
  readonly target: Address | undefined
  /** The mode at the target of a direct branch. */
  readonly targetMode: number
  /** The instruction set's own mark, for its trace protocols. An instruction with a tag ends its block. */
  readonly tag: number
}

/** Fills in the defaults, and gives every record one shape so that decoders stay fast. */
export function instructionInfo(fields: Partial<InstructionInfo> & { size: number }): InstructionInfo {
  return {
    size: fields.size,
    kind: fields.kind ?? 'plain',
    conditional: fields.conditional ?? false,
    link: fields.link ?? 'none',
    target: fields.target,
    targetMode: fields.targetMode ?? 0,
    tag: fields.tag ?? 0,
  }
}

/** `mode` tells apart the encodings of one set, such as A32 and T32. It is 0 where there is only one. */
export interface InstructionSet {
  readonly name: string
  /** `bytes` starts at `address`. Undefined if they hold less than a whole instruction. */
  classify(bytes: Uint8Array, address: Address, mode: number): InstructionInfo | undefined
  /** `describe` renders a branch target. */
  disassemble(bytes: Uint8Array, address: Address, mode: number, describe: (target: Address) => string): string
  /** The program as an image, with its labels as symbols. `known` has the symbols that it may refer to. */
  assemble?(source: string, address: Address, known: Image): Image
}

/** No instruction of any set is longer. */
export const LONGEST_INSTRUCTION = 24
