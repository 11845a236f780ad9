import { type Address, type Block, type CodeMap, offsetAddress, toAddress } from '../../../stdlib/index.js'
import { ALWAYS_TRAPS, highHalf, joinHalves, lowHalf, sequentialJumpTarget } from '../../riscv/index.js'
import { LastAddress } from '../packets/instruction.js'
import type { Parameters } from '../parameters.js'
import { EXIT, Node } from './node.js'
import { NodeTable } from './node-table.js'

const LONGEST_SPIN = 64
const WFI = [0x73, 0x00, 0x50, 0x10]

/** The program's blocks, linked as far as E-Trace can infer. */
export class Graph {
  readonly table = new NodeTable()
  readonly #code: CodeMap
  readonly #parameters: Parameters
  readonly #masks: LastAddress
  readonly #nodes = new Map<Block, Node>()

  constructor(
    code: CodeMap,
    parameters: Parameters,
    readonly infersSequentialJumps: boolean,
  ) {
    this.#code = code
    this.#parameters = parameters
    this.#masks = new LastAddress(parameters.addressWidth)
  }

  /** The node that starts at an address from the trace. */
  find(low: number, high: number): Node | undefined {
    return this.table.recall(low, high) ?? this.table.remember(this.#at(this.addressOf(low, high)))
  }

  /** An address narrower than XLEN is a physical one, or a virtual one whose top bit repeats. */
  addressOf(low: number, high: number): Address {
    const { addressWidth, xlen } = this.#parameters
    const address = joinHalves(low, high)
    if (addressWidth >= xlen || this.#code.image.segmentAt(address)) return address
    const extended = toAddress(BigInt.asUintN(xlen, BigInt.asIntN(addressWidth, BigInt(address))))
    return this.#code.image.segmentAt(extended) ? extended : address
  }

  linkTaken(node: Node): Node | undefined {
    node.taken ??= node.target === undefined ? this.linkNext(node) : this.#at(node.target)
    this.table.link(node)
    return node.taken
  }

  linkNext(node: Node): Node | undefined {
    if (node.next) return node.next
    const { block } = node
    const next = this.#at(block.end)
    // A block may end between a lui and its jump.
    const isSplit = this.infersSequentialJumps && block.last.kind === 'plain' && next?.block.count === 1
    node.next = next && isSplit ? this.#make(next.block, block.addressOf(block.count - 1)) : next
    this.table.link(node)
    return node.next
  }

  /** What is left of a node from one of its instructions on. */
  rest(node: Node, index: number): Node {
    const block = this.#code.part(node.block, index, node.block.count)
    return new Node(block, node.exit, node.target, (node.low + node.block.offsets[index]) | 0, node.high)
  }

  /** Which of the node's instructions is at an address; -1 if none. */
  indexIn(node: Node, low: number, high: number): number {
    const offset = (low - node.low) | 0
    const index = node.block.offsets.indexOf(offset)
    if (index < 0 || index > node.lastIndex) return -1
    return (highHalf(offsetAddress(node.block.address, offset)) & this.#masks.highMask) === high ? index : -1
  }

  spins(start: Node): boolean {
    if (start.spins !== undefined) return start.spins
    const path: Node[] = []
    let node: Node | undefined = start
    while (node?.exit === EXIT.onward && path.length < LONGEST_SPIN && !path.includes(node) && !this.#pauses(node)) {
      path.push(node)
      node = this.linkTaken(node)
    }
    // The loop's own first block may begin earlier than the one through which the walk came in.
    start.spins = node !== undefined && path.slice(path.indexOf(node) >>> 0).some((on) => on.lastLow === start.lastLow)
    return start.spins
  }

  /** A loop with a wfi or an ecall traps on each pass, and so is counted. */
  #pauses({ block }: Node): boolean {
    const bytes = this.#code.image.bytesAt(block.address, block.size)
    return block.last.tag === ALWAYS_TRAPS || block.offsets.some((at) => WFI.every((byte, i) => bytes[at + i] === byte))
  }

  #at(address: Address): Node | undefined {
    const block = this.#code.at(address)
    if (!block) return undefined
    const node =
      this.#nodes.get(block) ?? this.#make(block, block.count > 1 ? block.addressOf(block.count - 2) : undefined)
    this.#nodes.set(block, node)
    return node
  }

  #make(block: Block, beforeLast: Address | undefined): Node {
    const { kind, conditional, link } = block.last
    let { target } = block.last
    if (kind === 'indirect' && this.infersSequentialJumps && beforeLast !== undefined) {
      const { image } = this.#code
      target ??= sequentialJumpTarget(image, beforeLast, block.addressOf(block.count - 1), this.#parameters.xlen)
    }
    let exit: number
    if (conditional) exit = EXIT.branch
    else if (kind === 'plain' || target !== undefined) exit = link === 'call' ? EXIT.call : EXIT.onward
    else if (link === 'call') exit = EXIT.indirectCall
    else exit = link === 'return' ? EXIT.return : link === 'exception-return' ? EXIT.trapReturn : EXIT.jump
    const { lowMask, highMask } = this.#masks
    return this.table.add(
      new Node(block, exit, target, lowHalf(block.address) & lowMask, highHalf(block.address) & highMask),
    )
  }
}
