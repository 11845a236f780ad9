import type { Address } from '../../stdlib/index.js'
import {
  EVCODE,
  LOST,
  type MessageFields,
  type MessageKind,
  MessageWriter,
  RCODE,
  SYNC,
  xorAddresses,
} from '../nexus-messages/index.js'
import {
  addressAfter,
  type EncoderControls,
  type Ingress,
  ITYPE,
  isIndirect,
  type MessageSink,
  type TraceCause,
  type TraceEncoder,
} from '../riscv/index.js'
import { shortenAddress } from './extension.js'
import { ntraceFormat } from './format.js'
import { History } from './history.js'
import { processField } from './ownership.js'

export const MODE = { btm: 3, htm: 6 } as const

/** What a chip's designer chooses, and no register controls. */
export interface EncoderDesign {
  /** Entries in the return stack; §9.2 allows 32. */
  readonly returnStack?: number
  /** Whether it sends RepeatBranch. By default it does when trTeInstEnRepeatedHistory is set. */
  readonly repeatBranch?: boolean
  /** The width of I-CNT, whose top bit marks an overflow; at most 22. */
  readonly countBits?: number
}

const SYNC_EVERY = { messages: 1, clocks: 2, halfWords: 3 }
const MOST_REPEATED_BRANCHES = 2 ** 18 - 1
/** No message stands for many more half-words than this, since a decoder must refuse a claim without bound. */
const LONGEST_REPEAT = 2 ** 25
/** What the last record leaves to be reported once the next address is known: a B-TYPE, or one of these. */
const NOTHING = -1
const DIRECT = -2
const BTYPE = { jump: 0, exception: 2, interrupt: 3 }
const NO_SYNC = -1
const EMPTY_HIST = 1

/** One hart's N-Trace 1.0 encoder (chapter 10). */
export class NtraceEncoder implements TraceEncoder {
  readonly #controls: EncoderControls
  readonly #emit: MessageSink
  readonly #writer: MessageWriter
  readonly #history: History
  readonly #keepsHistory: boolean
  readonly #repeatsBranches: boolean
  readonly #stackDepth: number
  readonly #fullCount: number
  /** Whether a sync message has placed the flow. */
  #isPlaced = false
  #syncReason = NO_SYNC
  /** Toward the next periodic sync. */
  #sinceSync = 0
  #syncTime = 0
  #icnt = 0
  /** What I-CNT overflows have reported since a repeat was last cut short. */
  #counted = 0
  #pending = NOTHING
  /** For a pending return, the address that needs no message. */
  #predicted: Address | undefined = undefined
  #returns: Address[] = []
  #reference: Address = 0
  #previous: { btype: number; icnt: number; hist: number; target: Address } | undefined
  #repeatedBranches = 0
  #priv = -1
  #context = -1
  #now = 0
  #lastRepeatTime = 0
  #stamped = 0

  constructor(controls: EncoderControls, emit: MessageSink, design: EncoderDesign = {}) {
    this.#controls = controls
    this.#emit = emit
    this.#writer = new MessageWriter(ntraceFormat(controls.trTeSrcBits))
    this.#keepsHistory = controls.trTeInstMode === MODE.htm
    this.#repeatsBranches = design.repeatBranch ?? controls.trTeInstEnRepeatedHistory === 1
    this.#stackDepth = controls.trTeInstEnImplicitReturn ? (design.returnStack ?? 32) : 0
    this.#fullCount = 2 ** ((design.countBits ?? 22) - 1)
    this.#history = new History(controls.trTeInstEnRepeatedHistory === 1, (rdata, repeats) =>
      this.#send(
        'ResourceFull',
        repeats > 1 ? { rcode: RCODE.REPEATED, rdata, hrepeat: repeats } : { rcode: RCODE.HISTORY, rdata },
      ),
    )
  }

  start(cause: TraceCause): void {
    this.#forget()
    if (this.#syncReason !== SYNC.OVERRUN) this.#syncReason = cause === 'debug' ? SYNC.DEBUG : SYNC.ENABLE
  }

  retire(record: Ingress): void {
    const { itype } = record
    this.#now = record.time
    if (this.#isPlaced && this.#syncReason === NO_SYNC) {
      if (record.notify) this.#syncReason = SYNC.WATCHPOINT
      else if (this.#controls.trTeInstSyncMode !== 0 && this.#isSyncDue()) this.#syncReason = SYNC.PERIODIC
    }
    // A jump is inferred only from an instruction in the same message (§9.1).
    const mayInfer = record.sijump && this.#icnt > 0 && this.#syncReason === NO_SYNC
    if (this.#syncReason !== NO_SYNC) this.#sendSync(record.iaddr)
    else if (this.#pending !== NOTHING) this.#sendPending(record.iaddr)
    if (this.#controls.trTeContext) this.#reportOwner(record)

    this.#icnt += record.size >> 1
    if (this.#controls.trTeInstSyncMode === SYNC_EVERY.halfWords) this.#sinceSync += record.size >> 1
    if (itype !== ITYPE.none) this.#changeOfFlow(record, mayInfer)
    if (this.#icnt >= this.#fullCount && this.#pending === NOTHING) {
      this.#send('ResourceFull', { rcode: RCODE.COUNT, rdata: this.#icnt })
      this.#counted += this.#icnt
      if (this.#counted >= LONGEST_REPEAT) {
        this.#history.endRepeats()
        this.#counted = 0
      }
      this.#icnt = 0
    }
  }

  stop(cause: TraceCause, time: number): void {
    if (!this.#isPlaced) return
    this.#now = time
    const hist = this.#history.take()
    const evcode = cause === 'debug' ? EVCODE.DEBUG : EVCODE.DISABLED
    this.#send('ProgTraceCorrelation', { evcode, icnt: this.#icnt, ...(this.#keepsHistory && { cdf: 1, hist }) })
    this.#forget()
  }

  sync(): void {
    if (this.#syncReason === NO_SYNC) this.#syncReason = SYNC.EVTI
  }

  overflow(time: number): void {
    this.#forget()
    this.#now = time
    this.#syncReason = SYNC.OVERRUN
    this.#send('Error', { etype: 0, ecode: LOST.PROGRAM | (this.#controls.trTeContext ? LOST.OWNERSHIP : 0) })
  }

  #forget(): void {
    this.#isPlaced = false
    this.#icnt = 0
    this.#pending = NOTHING
    this.#repeatedBranches = 0
    this.#history.clear()
  }

  #isSyncDue(): boolean {
    const { trTeInstSyncMode, trTeInstSyncMax } = this.#controls
    const since = trTeInstSyncMode === SYNC_EVERY.clocks ? this.#now - this.#syncTime : this.#sinceSync
    return since >= 16 << trTeInstSyncMax
  }

  /** Tables 3 and 4. */
  #changeOfFlow({ itype, iaddr, size }: Ingress, mayInfer: boolean): void {
    const controls = this.#controls
    this.#predicted = undefined
    if (itype === ITYPE.taken || itype === ITYPE.notTaken) this.#branch(itype === ITYPE.taken)
    else if (itype === ITYPE.exception) this.#pending = BTYPE.exception
    else if (itype === ITYPE.interrupt) this.#pending = BTYPE.interrupt
    else if (!isIndirect(itype)) {
      if (controls.trTeInstEnAllJumps) this.#branch(true)
    } else if (!(mayInfer && controls.trTeInstEnSequentialJump)) this.#pending = BTYPE.jump

    if (this.#stackDepth === 0) return
    if (itype === ITYPE.return || itype === ITYPE.swap) this.#predicted = this.#returns.pop()
    if (itype === ITYPE.directCall || itype === ITYPE.indirectCall || itype === ITYPE.swap) {
      if (this.#returns.push(addressAfter(iaddr, size, controls.xlen)) > this.#stackDepth) this.#returns.shift()
    }
  }

  #branch(taken: boolean): void {
    if (this.#keepsHistory) this.#history.add(Number(taken))
    else if (taken) this.#pending = DIRECT
  }

  #sendPending(target: Address): void {
    const [btype, icnt] = [this.#pending, this.#icnt]
    this.#pending = NOTHING
    if (btype === BTYPE.jump && target === this.#predicted) return
    const hist = this.#history.take()
    const previous = this.#previous
    this.#icnt = 0
    if (previous?.btype === btype && previous.icnt === icnt && previous.hist === hist && previous.target === target) {
      this.#lastRepeatTime = this.#now
      const repeats = ++this.#repeatedBranches
      if (repeats === MOST_REPEATED_BRANCHES || repeats * icnt >= LONGEST_REPEAT) this.#sendRepeats()
      return
    }
    if (btype === DIRECT) this.#send('DirectBranch', { icnt })
    else {
      const { field: uaddr, bits: addressBits } = this.#addressField(xorAddresses(this.#reference, target))
      this.#reference = target
      this.#send(hist === EMPTY_HIST ? 'IndirectBranch' : 'IndirectBranchHist', {
        btype,
        icnt,
        uaddr,
        addressBits,
        hist,
      })
    }
    if (this.#repeatsBranches) this.#previous = { btype, icnt, hist, target }
  }

  /** It takes the place of a pending branch message, and resets all state (§8.5). */
  #sendSync(address: Address): void {
    const [btype, hist] = [this.#pending, this.#history.take()]
    const { field: faddr, bits: addressBits } = this.#addressField(address)
    if (btype === NOTHING && hist !== EMPTY_HIST) this.#send('ResourceFull', { rcode: RCODE.HISTORY, rdata: hist })
    const indirect = hist === EMPTY_HIST ? 'IndirectBranchSync' : 'IndirectBranchHistSync'
    const kind = btype === NOTHING ? 'ProgTraceSync' : btype === DIRECT ? 'DirectBranchSync' : indirect
    this.#send(kind, { sync: this.#syncReason, btype, icnt: this.#icnt, faddr, addressBits, hist })
    this.#forget()
    this.#isPlaced = true
    this.#syncReason = NO_SYNC
    this.#sinceSync = 0
    this.#syncTime = this.#now
    this.#reference = address
    this.#returns = []
    this.#context = -1
  }

  #reportOwner({ priv, context }: Ingress): void {
    if (priv === this.#priv && context === this.#context) return
    this.#send('Ownership', { process: processField(priv, context === this.#context ? undefined : context) })
    this.#priv = priv
    this.#context = context
  }

  #addressField(value: Address): { field: Address; bits?: number } {
    if (this.#controls.trTeInstExtendAddrMSB) return shortenAddress(value, this.#controls.xlen)
    return { field: typeof value === 'number' ? Math.floor(value / 2) : value >> 1n }
  }

  #sendRepeats(): void {
    const bcnt = this.#repeatedBranches
    this.#repeatedBranches = 0
    this.#write('RepeatBranch', { bcnt }, this.#lastRepeatTime)
  }

  #send(kind: MessageKind, fields: MessageFields): void {
    if (this.#repeatedBranches > 0) this.#sendRepeats()
    this.#previous = undefined
    this.#write(kind, fields, this.#now)
  }

  #write(kind: MessageKind, fields: MessageFields, time: number): void {
    const controls = this.#controls
    fields.src = controls.trTeSrcID & ((1 << controls.trTeSrcBits) - 1)
    if (controls.trTsEnable) {
      fields.tstamp = fields.sync === undefined ? Math.max(0, time - this.#stamped) : time
      this.#stamped = time
    }
    if (controls.trTeInstSyncMode === SYNC_EVERY.messages) this.#sinceSync++
    this.#emit(this.#writer.write(kind, fields))
  }
}
