// ETMv3: chapter 7 of the ETM Architecture Specification.
import { getField } from '../../../stdlib/index.js'
import {
  branchBytes,
  type EncoderOptions,
  EtmEncoder,
  type Executed,
  littleEndian,
  REASONS,
  type Reason,
} from '../../etm-legacy/index.js'
import { ETMCR } from './fields.js'

const A_SYNC = [0, 0, 0, 0, 0, 0x80]
const HEADER = { I_SYNC: 0x08, TRIGGER: 0x0c, TIMESTAMP: 0x42, SUPPRESSED: 0x62, CONTEXT: 0x6e, I_SYNC_CYCLES: 0x70 }
const GENERIC_EXCEPTION = 13
/** Table 7-12. */
const EXCEPTIONS: Readonly<Record<string, number>> = {
  smc: 2,
  'asynchronous data abort': 4,
  reset: 8,
  'undefined instruction': 9,
  svc: 10,
  'prefetch abort': 11,
  'data abort': 12,
  irq: 14,
  fiq: 15,
}
/** A longer wait is sent as the cycle count of an I-sync, which is shorter than its W atoms (§7.10). */
const LONGEST_WAIT = 256
const TIMESTAMP_BYTES = 7

/** Seven bits to a byte, in at least `least` bytes. */
function continued(value: number, least = 1): number[] {
  const bytes = [value % 128]
  for (let rest = Math.floor(value / 128); rest > 0 || bytes.length < least; rest = Math.floor(rest / 128)) {
    bytes[bytes.length - 1] |= 0x80
    bytes.push(rest % 128)
  }
  return bytes
}

export interface V3Variant {
  readonly alternativeBranches: boolean
  /** A direct BLX sends no packet, as in Table 7-15. OpenCSD needs one, to learn the new state. */
  readonly silentBlx: boolean
}

export interface V3Port {
  /** One clock passes, in which a sink may take bytes. */
  tick(): void
  now(): number
}

export class V3Encoder extends EtmEncoder {
  readonly #port: V3Port
  readonly #variant: V3Variant
  readonly #dataOnly: boolean
  readonly #suppresses: boolean
  readonly #stamps: boolean
  /** E atoms that have no P-header yet. */
  #passed = 0
  /** Clocks since the last atom. */
  #waits = 0
  #bytesToSync = 0
  #isSuppressing = false
  #isTriggerDue = false

  constructor(options: EncoderOptions, variant: V3Variant, port: V3Port) {
    super(options)
    this.#port = port
    this.#variant = variant
    this.#dataOnly = getField(options.etmcr, ETMCR.DataOnly) === 1
    this.#suppresses = getField(options.etmcr, ETMCR.SuppressData) === 1
    this.#stamps = getField(options.etmcr, ETMCR.Timestamps) === 1
  }

  get isEmpty(): boolean {
    return this.fifo.length === 0
  }

  /** The next byte for the trace bus. */
  take(): number | undefined {
    return this.fifo.shift()
  }

  override trace(executed: Executed): void {
    if (this.control.cycleAccurate && this.#waits > LONGEST_WAIT) this.interrupt()
    super.trace(executed)
  }

  flush(): void {
    this.closePackets()
    this.#sendTrigger()
    this.#bytesToSync = 0
  }

  trigger(): void {
    this.#isTriggerDue = true
  }

  protected wait(): void {
    this.clocks++
    this.#waits++
    this.#port.tick()
  }

  protected begin(reason: Reason, address: number): void {
    const isPeriodic = reason === 'periodic'
    const needsAlignment = this.#bytesToSync <= 0
    const counts = this.control.cycleAccurate && !isPeriodic && !this.#dataOnly
    const header = counts ? [HEADER.I_SYNC_CYCLES, ...continued(this.#waits % 2 ** 32)] : [HEADER.I_SYNC]
    if (!isPeriodic) this.#waits = this.#passed = 0
    if (needsAlignment) this.onSync()
    const wasSent = this.#put([
      ...(needsAlignment ? A_SYNC : []),
      ...header,
      ...this.contextBytes(),
      (REASONS.indexOf(reason) << 5) | 1,
      ...(this.#dataOnly ? [] : littleEndian(address, 4)),
      ...(this.#stamps ? [HEADER.TIMESTAMP, ...continued(this.#port.now(), TIMESTAMP_BYTES)] : []),
    ])
    if (needsAlignment && wasSent) this.#bytesToSync = this.options.syncPeriod
    this.lastBranch = address
    this.lastData = undefined
  }

  protected encode(executed: Executed): void {
    const { branch, next, exception, transfers } = executed
    if (this.takeContext(executed)) this.send([HEADER.CONTEXT, ...this.contextBytes()])
    if (this.#bytesToSync <= 0) {
      this.closePackets()
      this.begin('periodic', executed.address)
    }
    this.wait()
    if (!this.#dataOnly) this.#atom(executed.passed)
    for (let index = 0; index < transfers.length; index++) {
      if (executed.viewed !== 0) this.#data(executed, index)
      this.wait()
    }
    const showsState = !this.#variant.silentBlx && ((executed.address ^ (next ?? 0)) & 1) === 1
    const isDirectSent = this.control.allBranches || showsState
    const isSent = exception !== undefined || branch === 'indirect' || (branch === 'direct' && isDirectSent)
    if (isSent && next !== undefined && !this.#dataOnly) {
      const address = branchBytes(next, this.lastBranch, exception !== undefined, this.#variant.alternativeBranches)
      const number = exception === undefined ? undefined : (EXCEPTIONS[exception.toLowerCase()] ?? GENERIC_EXCEPTION)
      this.lastBranch = next
      this.send(number === undefined ? address : [...address, number << 1])
    }
    this.#sendTrigger()
  }

  override skip(clocks: number): void {
    super.skip(clocks)
    this.#sendTrigger()
  }

  protected send(packet: number[]): void {
    this.closePackets()
    this.#put(packet)
  }

  protected override closePackets(): void {
    if (this.#passed > 0) this.#pHeader(false)
  }

  /** The trigger is output even while trace is off, but it must wait out an overflow. */
  #sendTrigger(): void {
    if (!this.#isTriggerDue || this.hasOverflowed) return
    this.closePackets()
    this.fifo.push(...(this.restart && this.#bytesToSync <= 0 ? A_SYNC : []), HEADER.TRIGGER)
    this.#isTriggerDue = false
  }

  #put(bytes: readonly number[]): boolean {
    if (!this.admit(bytes.length)) return false
    this.fifo.push(...bytes)
    this.#bytesToSync -= bytes.length
    return true
  }

  /** Format 1 of Tables 7-2 and 7-3. */
  #pHeader(endsWithFailure: boolean): void {
    const header = 0x80 | (endsWithFailure ? 0x40 : 0) | (this.#passed << 2)
    this.#passed = 0
    this.#put([header])
  }

  #atom(passed: boolean): void {
    const { cycleAccurate } = this.control
    let waits = this.#waits
    this.#waits = 0
    if (cycleAccurate && waits > 1) {
      // Format 3 holds up to eight W atoms and an E. An N brings its own W in format 1.
      this.closePackets()
      for (waits -= Number(!passed); waits > 8; waits -= 8) this.#put([0xbc])
      this.#put([(passed ? 0xe0 : 0xa0) | ((waits - 1) << 2)])
      if (passed) return
    }
    if (!passed) this.#pHeader(true)
    else if (++this.#passed === (cycleAccurate ? 7 : 15)) this.#pHeader(false)
  }

  /** Once data is suppressed, it stays so to the end of the instruction (§7.4.6). */
  #data(executed: Executed, index: number): void {
    const { values, addresses } = this.control
    if (!values && !addresses) return
    if (this.#suppresses && (this.free < this.options.fullLevel || (this.#isSuppressing && index > 0))) {
      if (!this.#isSuppressing) this.send([HEADER.SUPPRESSED])
      this.#isSuppressing = true
      this.lastData = undefined
      return
    }
    this.#isSuppressing = false
    const packet = this.dataPacket(executed, index)
    if (packet.length > 0) this.send(packet)
  }
}
