import type { Address } from '../../../stdlib/index.js'

/** The public messages (Nexus Table 4-5), by the names that N-Trace gives them. */
export const TCODE = {
  DebugStatus: 0,
  DeviceId: 1,
  Ownership: 2,
  DirectBranch: 3,
  IndirectBranch: 4,
  DataWrite: 5,
  DataRead: 6,
  DataAcquisition: 7,
  Error: 8,
  ProgTraceSync: 9,
  ProgTraceCorrection: 10,
  DirectBranchSync: 11,
  IndirectBranchSync: 12,
  DataWriteSync: 13,
  DataReadSync: 14,
  Watchpoint: 15,
  PortOutput: 20,
  PortInput: 21,
  AuxRead: 22,
  AuxWrite: 23,
  AuxReadNext: 24,
  AuxWriteNext: 25,
  AuxResponse: 26,
  ResourceFull: 27,
  IndirectBranchHist: 28,
  IndirectBranchHistSync: 29,
  RepeatBranch: 30,
  RepeatInstruction: 31,
  RepeatInstructionSync: 32,
  ProgTraceCorrelation: 33,
  InCircuit: 34,
  InCircuitSync: 35,
} as const

export type MessageKind = keyof typeof TCODE

export const FIRST_VENDOR_TCODE = 56

/** Nexus Table 4-13. An odd reason is a break in the flow. */
export const SYNC = {
  EVTI: 0,
  RESET: 1,
  PERIODIC: 2,
  DEBUG: 3,
  ENABLE: 5,
  WATCHPOINT: 6,
  OVERRUN: 7,
  POWER_UP: 9,
  CONTENTION: 11,
}
/** Nexus Table 4-25. */
export const EVCODE = { DEBUG: 0, LOW_POWER: 1, WRITE: 2, READ: 3, DISABLED: 4 }
/** Nexus Table 4-16, N-Trace Table 20, and SiFive's two counts. */
export const RCODE = { COUNT: 0, HISTORY: 1, REPEATED: 2, NOT_TAKEN: 8, TAKEN: 9 }
/** The bits of ECODE (Nexus Table 4-36). */
export const LOST = { WATCHPOINT: 1, DATA: 2, PROGRAM: 4, OWNERSHIP: 8, STATUS: 16, ACQUISITION: 32 }

// biome-ignore format: a list of short words
export const FIELD_NAMES = [
  'src', 'map', 'sync', 'btype', 'cancel', 'icnt', 'uaddr', 'faddr', 'hist', 'tstamp', 'status', 'id', 'process',
  'rcode', 'rdata', 'hrepeat', 'adjust', 'bcnt', 'rcnt', 'evcode', 'cdf', 'cdata', 'dsz', 'elsz', 'dcorr', 'data',
  'cksrc', 'ckdf', 'ckdata', 'idtag', 'dqdata', 'etype', 'ecode', 'wphit', 'dir', 'out', 'in', 'xmap', 'address', 'st',
  'payload',
] as const

export type FieldName = (typeof FIELD_NAMES)[number]

/** Each field's index in `Message.values`. */
export const FIELD = Object.fromEntries(FIELD_NAMES.map((name, at) => [name, at])) as Record<FieldName, number>

export const ABSENT = -1

/** A field as it was sent: a bigint from 2^53 up, as an address is. */
export type Value = number | bigint

/** One message. A reader fills the same object again and again, so only the fields of this TCODE are current. */
export class Message {
  /** Of its first byte. */
  offset = 0
  tcode = 0
  /** By `FIELD`: ABSENT for one that is left out, and rounded from 2^53 up. Of a list, the first. */
  readonly values = new Float64Array(FIELD_NAMES.length)
  /** By `FIELD`, the exact form of the values from 2^53 up. */
  wide: bigint[] = []
  /** The rest of the list, where a field comes several times. */
  more: Value[] = []
  /** How many bits F-ADDR or U-ADDR took. */
  addressBits = 0
  /** What its address and timestamp come to, given the messages before it. */
  address: Address | undefined = undefined
  time = ABSENT

  exact(field: number): Value {
    const value = this.values[field]
    return value > Number.MAX_SAFE_INTEGER ? this.wide[field] : value
  }

  copy(): Message {
    const copy = new Message()
    copy.values.set(this.values)
    return Object.assign(copy, { ...this, values: copy.values, wide: [...this.wide], more: [...this.more] })
  }
}
