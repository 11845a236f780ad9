import { type Address, BATCH_RUNS, type Flow, toAddress } from '../../../stdlib/index.js'
import type { Dialect, References } from '../dialect.js'
import { xorAddresses } from '../threads.js'
import { RCODE, TCODE } from '../wire/message.js'
import { Callers, DEEPEST } from './callers.js'
import { DIRECT, type Follower } from './follower.js'
import { MOST } from './misfit.js'
import { BRANCH, INDIRECT, JUMP, PLAIN, type Step } from './steps.js'

/** First bytes: a TCODE above MSEO 00. */
const DIRECT_BRANCH = TCODE.DirectBranch << 2
const INDIRECT_BRANCH = TCODE.IndirectBranch << 2
const INDIRECT_HISTORY = TCODE.IndirectBranchHist << 2
const RESOURCE_FULL = TCODE.ResourceFull << 2
const END_FIELD = 1
const END_MESSAGE = 3

/** No message that it reads is longer. */
const LONGEST = 24
const FULL_ENOUGH = BATCH_RUNS - 256
/** It keeps the low bits of the reference address, less bit 0, as a small integer. */
const LOW_BITS = 30
const LOW_MASK = 2 ** (LOW_BITS + 1) - 1
const TARGET_SLOTS = 1024
const LARGEST_BALANCE = 2 ** 29

/**
 * Reads and follows N-Trace's four common messages in one loop over small integers. It takes a message only when all
 * of it is ordinary, and leaves any other untouched for the reader and the follower, which define what is right.
 */
export class FastLane {
  readonly #flow: Flow
  readonly #dialect: Dialect
  readonly #follower: Follower
  readonly #references: References
  /** The runs not yet given to the flow. Those of a message that is not taken are overwritten. */
  readonly #ids = new Uint32Array(BATCH_RUNS)
  readonly #offsets = new Float64Array(BATCH_RUNS)
  /** Recent targets of indirect branches that lie in `#region`, by their low bits. */
  readonly #targetKeys = new Int32Array(TARGET_SLOTS).fill(-1)
  readonly #targets: Step[]
  #region: Address = 0

  constructor(flow: Flow, dialect: Dialect, follower: Follower, references: References) {
    this.#flow = flow
    this.#dialect = dialect
    this.#follower = follower
    this.#references = references
    this.#targets = Array.from({ length: TARGET_SLOTS }, () => follower.walker.step)
  }

  /** Returns the start of the first message that it did not take. */
  read(bytes: Uint8Array, from: number, base: number): number {
    const { walker, isUnderWay } = this.#follower
    const reference = this.#references.program
    if (!isUnderWay || walker.isTimed || reference === undefined || Math.abs(walker.left) > LARGEST_BALANCE) return from
    const low = typeof reference === 'number' ? reference & LOW_MASK : Number(reference & BigInt(LOW_MASK))
    const region = typeof reference === 'number' ? reference - low : toAddress(reference - BigInt(low))
    if (region !== this.#region) this.#targetKeys.fill(-1)
    this.#region = region
    return this.#loop(bytes, from, base, low >> 1)
  }

  #loop(bytes: Uint8Array, from: number, base: number, firstKey: number): number {
    const follower = this.#follower
    const { walker } = follower
    const ids = this.#ids
    const targetKeys = this.#targetKeys
    const targets = this.#targets
    const extendingBit = this.#dialect.extension?.isOff === false ? 0x80 : 0
    const end = bytes.length - LONGEST

    // The state after the last message taken.
    let start = from
    let { step: settledStep, callers: settledCallers, needsHistory } = walker
    let balance = walker.left | 0
    let key = firstKey
    let taken = 0
    let lastTcode = 0
    let lastIcnt = 0
    let lastHist = 0
    let lastId = 0
    let used = 0
    const offsets = this.#offsets

    messages: while (start < end) {
      let at = start
      const tcode = bytes[at++]
      let byte = bytes[at++]
      let icnt = 0
      let uaddr = 0
      let hist = 0
      let shift = 0
      if (tcode === RESOURCE_FULL) {
        if ((byte & 0x3c) !== RCODE.HISTORY << 2 || balance < -LARGEST_BALANCE) break
        for (hist = byte >> 6, shift = 2; (byte & 3) === 0 && shift < 32; shift += 6) {
          byte = bytes[at++]
          hist |= (byte >> 2) << shift
        }
        if (hist === 0) break
      } else {
        if (tcode === DIRECT_BRANCH) {
          icnt = byte >> 2
          shift = 6
        } else if ((tcode === INDIRECT_HISTORY || tcode === INDIRECT_BRANCH) && (byte & 0x0c) === 0) {
          icnt = byte >> 4
          shift = 4
        } else break
        for (; (byte & 3) === 0 && shift < 24; shift += 6) {
          byte = bytes[at++]
          icnt |= (byte >> 2) << shift
        }
        if (icnt > MOST.units) break
        if (tcode !== DIRECT_BRANCH) {
          if ((byte & 3) !== END_FIELD) break
          byte = bytes[at++]
          for (uaddr = byte >> 2, shift = 6; (byte & 3) === 0 && shift < LOW_BITS; shift += 6) {
            byte = bytes[at++]
            uaddr |= (byte >> 2) << shift
          }
          if (byte & extendingBit) break
        }
        if (tcode === INDIRECT_HISTORY) {
          if ((byte & 3) !== END_FIELD) break
          byte = bytes[at++]
          for (hist = byte >> 2, shift = 6; (byte & 3) === 0 && shift < 32; shift += 6) {
            byte = bytes[at++]
            hist |= (byte >> 2) << shift
          }
          if (hist === 0 || (shift > 32 && byte >> 4 !== 0)) break
        }
      }
      if ((byte & 3) !== END_MESSAGE) break

      let step = settledStep
      let callers = settledCallers
      let left = balance + icnt
      let bits = hist === 0 ? 0 : 31 - Math.clz32(hist)
      let runs = used
      const offset = base + start
      while (bits > 0 || tcode !== RESOURCE_FULL) {
        if (runs === BATCH_RUNS) break messages
        offsets[runs] = offset
        ids[runs++] = step.id
        left -= step.units
        const { kind } = step
        let next: Step | undefined
        if (kind === BRANCH && bits > 0) next = (hist >>> --bits) & 1 ? step.taken : step.next
        else if (kind === PLAIN) next = step.next
        else if (kind === JUMP || kind === INDIRECT) {
          next = step.taken
          if (step.pops && callers !== undefined) {
            if (step.target === undefined) next = callers.step.next
            callers = callers.outer
          }
          if (step.pushes) {
            if (callers !== undefined && callers.depth >= DEEPEST) break messages
            callers = new Callers(step, callers)
          }
          if (left === 0 && bits === 0 && kind === INDIRECT && tcode !== DIRECT_BRANCH) break
        } else if (kind !== BRANCH || (tcode !== DIRECT_BRANCH && (needsHistory || hist !== 0))) break messages
        else if (left === 0 && tcode === DIRECT_BRANCH) {
          if (step.taken === undefined) break messages
          step = step.taken
          break
        } else next = step.next
        if (next === undefined || (left <= 0 && tcode !== RESOURCE_FULL)) break messages
        step = next
      }

      if (tcode === INDIRECT_HISTORY || tcode === INDIRECT_BRANCH) {
        key ^= uaddr
        const slot = key & (TARGET_SLOTS - 1)
        step = targetKeys[slot] === key ? targets[slot] : this.#findTarget(key, slot)
      }
      if (tcode !== RESOURCE_FULL) {
        lastTcode = tcode
        lastIcnt = icnt
        lastHist = hist
        lastId = ids[runs - 1]
      }
      if (tcode === DIRECT_BRANCH) follower.sawDirectBranch = true
      if (tcode !== INDIRECT_BRANCH) needsHistory = tcode !== DIRECT_BRANCH
      used = runs
      if (used > FULL_ENOUGH) {
        this.#deliver(used)
        used = 0
      }
      settledStep = step
      settledCallers = callers
      balance = left
      walker.offset = offset
      start = at
      taken++
    }

    if (used > 0) this.#deliver(used)
    walker.step = settledStep
    walker.callers = settledCallers
    walker.left = balance
    walker.needsHistory = needsHistory
    follower.fitted += taken
    if (lastTcode !== 0) this.#noteBranch(lastTcode, lastIcnt, lastHist >>> 0, key, lastId)
    return start
  }

  #deliver(runs: number): void {
    const flow = this.#flow
    const { blocks } = flow.code
    for (let run = 0; run < runs; run++) flow.run(blocks[this.#ids[run]], this.#offsets[run])
  }

  #addressOf(key: number): Address {
    return xorAddresses(this.#region, 2 * key)
  }

  #findTarget(key: number, slot: number): Step {
    this.#targetKeys[slot] = key
    this.#targets[slot] = this.#follower.walker.steps.at(this.#addressOf(key))
    return this.#targets[slot]
  }

  #noteBranch(tcode: number, icnt: number, hist: number, key: number, blockId: number): void {
    const { branch, walker } = this.#follower
    branch.icnt = icnt
    branch.hist = hist
    branch.btype = tcode === DIRECT_BRANCH ? DIRECT : 0
    branch.target = this.#addressOf(key)
    this.#references.program = branch.target
    walker.lastBlock = this.#flow.code.blocks[blockId]
  }
}
