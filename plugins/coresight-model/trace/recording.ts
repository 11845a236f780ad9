import { Capture, type CaptureData, type Context, hex, memorySource, TrsError } from '../../../stdlib/index.js'
import type { Origin } from './atb.js'

/** The most that is kept of what leaves a port. */
export const PORT_CAPACITY = 256 * 2 ** 20

/** What has left a trace port. */
export class PortRecording {
  isOn = true
  length = 0
  #bytes = new Uint8Array(1024)

  get isFull(): boolean {
    return this.length === PORT_CAPACITY
  }

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.length)
  }

  add(byte: number): void {
    if (!this.isOn || this.isFull) return
    if (this.length === this.#bytes.length) {
      const larger = new Uint8Array(2 * this.length)
      larger.set(this.#bytes)
      this.#bytes = larger
    }
    this.#bytes[this.length++] = byte
  }

  dropFirst(count: number): void {
    this.#bytes.copyWithin(0, count, this.length)
    this.length -= count
  }
}

export type Description = Omit<CaptureData, 'source'>

/** How to decode what a sink has. `id` chooses among the sources that feed it; by default the first. */
export function describeCapture(
  sink: string,
  isFormatted: boolean,
  origins: readonly Origin[],
  id?: number,
): Description {
  const origin = id === undefined ? origins[0] : origins.find((known) => known.id === id)
  if (origins.length === 0) {
    throw new TrsError(`No trace source feeds the ${sink}. Connect one, and enable its port if there is a funnel.`)
  }
  if (!origin) {
    const known = origins.map((other) => `${hex(other.id, 2)} (${other.protocol})`).join(', ')
    throw new TrsError(`No source with ID ${hex(id ?? 0, 2)} feeds the ${sink}. These do: ${known}.`)
  }
  const { protocol, settings } = origin
  return { protocol, settings, ...(isFormatted ? { framing: 'coresight', sourceId: origin.id } : { framing: 'none' }) }
}

export function captureOf(context: Context, description: Description, bytes: Uint8Array): Capture {
  const source = memorySource('the capture', bytes.slice())
  return new Capture(context, { ...description, source, image: context.board.image })
}
