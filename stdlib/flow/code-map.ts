import { type Address, offsetAddress } from '../core/address.js'
import type { Image } from '../image/image.js'
import { Block } from './block.js'
import { type InstructionInfo, type InstructionSet, instructionInfo, LONGEST_INSTRUCTION } from './instruction-set.js'

export const LONGEST_BLOCK = 64

/** The flow engine's cache of straight-line blocks by address. All protocols share it. */
export class CodeMap {
  /** By id. */
  readonly blocks: Block[] = []
  readonly #byMode: Map<Address, Block>[] = []

  constructor(
    readonly image: Image,
    readonly instructionSet: InstructionSet,
  ) {}

  /** Undefined where the image has no code. */
  at(address: Address, mode = 0): Block | undefined {
    this.#byMode[mode] ??= new Map()
    // V8 keeps a 32-bit key unboxed only in its signed form.
    const key = typeof address === 'number' && address <= 0xffffffff ? address | 0 : address
    let block = this.#byMode[mode].get(key)
    if (!block) {
      block = this.#scan(address, mode)
      if (block) this.#byMode[mode].set(key, block)
    }
    return block
  }

  /** The block that follows when the last instruction does not branch. */
  next(block: Block): Block | undefined {
    block.next ??= this.at(block.end, block.mode)
    return block.next
  }

  /** The block at the target of a direct branch. */
  taken(block: Block): Block | undefined {
    if (block.taken === undefined && block.last.target !== undefined) {
      block.taken = this.at(block.last.target, block.last.targetMode)
    }
    return block.taken
  }

  /** The first `count` instructions, 1 or more, as a block of their own. */
  prefix(block: Block, count: number): Block {
    if (count >= block.count) return block
    block.prefixes ??= []
    if (!block.prefixes[count]) {
      const last = instructionInfo({ size: block.offsets[count] - block.offsets[count - 1] })
      block.prefixes[count] = this.#add(block.address, block.mode, block.offsets.slice(0, count + 1), last)
    }
    return block.prefixes[count]
  }

  /** The instructions from index `from` up to, not including, `to`. */
  part(block: Block, from: number, to: number): Block {
    const rest = from === 0 ? block : (this.at(block.addressOf(from), block.mode) as Block)
    return this.prefix(rest, to - from)
  }

  disassemble(address: Address, mode = 0): string {
    const bytes = this.image.bytesAt(address, LONGEST_INSTRUCTION)
    return this.instructionSet.disassemble(bytes, address, mode, (target) => this.image.describe(target))
  }

  #scan(address: Address, mode: number): Block | undefined {
    const { image } = this
    const routine = image.routineAt(address)
    const limit = routine?.size
      ? offsetAddress(routine.address, routine.size)
      : image.symbols.routineAfter(address)?.address
    const offsets = [0]
    let last: InstructionInfo | undefined
    for (let at = address; offsets.length <= LONGEST_BLOCK && (limit === undefined || at < limit); ) {
      const info = this.instructionSet.classify(image.bytesAt(at, LONGEST_INSTRUCTION), at, mode)
      if (!info) break
      last = info
      offsets.push(offsets[offsets.length - 1] + info.size)
      at = offsetAddress(at, info.size)
      if (info.kind !== 'plain' || info.tag !== 0) break
    }
    return last && this.#add(address, mode, offsets, last)
  }

  #add(address: Address, mode: number, offsets: number[], last: InstructionInfo): Block {
    const block = new Block(this.blocks.length, address, mode, offsets, last)
    this.blocks.push(block)
    return block
  }
}
