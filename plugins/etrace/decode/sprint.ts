import { BATCH_RUNS } from '../../../stdlib/index.js'
import type { FrameReader } from '../packets/frames.js'
import { FULL_MAP, type LastAddress, mapWidth } from '../packets/instruction.js'
import { MODE, type Parameters } from '../parameters.js'
import { COLUMN, JUMPS, RECENT } from './node-table.js'
import type { Runs } from './runs.js'
import type { Walker } from './walker.js'

const LONGEST_PAYLOAD = 8
const STATEFUL_MODES = MODE.implicit_return | MODE.branch_prediction | MODE.jump_target_cache

/**
 * The decoder's hot loop: runs of plain format 1 and 2 packets in the reference framing, from bytes to blocks in one
 * step. It walks the graph's table with no test that depends on a branch's outcome. At anything else, such as a flag,
 * an unknown block or a misfit, it stops before the packet, which the follower then reads in full.
 */
export class Sprint {
  readonly #runs: Runs
  readonly #lsb: number
  readonly #addressBits: number
  readonly #isPossible: boolean
  /** By a payload's low seven bits: how many outcomes it has, and where its address starts; 0 for formats 0 and 3. */
  readonly #branches = new Uint8Array(128)
  readonly #addressStart = new Uint8Array(128)

  constructor(runs: Runs, { layout, framing, addressWidth, addressLsb }: Parameters) {
    this.#runs = runs
    this.#lsb = addressLsb
    this.#addressBits = Math.min(32, addressWidth) - addressLsb
    this.#isPossible = framing.name === 'reference' && layout.compression === 'packet' && !layout.isDraft
    for (let field = 0; field < 32; field++) {
      this.#branches[(field << 2) | 1] = field || FULL_MAP
      this.#addressStart[(field << 2) | 1] = 7 + mapWidth(layout, field || FULL_MAP)
      this.#addressStart[(field << 2) | 2] = 2
    }
  }

  run(frames: FrameReader, walker: Walker, last: LastAddress, modes: number): void {
    if (frames.breaks.length > 0) return
    if (!this.#isPossible || modes & STATEFUL_MODES || walker.node === undefined || walker.node.row < 0) return
    // A mask: all ones where addresses are differences.
    const relative = modes & MODE.full_address ? 0 : -1
    const { view, base } = frames
    const { table: nodes } = walker.graph
    const { cells: table, recent } = nodes
    const { lowMask, highMask } = last
    const runs = this.#runs
    const { ids, offsets } = runs
    const branchesOf = this.#branches
    const startOf = this.#addressStart
    const lsb = this.#lsb
    const addressBits = this.#addressBits
    const end = view.byteLength - LONGEST_PAYLOAD
    const first = (frames.nextOffset - base) | 0
    let { low, high } = last
    let { map, mapped } = walker
    let row = walker.node.row
    let { length } = runs
    let instructions = 0
    let at = first
    let atBranch = false
    packets: while (at < end) {
      const size = view.getUint8(at) - 0x40
      if (size < 1 || size > LONGEST_PAYLOAD) break
      // Shifts count modulo 32, so these cut each half to the payload and extend its sign.
      let word = view.getInt32(at + 1, true)
      let upper = (view.getInt32(at + 5, true) << (-8 * size)) >> (-8 * size)
      if (size <= 4) {
        word = (word << (-8 * size)) >> (-8 * size)
        upper = word >> 31
      }
      const start = startOf[word & 127]
      const branches = branchesOf[word & 127]
      // A full map has no address, and its last outcome is kept for the next packet.
      const spare = (word & 127) === 1 ? 1 : 0
      if (start === 0 || 8 * size - start > (spare ? 7 : addressBits)) break
      const field = start < 32 ? (word >>> start) | (upper << (32 - start)) : upper >> (start - 32)
      const step = field << lsb
      const sum = ((low & relative) + step) | 0
      const toLow = sum & lowMask
      const toHigh = ((high & relative) + (field >> 31) + (sum >>> 0 < step >>> 0 ? 1 : 0)) & highMask
      if (toLow === low && branches === 0) break

      let bits = map | ((((word >>> 7) | (upper << 25)) & ~(-1 << branches)) << mapped)
      let left = mapped + branches
      let now = row
      let passed = length
      let count = instructions
      let next: number
      const offset = base + at
      for (;;) {
        if ((toLow - table[now + COLUMN.low]) >>> 0 < table[now + COLUMN.size] && left <= 1 && !spare) break packets
        const uses = table[now + COLUMN.isBranch]
        next = table[now + (bits & uses)]
        if (left - uses < spare || next < 0) break
        if (passed === BATCH_RUNS - 1) break packets
        ids[passed] = table[now + COLUMN.id]
        offsets[passed++] = offset
        count += table[now + COLUMN.count]
        bits >>= uses
        left -= uses
        now = next
      }
      if (spare) {
        if (left !== 1 || table[now + COLUMN.isBranch] === 0) break
      } else {
        if (next !== JUMPS) break
        ids[passed] = table[now + COLUMN.id]
        offsets[passed++] = offset
        count += table[now + COLUMN.count]
        now = recent[(toLow >>> 1) & (RECENT - 1)]
        if (now < 0 || table[now + COLUMN.low] !== toLow || table[now + COLUMN.high] !== toHigh) break
        if (left !== (table[now + COLUMN.count] === 1 ? table[now + COLUMN.isBranch] : 0) || passed === BATCH_RUNS)
          break
        low = toLow
        high = toHigh
      }
      atBranch = spare === 1
      row = now
      map = bits & left
      mapped = left
      length = passed
      instructions = count
      at += size + 1
    }
    if (at === first) return
    frames.nextOffset = base + at
    last.set(low, high)
    walker.moveTo(nodes.nodeAt(row), atBranch, map, mapped)
    runs.commit(length, instructions)
  }
}
