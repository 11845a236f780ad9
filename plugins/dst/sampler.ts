import { ALL_LANES, INFO } from './packet-format.js'
import { FORMAT } from './registers.js'

/** The trace controls of one clock, as bits. */
export const COMMAND = { start: 1, stop: 2, pulse: 4 } as const

function changedLanes(difference: number): number {
  return (
    (difference & 0xff ? 1 : 0) |
    (difference & 0xff00 ? 2 : 0) |
    (difference & 0xff0000 ? 4 : 0) |
    (difference & 0xff000000 ? 8 : 0)
  )
}

/** The encoder's first stage: which clocks are sampled, and which lanes of a sample must be sent. */
export class Sampler {
  format: number = FORMAT.vlt
  /** Whether the coming clock is sampled. */
  sampling = false
  /** The latest sample. */
  low = 0
  high = 0
  /** Its lanes to send; 0 if the last clock gave nothing to send. */
  enables = 0
  info = 0
  #sampledBefore = false
  #pulsed = false

  /** With `whole`, a sample is sent in full whatever has changed. */
  clock(low: number, high: number, commands: number, enabled: boolean, whole: boolean): void {
    const stop = (commands & COMMAND.stop) !== 0
    const pulse = (commands & COMMAND.pulse) !== 0
    if (this.sampling) {
      this.info = stop ? INFO.stop : this.#sampledBefore ? 0 : INFO.start
      this.enables = whole || this.info !== 0 ? ALL_LANES : this.#compressed(low, high)
      this.low = low
      this.high = high
    } else {
      this.info = 0
      this.enables = 0
    }
    const continues = this.sampling && !stop && !this.#pulsed
    this.#sampledBefore = this.sampling
    this.sampling = pulse || (enabled && ((commands & COMMAND.start) !== 0 || continues))
    this.#pulsed = pulse
  }

  #compressed(low: number, high: number): number {
    if (this.format === FORMAT.raw) return ALL_LANES
    const changed = changedLanes(low ^ this.low) | (changedLanes(high ^ this.high) << 4)
    if (this.format === FORMAT.xor) return changed === 0 ? 0 : ALL_LANES
    return this.format === FORMAT.vlt ? changed : 0
  }
}
