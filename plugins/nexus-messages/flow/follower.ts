import type { Address, Flow } from '../../../stdlib/index.js'
import type { Dialect } from '../dialect.js'
import { errorMeaning, syncReason } from '../meanings.js'
import { reportsLoss } from '../threads.js'
import { ABSENT, EVCODE, FIELD, LOST, type Message, RCODE, SYNC, TCODE, type Value } from '../wire/message.js'
import { checkLimit, Misfit, MOST } from './misfit.js'
import { isProgramMessage } from './revisions.js'
import { BRANCH, INDIRECT, INDIRECT_IF, JUMP, type Step } from './steps.js'
import { BTM, Walker } from './walker.js'

const { icnt: ICNT, hist: HIST, btype: BTYPE, rcode: RCODE_FIELD, rdata: RDATA } = FIELD
export const NO_HISTORY = 0
/** In place of a B-TYPE. */
export const DIRECT = -2
const STOPPING: readonly number[] = [EVCODE.DEBUG, EVCODE.LOW_POWER, EVCODE.DISABLED]

const isBreak = (reason: number): boolean => reason !== ABSENT && (reason & 1) === 1

/** Turns one source's messages, with their addresses resolved, into the flow of instructions. */
export class Follower {
  /** How many messages have agreed with the program. */
  fitted = 0
  readonly #flow: Flow
  readonly #dialect: Dialect
  readonly walker: Walker
  /** `unplaced` follows code that the image lacks: any address will do to go on from, and not only a full one. */
  #state: 'lost' | 'unplaced' | 'following' = 'lost'
  /** The instruction count at the last gap. Faults with no instruction between them are one gap. */
  #gapAt = -1
  /** The EVCODE with which trace has stopped. */
  #stoppedBy = ABSENT
  /** The step that ended the last count. */
  #last: Step | undefined = undefined
  /** The last branch message, for RepeatBranch. */
  readonly branch = { icnt: ABSENT, hist: NO_HISTORY as Value, btype: 0, target: 0 as Address }

  constructor(flow: Flow, dialect: Dialect) {
    this.#flow = flow
    this.#dialect = dialect
    this.walker = new Walker(flow, dialect)
  }

  /** Whether it knows where the program is, and trace has not stopped. */
  get isUnderWay(): boolean {
    return this.#state === 'following' && this.#stoppedBy === ABSENT
  }

  apply(message: Message): void {
    if (this.#state !== 'following') {
      this.#seek(message)
      return
    }
    this.walker.offset = message.offset
    try {
      this.#follow(message)
      this.fitted++
    } catch (thrown) {
      this.#misfit(message.offset, thrown)
      this.#seek(message)
    }
  }

  /** Keeps what earlier messages have proved, and waits for a sync. */
  lose(offset: number, reason: string): void {
    this.end()
    this.#gap(offset, reason)
  }

  end(): void {
    try {
      if (this.#state === 'following') this.walker.runOut()
    } catch (thrown) {
      this.#misfit(this.walker.offset, thrown)
    }
    this.#state = 'lost'
  }

  #misfit(offset: number, thrown: unknown): void {
    if (!(thrown instanceof Misfit)) throw thrown
    this.#gap(offset, thrown.reason)
    this.#state = thrown.lacksCode ? 'unplaced' : 'lost'
  }

  #gap(offset: number, reason: string): void {
    if (this.#gapAt !== this.#flow.instructions) this.#flow.gap(offset, reason)
    this.#gapAt = this.#flow.instructions
  }

  #seek(message: Message): void {
    const { tcode, address, offset, values } = message
    if (!isProgramMessage(tcode)) this.#aside(message)
    else if (address === undefined) {
      const tellsNothing = tcode === TCODE.ProgTraceCorrelation && values[ICNT] === 0
      if (!tellsNothing) this.#gap(offset, 'trace before the first sync message cannot be placed')
    } else if (tcode !== TCODE.IndirectBranch && tcode !== TCODE.IndirectBranchHist) this.#start(message)
    else if (this.#state === 'unplaced' && this.#flow.code.at(address)) this.#start(message)
  }

  #start(message: Message): void {
    const { offset, time, values } = message
    const address = message.address as Address
    const flow = this.#flow
    const walker = this.walker
    if (message.values[FIELD.sync] === this.#dialect.sampleReason) {
      flow.event({ kind: 'sample', offset, address, text: walker.describe(address) })
      this.#state = 'lost'
      return
    }
    if (this.#gapAt !== flow.instructions)
      flow.event({ kind: 'start', offset, address, text: syncReason(values[FIELD.sync]) })
    if (time !== ABSENT && flow.instructions === 0) walker.isTimed = true
    if (time !== ABSENT) walker.setTime(time)
    walker.start(address)
    this.#state = 'following'
    this.#stoppedBy = ABSENT
    this.#last = undefined
    this.branch.icnt = ABSENT
    if (message.tcode !== TCODE.RepeatInstructionSync) return
    try {
      walker.offset = offset
      walker.repeatInstruction(address, 1 + this.#repeatCount(message))
    } catch (thrown) {
      this.#misfit(offset, thrown)
    }
  }

  #follow(message: Message): void {
    const { values, time } = message
    switch (message.tcode) {
      case TCODE.IndirectBranchHist:
        if (values[HIST] === 0) throw new Misfit('HIST has no stop bit')
        this.#branchMessage(values[ICNT], message.exact(HIST), values[BTYPE], message.address as Address, time)
        break
      case TCODE.IndirectBranch:
        this.#branchMessage(values[ICNT], NO_HISTORY, values[BTYPE], message.address as Address, time)
        break
      case TCODE.DirectBranch:
        this.#branchMessage(values[ICNT], NO_HISTORY, DIRECT, 0, time)
        break
      case TCODE.ResourceFull:
        this.#resourceFull(message)
        break
      default:
        this.#followRare(message)
    }
  }

  #followRare(message: Message): void {
    const { values, time } = message
    switch (message.tcode) {
      case TCODE.ProgTraceSync:
      case TCODE.DirectBranchSync:
      case TCODE.IndirectBranchSync:
      case TCODE.IndirectBranchHistSync:
        this.#sync(message)
        break
      case TCODE.RepeatBranch:
        this.#repeatBranch(values[FIELD.bcnt], time)
        break
      case TCODE.RepeatInstruction:
        this.#repeatInstruction(message)
        break
      case TCODE.RepeatInstructionSync:
        if (this.#stoppedBy !== ABSENT || isBreak(values[FIELD.sync])) this.#sync(message)
        else this.#repeatInstruction(message)
        break
      case TCODE.ProgTraceCorrelation:
        this.#correlation(message)
        break
      case TCODE.ProgTraceCorrection:
        throw new Misfit('a correction does not fit the message before it')
      default:
        this.#aside(message)
    }
  }

  #aside(message: Message): void {
    const { offset } = message
    if (message.tcode === TCODE.Error && reportsLoss(message, LOST.PROGRAM)) this.lose(offset, errorMeaning(message))
    else {
      const event = this.#dialect.sideEvent(message)
      if (event) this.#flow.event({ ...event, offset })
    }
  }

  /** Runs all that a message's I-CNT and HIST tell of. */
  #run(icnt: number, hist: Value, time: number): Step | undefined {
    const walker = this.walker
    this.#stoppedBy = ABSENT
    walker.count(icnt)
    if (time !== ABSENT) walker.paceTo(time)
    if (hist !== NO_HISTORY) walker.history(hist)
    const last = walker.finish()
    if (time !== ABSENT) walker.setTime(time)
    return last
  }

  #branchMessage(icnt: number, hist: Value, btype: number, target: Address, time: number): void {
    const walker = this.walker
    const branch = this.branch
    branch.icnt = icnt
    branch.hist = hist
    branch.btype = btype
    branch.target = target
    if (btype === DIRECT) walker.mode = BTM
    const last = this.#run(icnt, hist, time)
    const kind = last === undefined ? ABSENT : last.kind
    if (btype === DIRECT) {
      if (kind !== BRANCH && kind !== JUMP) throw new Misfit(`I-CNT does not end on a direct branch${this.#place()}`)
      walker.take(last as Step)
      return
    }
    if (btype > 0 || (kind !== INDIRECT && kind !== INDIRECT_IF)) this.#unusualBranch(btype, target)
    walker.jump(target)
  }

  #unusualBranch(btype: number, target: Address): void {
    const walker = this.walker
    const trap = btype === ABSENT ? this.#dialect.traps[1] : this.#dialect.traps[btype]
    const { address } = walker
    if (trap) {
      const text = address === undefined ? trap : `${trap}, before ${walker.describe(address)}`
      this.#flow.event({ kind: 'exception', offset: walker.offset, address: target, text })
    } else if (btype === 0 && address !== undefined && !this.#dialect.mayJump?.(walker.lastAddress)) {
      throw new Misfit(`I-CNT does not end on an indirect branch${this.#place()}`)
    }
  }

  #place(): string {
    const { address } = this.walker
    return address === undefined ? '' : `, but before ${this.walker.describe(address)}`
  }

  #resourceFull(message: Message): void {
    const { values, time } = message
    const walker = this.walker
    const rcode = values[RCODE_FIELD]
    this.#stoppedBy = ABSENT
    if (rcode <= RCODE.COUNT) {
      walker.count(values[RDATA])
      walker.paceTo(time)
      walker.runAhead()
      walker.paceTo(ABSENT)
      return
    }
    if (rcode === RCODE.HISTORY) walker.history(message.exact(RDATA))
    else if (!this.#dialect.repeatsHistory) throw new Misfit(`RCODE ${rcode} has no known meaning`)
    else if (rcode === RCODE.REPEATED) walker.repeatHistory(message.exact(RDATA), values[FIELD.hrepeat])
    else if (rcode === RCODE.NOT_TAKEN) walker.repeatHistory(0b10, values[RDATA])
    else if (rcode === RCODE.TAKEN) walker.repeatHistory(0b11, values[RDATA])
    else throw new Misfit(`RCODE ${rcode} has no known meaning`)
    if (time !== ABSENT) walker.setTime(time)
  }

  #repeatBranch(times: number, time: number): void {
    const { icnt, hist, btype, target } = this.branch
    if (icnt === ABSENT) throw new Misfit('RepeatBranch follows no branch message')
    checkLimit('B-CNT', times, icnt === 0 || btype > 0 ? MOST.repeatedTraps : MOST.repeats)
    checkLimit('the repeated code', times * icnt, MOST.repeatedUnits)
    this.walker.paceTo(time, times * icnt)
    for (let done = 0; done < times; done++) this.#branchMessage(icnt, hist, btype, target, ABSENT)
    if (time !== ABSENT) this.walker.setTime(time)
  }

  #repeatInstruction(message: Message): void {
    const { values, address, time } = message
    const walker = this.walker
    this.#run(values[ICNT], values[HIST] > 1 ? message.exact(HIST) : NO_HISTORY, time)
    if (address !== undefined && address !== walker.lastAddress)
      throw new Misfit(`I-CNT does not end on the repeated instruction, ${walker.describe(address)}`)
    walker.repeatInstruction(walker.lastAddress, this.#repeatCount(message))
  }

  #repeatCount({ values }: Message): number {
    const times = values[FIELD.rcnt] || this.#dialect.fullRepeatCount
    if (!times) throw new Misfit("an R-CNT of 0 needs the field's width, which is the setting RCNT")
    return times
  }

  #correlation(message: Message): void {
    const { values, time } = message
    const evcode = values[FIELD.evcode]
    // These leave I-CNT running, so the next message counts the same instructions (§4.3.16).
    if (evcode === EVCODE.READ || evcode === EVCODE.WRITE) return
    if (this.#stoppedBy !== ABSENT && values[ICNT] === 0) {
      if (evcode === EVCODE.DISABLED) this.#stoppedBy = evcode
      return
    }
    this.#last = this.#run(values[ICNT], values[HIST] > 0 ? message.exact(HIST) : NO_HISTORY, time)
    if (STOPPING.includes(evcode)) this.#stoppedBy = evcode
  }

  #sync(message: Message): void {
    const { values, time, tcode, offset } = message
    const target = message.address as Address
    const walker = this.walker
    const reason = values[FIELD.sync]
    if (this.#stoppedBy !== ABSENT) {
      const isWaking = reason === SYNC.DEBUG || reason === SYNC.POWER_UP
      const resumes = isWaking && this.#stoppedBy !== EVCODE.DISABLED && values[ICNT] === 0
      if (resumes && this.#leadsTo(this.#last, target)) {
        this.#stoppedBy = ABSENT
        walker.resume(target)
        if (time !== ABSENT) walker.setTime(time)
      } else this.#start(message)
      return
    }
    const hist = tcode === TCODE.IndirectBranchHistSync ? message.exact(HIST) : NO_HISTORY
    if (isBreak(reason)) {
      if (reason === SYNC.OVERRUN || reason === SYNC.CONTENTION) this.lose(offset, syncReason(reason))
      else if (reason === SYNC.RESET && values[ICNT] > 0) this.#run(values[ICNT], hist, time)
      else this.end()
      this.#start(message)
      return
    }
    const btype = tcode === TCODE.ProgTraceSync ? 0 : tcode === TCODE.DirectBranchSync ? DIRECT : values[BTYPE]
    const last = this.#run(values[ICNT], hist, time)
    if (btype > 0 || (btype === ABSENT && !this.#leadsTo(last, target))) this.#unusualBranch(btype, target)
    else if (!this.#leadsTo(last, target)) {
      if (reason !== ABSENT) throw new Misfit(`the sync says ${walker.describe(target)}, where the path does not lead`)
      this.#start(message)
    }
    walker.jump(target)
    Object.assign(this.branch, { icnt: tcode === TCODE.ProgTraceSync ? ABSENT : values[ICNT], hist, btype, target })
  }

  /** Whether the instruction after the count could be the one at `target`. */
  #leadsTo(last: Step | undefined, target: Address): boolean {
    const walker = this.walker
    if (walker.address === undefined || walker.address === target) return true
    if (last?.kind === INDIRECT || last?.kind === INDIRECT_IF || last?.target === target) return true
    return this.#dialect.mayJump?.(walker.lastAddress) ?? false
  }
}
