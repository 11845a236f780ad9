import { type Address, TrsError } from '../../../stdlib/index.js'
import { highHalf, type Ingress, ITYPE, lowHalf } from '../../riscv/index.js'
import type { FrameWriter } from '../packets/frame-writer.js'
import { CONTENT } from '../packets/frames.js'
import { FULL_MAP, InstructionPacket, KIND, LastAddress } from '../packets/instruction.js'
import { writeInstruction } from '../packets/instruction-writer.js'
import { ioptionsFor, MODE, missingFor, type Parameters } from '../parameters.js'
import { BranchPredictor, JumpCache } from '../tables.js'

export interface ReportFlags {
  readonly isJumpTarget?: boolean
  readonly notify?: boolean
  readonly updiscon?: boolean
  readonly depth?: number
}

/** Gathers branch outcomes, and makes each packet in the shortest format that can say it. */
export class Reporter {
  /** How many packets have gone since the last sync, and how many in all have moved the decoder on. */
  sinceSync = 0
  reports = 0
  /** Outcomes that wait: in the map or, from 31 predicted ones on, only counted. */
  branches = 0
  /** The timestamp for the next packets. */
  time = 0
  readonly #parameters: Parameters
  readonly #frames: FrameWriter
  readonly #packet = new InstructionPacket()
  readonly #last: LastAddress
  readonly #predictor: BranchPredictor | undefined
  readonly #cache: JumpCache | undefined
  #map = 0
  /** How many outcomes, from the first that waits, were predicted. */
  #predicted = 0

  constructor(parameters: Parameters, frames: FrameWriter) {
    const { modes, layout } = parameters
    const missing = missingFor(parameters, modes)
    if (missing) throw new TrsError(`E-Trace's ${missing}.`)
    if (layout.flags < 3 && (modes & ~(MODE.full_address | MODE.sequential_jump) || parameters.settings.count_loops)) {
      throw new TrsError(
        `The ${parameters.settings.dialect ?? 'eswin'} dialect has no modes but full_address and sequential_jump.`,
      )
    }
    this.#parameters = parameters
    this.#frames = frames
    this.#last = new LastAddress(parameters.addressWidth)
    if (modes & MODE.branch_prediction) this.#predictor = new BranchPredictor(parameters)
    if (modes & MODE.jump_target_cache) this.#cache = new JumpCache(parameters)
  }

  /** Whether the outcomes must go out before another comes. */
  get isFull(): boolean {
    return this.branches >= FULL_MAP && this.#predicted < this.branches
  }

  isLastSent(address: Address): boolean {
    const last = this.#last
    return (lowHalf(address) & last.lowMask) === last.low && (highHalf(address) & last.highMask) === last.high
  }

  branch(address: Address, taken: boolean): void {
    if (this.#predictor) {
      const low = lowHalf(address)
      if (this.#predicted === this.branches && this.#predictor.predictsTaken(low) === taken) this.#predicted++
      this.#predictor.update(low, taken)
    }
    if (!taken && this.branches < FULL_MAP) this.#map |= 1 << this.branches
    this.branches++
  }

  dropBranches(): void {
    this.branches = 0
    this.#map = 0
    this.#predicted = 0
  }

  /** Format 1 or 0.0, with no address. */
  sendBranches(): void {
    this.#takeBranches().hasAddress = false
    this.#send()
  }

  /** Format 0, 1 or 2. */
  sendAddress(address: Address, { isJumpTarget, notify = false, updiscon = false, depth = -1 }: ReportFlags): void {
    const packet = this.#takeBranches()
    packet.notify = notify
    packet.updiscon = updiscon
    packet.depth = depth
    this.#setAddress(address, (this.#parameters.modes & MODE.full_address) !== 0)
    const { low, high } = this.#last
    if (isJumpTarget && this.#cache?.store(low, high) && packet.kind === KIND.report && !updiscon) {
      const plainLength = this.#write()
      packet.kind = KIND.cached
      packet.index = this.#cache.indexOf(low)
      if (this.#write() > plainLength) packet.kind = KIND.report
    }
    this.#send()
  }

  /** Format 3.0, or 3.1 with a `trap`. `at` is the instruction that retired, or else the trap itself or the next. */
  sendSync(at: Ingress, trap?: Ingress): void {
    const packet = this.#describe(trap ? KIND.trap : KIND.sync, at)
    const retired = at.itype !== ITYPE.exception && at.itype !== ITYPE.interrupt
    this.#setAddress(at.iaddr, true)
    packet.branch = at.itype === ITYPE.taken ? 0 : 1
    if (trap) {
      packet.cause = trap.cause
      packet.interrupt = trap.itype === ITYPE.interrupt
      // ESWIN puts the EPC there.
      packet.tval = this.#parameters.settings.dialect === 'eswin' ? trap.iaddr : trap.tval
      packet.thaddr = retired
      packet.hasAddress = !(retired && this.#parameters.modes & MODE.implicit_exception)
    }
    this.#send()
    this.sinceSync = 0
    this.#cache?.reset()
    this.#predictor?.reset()
    if (at.itype === ITYPE.taken || at.itype === ITYPE.notTaken) this.#predictor?.update(this.#last.low, !packet.branch)
  }

  sendContext(at: Ingress): void {
    this.#describe(KIND.context, at)
    this.#send()
  }

  sendSupport(enabled: boolean, qualStatus: number, data: { enabled: boolean; lost: boolean }): void {
    const packet = this.#packet
    const { modes, dataModes, framing } = this.#parameters
    packet.kind = KIND.support
    packet.enabled = enabled
    packet.qualStatus = qualStatus
    packet.ioptions = ioptionsFor(this.#parameters, modes)
    packet.dataEnabled = data.enabled
    packet.dataLost = data.lost
    packet.doptions = data.enabled ? dataModes : 0
    if (framing.name === 'eswin') this.time = 0
    this.#send()
  }

  #describe(kind: number, { priv, time, context }: Ingress): InstructionPacket {
    const packet = this.#packet
    packet.kind = kind
    packet.privilege = priv
    packet.time = time
    packet.context = context
    return packet
  }

  #takeBranches(): InstructionPacket {
    const packet = this.#packet
    packet.kind = this.#predicted >= FULL_MAP ? KIND.count : KIND.report
    packet.predicted = this.#predicted
    packet.missed = this.branches > this.#predicted
    packet.branches = this.branches
    packet.map = this.#map
    this.dropBranches()
    return packet
  }

  #setAddress(address: Address, isAbsolute: boolean): void {
    this.#packet.isAbsolute = isAbsolute
    this.#last.express(this.#packet, lowHalf(address), highHalf(address))
    this.#last.follow(this.#packet)
  }

  #write(): number {
    const isOwnMessage = this.#packet.kind === KIND.support && this.#parameters.layout.isDraft
    const bits = this.#frames.begin(isOwnMessage ? CONTENT.support : CONTENT.instruction, this.time)
    writeInstruction(bits, this.#packet, this.#parameters)
    return this.#frames.finish()
  }

  #send(): void {
    this.#write()
    this.sinceSync++
    if (this.#packet.kind < KIND.context) this.reports++
    this.#frames.send()
  }
}
