import { type Address, offsetAddress } from '../core/address.js'
import type { InstructionInfo } from './instruction-set.js'

/** Instructions that run one after another, within one function. Only the last can be a branch. */
export class Block {
  readonly count: number
  /** In bytes. */
  readonly size: number
  /** The address after the last instruction. */
  readonly end: Address
  /** CodeMap fills these in on first use. */
  next: Block | undefined = undefined
  taken: Block | undefined = undefined
  prefixes: Block[] | undefined = undefined

  constructor(
    readonly id: number,
    readonly address: Address,
    readonly mode: number,
    /** Where each instruction starts, from `address`, and then where the last one ends. */
    readonly offsets: readonly number[],
    readonly last: InstructionInfo,
  ) {
    this.count = offsets.length - 1
    this.size = offsets[this.count]
    this.end = offsetAddress(address, this.size)
  }

  addressOf(index: number): Address {
    return offsetAddress(this.address, this.offsets[index])
  }
}
