import { packCycle, REASONS, type Reason, V1, V1_PERIODIC } from '../port.js'
import type { Executed } from './encoder.js'
import { addressBytes, littleEndian } from './fields.js'
import { PinEncoder, STARTS_ADDRESS } from './pin-encoder.js'

/** §5.6.2: an indirect branch is sent in full after so many clocks, and a direct one after half as many again. */
const SYNC_CLOCKS = 1024

/** ETMv1.3. */
export class V1Encoder extends PinEncoder {
  #syncedAt = 0
  #isContextDue = false

  override flush(): void {
    // A lone byte may go out on a wait cycle only where a full address is sure to follow (§5.3.1).
    while (this.fifo.length > 1) this.wait()
    if (this.width === 16 && this.fifo.length === 1) this.interrupt()
    super.flush()
  }

  protected begin(reason: Reason, address: number): void {
    this.onSync()
    const bytes = this.#address(address, REASONS.indexOf(reason))
    if (this.admit(bytes.length)) this.#branch(V1.BE, bytes)
  }

  protected encode(executed: Executed): void {
    const { passed, branch, next, transfers } = executed
    const form = this.exceptionForm(executed)
    if (this.takeContext(executed)) this.#isContextDue = true
    const age = this.clocks - this.#syncedAt
    const isForced = this.control.allBranches || this.#isContextDue || age >= 1.5 * SYNC_CLOCKS
    const isSent = form === 'none' ? branch === 'indirect' || (branch === 'direct' && isForced) : form === 'completing'
    const isFull = this.#isContextDue || age >= SYNC_CLOCKS
    const data = this.#data(executed)
    if (isSent && isFull) this.onSync()
    const target = isSent && next !== undefined ? this.#address(next, isFull ? V1_PERIODIC : 0) : []
    const drained = Math.floor((transfers.length * this.width) / 16)
    if (!this.admit(data.flat().length + target.length - drained)) return

    const plain = passed ? V1.IE : V1.IN
    if (this.isPair(executed)) this.#cycle(plain)
    // The status comes on the instruction's last clock, so its data leaves on the waits before (§5.7.2).
    for (const bytes of data) {
      this.fifo.push(...bytes)
      this.wait()
    }
    if (target.length > 0) this.#branch(data.length > 0 ? V1.BD : V1.BE, target)
    else this.#cycle(data.length > 0 ? V1.ID : plain)
    if (form === 'break') this.interrupt()
    if (form !== 'cancelling') return
    const vector = this.#address(next as number, 0)
    if (this.admit(vector.length)) this.#branch(V1.BE, vector)
  }

  protected wait(): void {
    const isHeld = this.width === 16 && this.fifo.length === 1 && this.restart === undefined
    if (this.fifo.length > 0 && !isHeld) this.#cycle(V1.WT)
    else this.#cycle(V1.TD)
  }

  /** ETMv1 has no packets but those of an instruction. */
  protected send(): void {}

  /** ViewData is sampled for the first transfer alone. */
  #data({ transfers, viewed }: Executed): number[][] {
    const { values, addresses } = this.control
    if ((viewed & 1) === 0 || !(values || addresses)) return []
    return transfers.map(({ address, value, size }, index) => [
      ...(index === 0 ? this.dataAddress(address) : []),
      ...(values ? littleEndian(value, size) : []),
    ])
  }

  #address(address: number, code: number): number[] {
    const bytes = addressBytes(address, code === 0 ? this.lastBranch : undefined, code << 4)
    this.lastBranch = address
    bytes[0] |= STARTS_ADDRESS
    if (code === 0) return bytes
    this.#syncedAt = this.clocks
    this.#isContextDue = false
    this.lastData = undefined
    return [...bytes, ...this.contextBytes()]
  }

  #branch(status: number, address: readonly number[]): void {
    const waiting = this.fifo.filter((byte, at) => byte & STARTS_ADDRESS && !(at === 0 && this.isMidByte))
    const offset = Math.min(waiting.length, 15)
    this.fifo.push(...address)
    this.#cycle(status)
    this.#cycle(offset & 3)
    this.#cycle(offset >> 2)
  }

  #cycle(status: number): void {
    const sync = (this.fifo[0] & STARTS_ADDRESS) !== 0 && !this.isMidByte
    if (this.isTriggerDue) this.output(packCycle(V1.TR, status))
    else if (status === V1.TD) this.output(packCycle(status, Number(this.control.cycleAccurate && !this.restart)))
    else this.output(packCycle(status, this.drain(0), sync))
    this.isTriggerDue = false
  }
}
