import type { Address, Block, Flow } from '../../../stdlib/index.js'
import type { Dialect } from '../dialect.js'
import type { Value } from '../wire/message.js'
import { Callers } from './callers.js'
import { checkLimit, Misfit, MOST } from './misfit.js'
import { BRANCH, INDIRECT, INDIRECT_IF, JUMP, PLAIN, Step, Steps } from './steps.js'

const BITS_AT_ONCE = 30

/** What the messages have shown. In HTM each conditional branch must have its bit; else one without is not taken. */
const UNTOLD = 0
export const BTM = 1
export const HTM = 2

/**
 * Goes through the program as I-CNT and HIST direct (N-Trace §11.1). The two come in separate messages and either may
 * be ahead, so `left` is a balance: units counted, less units walked.
 */
export class Walker {
  /** Of the message that is being followed. */
  offset = 0
  mode = UNTOLD
  /** What runs next. */
  step: Step
  left = 0
  callers: Callers | undefined = undefined
  /** The last that `finish` ran. */
  lastBlock: Block | undefined = undefined
  /** Whether runs carry a time. It is settled before the first. */
  isTimed = false
  readonly steps: Steps
  readonly #flow: Flow
  readonly #dialect: Dialect
  /** The position after an indirect jump, until a message gives its target. */
  readonly #nowhere: Step
  #lastIndirect: Step
  #time = 0
  #pace = 0

  constructor(flow: Flow, dialect: Dialect) {
    this.#flow = flow
    this.#dialect = dialect
    this.steps = new Steps(flow.code, dialect)
    this.#nowhere = new Step(0, undefined, undefined, dialect)
    this.step = this.#nowhere
    this.#lastIndirect = this.#nowhere
  }

  /** The next instruction's address, if that is known. */
  get address(): Address | undefined {
    return this.step === this.#nowhere ? undefined : this.step.address
  }

  /** Of the last instruction that `finish` ran. */
  get lastAddress(): Address {
    const block = this.lastBlock
    return block ? block.addressOf(block.count - 1) : this.step.address
  }

  start(address: Address): void {
    this.left = 0
    this.callers = undefined
    this.lastBlock = undefined
    this.resume(address)
  }

  /** After a halt, during which the debugger may have changed the mode. */
  resume(address: Address): void {
    this.mode = UNTOLD
    this.jump(address)
  }

  jump(address: Address): void {
    this.step = this.steps.at(address)
  }

  /** Goes on at the target of the direct branch that `finish` returned. */
  take(last: Step): void {
    this.step = last.taken ?? this.steps.linkTaken(last)
  }

  setTime(time: number): void {
    this.#time = time
    this.#pace = 0
  }

  /** Spreads the time up to `end` evenly over the units that are counted and not yet walked. */
  paceTo(end: number, moreUnits = 0): void {
    const units = this.left + moreUnits
    this.#pace = units > 0 && end > this.#time ? (end - this.#time) / units : 0
  }

  count(units: number): void {
    checkLimit('I-CNT', units + Math.min(0, this.left), MOST.units)
    // A field is read as a boxed double. Rounding unboxes it, and so spares V8 from changing this object's layout.
    this.left += Math.round(units)
  }

  /** Follows a HIST field: a stop bit, then the oldest branch first. */
  history(hist: Value): void {
    this.mode = HTM
    if (typeof hist === 'number' && hist <= 0xffffffff) {
      if (hist === 0) throw new Misfit('HIST has no stop bit')
      this.#follow(hist | 0, 31 - Math.clz32(hist))
      return
    }
    const digits = hist.toString(2)
    for (let at = 1; at < digits.length; at += BITS_AT_ONCE) {
      const part = digits.slice(at, at + BITS_AT_ONCE)
      this.#follow(Number.parseInt(part, 2), part.length)
    }
  }

  repeatHistory(hist: Value, times: number): void {
    checkLimit('the repeat count', times, MOST.repeats)
    checkLimit('the repeated history', times * Math.floor(Math.log2(Number(hist))), MOST.repeatedBits)
    const before = this.left
    for (let done = 1; done <= times; done++) {
      this.history(hist)
      // What the first few turns took shows what all would take.
      if (done % 32 === 0) checkLimit('the repeated code', ((before - this.left) / done) * times, MOST.repeatedUnits)
    }
  }

  /** Runs the whole blocks that the count already proves, up to the first whose outcome a later message may tell. */
  runAhead(): void {
    while (this.left > this.step.units && this.#isCertain(this.step)) {
      const step = this.step
      this.#run(step)
      this.step = this.pass(step)
    }
  }

  /** No more will be told of this stretch: runs what is counted, up to a branch whose outcome is unknown. */
  runOut(): void {
    if (this.mode === BTM && this.left > 0) this.finish()
    this.runAhead()
    const { block, units } = this.step
    if (!block || this.left <= 0) return
    if (this.left < units) this.#runPart(block)
    else if (this.#isCertain(this.step)) this.#run(this.step)
    else this.#runAllButLast(block)
    this.left = 0
  }

  /**
   * Runs what is left of the count, and stands where the code then leads if no branch is taken. Returns the step that
   * ended the count, unless history did, or it ended inside one.
   */
  finish(): Step | undefined {
    if (this.left < 0) throw new Misfit('HIST tells of more code than I-CNT')
    while (this.left > 0) {
      const step = this.step.block ? this.step : this.#stepFromNowhere()
      if (this.left < step.units) {
        this.#runPart(step.block as Block)
        return undefined
      }
      if (this.mode === HTM && this.left > step.units && (step.kind === BRANCH || step.kind === INDIRECT_IF)) {
        this.#runAllButLast(step.block as Block)
        throw new Misfit(`HIST has no bit for the branch at ${this.describe(step.lastAddress)}`)
      }
      this.#run(step)
      this.step = this.pass(step)
      if (this.left === 0) return step
    }
    return undefined
  }

  /** Runs the one instruction at `address` again and again. */
  repeatInstruction(address: Address, times: number): void {
    checkLimit('R-CNT', times, MOST.repeats)
    const { block } = this.steps.at(address)
    if (!block) throw this.#noCode(address)
    const one = this.#flow.code.prefix(block, 1)
    for (let done = 0; done < times; done++) this.#emit(one, 0)
    this.jump(one.end)
  }

  /** Where a step leads when no message or bit speaks of it. */
  pass(step: Step): Step {
    const { kind } = step
    if (kind !== JUMP && kind !== INDIRECT) return step.next ?? this.steps.linkNext(step)
    const caller = step.pops ? this.callers?.step : undefined
    if (step.pops) this.callers = this.callers?.outer
    if (step.pushes) this.callers = new Callers(step, this.callers?.trimmed())
    if (step.target !== undefined) return step.taken ?? this.steps.linkTaken(step)
    if (caller !== undefined) return caller.next ?? this.steps.linkNext(caller)
    this.#lastIndirect = step
    return this.#nowhere
  }

  describe(address: Address): string {
    return this.#flow.code.image.describe(address)
  }

  #follow(bits: number, count: number): void {
    const flow = this.#flow
    const { offset } = this
    const isTimed = this.isTimed
    let step = this.step
    let walked = 0
    let undecided = 0
    for (let left = count; left > 0; ) {
      const { block } = step
      if (block === undefined) throw this.#stranded(step)
      if (isTimed) this.#emit(block, step.units)
      else flow.run(block, offset)
      walked += step.units
      if (step.kind === BRANCH) {
        if ((bits >>> --left) & 1) step = step.taken ?? this.steps.linkTaken(step)
        else step = step.next ?? this.steps.linkNext(step)
      } else if (step.kind === INDIRECT_IF || (step.kind === JUMP && this.#dialect.jumpsInHistory)) {
        step = this.#passByBit(step, (bits >>> --left) & 1)
      } else {
        if (++undecided > MOST.blocksPerBit * (1 + count - left))
          throw new Misfit(`HIST has more bits, but the code at ${this.describe(step.address)} meets no branch`)
        step = this.pass(step)
      }
    }
    this.step = step
    this.left -= walked
  }

  #passByBit(step: Step, taken: number): Step {
    if (step.kind === JUMP && !taken)
      throw new Misfit(`HIST says that the jump at ${this.describe(step.lastAddress)} was not taken`)
    if (step.kind === JUMP || !taken) return this.pass(step)
    this.#lastIndirect = step
    return this.#nowhere
  }

  #isCertain({ kind, target, pops }: Step): boolean {
    if (kind === INDIRECT) return target !== undefined || (pops && this.callers !== undefined)
    return kind === PLAIN || (kind === JUMP && !this.#dialect.jumpsInHistory)
  }

  #stepFromNowhere(): Step {
    const jump = this.#lastIndirect
    const mayFallThrough = this.#dialect.hidesJumpToNext && this.mode !== HTM && jump.kind === INDIRECT
    const step = this.step === this.#nowhere && mayFallThrough ? this.steps.at((jump.block as Block).end) : this.step
    if (!step.block) throw this.#stranded(step)
    return step
  }

  #stranded(step: Step): Misfit {
    if (step !== this.#nowhere) return this.#noCode(step.address)
    return new Misfit(`no message gives the target of the jump at ${this.describe(this.#lastIndirect.lastAddress)}`)
  }

  #noCode(address: Address): Misfit {
    return new Misfit(`the image has no code at ${this.describe(address)}`, true)
  }

  #run(step: Step): void {
    this.lastBlock = step.block
    this.#emit(step.block as Block, step.units)
    this.left -= step.units
  }

  #runAllButLast(block: Block): void {
    if (block.count > 1) this.#emit(this.#flow.code.prefix(block, block.count - 1), 0)
  }

  #runPart(block: Block): void {
    const count = block.offsets.indexOf(this.left * this.#dialect.unitBytes)
    if (count < 0) throw new Misfit(`I-CNT ends inside an instruction after ${this.describe(block.address)}`)
    this.lastBlock = this.#flow.code.prefix(block, count)
    this.#emit(this.lastBlock, this.left)
    this.left = 0
    this.jump(block.addressOf(count))
  }

  #emit(block: Block, units: number): void {
    if (!this.isTimed) {
      this.#flow.run(block, this.offset)
      return
    }
    this.#flow.timedRun(block, this.offset, Math.floor(this.#time))
    this.#time += this.#pace * units
  }
}
