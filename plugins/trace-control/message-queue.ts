import type { TraceInput } from './component.js'

export const FIFO_BYTES = 128

/** An encoder's FIFO of whole messages (§4.1.1). After it has dropped one, it drops all until it has drained. */
export class MessageQueue {
  output: TraceInput
  /** Messages have been dropped, and the encoder has yet to say so. */
  lost = false
  #messages: Uint8Array[] = []
  #bytes = 0

  constructor(output: TraceInput) {
    this.output = output
  }

  get empty(): boolean {
    return this.#bytes === 0 && !this.lost
  }

  /** The other half is for what the instruction in flight may yet cause. */
  get halfFull(): boolean {
    return this.#bytes > FIFO_BYTES / 2
  }

  /** With `keep`, the hart is stalled in time, so the message is never dropped. */
  push(message: Uint8Array, keep: boolean): void {
    if (this.lost) return
    if (this.#bytes === 0 && this.output.ready) this.output.write(message)
    else if (!keep && this.#bytes + message.length > FIFO_BYTES) this.lost = true
    else {
      this.#messages.push(message.slice())
      this.#bytes += message.length
    }
  }

  /** Passes on the oldest message, if there is one and the output is ready. */
  sendOne(): boolean {
    if (this.#bytes === 0 || !this.output.ready) return false
    const message = this.#messages.shift() as Uint8Array
    this.#bytes -= message.length
    this.output.write(message)
    return true
  }

  /** True once after a loss, when it has drained. */
  recovers(): boolean {
    if (!this.lost || this.#bytes > 0) return false
    this.lost = false
    return true
  }

  clear(): void {
    this.#messages = []
    this.#bytes = 0
    this.lost = false
  }
}
