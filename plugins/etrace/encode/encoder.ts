import { type Address, offsetAddress, type Settings, TrsError } from '../../../stdlib/index.js'
import {
  type DataAccess,
  type Ingress,
  ITYPE,
  ingressRecord,
  isIndirect,
  type MessageSink,
  type TraceCause,
  type TraceEncoder,
} from '../../riscv/index.js'
import { DataWriter } from '../packets/data.js'
import { FrameWriter } from '../packets/frame-writer.js'
import { CONTENT } from '../packets/frames.js'
import { QUAL_STATUS } from '../packets/instruction.js'
import { DATA_MODE, MODE, type Parameters, parametersOf } from '../parameters.js'
import { ReturnStack } from '../tables.js'
import { Reporter } from './reporter.js'
import { Trail } from './trail.js'

const isTrap = (itype: number): boolean => itype === ITYPE.exception || itype === ITYPE.interrupt
const isCall = (itype: number): boolean => itype === ITYPE.directCall || itype === ITYPE.indirectCall

/**
 * The reference algorithm (E-Trace chapter 9), with every optional mode. What is sent for an instruction depends on
 * the one after it, so each is held until that comes.
 */
export class ETraceEncoder implements TraceEncoder {
  readonly #parameters: Parameters
  readonly #frames: FrameWriter
  readonly #reporter: Reporter
  readonly #dataWriter: DataWriter
  readonly #stack: ReturnStack<Address>
  readonly #trail = new Trail()
  /** By depth: the number of the packet that will cover the last implicit return from it. */
  readonly #returnedIn: Float64Array
  readonly #resync: { readonly packets: number; readonly clocks: number; readonly halfwords: number }
  readonly #implicitReturn: boolean
  readonly #countsLoops: boolean
  readonly #held = ingressRecord()
  /** The data accesses of the held instruction. They follow its packet, so that a sync comes before them. */
  readonly #heldData: DataAccess[] = []
  #isHolding = false
  #isStarted = false
  #dataEnabled = false

  /** A trap that is reported with its handler's first instruction. */
  #trap: Ingress | undefined = undefined
  #needsSync = true
  #syncAsked = false
  /** Whether the last instruction was an uninferable jump, and the depth if it was a mispredicted return. */
  #afterJump = false
  #missedDepth = -1
  #afterReturn = false
  /** Whether a return has come since the last call and the last branch. */
  #isUnwinding = false
  #context = 0
  #syncTime = 0
  #halfwords = 0

  /** `settings` are those of the protocol, so the same ones decode what it sends. */
  constructor(settings: Settings, emit: MessageSink) {
    const parameters = parametersOf(settings)
    const interval = (name: string): number => Number(settings[name] || Infinity)
    this.#parameters = parameters
    this.#frames = new FrameWriter(parameters, emit)
    this.#reporter = new Reporter(parameters, this.#frames)
    this.#dataWriter = new DataWriter(parameters)
    this.#stack = new ReturnStack(parameters)
    this.#returnedIn = new Float64Array(parameters.stackEntries + 1).fill(-1)
    this.#resync = {
      packets: interval('resync_packets'),
      clocks: interval('resync_clocks'),
      halfwords: interval('resync_halfwords'),
    }
    this.#implicitReturn = (parameters.modes & MODE.implicit_return) !== 0
    this.#countsLoops = settings.count_loops === true
    const neither = DATA_MODE.no_address | DATA_MODE.no_data
    if ((parameters.dataModes & neither) === neither)
      throw new TrsError('no_address and no_data leave nothing to trace.')
  }

  start(_cause: TraceCause, time: number): void {
    this.#isStarted = true
    this.#forget()
    this.#support(true, QUAL_STATUS.noChange, time)
  }

  retire(record: Ingress): void {
    const held = this.#held
    if (this.#isHolding) this.#encode(held, record)
    // A jump is inferable only if the instruction that set its register was traced too.
    held.sijump = record.sijump && this.#isHolding
    this.#isHolding = true
    held.itype = record.itype
    held.iaddr = record.iaddr
    held.size = record.size
    held.priv = record.priv
    held.context = record.context
    held.absolute = record.absolute
    held.notify = record.notify
    held.time = record.time
    if (!isTrap(record.itype)) return
    held.cause = record.cause
    held.tval = record.tval
  }

  stop(cause: TraceCause, time: number): void {
    if (!this.#isStarted) return
    const held = this.#held
    const { layout } = this.#parameters
    const wasDue = this.#isHolding && this.#afterJump && !this.#needsSync && !isTrap(held.itype)
    if (this.#isHolding) this.#encode(held, undefined)
    if (this.#trap && !layout.isDraft) this.#reporter.sendSync(this.#trap, this.#trap)
    this.#isStarted = false
    this.#forget()
    const status = wasDue && layout.hasEndedNtr ? QUAL_STATUS.endedAnyway : QUAL_STATUS.endedReported
    this.#support(cause !== 'enable', status, time)
  }

  sync(): void {
    this.#syncAsked = true
  }

  overflow(time: number): void {
    this.#forget()
    this.#support(this.#isStarted, QUAL_STATUS.lost, time)
  }

  data(access: DataAccess): void {
    if (!this.#frames.carriesData)
      throw new TrsError('Data trace needs the reference framing, or a type_width of 1 or more.')
    if (this.#isHolding) this.#heldData.push({ ...access })
    else this.#sendData(access)
  }

  #sendData(access: DataAccess): void {
    if (!this.#dataWriter.takes(access)) return
    if (!this.#dataEnabled) {
      this.#dataEnabled = true
      this.#support(this.#isStarted, QUAL_STATUS.noChange, access.time)
    }
    this.#dataWriter.write(this.#frames.begin(CONTENT.data, access.time), access)
    this.#frames.finish()
    this.#frames.send()
  }

  #support(enabled: boolean, status: number, time: number): void {
    this.#reporter.time = time
    const lost = this.#dataEnabled && status === QUAL_STATUS.lost
    this.#reporter.sendSupport(enabled, status, { enabled: this.#dataEnabled, lost })
    this.#dataWriter.reset()
  }

  #forget(): void {
    this.#isHolding = false
    this.#heldData.length = 0
    this.#trap = undefined
    this.#needsSync = true
    this.#reporter.dropBranches()
  }

  /** `next` is undefined at the end of trace. */
  #encode(current: Ingress, next: Ingress | undefined): void {
    const { itype } = current
    this.#reporter.time = current.time
    this.#halfwords += current.size >> 1
    if (isTrap(itype)) this.#takeTrap(current)
    else {
      const isSynced = this.#needsSync || this.#trap !== undefined
      if (isSynced) this.#synchronise(current, this.#trap)
      else if (itype === ITYPE.taken || itype === ITYPE.notTaken) {
        this.#reporter.branch(current.iaddr, itype === ITYPE.taken)
        this.#trail.length = 0
        this.#isUnwinding = false
      }
      const stack = this.#stack
      const mayReturn = itype === ITYPE.return && stack.depth > 0 && !this.#isInferable(current)
      const misses = mayReturn && next !== undefined && stack.top !== next.iaddr
      this.#report(current, next, isSynced, misses)
      this.#follow(current, mayReturn, misses)
    }
    if (this.#heldData.length > 0) for (const access of this.#heldData.splice(0)) this.#sendData(access)
  }

  #takeTrap(trap: Ingress): void {
    const tellsEpc = this.#afterJump || this.#needsSync
    // The draft has no thaddr, so it reports only a trap whose handler runs.
    const { isDraft } = this.#parameters.layout
    if (this.#trap && !isDraft) this.#synchronise(trap, this.#trap)
    else if (tellsEpc && !isDraft) {
      this.#synchronise(trap, trap)
      this.#needsSync = true
      return
    }
    this.#trap = ingressRecord(trap)
    this.#afterJump = false
  }

  #synchronise(at: Ingress, trap: Ingress | undefined): void {
    this.#reporter.sendSync(at, trap)
    this.#dataWriter.reset()
    this.#trap = undefined
    this.#needsSync = false
    this.#syncAsked = false
    this.#afterJump = false
    this.#isUnwinding = false
    this.#stack.depth = 0
    this.#trail.length = 0
    this.#context = at.context
    this.#syncTime = at.time
    this.#halfwords = 0
  }

  /** Sends what `current` calls for, and decides whether `next` gets a sync. */
  #report(current: Ingress, next: Ingress | undefined, isSynced: boolean, misses: boolean): void {
    const reporter = this.#reporter
    const { layout } = this.#parameters
    const isLast = next === undefined || isTrap(next.itype)
    const changesPrivilege = !isLast && next.priv !== current.priv
    const resyncs = !isLast && !misses && this.#isResyncDue(current, next)
    this.#needsSync = changesPrivilege || resyncs
    if (isSynced) return
    if (this.#afterJump) {
      const updiscon = (isLast && (next !== undefined || !layout.hasEndedNtr)) || this.#needsSync
      reporter.sendAddress(current.iaddr, { isJumpTarget: true, updiscon, depth: this.#missedDepth })
    } else if (isLast || resyncs || (changesPrivilege && reporter.branches > 0)) {
      this.#reportVisit(current, current.notify, this.#depthToTell, next === undefined)
    } else if (layout.flags > 0 && this.#needsNotifying(current, misses)) this.#reportVisit(current, true, -1)
    else {
      if (reporter.isFull) reporter.sendBranches()
      if (this.#implicitReturn || this.#countsLoops) this.#extendTrail(current, next)
      if (current.context !== this.#context) this.#noteContext(current)
      return
    }
    this.#trail.length = 0
  }

  /** After an earlier return from its depth, irdepth alone would not tell which return missed. */
  #needsNotifying({ notify }: Ingress, misses: boolean): boolean {
    return notify || this.#trail.isFull || (misses && this.#hasReturnedFrom(this.#stack.depth))
  }

  /** irdepth for the last instruction before a format 3; -1 where it is not needed, or would be misread. */
  get #depthToTell(): number {
    const { depth } = this.#stack
    const isNeeded = (this.#afterReturn || this.#isUnwinding) && depth > 0
    return isNeeded && depth < 2 ** this.#parameters.depthWidth && !this.#hasReturnedFrom(depth) ? depth : -1
  }

  /** Since the last packet. */
  #hasReturnedFrom(depth: number): boolean {
    return this.#returnedIn[depth] === this.#reporter.reports
  }

  #extendTrail({ itype, iaddr }: Ingress, next: Ingress): void {
    if (itype === ITYPE.taken || itype === ITYPE.notTaken) return
    const { depth } = this.#stack
    const loops = itype !== ITYPE.none && itype !== ITYPE.return && next.iaddr <= iaddr
    if (loops && !this.#countsLoops && !isCall(itype)) this.#trail.dropPass(iaddr, depth)
    this.#trail.add(iaddr, depth)
  }

  #noteContext(at: Ingress): void {
    if (this.#parameters.contextWidth > 0 && !this.#parameters.settings.imprecise_context) return
    if (this.#parameters.contextWidth > 0) this.#reporter.sendContext(at)
    this.#context = at.context
  }

  /** Reports an instruction that no jump leads to. A notification steps the decoder over each earlier visit. */
  #reportVisit({ iaddr }: Ingress, notify: boolean, depth: number, isFinal = false): void {
    const reporter = this.#reporter
    for (let left = this.#trail.visits(iaddr); left > 0; left--) reporter.sendAddress(iaddr, { notify: true })
    // A decoder takes a closing packet that only repeats the last address for a duplicate.
    const repeats = isFinal && reporter.branches === 0 && reporter.isLastSent(iaddr)
    reporter.sendAddress(iaddr, { notify: notify || repeats, depth })
  }

  #isResyncDue(current: Ingress, next: Ingress): boolean {
    const reporter = this.#reporter
    const { packets, clocks, halfwords } = this.#resync
    const { contextWidth, settings, modes, branchCountLimit } = this.#parameters
    // By packet count it waits for an instruction that has something to report anyway.
    const isDue =
      (reporter.sinceSync >= packets && (this.#afterJump || reporter.branches > 0)) ||
      this.#syncAsked ||
      this.#halfwords >= halfwords ||
      current.time - this.#syncTime >= clocks ||
      reporter.branches >= branchCountLimit - 1 ||
      (next.context !== this.#context && contextWidth > 0 && !settings.imprecise_context)
    // A decoder that starts at a sequential jump has not seen its register set.
    return isDue && !(next.sijump && modes & MODE.sequential_jump)
  }

  #isInferable({ absolute, sijump }: Ingress): boolean {
    return absolute || (sijump && (this.#parameters.modes & MODE.sequential_jump) !== 0)
  }

  /** Notes where `current` leads. */
  #follow(current: Ingress, mayReturn: boolean, misses: boolean): void {
    const { itype } = current
    const stack = this.#stack
    this.#afterReturn = mayReturn && !misses
    this.#afterJump = isIndirect(itype) && !this.#afterReturn && !this.#isInferable(current)
    // As in the specification's decoder, a return that misses leaves the stack as it is.
    this.#missedDepth = misses ? stack.depth : -1
    if (this.#afterReturn) {
      this.#returnedIn[stack.depth] = this.#reporter.reports
      this.#isUnwinding = true
      stack.pop()
    } else if (this.#implicitReturn && isCall(itype)) {
      this.#isUnwinding = false
      stack.push(offsetAddress(current.iaddr, current.size))
    }
  }
}
