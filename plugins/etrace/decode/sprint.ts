import { BATCH_RUNS } from '../../../stdlib/index.js'
import type { FrameReader } from '../packets/frames.js'
import { FULL_MAP, type LastAddress, mapWidth } from '../packets/instruction.js'
import { MODE, type Parameters } from '../parameters.js'
import type { Node } from './node.js'
import { COLUMN, JUMPS, type NodeTable, RECENT } from './node-table.js'
import type { Runs } from './runs.js'
import { OVERREAD, SyncReader } from './sync-reader.js'
import type { Walker } from './walker.js'

const LONGEST_REPORT = 8
const LONGEST_PAYLOAD = 31
/** The low four bits of a format 3.0 payload. */
const SYNC = 3
const STATEFUL_MODES = MODE.implicit_return | MODE.branch_prediction | MODE.jump_target_cache

/** What the loop takes and leaves. In an array, these stay unboxed whatever their values. */
enum STATE {
  /** In the window: the next packet, the last that was taken, and the last sync. */
  at,
  taken,
  sync,
  low,
  high,
  map,
  mapped,
  row,
  /** Where in that block the last retired instruction starts. */
  place,
  provisional,
  length,
  instructions,
}

/**
 * The decoder's hot loop: runs of plain format 1 and 2 packets and resyncs in the reference framing, from bytes to
 * blocks in one step. It walks the graph's table with no test that depends on a branch's outcome. At anything else,
 * such as a flag, an unknown block or a misfit, it stops before the packet, which the follower then reads in full.
 */
export class Sprint {
  readonly syncs: SyncReader
  /** Of the last run: the offset of its last sync or -1, and whether it ended at an address with no jump to it. */
  lastSync = -1
  isProvisional = false
  readonly #runs: Runs
  readonly #lsb: number
  readonly #addressBits: number
  readonly #isPlain: boolean
  /** By a payload's low seven bits: how many outcomes it has, and where its address starts; 0 for formats 0 and 3. */
  readonly #branches = new Uint8Array(128)
  readonly #addressStart = new Uint8Array(128)
  readonly #state = new Int32Array(STATE.instructions + 1)

  constructor(runs: Runs, parameters: Parameters) {
    const { layout, framing, addressWidth, addressLsb } = parameters
    this.syncs = new SyncReader(parameters)
    this.#runs = runs
    this.#lsb = addressLsb
    this.#addressBits = Math.min(32, addressWidth) - addressLsb
    this.#isPlain = framing.name === 'reference' && layout.compression === 'packet' && !layout.isDraft
    for (let field = 0; field < 32; field++) {
      this.#branches[(field << 2) | 1] = field || FULL_MAP
      this.#addressStart[(field << 2) | 1] = 7 + mapWidth(layout, field || FULL_MAP)
      this.#addressStart[(field << 2) | 2] = 2
    }
  }

  isPossible({ breaks }: FrameReader, { node }: Walker, modes: number): boolean {
    return this.#isPlain && breaks.length === 0 && !(modes & STATEFUL_MODES) && node !== undefined && node.row >= 0
  }

  run(frames: FrameReader, walker: Walker, last: LastAddress, modes: number): void {
    const runs = this.#runs
    const state = this.#state
    const { table } = walker.graph
    const { base } = frames
    const start = walker.node as Node
    state[STATE.at] = frames.nextOffset - base
    state[STATE.taken] = -1
    state[STATE.sync] = -1
    state[STATE.low] = last.low
    state[STATE.high] = last.high
    state[STATE.map] = walker.map
    state[STATE.mapped] = walker.mapped
    state[STATE.row] = start.row
    state[STATE.place] = start.block.offsets[walker.index]
    state[STATE.provisional] = 0
    // It goes on for as long as it stops only because the batch is full.
    do {
      state[STATE.length] = runs.length
      this.#loop(frames, table, last, modes & MODE.full_address ? 0 : -1)
      runs.commit(state[STATE.length], state[STATE.instructions])
    } while (runs.length < state[STATE.length])
    this.lastSync = state[STATE.sync] < 0 ? -1 : base + state[STATE.sync]
    this.isProvisional = state[STATE.provisional] === 1
    if (state[STATE.taken] < 0) return
    runs.offset = base + state[STATE.taken]
    frames.nextOffset = base + state[STATE.at]
    last.set(state[STATE.low], state[STATE.high])
    const node = table.nodeAt(state[STATE.row])
    walker.moveTo(node, node.block.offsets.indexOf(state[STATE.place]), state[STATE.map], state[STATE.mapped])
  }

  /** `relative` is a mask: all ones where addresses are differences. It has no rare path, so V8 compiles it once. */
  #loop(frames: FrameReader, { cells: table, recent }: NodeTable, last: LastAddress, relative: number): void {
    const { view, base } = frames
    const { syncs } = this
    const { lowMask, highMask } = last
    const state = this.#state
    const { ids, offsets } = this.#runs
    const branchesOf = this.#branches
    const startOf = this.#addressStart
    const lsb = this.#lsb
    const addressBits = this.#addressBits
    const end = view.byteLength - LONGEST_PAYLOAD - OVERREAD
    let at = state[STATE.at]
    let low = state[STATE.low]
    let high = state[STATE.high]
    let map = state[STATE.map]
    let mapped = state[STATE.mapped]
    let row = state[STATE.row]
    let length = state[STATE.length]
    let place = state[STATE.place]
    let provisional = state[STATE.provisional]
    let instructions = 0
    packets: while (at < end) {
      const size = view.getUint8(at) - 0x40
      if (size < 1 || size > LONGEST_PAYLOAD) break
      let word = view.getInt32(at + 1, true)
      const isSync = (word & 15) === SYNC
      // A full map has no address, and its last outcome is kept for the next packet.
      const spare = (word & 127) === 1 ? 1 : 0
      let toLow: number
      let toHigh: number
      let branches: number
      let outcomes: number
      if (isSync) {
        if (!syncs.read(view, at + 1, size)) break
        toLow = syncs.address[0] & lowMask
        toHigh = syncs.address[1] & highMask
        const target = recent[(toLow >>> 1) & (RECENT - 1)]
        if (target < 0 || table[target + COLUMN.low] !== toLow || table[target + COLUMN.high] !== toHigh) break
        branches = table[target + COLUMN.isBranch] & (table[target + COLUMN.count] === 1 ? 1 : 0)
        outcomes = word >> 4
      } else {
        if (size > LONGEST_REPORT || provisional === 1) break
        // Shifts count modulo 32, so these cut each half to the payload and extend its sign.
        let upper = (view.getInt32(at + 5, true) << (-8 * size)) >> (-8 * size)
        if (size <= 4) {
          word = (word << (-8 * size)) >> (-8 * size)
          upper = word >> 31
        }
        const start = startOf[word & 127]
        if (start === 0 || 8 * size - start > (spare ? 7 : addressBits)) break
        const inWord = (word >>> start) | (upper << -start)
        const inUpper = upper >> start
        const field = start < 32 ? inWord : inUpper
        const step = field << lsb
        const sum = ((low & relative) + step) | 0
        toLow = sum & lowMask
        toHigh = ((high & relative) + (field >> 31) + (sum >>> 0 < step >>> 0 ? 1 : 0)) & highMask
        branches = branchesOf[word & 127]
        outcomes = (word >>> 7) | (upper << 25)
        if (toLow === low && branches === 0) break
      }

      let bits = map | ((outcomes & ~(-1 << branches)) << mapped)
      let left = mapped + branches
      let now = row
      let passed = length
      let count = instructions
      let next = 0
      let found = -1
      const offset = base + at
      for (;;) {
        const uses = table[now + COLUMN.isBranch]
        const inside = (toLow - table[now + COLUMN.low]) | 0
        if (inside >>> 0 < table[now + COLUMN.size] && left <= 1 && !spare) {
          const isStart = (inside & ~62) === 0 && ((table[now + COLUMN.starts] >> (inside >> 1)) & 1) === 1
          if (!isStart || table[now + COLUMN.high] !== toHigh || toLow >>> 0 < inside) break packets
          const waiting = inside === table[now + COLUMN.lastPlace] ? uses : 0
          if (left === waiting && inside > (passed === length ? place : -1)) {
            found = inside
            break
          }
        }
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
        place = table[now + COLUMN.lastPlace]
      } else {
        if (found < 0) {
          if (next !== JUMPS) break
          ids[passed] = table[now + COLUMN.id]
          offsets[passed++] = offset
          count += table[now + COLUMN.count]
          now = recent[(toLow >>> 1) & (RECENT - 1)]
          if (now < 0 || table[now + COLUMN.low] !== toLow || table[now + COLUMN.high] !== toHigh) break
          const opensWithBranch = table[now + COLUMN.isBranch] & (table[now + COLUMN.count] === 1 ? 1 : 0)
          if (left !== opensWithBranch || passed === BATCH_RUNS) break
        }
        place = Math.max(0, found)
        // A second visit to a branch would have left an outcome over.
        provisional = found >= 0 && left === 0 && !isSync ? 1 : 0
        low = toLow
        high = toHigh
      }
      if (isSync) state[STATE.sync] = at
      state[STATE.taken] = at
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
    state[STATE.place] = place
    state[STATE.provisional] = provisional
  }
}
