import { EXIT, type Node } from './node.js'

/** A row's cells. The first two are the rows that an outcome of 0 (taken) or 1 leads to. Enums are inlined. */
export enum COLUMN {
  taken = 0,
  next = 1,
  isBranch = 2,
  id = 3,
  low = 4,
  size = 5,
  high = 6,
  count = 7,
  /** Where in the block its last instruction starts. */
  lastPlace = 8,
  /** Bit n is set if an instruction starts 2n bytes into the block. */
  starts = 9,
}
const COLUMNS = 10

/** In place of a row: the link is not yet known, or the block ends in an uninferable jump. */
const UNLINKED = -1
export const JUMPS = -2

export const RECENT = 1 << 14

/** The graph's nodes as rows of integers, for the hot loop. A row is the index of its first cell. */
export class NodeTable {
  cells = new Int32Array(1024 * COLUMNS)
  /** The rows of recent jump targets, by their low address bits. */
  readonly recent = new Int32Array(RECENT).fill(UNLINKED)
  readonly #nodes: Node[] = []

  get count(): number {
    return this.#nodes.length
  }

  add(node: Node): Node {
    const { exit, id, low, size, high, lastIndex, block } = node
    node.row = (this.#nodes.push(node) - 1) * COLUMNS
    if (node.row === this.cells.length) {
      const { cells } = this
      this.cells = new Int32Array(2 * cells.length)
      this.cells.set(cells)
    }
    const link = exit >= EXIT.jump ? JUMPS : UNLINKED
    const isBranch = Number(exit === EXIT.branch)
    const { offsets, count } = block
    let starts = 0
    for (let index = 0; index < count && offsets[index] < 64; index++) starts |= 1 << (offsets[index] >> 1)
    this.cells.set([link, link, isBranch, id, low, size, high, count, offsets[lastIndex], starts], node.row)
    return node
  }

  /** Copies the links that the node has by now. */
  link({ row, exit, taken, next }: Node): void {
    if (row < 0 || exit >= EXIT.jump) return
    this.cells[row + COLUMN.taken] = taken?.row ?? UNLINKED
    this.cells[row + COLUMN.next] = next?.row ?? UNLINKED
  }

  nodeAt(row: number): Node {
    return this.#nodes[row / COLUMNS]
  }

  recall(low: number, high: number): Node | undefined {
    const row = this.recent[(low >>> 1) & (RECENT - 1)]
    const { cells } = this
    return row >= 0 && cells[row + COLUMN.low] === low && cells[row + COLUMN.high] === high
      ? this.nodeAt(row)
      : undefined
  }

  remember(node: Node | undefined): Node | undefined {
    if (node) this.recent[(node.low >>> 1) & (RECENT - 1)] = node.row
    return node
  }
}
