import { packCycle, REASONS, type Reason, V2, V2_FILLER, V2_IDLE } from '../port.js'
import type { Executed } from './encoder.js'
import { branchBytes, littleEndian } from './fields.js'
import { PinEncoder } from './pin-encoder.js'

const MORE_PACKETS = 0x80

/** ETMv2.0, on a core that folds no branches. */
export class V2Encoder extends PinEncoder {
  #syncedAt = 0
  /** What TRACEPKT must show before the FIFO drains on: a trace FIFO offset, and a gap nibble. */
  #prefix: number[] = []
  #isAfterGap = false

  protected begin(reason: Reason, address: number): void {
    this.#offset(reason, address)
  }

  protected encode(executed: Executed): void {
    const { passed, branch, next, transfers } = executed
    const form = this.exceptionForm(executed)
    if (this.takeContext(executed)) this.send([0x6e, ...this.contextBytes()])
    const isBranchSent = branch === 'indirect' || (branch === 'direct' && this.control.allBranches)
    const target = (form === 'none' ? isBranchSent : form === 'completing') ? next : undefined
    const plain = passed ? V2.IE : V2.IN
    const isPair = this.isPair(executed)
    const isDue = this.clocks - this.#syncedAt >= this.options.syncPeriod
    const isBare = passed && !isPair && form === 'none' && target === undefined && transfers.length === 0
    if (isDue && isBare && next !== undefined) {
      this.#offset('periodic', next)
      return
    }
    if (isPair) this.#group(plain, [])
    // The status comes on the instruction's first clock, and further transfers on the clocks after (§6.1.4).
    const clocks = Math.max(1, transfers.length)
    for (let index = 0; index < clocks; index++) {
      const data = index < transfers.length ? this.dataPacket(executed, index) : []
      const address = index === clocks - 1 && target !== undefined ? this.#branch(target, false) : []
      if (data.length > 0 && address.length > 0) data[0] |= MORE_PACKETS
      this.#group(index === 0 ? plain : V2.WT, [...data, ...address])
    }
    if (form === 'break') this.interrupt()
    if (form === 'cancelling') this.#group(V2.IN, this.#branch(next as number, true))
  }

  protected wait(): void {
    this.#cycle(V2.WT)
  }

  protected send(packet: number[]): void {
    this.#group(V2.WT, packet)
  }

  #branch(target: number, cancels: boolean): number[] {
    const bytes = branchBytes(target, this.lastBranch, cancels)
    this.lastBranch = target
    return bytes
  }

  /** One clock. Bit 0 of the status says that it put packets in the FIFO. */
  #group(status: number, bytes: readonly number[]): void {
    if (!this.admit(bytes.length)) return
    this.fifo.push(...bytes)
    this.#cycle(status | Number(bytes.length > 0))
  }

  #offset(reason: Reason, address: number): void {
    const packet = [REASONS.indexOf(reason) << 5, ...this.contextBytes(), ...littleEndian(address, 4)]
    if (!this.admit(packet.length)) return
    while (this.#prefix.length > 0 || this.#isAfterGap) this.wait()
    this.onSync()
    const waiting = this.fifo.length
    const code = ((waiting & 15) << 4) | (waiting & 64 ? 0 : 8) | (((waiting >> 4) & 3) << 1) | 1
    this.#prefix = this.width > 4 ? [code] : [code & 15, code >> 4, ...(this.isMidByte ? [V2_FILLER & 15] : [])]
    this.#isAfterGap = this.isMidByte
    this.fifo.push(...packet)
    this.lastBranch = address
    this.lastData = undefined
    this.#syncedAt = this.clocks
    this.#cycle(V2.TD)
  }

  #cycle(status: number): void {
    if (this.isTriggerDue) this.output(packCycle(V2.TR, status))
    else if (this.#prefix.length > 0) this.output(packCycle(status, this.#prefix.shift() as number))
    else if (status === V2.WT && this.fifo.length === 0) {
      this.output(packCycle(V2.TD, this.control.cycleAccurate && !this.restart ? V2_IDLE : 0))
    } else {
      this.#isAfterGap = false
      this.output(packCycle(status, this.drain(V2_FILLER)))
    }
    this.isTriggerDue = false
  }
}
