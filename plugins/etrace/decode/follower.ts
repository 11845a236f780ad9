import {
  type Address,
  type DecodeInput,
  type Flow,
  grouped,
  hex,
  offsetAddress,
  resolveAddress,
  TrsError,
  type Where,
} from '../../../stdlib/index.js'
import { highHalf, lowHalf } from '../../riscv/index.js'
import { privilegeName, trapName } from '../causes.js'
import type { FrameReader } from '../packets/frames.js'
import { InstructionPacket, KIND, LastAddress, QUAL_STATUS } from '../packets/instruction.js'
import { MODE, missingFor, modesAfter, type Parameters } from '../parameters.js'
import { JumpCache } from '../tables.js'
import { EXIT } from './node.js'
import { Runs } from './runs.js'
import { Sprint } from './sprint.js'
import { GOAL, Walker } from './walker.js'

const VECTORS: Readonly<Record<number, string>> = { 1: 'stvec', 3: 'mtvec', 6: 'vstvec' }

/** Such a packet can come between any two others, and says nothing of the flow. */
const isAside = ({ kind, qualStatus }: InstructionPacket): boolean =>
  kind === KIND.context || (kind === KIND.support && qualStatus === QUAL_STATUS.noChange)

/** Why there is no position. */
type Pause = 'start' | 'gap' | 'trap'

/** Gives each instruction packet its meaning for the flow. Methods return why a packet does not fit, if it does not. */
export class Follower {
  readonly runs: Runs
  readonly #walker: Walker
  modes = 0
  readonly #input: DecodeInput
  readonly #flow: Flow
  readonly #parameters: Parameters
  readonly #last: LastAddress
  readonly #cache: JumpCache
  readonly #sprint: Sprint
  /** The modes at the last sync. Damage can look like a support packet, so a fault brings these back. */
  #provenModes: number
  #pause: Pause = 'start'
  /** How many instructions came before the last fault. */
  #lastGap = 0
  /** What would have run next when trace last ended. */
  #resumesAt: Address | undefined = undefined
  #privilege = 0
  #context: Address = 0
  /** The walk came to the reported address by itself. The next packet tells whether a jump comes to it later. */
  #isProvisional = false
  #wasNotified = false
  /** A packet that can be read only once the next is known, with its offset and time. */
  #held: InstructionPacket | undefined = undefined
  #heldOffset = 0
  #heldTime = -1

  constructor(input: DecodeInput, flow: Flow, parameters: Parameters) {
    this.runs = new Runs(flow)
    this.#walker = new Walker(flow.code, this.runs, parameters)
    this.#input = input
    this.#flow = flow
    this.#parameters = parameters
    this.#last = new LastAddress(parameters.addressWidth)
    this.#cache = new JumpCache(parameters)
    this.#sprint = new Sprint(this.runs, parameters)
    this.#provenModes = parameters.modes
    this.#setModes(parameters.modes)
  }

  take(packet: InstructionPacket): string | undefined {
    if (this.#held !== undefined && !isAside(packet)) {
      const problem = this.#release(packet)
      if (problem) return problem
    }
    if (packet.kind < KIND.sync) {
      const repeats = packet.branches === 0 && packet.kind === KIND.report && this.#repeatsLast(packet)
      if (!repeats && packet.depth < 0) return this.#advance(packet, false)
      if (this.#walker.node === undefined) return this.#advance(packet, false)
      this.#held = Object.assign(new InstructionPacket(), packet)
      this.#heldOffset = this.runs.offset
      this.#heldTime = this.runs.time
      return undefined
    }
    if (packet.kind === KIND.sync) return this.#sync(packet)
    if (packet.kind === KIND.trap) return this.#trap(packet)
    if (packet.kind === KIND.support) return this.#support(packet)
    this.#noteContext(packet)
    return undefined
  }

  /** Takes as many of the next packets as need no more than a plain walk. Returns the offset of the last sync, or -1. */
  sprint(frames: FrameReader): number {
    if (this.#isProvisional || this.#wasNotified || this.#held !== undefined) return -1
    const sprint = this.#sprint
    if (!sprint.isPossible(frames, this.#walker, this.modes)) return -1
    sprint.syncs.expect(this.#privilege, this.#context)
    sprint.run(frames, this.#walker, this.#last, this.modes)
    if (sprint.lastSync >= 0) this.#reset()
    this.#isProvisional = sprint.isProvisional
    return sprint.lastSync
  }

  /** Whether a sync or trap packet names an instruction of the image, with a branch bit that suits it. */
  landsInCode({ low, high, branch }: InstructionPacket): boolean {
    const { lowMask, highMask } = this.#last
    const node = (low & 1) === 0 ? this.#walker.graph.find(low & lowMask, high & highMask) : undefined
    return node !== undefined && (branch === 1 || node.opensWithBranch === 1 || this.#parameters.layout.isDraft)
  }

  /** `unproven` drops the position too: it came from something that only looked like a sync. */
  fail(offset: number, reason: string, unproven = false): void {
    if (unproven) this.#walker.node = undefined
    else this.finish()
    this.#stop('gap')
    if (!unproven || this.#flow.instructions > this.#lastGap) this.#flow.gap(offset, reason)
    this.#lastGap = this.#flow.instructions
    this.#setModes(this.#provenModes)
  }

  /** No more packets follow. */
  finish(): string | undefined {
    const problem = this.#held && this.#release(undefined)
    this.#walker.leave()
    this.runs.flush()
    return problem
  }

  #stop(pause: Pause): void {
    this.#walker.leave()
    this.runs.flush()
    this.#pause = pause
    this.#isProvisional = false
    this.#held = undefined
  }

  #setModes(modes: number): void {
    this.modes = modes
    this.#walker.setModes(modes)
  }

  #repeatsLast({ isAbsolute, low, high, notify, updiscon }: InstructionPacket): boolean {
    const last = this.#last
    const isSame = isAbsolute
      ? (low & last.lowMask) === last.low && (high & last.highMask) === last.high
      : !(low | high)
    return isSame && !notify && !updiscon
  }

  #release(next: InstructionPacket | undefined): string | undefined {
    const held = this.#held as InstructionPacket
    const status = next?.kind === KIND.support ? next.qualStatus : undefined
    const ends = status === QUAL_STATUS.endedReported
    this.#held = undefined
    // The reference encoder reports the last instruction again even if it has just done so.
    if (held.depth < 0 && ends) return undefined
    // irreport tells the depth of the last instruction before a format 3, or else of a mispredicted return.
    const isCutOff = next === undefined || status === QUAL_STATUS.lost
    if (held.depth >= 0 && isCutOff && !held.updiscon && held.kind !== KIND.cached) return undefined
    const isLast = ends || next?.kind === KIND.trap || (next?.kind === KIND.sync && this.#leadsTo(held, next))
    const { runs } = this
    const { offset, time } = runs
    runs.offset = this.#heldOffset
    runs.time = this.#heldTime
    const problem = this.#advance(held, held.depth >= 0 && !isLast && !held.notify)
    runs.offset = offset
    runs.time = time
    return problem
  }

  /** A resync comes straight after the report before it. A new privilege does so only if that was of a trap return. */
  #leadsTo(report: InstructionPacket, sync: InstructionPacket): boolean {
    if (sync.privilege === this.#privilege) return true
    const address = new LastAddress(this.#parameters.addressWidth)
    address.set(this.#last.low, this.#last.high)
    address.follow(report)
    const node = this.#walker.graph.find(address.low, address.high)
    return node?.exit === EXIT.trapReturn && node.lastIndex === 0
  }

  /** Formats 0, 1 and 2. */
  #advance(packet: InstructionPacket, isJumpTarget: boolean): string | undefined {
    const walker = this.#walker
    const last = this.#last
    if (walker.node === undefined) return 'there is no sync before this packet, so its place in the program is unknown'
    let problem = this.#isProvisional ? this.#confirmJump() : undefined
    if (problem !== undefined) return problem
    if (packet.kind === KIND.report) walker.addMap(packet.map, packet.branches)
    else {
      problem = this.#addFormat0(packet)
      if (problem !== undefined) return problem
    }
    const isCached = packet.kind === KIND.cached
    if (packet.hasAddress) last.follow(packet)
    else if (!isCached) return walker.walk(GOAL.lastBranch, 0, 0, -1)

    const goal = isJumpTarget || isCached || packet.updiscon ? GOAL.jump : GOAL.address
    problem = walker.walk(goal, last.low, last.high, packet.depth)
    // The fewest outcomes that fit. A walk that fails with none left has moved on, and cannot be tried again.
    for (
      let spare = packet.uncounted;
      problem !== undefined && spare > 0 && walker.node && walker.mapped > 0;
      spare--
    ) {
      walker.addMap(0, 1)
      problem = walker.walk(goal, last.low, last.high, packet.depth)
    }
    if (problem !== undefined) return problem
    this.#wasNotified = packet.notify
    if (packet.notify) this.#event('notify', `${this.#flow.code.image.describe(this.#here)} is reported on request`)
    if (walker.jumped) this.#cacheTarget()
    // A second visit to a branch would have left an outcome over.
    else this.#isProvisional = !packet.notify && walker.exit !== EXIT.branch
    return undefined
  }

  #addFormat0({ kind, predicted, missed, index, map, branches }: InstructionPacket): string | undefined {
    if (kind === KIND.count) {
      const limit = this.#parameters.branchCountLimit
      if (predicted > limit) return `one packet claims ${grouped(predicted)} branches, over branch_count_limit`
      this.#walker.addPredicted(predicted, missed)
      return undefined
    }
    if (!this.#cache.has(index)) return `entry ${index} of the jump target cache is empty`
    this.#walker.addMap(map, branches)
    this.#last.set(this.#cache.lows[index], this.#cache.highs[index])
    return undefined
  }

  /** If the last stop was provisional, it was wrong: the address was the target of a jump further on. */
  #confirmJump(): string | undefined {
    if (!this.#isProvisional) return undefined
    this.#isProvisional = false
    const problem = this.#walker.walk(GOAL.jump, this.#last.low, this.#last.high, -1)
    this.#cacheTarget()
    return problem
  }

  #cacheTarget(): void {
    if (this.modes & MODE.jump_target_cache) this.#cache.store(this.#last.low, this.#last.high)
  }

  #sync(packet: InstructionPacket): string | undefined {
    const walker = this.#walker
    const last = this.#last
    if (walker.node === undefined) return this.#begin(packet)
    // Only a trap return changes privilege, so the address may be passed on the way there.
    const changes = packet.privilege !== this.#privilege
    const unconfirmed = changes && walker.exit !== EXIT.trapReturn ? this.#confirmJump() : undefined
    if (unconfirmed) return unconfirmed
    last.follow(packet)
    if (this.#parameters.layout.syncRepeats && !changes && this.#isRepeatedBy(last)) {
      this.#synchronise(packet)
      return undefined
    }
    if (walker.graph.find(last.low, last.high)?.opensWithBranch) walker.addMap(packet.branch, 1)
    const problem = walker.walk(changes ? GOAL.jump : GOAL.address, last.low, last.high, -1)
    if (problem) return problem
    if (changes) this.#event('privilege', privilegeName(packet.privilege), packet.privilege)
    this.#noteContext(packet)
    this.#synchronise(packet)
    return undefined
  }

  /** Whether an address is that of the last instruction, which cannot be its own successor. */
  #isRepeatedBy({ low, high }: LastAddress): boolean {
    const { graph, successor } = this.#walker
    return graph.addressOf(low, high) === this.#here && successor !== undefined && successor !== this.#here
  }

  /** Takes up the flow at the packet's address. */
  #begin(packet: InstructionPacket): string | undefined {
    const walker = this.#walker
    const last = this.#last
    const missing = missingFor(this.#parameters, this.modes)
    if (missing && this.#flow.instructions > 0) return `a support packet has turned on a mode, but ${missing}`
    if (missing) throw new TrsError(`This E-Trace capture cannot be decoded: ${missing}. Give --params or --set.`)
    this.#provenModes = this.modes
    if (packet.hasAddress) last.follow(packet)
    const node = walker.graph.find(last.low, last.high)
    if (!node) return `the image has no code at ${hex(walker.graph.addressOf(last.low, last.high))}`
    // A halt that goes on where it stopped is no break in the flow.
    const goesOn = node.block.address === this.#resumesAt
    this.#resumesAt = undefined
    if (this.#pause === 'start' && !goesOn) this.#event('start', `trace begins in ${privilegeName(packet.privilege)}`)
    if (this.#pause === 'trap') this.#noteContext(packet)
    walker.node = node
    if (node.opensWithBranch) walker.addMap(packet.branch, 1)
    this.#synchronise(packet)
    return undefined
  }

  #synchronise({ privilege, context }: InstructionPacket): void {
    this.#privilege = privilege
    this.#context = context
    this.#reset()
  }

  /** What every sync does. */
  #reset(): void {
    this.#isProvisional = false
    this.#wasNotified = false
    this.#provenModes = this.modes
    this.#walker.resetTables()
    this.#cache.reset()
  }

  #trap(packet: InstructionPacket): string | undefined {
    const walker = this.#walker
    const { image } = this.#flow.code
    const { cause, interrupt, thaddr, tval } = packet
    const { lowMask, highMask } = this.#last
    const sent = packet.hasAddress ? walker.graph.addressOf(packet.low & lowMask, packet.high & highMask) : undefined
    const isEpc = !thaddr && (walker.node ? (walker.exit ?? 0) >= EXIT.jump : this.#pause === 'start')
    const epc = isEpc ? sent : walker.successor
    if (interrupt && walker.node && !this.#wasNotified && walker.graph.spins(walker.node)) {
      const place = image.describe(this.#here)
      this.#input.warn(
        `The loop at ${place} has no branch, so E-Trace does not tell how often it ran before an interrupt.`,
      )
    }
    const goesOn = epc !== undefined && epc === this.#resumesAt
    if (!walker.node && this.#pause === 'start' && !goesOn) this.#event('start', 'trace begins with a trap')
    this.#stop('trap')

    const handler = thaddr ? (sent ?? this.#vector(packet)) : undefined
    const place = epc === undefined ? '' : ` ${interrupt ? 'before' : 'at'} ${image.describe(epc)}`
    const text = `${trapName(cause, interrupt, tval)}${place}`
    this.runs.event({ kind: 'exception', offset: this.runs.offset, text, address: handler, value: cause })
    if (!thaddr) return undefined
    if (handler === undefined) {
      return `the trap packet leaves out the handler's address: give --set ${VECTORS[packet.privilege] ?? 'mtvec'}=ADDRESS`
    }
    this.#last.set(lowHalf(handler), highHalf(handler))
    return this.#begin(packet)
  }

  #vector({ privilege, interrupt, cause }: InstructionPacket): Address | undefined {
    const given = this.#parameters.settings[VECTORS[privilege] ?? 'mtvec']
    if (given === undefined) return undefined
    const vector = resolveAddress(this.#flow.code.image, given as Where)
    const mode = lowHalf(vector) & 3
    return offsetAddress(vector, (mode === 1 && interrupt ? 4 * Number(cause) : 0) - mode)
  }

  #support({ qualStatus, ioptions }: InstructionPacket): string | undefined {
    if (qualStatus === QUAL_STATUS.noChange) {
      this.#setModes(modesAfter(this.#parameters, this.modes, ioptions))
      return undefined
    }
    const problem = qualStatus === QUAL_STATUS.endedAnyway ? this.#confirmJump() : undefined
    if (problem) return problem
    const isLost = qualStatus === QUAL_STATUS.lost
    const wasInGap = !this.#walker.node && this.#pause === 'gap'
    if (this.#walker.node) this.#resumesAt = this.#walker.successor
    this.#stop(isLost ? 'gap' : 'start')
    if (isLost && !wasInGap) this.#flow.gap(this.runs.offset, 'the encoder lost packets')
    return undefined
  }

  #noteContext({ context }: InstructionPacket): void {
    if (context !== this.#context) this.#event('context', hex(context, 1), context)
    this.#context = context
  }

  get #here(): Address {
    return this.#walker.node?.block.addressOf(this.#walker.index) ?? 0
  }

  /** Goes before the last instruction that was reported. */
  #event(kind: string, text: string, value?: Address): void {
    this.#walker.flushBefore()
    this.runs.event({ kind, offset: this.runs.offset, text, value })
  }
}
