import type { Address, Block } from '../../../stdlib/index.js'

/** How a block ends, as E-Trace sees it. From `jump` on, the image does not tell where it leads. */
export enum EXIT {
  branch = 0,
  onward = 1,
  call = 2,
  jump = 3,
  indirectCall = 4,
  return = 5,
  trapReturn = 6,
}

/** A block with all that the walk needs of it as small integers. Addresses are cut to iaddress_width_p. */
export class Node {
  /** Where the block leads: `taken` by its branch or jump, `next` by running off its end. Filled in on first use. */
  taken: Node | undefined = undefined
  next: Node | undefined = undefined
  /** Whether it lies on a loop that sends no trace. */
  spins: boolean | undefined = undefined
  /** Its place in the graph's table; -1 if it has none. */
  row = -1
  readonly id: number
  readonly size: number
  readonly lastIndex: number
  readonly lastLow: number
  /** 1 if its first instruction is a branch. */
  readonly opensWithBranch: number

  constructor(
    readonly block: Block,
    readonly exit: number,
    readonly target: Address | undefined,
    readonly low: number,
    readonly high: number,
  ) {
    this.id = block.id
    this.size = block.size
    this.lastIndex = block.count - 1
    this.lastLow = (low + block.offsets[this.lastIndex]) | 0
    this.opensWithBranch = exit === EXIT.branch && block.count === 1 ? 1 : 0
  }
}
