import { type Address, BATCH_RUNS, type Flow, toAddress } from '../../../stdlib/index.js'
import type { Dialect, References } from '../dialect.js'
import { xorAddresses } from '../threads.js'
import {
  DIRECT_BRANCH,
  FIRST_BYTE,
  HIST,
  ICNT,
  INDIRECT_BRANCH,
  RESOURCE_FULL,
  ROW_SIZE,
  readPlain,
  START,
  UADDR,
  UADDR_BITS,
} from '../wire/plain.js'
import { Callers, DEEPEST } from './callers.js'
import { DIRECT, type Follower } from './follower.js'
import { BRANCH, INDIRECT, JUMP, PLAIN, type Step } from './steps.js'
import { BTM, HTM } from './walker.js'

/** The address bits that a plain U-ADDR can change, and bit 0. */
const LOW_MASK = 2 ** (UADDR_BITS + 1) - 1
const TARGET_SLOTS = 1024
const LARGEST_BALANCE = 2 ** 29
const FULL_ENOUGH = BATCH_RUNS - 512
/** It reads few messages ahead at first, since the work is lost if one of them is not taken. */
const FEWEST_ROWS = 4
const MOST_ROWS = 128

/**
 * Follows plain messages with small integers alone. It takes a message only when all of its path is ordinary, and
 * leaves any other untouched for the reader and the follower, which define what is right.
 */
export class FastLane {
  readonly #flow: Flow
  readonly #dialect: Dialect
  readonly #follower: Follower
  readonly #references: References
  readonly #table = new Int32Array((MOST_ROWS + 1) * ROW_SIZE)
  /** The runs not yet given to the flow. Those of a message that is not taken are overwritten. */
  readonly #ids = new Uint32Array(BATCH_RUNS)
  readonly #offsets = new Float64Array(BATCH_RUNS)
  #runs = 0
  #instructions = 0
  /** The reference address is `#region` and twice `#key`. Recent targets in the region are kept by their keys. */
  #region: Address = 0
  #key = 0
  readonly #targetKeys = new Int32Array(TARGET_SLOTS).fill(-1)
  readonly #targets: Step[]
  /** The block in which the last branch message ended. */
  #lastBlock = 0

  constructor(flow: Flow, dialect: Dialect, follower: Follower, references: References) {
    this.#flow = flow
    this.#dialect = dialect
    this.#follower = follower
    this.#references = references
    this.#targets = Array.from({ length: TARGET_SLOTS }, () => follower.walker.step)
  }

  /** Returns the start of the first message that it did not take. */
  read(bytes: Uint8Array, from: number, base: number): number {
    if (!this.#enter()) return from
    const mayBeExtended = this.#dialect.extension?.isOff === false
    let at = from
    for (let most = FEWEST_ROWS; ; most = Math.min(2 * most, MOST_ROWS)) {
      const taken = this.#walk(readPlain(bytes, at, this.#table, most, mayBeExtended), base)
      if (taken === 0) break
      this.#note(taken, base)
      at = this.#table[taken * ROW_SIZE + START]
      if (this.#runs >= FULL_ENOUGH) this.#deliver()
    }
    if (at > from) this.#deliver()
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
    return true
  }

  /** The hot loop. Returns how many of the table's messages it took. */
  #walk(count: number, base: number): number {
    const { walker } = this.#follower
    const table = this.#table
    const ids = this.#ids
    const offsets = this.#offsets
    const targetKeys = this.#targetKeys
    const targets = this.#targets
    let { step: settledStep, callers: settledCallers, mode } = walker
    let settledLeft = walker.left | 0
    let settledRuns = this.#runs | 0
    let settledInstructions = this.#instructions | 0
    let key = this.#key | 0
    let lastRun = -1
    let taken = 0
    messages: for (let row = 0; taken < count && settledRuns < FULL_ENOUGH; taken++, row += ROW_SIZE) {
      const first = table[row + FIRST_BYTE]
      const hist = table[row + HIST]
      const offset = base + table[row + START]
      let step = settledStep
      let callers = settledCallers
      let left = (settledLeft + table[row + ICNT]) | 0
      let runs = settledRuns
      let instructions = settledInstructions
      for (let bits = 31 - Math.clz32(hist | 1); bits > 0 || first !== RESOURCE_FULL; ) {
        if (runs === BATCH_RUNS) break messages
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
            if (callers !== undefined && callers.depth >= DEEPEST) break messages
            callers = new Callers(step, callers)
          }
          if (left === 0 && bits === 0 && kind === INDIRECT && first !== DIRECT_BRANCH) break
        } else if (kind !== PLAIN) {
          if (kind !== BRANCH || (first !== DIRECT_BRANCH && (mode === HTM || hist !== 0))) break messages
          if (left === 0 && first === DIRECT_BRANCH && step.taken !== undefined) {
            step = step.taken
            break
          }
        }
        if (next === undefined || (left <= 0 && first !== RESOURCE_FULL)) break messages
        step = next
      }
      if (left < -LARGEST_BALANCE) break
      if (first !== RESOURCE_FULL) lastRun = runs - 1
      if (first !== RESOURCE_FULL && first !== DIRECT_BRANCH) {
        key ^= table[row + UADDR]
        const slot = key & (TARGET_SLOTS - 1)
        if (targetKeys[slot] !== key) this.#findTarget(key, slot)
        step = targets[slot]
      }
      if (first !== INDIRECT_BRANCH) mode = first === DIRECT_BRANCH ? BTM : HTM
      settledStep = step
      settledCallers = callers
      settledLeft = left
      settledRuns = runs
      settledInstructions = instructions
    }
    walker.step = settledStep
    walker.callers = settledCallers
    walker.left = settledLeft
    walker.mode = mode
    this.#runs = settledRuns
    this.#instructions = settledInstructions
    this.#key = key
    this.#lastBlock = lastRun < 0 ? -1 : ids[lastRun] | 0
    return taken
  }

  /** Tells the follower what it would have noted of the messages taken. */
  #note(taken: number, base: number): void {
    const table = this.#table
    const follower = this.#follower
    const { walker, branch } = follower
    let row = (taken - 1) * ROW_SIZE
    follower.fitted += taken
    walker.offset = base + table[row + START]
    if (this.#lastBlock < 0) return
    while (table[row + FIRST_BYTE] === RESOURCE_FULL) row -= ROW_SIZE
    branch.icnt = table[row + ICNT]
    branch.hist = table[row + HIST] >>> 0
    branch.btype = table[row + FIRST_BYTE] === DIRECT_BRANCH ? DIRECT : 0
    branch.target = this.#addressOf(this.#key)
    this.#references.program = branch.target
    walker.lastBlock = this.#flow.code.blocks[this.#lastBlock]
  }

  #deliver(): void {
    if (this.#runs > 0) this.#flow.runBatch(this.#ids, this.#offsets, this.#runs, this.#instructions)
    this.#runs = 0
    this.#instructions = 0
  }

  #findTarget(key: number, slot: number): void {
    this.#targetKeys[slot] = key
    this.#targets[slot] = this.#follower.walker.steps.at(this.#addressOf(key))
  }

  #addressOf(key: number): Address {
    return xorAddresses(this.#region, 2 * key)
  }
}
