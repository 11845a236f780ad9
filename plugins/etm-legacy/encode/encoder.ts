import { type TraceControl, traceControl } from '../config.js'
import type { Reason } from '../port.js'
import { addressBytes, littleEndian, shortValue } from './fields.js'

export interface DataTransfer {
  readonly address: number
  readonly value: number
  readonly size: number
  readonly write: boolean
  /** It misses the cache, and its value comes so many instructions later. */
  readonly late?: number
}

/** One instruction as the core shows it to the ETM. Bit 0 of `address` and `next` is the Thumb bit. */
export interface Executed {
  readonly address: number
  readonly size: number
  readonly passed: boolean
  /** What kind of branch it took. */
  readonly branch: 'none' | 'direct' | 'indirect'
  /** Undefined where the recording breaks off. */
  readonly next: number | undefined
  /** It is followed by this exception, and `next` is the handler. */
  readonly exception: string | undefined
  readonly transfers: readonly DataTransfer[]
  /** A bit for each transfer that ViewData lets through. */
  readonly viewed: number
  readonly context: number
  /** Whether FIFOFULL may hold the core here. */
  readonly mayStall: boolean
}

export interface EncoderOptions {
  readonly etmcr: number
  readonly fifoSize: number
  /** FIFOFULL is raised when fewer bytes than this are free. */
  readonly fullLevel: number
  readonly syncPeriod: number
}

interface LateValue {
  readonly tag: number
  readonly value: number
  due: number
}

const TAGS = 3

/** What every version does alike: the FIFO and its overflow, restarts, and the data packets of v2 and v3. */
export abstract class EtmEncoder {
  overflows = 0
  /** Called where a decoder can begin. */
  onSync: () => void = () => {}
  protected readonly control: TraceControl
  protected readonly fifo: number[] = []
  /** Why the next traced instruction needs a full address; undefined while trace runs on. */
  protected restart: Reason | undefined = 'trace-on'
  protected lastBranch: number | undefined
  protected lastData: number | undefined
  protected context = 0
  protected clocks = 0
  protected mayStall = false
  #late: LateValue[] = []
  #tag = 0

  constructor(protected readonly options: EncoderOptions) {
    this.control = traceControl(options.etmcr)
  }

  /** An overflow that the trace has not yet told of. */
  get hasOverflowed(): boolean {
    return this.restart === 'overflow'
  }

  /** Takes a clock for the instruction and one for each transfer, and more where the protocol or a stall needs them. */
  trace(executed: Executed): void {
    const end = this.clocks + 1 + executed.transfers.length
    this.mayStall = executed.mayStall
    if (this.restart !== undefined && !(this.hasOverflowed && this.fifo.length > 0)) {
      const reason = this.restart
      this.restart = undefined
      this.lastData = undefined
      this.context = executed.context
      this.begin(reason, executed.address)
    }
    if (this.restart === undefined) this.encode(executed)
    this.#returnLateValues(1)
    while (this.clocks < end) this.wait()
    if (executed.next === undefined) this.interrupt()
  }

  /** An instruction that is not traced. */
  skip(clocks: number): void {
    this.interrupt()
    for (let count = 0; count < clocks; count++) this.wait()
  }

  /** Trace stops here. */
  interrupt(): void {
    if (this.restart !== undefined) return
    this.#returnLateValues(Infinity)
    this.closePackets()
    this.restart ??= 'trace-on'
  }

  /** Gets what is held back on its way to the port. */
  abstract flush(): void
  abstract trigger(): void
  /** A clock with no instruction. */
  protected abstract wait(): void
  protected abstract begin(reason: Reason, address: number): void
  protected abstract encode(executed: Executed): void
  /** Sends a packet that belongs to no instruction. */
  protected abstract send(packet: number[]): void
  protected closePackets(): void {}

  protected get free(): number {
    return this.options.fifoSize - this.fifo.length
  }

  /** Whether the FIFO has room, after a stall if that is allowed. If not, it has overflowed. */
  protected admit(bytes: number): boolean {
    if (this.restart !== undefined) return false
    if (this.mayStall) {
      while (this.fifo.length > 0 && this.free < Math.max(bytes, this.options.fullLevel)) this.wait()
      return true
    }
    if (bytes <= this.free) return true
    this.overflows++
    this.restart = 'overflow'
    this.#late = []
    return false
  }

  protected contextBytes(): number[] {
    return littleEndian(this.context, this.control.contextBytes)
  }

  /** Whether the part of the context ID that is traced has changed. */
  protected takeContext({ context }: Executed): boolean {
    const { contextBytes } = this.control
    const changed = contextBytes > 0 && (context ^ this.context) << (32 - 8 * contextBytes) !== 0
    this.context = context
    return changed
  }

  protected dataAddress(address: number): number[] {
    if (!this.control.addresses) return []
    const bytes = addressBytes(address, this.lastData)
    this.lastData = address
    return bytes
  }

  /** The ETMv2 or v3 packet of one transfer. It is empty for those before the first that is viewed (§7.4.4). */
  protected dataPacket({ transfers, viewed }: Executed, index: number): number[] {
    const { values, addresses } = this.control
    const isFirst = index === 0 || viewed << (32 - index) === 0
    if (!values && !addresses) return []
    if (((viewed >>> index) & 1) === 0) return isFirst ? [] : [0x6a]
    const { address, value, late } = transfers[index]
    const location = isFirst ? this.dataAddress(address) : []
    const first = isFirst ? 0x20 : 0
    const tag = (this.#tag % TAGS) + 1
    if (late && values && !this.#late.some((pending) => pending.tag === tag)) {
      this.#tag = tag
      this.#late.push({ tag, value, due: late + 1 })
      return [0x50 | first | (tag << 2), ...location]
    }
    const { sizeBits, bytes } = shortValue(values ? value : 0)
    return [0x02 | first | sizeBits, ...location, ...bytes]
  }

  #returnLateValues(elapsed: number): void {
    if (this.#late.length === 0) return
    for (const pending of this.#late) pending.due -= elapsed
    const due = this.#late.filter((pending) => pending.due <= 0)
    this.#late = this.#late.filter((pending) => pending.due > 0)
    for (const { tag, value } of due) {
      const { sizeBits, bytes } = shortValue(value)
      this.send([(tag << 5) | sizeBits, ...bytes])
    }
  }
}
