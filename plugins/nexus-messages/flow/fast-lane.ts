import { type Address, BATCH_RUNS, type Flow, toAddress } from '../../../stdlib/index.js'
import type { Dialect, References } from '../dialect.js'
import { xorAddresses } from '../threads.js'
import { DIRECT_BRANCH, LONGEST_PLAIN, PlainMessage, RESOURCE_FULL, UADDR_BITS } from '../wire/plain.js'
import { DIRECT, type Follower } from './follower.js'
import { FULL_ENOUGH, LaneState } from './lane-state.js'
import { Passages } from './passages.js'
import { BITS_USED, BLOCK_ID, BRANCH, INDIRECT, INDIRECT_IF, INSTRUCTIONS, NO_ROW, UNITS } from './steps.js'
import { BTM, HTM, type Walker } from './walker.js'

/** The address bits that a plain U-ADDR can change, and bit 0. */
const LOW_MASK = 2 ** (UADDR_BITS + 1) - 1
const LARGEST_BALANCE = 2 ** 29
const MOST_REGIONS = 64
const IDLE = 0xff
const NONE = -1

export interface Sources {
  follows(source: number): boolean
  /** Whether its messages may be left out with no more ado. */
  hasPassedOver(source: number): boolean
}

/**
 * Follows plain messages with small integers alone. It takes a message only when all of its path is ordinary, and
 * leaves any other untouched for the reader and the follower, which define what is right.
 * Its hot loops are small functions, since a short decode spends much of its time waiting for the JIT.
 */
export class FastLane {
  readonly #flow: Flow
  readonly #dialect: Dialect
  readonly #follower: Follower
  readonly #walker: Walker
  readonly #references: References
  readonly #sources: Sources
  readonly #message: PlainMessage
  readonly #state = new LaneState()
  readonly #passages: Passages
  /** The reference address's high bits, and the numbers of those seen so far. */
  #region: Address = 0
  readonly #regions = new Map<Address, number>()
  #regionsSeen = 0
  #bytes: Uint8Array = new Uint8Array(0)
  #view: DataView = new DataView(this.#bytes.buffer)

  constructor(flow: Flow, dialect: Dialect, follower: Follower, references: References, sources: Sources) {
    this.#flow = flow
    this.#dialect = dialect
    this.#follower = follower
    this.#walker = follower.walker
    this.#references = references
    this.#sources = sources
    this.#message = new PlainMessage(dialect.plainSrcBits ?? 0)
    this.#passages = new Passages(follower.walker, this.#state)
  }

  /** Returns the start of the first message that it did not take. */
  read(bytes: Uint8Array, from: number, base: number): number {
    const end = bytes.length - LONGEST_PLAIN
    if (from >= end || !this.#enter()) return from
    const state = this.#state
    if (bytes !== this.#bytes) this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    this.#bytes = bytes
    const mayBeExtended = this.#dialect.extension?.isOff === false
    let at = from
    for (let isFull = true; isFull; ) {
      at = this.#fill(bytes, at, end, base, mayBeExtended)
      isFull = state.runs >= FULL_ENOUGH
      if (state.runs > 0) this.#flow.runBatch(state.ids, state.offsets, state.runs, state.instructions)
      state.runs = 0
      state.instructions = 0
    }
    if (state.taken > 0) this.#leave(bytes, base)
    return at
  }

  #enter(): boolean {
    const { isTimed, left, step } = this.#walker
    const reference = this.#references.program
    if (isTimed || !this.#follower.isUnderWay || reference === undefined) return false
    if (step.row === NO_ROW || Math.abs(left) > LARGEST_BALANCE) return false
    const low = typeof reference === 'number' ? reference & LOW_MASK : Number(reference & BigInt(LOW_MASK))
    this.#region = typeof reference === 'number' ? reference - low : toAddress(reference - BigInt(low))
    const regions = this.#regions
    if (regions.size > MOST_REGIONS) regions.clear()
    if (!regions.has(this.#region)) regions.set(this.#region, this.#regionsSeen++)
    const state = this.#state
    state.region = regions.get(this.#region) as number
    state.key = low >> 1
    state.taken = 0
    state.branchAt = NONE
    return true
  }

  /** Takes messages until the batch is full, or it meets one that it cannot take. */
  #fill(bytes: Uint8Array, from: number, end: number, base: number, mayBeExtended: boolean): number {
    const state = this.#state
    const message = this.#message
    let at = from
    while (at < end && state.runs < FULL_ENOUGH) {
      const isRepeatable = this.#walker.left === 0
      if (isRepeatable) {
        const next = this.#passages.replay(this.#view, at, end, base)
        if (next > at) this.#noteBranch()
        at = next
        if (at >= end || state.runs >= FULL_ENOUGH) break
      }
      if (bytes[at] === IDLE) {
        at++
        continue
      }
      if (!message.read(bytes, at, mayBeExtended)) break
      const isOurs = message.srcBits === 0 || this.#sources.follows(message.source)
      if (isOurs ? !this.#take(at, base, isRepeatable) : !this.#sources.hasPassedOver(message.source)) break
      at = message.end
    }
    return at
  }

  /** Follows the message that was read, or changes nothing. */
  #take(at: number, base: number, isRepeatable: boolean): boolean {
    const state = this.#state
    const walker = this.#walker
    const { first, icnt, hist, end } = this.#message
    const { step, callers, left, mode, offset } = walker
    const { runs, instructions, key } = state
    const isBranch = first !== RESOURCE_FULL
    walker.offset = base + at
    walker.left += icnt
    if (!(this.#runHistory(hist) && (isBranch ? this.#runToBranch() : walker.left >= -LARGEST_BALANCE))) {
      Object.assign(walker, { step, callers, left, mode, offset })
      Object.assign(state, { runs, instructions, key })
      return false
    }
    state.taken++
    state.lastAt = at
    if (isBranch) this.#noteBranch()
    if (isBranch && isRepeatable) this.#passages.remember(end - at, runs, callers)
    return true
  }

  #runHistory(hist: number): boolean {
    if (hist === 0) return true
    const walker = this.#walker
    walker.mode = HTM
    for (let bits = this.#coast(hist, 31 - Math.clz32(hist)); bits > 0; bits = this.#coast(hist, bits)) {
      const { step } = walker
      if (!this.#run()) return false
      const isTaken = step.kind === BRANCH && (hist >> --bits) & 1
      if (isTaken) walker.take(step)
      else walker.step = walker.pass(step)
    }
    return walker.step.row !== NO_ROW
  }

  /** Follows the low `count` bits of HIST for as long as the table has the links. Returns how many are left. */
  #coast(hist: number, count: number): number {
    const state = this.#state
    const walker = this.#walker
    const { table } = walker.steps
    const { offset } = walker
    const { ids, offsets } = state
    let { runs, instructions } = state
    let { row } = walker.step
    let units = 0
    let bit = (count - 1) | 0
    while (bit >= 0 && runs < ids.length) {
      const next = table[(row + ((hist >> bit) & 1)) | 0]
      if (next === NO_ROW) break
      offsets[runs] = offset
      ids[runs++] = table[row + BLOCK_ID]
      instructions = (instructions + table[row + INSTRUCTIONS]) | 0
      units = (units + table[row + UNITS]) | 0
      bit = (bit - table[row + BITS_USED]) | 0
      row = next
    }
    state.runs = runs
    state.instructions = instructions
    walker.left -= units
    walker.step = walker.steps.inRow(row)
    return bit + 1
  }

  /** Runs the rest of the count, which must end on the kind of branch that the message reports. */
  #runToBranch(): boolean {
    const walker = this.#walker
    const { first, uaddr } = this.#message
    const isDirect = first === DIRECT_BRANCH
    if (isDirect) walker.mode = BTM
    while (walker.left > 0) {
      const { step } = walker
      if ((step.kind === BRANCH && walker.mode === HTM) || !this.#run()) return false
      walker.step = walker.pass(step)
      if (walker.left !== 0) continue
      if (step.kind !== (isDirect ? BRANCH : INDIRECT)) return false
      this.#state.key ^= uaddr
      if (isDirect) walker.take(step)
      else walker.jump(this.#reference())
      return walker.step.row !== NO_ROW
    }
    return false
  }

  /** Adds the walker's step to the runs, if it is an ordinary one. */
  #run(): boolean {
    const state = this.#state
    const { block, kind, units } = this.#walker.step
    if (block === undefined || kind === INDIRECT_IF || state.runs === BATCH_RUNS) return false
    state.offsets[state.runs] = this.#walker.offset
    state.ids[state.runs++] = block.id
    state.instructions += block.count
    this.#walker.left -= units
    return true
  }

  #noteBranch(): void {
    const state = this.#state
    state.branchAt = state.lastAt
    state.branchBlock = state.ids[state.runs - 1]
  }

  /** Tells the follower what it would have noted of the messages taken. */
  #leave(bytes: Uint8Array, base: number): void {
    const { taken, lastAt, branchAt, branchBlock } = this.#state
    const { walker, branch } = this.#follower
    const message = this.#message
    this.#follower.fitted += taken
    walker.offset = base + lastAt
    if (branchAt === NONE) return
    message.read(bytes, branchAt, false)
    branch.icnt = message.icnt
    branch.hist = message.hist >>> 0
    branch.btype = message.first === DIRECT_BRANCH ? DIRECT : 0
    branch.target = this.#reference()
    this.#references.program = branch.target
    walker.lastBlock = this.#flow.code.blocks[branchBlock]
  }

  #reference(): Address {
    return xorAddresses(this.#region, 2 * this.#state.key)
  }
}
