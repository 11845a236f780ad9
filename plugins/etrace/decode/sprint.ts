import { BATCH_RUNS } from '../../../stdlib/index.js'
import type { FrameReader } from '../packets/frames.js'
import { FULL_MAP, type LastAddress, mapWidth } from '../packets/instruction.js'
import { MODE, type Parameters } from '../parameters.js'
import { COLUMN, JUMPS, type NodeTable, RECENT } from './node-table.js'
import type { Runs } from './runs.js'
import type { Walker } from './walker.js'

const LONGEST_PAYLOAD = 8
const STATEFUL_MODES = MODE.implicit_return | MODE.branch_prediction | MODE.jump_target_cache

/** What the loop takes and leaves. In an array, these stay unboxed whatever their values. */
enum STATE {
  at,
  low,
  high,
  map,
  mapped,
  row,
  length,
  instructions,
  atBranch,
}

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
  readonly #state = new Int32Array(STATE.atBranch + 1)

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
    const runs = this.#runs
    const state = this.#state
    const { table } = walker.graph
    const first = frames.nextOffset - frames.base
    state[STATE.at] = first
    state[STATE.low] = last.low
    state[STATE.high] = last.high
    state[STATE.map] = walker.map
    state[STATE.mapped] = walker.mapped
    state[STATE.row] = walker.node.row
    state[STATE.length] = runs.length
    this.#loop(frames, table, last, modes & MODE.full_address ? 0 : -1)
    if (state[STATE.at] === first) return
    frames.nextOffset = frames.base + state[STATE.at]
    last.set(state[STATE.low], state[STATE.high])
    walker.moveTo(table.nodeAt(state[STATE.row]), state[STATE.atBranch] === 1, state[STATE.map], state[STATE.mapped])
    runs.commit(state[STATE.length], state[STATE.instructions])
  }

  /**
   * `relative` is a mask: all ones where addresses are differences. It calls nothing and has no rare path, so V8
   * compiles it once.
   */
  #loop({ view, base }: FrameReader, { cells: table, recent }: NodeTable, last: LastAddress, relative: number): void {
    const { lowMask, highMask } = last
    const state = this.#state
    const { ids, offsets } = this.#runs
    const branchesOf = this.#branches
    const startOf = this.#addressStart
    const lsb = this.#lsb
    const addressBits = this.#addressBits
    const end = view.byteLength - LONGEST_PAYLOAD
    let at = state[STATE.at]
    let low = state[STATE.low]
    let high = state[STATE.high]
    let map = state[STATE.map]
    let mapped = state[STATE.mapped]
    let row = state[STATE.row]
    let length = state[STATE.length]
    let instructions = 0
    let atBranch = 0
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
      const inWord = (word >>> start) | (upper << -start)
      const inUpper = upper >> start
      const field = start < 32 ? inWord : inUpper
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
        const opensWithBranch = table[now + COLUMN.isBranch] & (table[now + COLUMN.count] === 1 ? 1 : 0)
        if (left !== opensWithBranch || passed === BATCH_RUNS) break
        low = toLow
        high = toHigh
      }
      atBranch = spare
      row = now
      map = bits & left
      mapped = left
      length = passed
      instructions = count
      at += size + 1
    }
    state[STATE.at] = at
    state[STATE.low] = low
    state[STATE.high] = high
    state[STATE.map] = map
    state[STATE.mapped] = mapped
    state[STATE.row] = row
    state[STATE.length] = length
    state[STATE.instructions] = instructions
    state[STATE.atBranch] = atBranch
  }
}
