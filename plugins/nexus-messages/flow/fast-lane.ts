import { type Address, BATCH_RUNS, type Flow, toAddress } from '../../../stdlib/index.js'
import type { Dialect, References } from '../dialect.js'
import { xorAddresses } from '../threads.js'
import { TCODE } from '../wire/message.js'
import { LONGEST_PLAIN, PlainMessage, UADDR_BITS } from '../wire/plain.js'
import { Callers, DEEPEST } from './callers.js'
import { DIRECT, type Follower } from './follower.js'
import { BRANCH, INDIRECT, JUMP, PLAIN, type Step } from './steps.js'

const { DirectBranch, IndirectBranch, ResourceFull } = TCODE
/** The address bits that a plain U-ADDR can change, and bit 0. */
const LOW_MASK = 2 ** (UADDR_BITS + 1) - 1
const TARGET_SLOTS = 1024
const LARGEST_BALANCE = 2 ** 29
const FULL_ENOUGH = BATCH_RUNS - 256

/**
 * Follows N-Trace's four common messages with small integers alone. It takes a message only when all of it is
 * ordinary, and leaves any other untouched for the reader and the follower, which define what is right.
 */
export class FastLane {
  readonly #flow: Flow
  readonly #dialect: Dialect
  readonly #follower: Follower
  readonly #references: References
  readonly #message = new PlainMessage()
  /** The runs not yet given to the flow. Those of a message that is not taken are overwritten. */
  readonly #ids = new Uint32Array(BATCH_RUNS)
  readonly #offsets = new Float64Array(BATCH_RUNS)
  #runs = 0
  #instructions = 0
  /** The walker's state after the last message taken. */
  #step: Step
  #callers: Callers | undefined = undefined
  #left = 0
  #needsHistory = false
  /** The reference address is `#region` and twice `#key`. Recent targets in the region are kept by their keys. */
  #region: Address = 0
  #key = 0
  readonly #targetKeys = new Int32Array(TARGET_SLOTS).fill(-1)
  readonly #targets: Step[]
  /** The last branch message taken, and the block that it ended in. */
  readonly #last = { tcode: 0, icnt: 0, hist: 0, block: 0 }
  #lastStart = 0
  #taken = 0
  #sawDirectBranch = false

  constructor(flow: Flow, dialect: Dialect, follower: Follower, references: References) {
    this.#flow = flow
    this.#dialect = dialect
    this.#follower = follower
    this.#references = references
    this.#step = follower.walker.step
    this.#targets = Array.from({ length: TARGET_SLOTS }, () => this.#step)
  }

  /** Returns the start of the first message that it did not take. */
  read(bytes: Uint8Array, from: number, base: number): number {
    if (!this.#enter()) return from
    let [at, full] = [from, true]
    while (full) {
      at = this.#fillBatch(bytes, at, base)
      full = this.#runs >= FULL_ENOUGH
      if (this.#runs > 0) this.#flow.runBatch(this.#ids, this.#offsets, this.#runs, this.#instructions)
      this.#runs = 0
      this.#instructions = 0
    }
    if (at > from) this.#leave(base)
    return at
  }

  #enter(): boolean {
    const { walker, isUnderWay } = this.#follower
    const reference = this.#references.program
    if (!isUnderWay || walker.isTimed || reference === undefined || Math.abs(walker.left) > LARGEST_BALANCE)
      return false
    const low = typeof reference === 'number' ? reference & LOW_MASK : Number(reference & BigInt(LOW_MASK))
    const region = typeof reference === 'number' ? reference - low : toAddress(reference - BigInt(low))
    if (region !== this.#region) this.#targetKeys.fill(-1)
    this.#region = region
    this.#key = low >> 1
    this.#step = walker.step
    this.#callers = walker.callers
    this.#left = walker.left | 0
    this.#needsHistory = walker.needsHistory
    this.#message.mayBeExtended = this.#dialect.extension?.isOff === false
    this.#last.tcode = 0
    this.#taken = 0
    this.#sawDirectBranch = false
    return true
  }

  #leave(base: number): void {
    const follower = this.#follower
    const { walker, branch } = follower
    const last = this.#last
    walker.step = this.#step
    walker.callers = this.#callers
    walker.left = this.#left
    walker.needsHistory = this.#needsHistory
    walker.offset = base + this.#lastStart
    follower.fitted += this.#taken
    follower.sawDirectBranch ||= this.#sawDirectBranch
    if (last.tcode === 0) return
    branch.icnt = last.icnt
    branch.hist = last.hist >>> 0
    branch.btype = last.tcode === DirectBranch ? DIRECT : 0
    branch.target = this.#addressOf(this.#key)
    this.#references.program = branch.target
    walker.lastBlock = this.#flow.code.blocks[last.block]
  }

  #fillBatch(bytes: Uint8Array, from: number, base: number): number {
    const message = this.#message
    const last = this.#last
    const end = bytes.length - LONGEST_PLAIN
    let start = from
    while (start < end && this.#runs < FULL_ENOUGH) {
      const next = message.read(bytes, start)
      const { tcode, icnt, hist } = message
      if (next === 0 || !this.#walk(tcode, icnt, hist, base + start)) break
      if (tcode === DirectBranch) this.#sawDirectBranch = true
      else if (tcode !== ResourceFull) this.#jump(this.#key ^ message.uaddr)
      if (tcode !== IndirectBranch) this.#needsHistory = tcode !== DirectBranch
      if (tcode !== ResourceFull) {
        last.tcode = tcode
        last.icnt = icnt
        last.hist = hist
        last.block = this.#ids[this.#runs - 1] | 0
      }
      this.#taken++
      this.#lastStart = start
      start = next
    }
    return start
  }

  /** Whether the path is an ordinary one, with all its links made. If not, nothing has changed. */
  #walk(tcode: number, icnt: number, hist: number, offset: number): boolean {
    const ids = this.#ids
    const offsets = this.#offsets
    const isCounted = tcode !== ResourceFull
    const isDirect = tcode === DirectBranch
    let step = this.#step
    let callers = this.#callers
    let left = (this.#left + icnt) | 0
    let runs = this.#runs
    let instructions = this.#instructions
    let bits = 31 - Math.clz32(hist | 1)
    while (bits > 0 || isCounted) {
      if (runs === BATCH_RUNS) return false
      offsets[runs] = offset
      ids[runs++] = step.id
      instructions = (instructions + step.count) | 0
      left = (left - step.units) | 0
      const { kind } = step
      let next = step.next
      if (kind === BRANCH && bits > 0) {
        if ((hist >>> --bits) & 1) next = step.taken
      } else if (kind === JUMP || kind === INDIRECT) {
        next = step.taken
        if (step.pops && callers !== undefined) {
          if (step.target === undefined) next = callers.step.next
          callers = callers.outer
        }
        if (step.pushes) {
          if (callers !== undefined && callers.depth >= DEEPEST) return false
          callers = new Callers(step, callers)
        }
        if (left === 0 && bits === 0 && kind === INDIRECT && !isDirect) break
      } else if (kind !== PLAIN) {
        if (kind !== BRANCH || (!isDirect && (this.#needsHistory || hist !== 0))) return false
        if (left === 0 && isDirect && step.taken !== undefined) {
          step = step.taken
          break
        }
      }
      if (next === undefined || (left <= 0 && isCounted)) return false
      step = next
    }
    if (left < -LARGEST_BALANCE) return false
    this.#step = step
    this.#callers = callers
    this.#left = left
    this.#runs = runs
    this.#instructions = instructions
    return true
  }

  #jump(key: number): void {
    const slot = key & (TARGET_SLOTS - 1)
    if (this.#targetKeys[slot] !== key) this.#findTarget(key, slot)
    this.#key = key
    this.#step = this.#targets[slot]
  }

  #findTarget(key: number, slot: number): void {
    this.#targetKeys[slot] = key
    this.#targets[slot] = this.#follower.walker.steps.at(this.#addressOf(key))
  }

  #addressOf(key: number): Address {
    return xorAddresses(this.#region, 2 * key)
  }
}
