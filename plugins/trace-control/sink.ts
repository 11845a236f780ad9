import { bitField, type Field } from '../../stdlib/index.js'
import { Component, type RegisterLayout, type TraceInput } from './component.js'

/** What a sink must know of the protocol that it carries. */
export interface Filler {
  readonly idle: number
  readonly alignment: Uint8Array
}

export const asyncFrequency = (): Field => bitField(14, 12, 'Alignment bytes come every 2^(n + 7) bytes; 0 for never')

/** Where trace ends. It takes whole messages, and is then busy for as long as their bytes take. */
export abstract class Sink extends Component implements TraceInput {
  filler: Filler = { idle: 0, alignment: new Uint8Array(0) }
  /** How many bytes it has taken in all, with padding and alignment. */
  taken = 0
  /** Sees each message just before it is taken. */
  monitor: ((message: Uint8Array) => void) | undefined
  readonly #now: (() => number) | undefined
  #busyUntil = 0
  #alignAt = 0

  /** Without `now`, it is never busy. */
  constructor(layout: readonly RegisterLayout[], now: (() => number) | undefined) {
    super(layout)
    this.#now = now
  }

  get ready(): boolean {
    return !this.enabled || !this.#now || this.#busyUntil < this.#now() + 1
  }

  protected get busy(): boolean {
    return this.#now !== undefined && this.#busyUntil > this.#now()
  }

  write(message: Uint8Array): void {
    if (!this.enabled) return
    const level = this.alignmentLevel
    if (level > 0 && this.taken >= this.#alignAt) {
      this.#alignAt = this.taken + (128 << level)
      if (this.filler.alignment.length > 0) this.#take(this.filler.alignment)
      if (!this.enabled) return
    }
    this.monitor?.(message)
    this.#take(message)
  }

  /** Lets it finish what it is sending, as the time during a halt does. */
  settle(): void {
    this.#busyUntil = 0
  }

  protected abstract get alignmentLevel(): number

  protected abstract clocksFor(bytes: number): number

  protected abstract deliver(bytes: Uint8Array): void

  protected wasReset(): void {
    this.settle()
  }

  /** The next message gets alignment bytes before it, if there are any at all. */
  protected alignNext(): void {
    this.#alignAt = 0
  }

  #take(bytes: Uint8Array): void {
    if (this.#now) this.#busyUntil = Math.max(this.#busyUntil, this.#now()) + this.clocksFor(bytes.length)
    this.taken += bytes.length
    this.deliver(bytes)
  }
}
