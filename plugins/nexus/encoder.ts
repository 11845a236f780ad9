import type { InstructionInfo } from '../../stdlib/index.js'
import { type MessageFields, type MessageKind, RCODE, SYNC } from '../nexus-messages/index.js'
import { classify } from '../powerpc/index.js'

export type SendMessage = (kind: MessageKind, fields: MessageFields) => void

/** At most 255 messages may come between two syncs (Table 4-4), and a sync may have to send HIST ahead of it. */
const SYNC_AFTER = 253
const FULL_COUNT = 2 ** 16
const FULL_HIST = 2 ** 31
const EMPTY_HIST = 1
const BTYPE = { branch: 0, exception: 1 }

/** Branch trace messaging for PowerPC code (§3.3.2), with traditional or history messages. */
export class ProgramEncoder {
  #keepsHistory = false
  #icnt = 0
  #hist = EMPTY_HIST
  #reference = 0
  #sinceSync = 0
  readonly #send: SendMessage
  readonly #kinds = new Map<number, InstructionInfo>()

  constructor(send: SendMessage) {
    this.#send = send
  }

  /** Trace begins anew at `pc`. */
  start(reason: number, pc: number, keepsHistory: boolean): void {
    this.#keepsHistory = keepsHistory
    this.#icnt = 0
    this.#hist = EMPTY_HIST
    this.sync(reason, pc)
  }

  /** Trace goes on, and the next instruction is at `pc`. */
  sync(reason: number, pc: number): void {
    if (this.#hist !== EMPTY_HIST) this.#sendHistory()
    this.#sendSync('ProgTraceSync', { sync: reason }, pc)
  }

  retired(word: number, taken: boolean, next: number): void {
    const { kind, conditional } = this.#kindOf(word)
    this.#icnt++
    if (taken && kind === 'indirect') this.#indirect(BTYPE.branch, next)
    else if (taken && !this.#keepsHistory) {
      if (this.#sinceSync >= SYNC_AFTER) this.#sendSync('DirectBranchSync', { sync: SYNC.PERIODIC }, next)
      else this.#sendCount('DirectBranch', {})
    } else if (conditional && this.#keepsHistory) this.#hist = 2 * this.#hist + Number(taken)

    if (this.#hist >= FULL_HIST) this.#sendHistory()
    if (this.#icnt === FULL_COUNT) {
      this.#sendPlain('ResourceFull', { rcode: RCODE.COUNT, rdata: this.#icnt })
      this.#icnt = 0
    }
    if (this.#sinceSync > SYNC_AFTER) this.sync(SYNC.PERIODIC, next)
  }

  exception(handler: number): void {
    this.#indirect(BTYPE.exception, handler)
  }

  /** Whether instructions have run that no message has counted. */
  get isBehind(): boolean {
    return this.#icnt > 0 || this.#hist !== EMPTY_HIST
  }

  /** Reports an event with all that has run up to it. */
  correlate(evcode: number): void {
    this.#sendCount('ProgTraceCorrelation', { evcode, ...(this.#keepsHistory && { cdf: 1, hist: this.#hist }) })
  }

  #kindOf(word: number): InstructionInfo {
    let info = this.#kinds.get(word)
    if (!info) {
      info = classify(word, 0)
      this.#kinds.set(word, info)
    }
    return info
  }

  #indirect(btype: number, target: number): void {
    const fields = { btype, hist: this.#hist }
    if (this.#sinceSync >= SYNC_AFTER) {
      const kind = this.#keepsHistory ? 'IndirectBranchHistSync' : 'IndirectBranchSync'
      this.#sendSync(kind, { ...fields, sync: SYNC.PERIODIC }, target)
      return
    }
    const uaddr = (this.#reference ^ target) >>> 0
    this.#reference = target
    this.#sendCount(this.#keepsHistory ? 'IndirectBranchHist' : 'IndirectBranch', { ...fields, uaddr })
  }

  #sendHistory(): void {
    this.#sendPlain('ResourceFull', { rcode: RCODE.HISTORY, rdata: this.#hist })
    this.#hist = EMPTY_HIST
  }

  #sendSync(kind: MessageKind, fields: MessageFields, address: number): void {
    this.#sendCount(kind, { ...fields, faddr: address })
    this.#reference = address
    this.#sinceSync = 0
  }

  #sendCount(kind: MessageKind, fields: MessageFields): void {
    fields.icnt = this.#icnt
    this.#icnt = 0
    this.#hist = EMPTY_HIST
    this.#sendPlain(kind, fields)
  }

  #sendPlain(kind: MessageKind, fields: MessageFields): void {
    this.#sinceSync++
    this.#send(kind, fields)
  }
}

export interface Access {
  readonly address: number
  readonly size: number
  readonly write: boolean
  readonly value: number
}

/** Data trace messaging (§3.4.2). */
export class DataEncoder {
  #syncReason: number | undefined = SYNC.ENABLE
  #reference = 0
  #sinceSync = 0
  readonly #send: SendMessage

  constructor(send: SendMessage) {
    this.#send = send
  }

  /** The next access is sent with its full address. */
  sync(reason: number): void {
    this.#syncReason = reason
  }

  access({ address, size, write, value }: Access): void {
    const sync = this.#syncReason ?? (this.#sinceSync >= SYNC_AFTER ? SYNC.PERIODIC : undefined)
    const uaddr = (this.#reference ^ address) >>> 0
    this.#syncReason = undefined
    this.#reference = address
    this.#sinceSync = sync === undefined ? this.#sinceSync + 1 : 0
    if (sync === undefined) this.#send(write ? 'DataWrite' : 'DataRead', { dsz: size, uaddr, data: value })
    else this.#send(write ? 'DataWriteSync' : 'DataReadSync', { sync, dsz: size, faddr: address, data: value })
  }
}
