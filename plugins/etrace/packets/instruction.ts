import type { Address } from '../../../stdlib/index.js'
import type { Layout } from '../dialects.js'

export enum KIND {
  /** Formats 1 and 2. */
  report = 0,
  /** Format 0.0. */
  count = 1,
  /** Format 0.1. */
  cached = 2,
  sync = 3,
  trap = 4,
  context = 5,
  support = 6,
}

export const QUAL_STATUS = { noChange: 0, endedReported: 1, lost: 2, endedAnyway: 3 } as const

export const BRANCH_FORMAT = { missed: 0, address: 2, addressMissed: 3 } as const

export const FULL_MAP = 31

/** The control code of the draft's te_support. */
export const DRAFT_SUPPORT = 0x34

export function mapWidth({ mapWidths }: Layout, branches: number): number {
  let at = 0
  while (mapWidths[at] < branches) at++
  return mapWidths[at]
}

/** What a te_inst packet says, whatever its dialect. One is reused, so only the fields of its kind are valid. */
export class InstructionPacket {
  kind: number = KIND.report

  /** How many bits of `map` are valid. Bit 0 is the oldest, and 0 means taken. */
  branches = 0
  map = 0
  /** Up to so many taken branches may follow those. */
  uncounted = 0
  /** How many branches were predicted, and whether the one after them was not. */
  predicted = 0
  missed = false
  index = 0

  hasAddress = false
  isAbsolute = false
  /** The halves of the address in bytes, or of the signed difference. */
  low = 0
  high = 0
  notify = false
  updiscon = false
  /** irdepth, or -1 without irreport. */
  depth = -1

  branch = 1
  privilege = 0
  time: Address = 0
  context: Address = 0
  cause: Address = 0
  interrupt = false
  thaddr = true
  tval: Address | undefined = undefined

  enabled = false
  encoderMode = 0
  qualStatus = 0
  ioptions = 0
  dataEnabled = false
  dataLost = false
  doptions = 0
}

/** Addresses as two signed 32-bit halves, cut to iaddress_width_p. Both sides of the trace keep the last one sent. */
export class LastAddress {
  low = 0
  high = 0
  readonly lowMask: number
  readonly highMask: number

  constructor(width: number) {
    this.lowMask = width >= 32 ? -1 : ~(-1 << width)
    this.highMask = width <= 32 ? 0 : width === 64 ? -1 : ~(-1 << (width - 32))
  }

  set(low: number, high: number): void {
    this.low = low & this.lowMask
    this.high = high & this.highMask
  }

  /** Moves to the address that a packet gives. */
  follow({ isAbsolute, low, high }: InstructionPacket): void {
    if (isAbsolute) {
      this.set(low, high)
      return
    }
    const sum = (this.low + low) | 0
    this.set(sum, this.high + high + (sum >>> 0 < low >>> 0 ? 1 : 0))
  }

  /** Puts an address into a packet, as `isAbsolute` asks. `follow` then moves to it. */
  express(packet: InstructionPacket, low: number, high: number): void {
    const { isAbsolute } = packet
    packet.hasAddress = true
    packet.low = isAbsolute ? low : (low - this.low) | 0
    packet.high = isAbsolute ? high : (high - this.high - (low >>> 0 < this.low >>> 0 ? 1 : 0)) | 0
  }
}
