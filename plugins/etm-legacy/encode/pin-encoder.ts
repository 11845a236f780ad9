import { type PortWidth, portWidth } from '../config.js'
import { cancels, vectorAt } from '../vectors.js'
import { type EncoderOptions, EtmEncoder, type Executed } from './encoder.js'

/** Marks a byte in the FIFO as the first of a branch address. */
export const STARTS_ADDRESS = 0x100

/** An encoder whose FIFO drains onto TRACEPKT. `port` is called for each clock, with what `packCycle` makes. */
export abstract class PinEncoder extends EtmEncoder {
  protected readonly width: PortWidth
  protected isTriggerDue = false
  /** On four pins: half of the FIFO's first byte has gone. */
  protected isMidByte = false
  readonly #port: (cycle: number) => void

  constructor(options: EncoderOptions, port: (cycle: number) => void) {
    super(options)
    this.width = portWidth(options.etmcr)
    this.#port = port
  }

  trigger(): void {
    this.isTriggerDue = true
  }

  flush(): void {
    while (this.fifo.length > 0 || this.isTriggerDue) this.wait()
  }

  protected output(cycle: number): void {
    this.clocks++
    this.#port(cycle)
  }

  /** One clock's worth. `filler` stands for a second byte that is not there. */
  protected drain(filler: number): number {
    const { fifo } = this
    if (fifo.length === 0) return 0
    if (this.width === 4) {
      this.isMidByte = !this.isMidByte
      return this.isMidByte ? fifo[0] & 15 : ((fifo.shift() as number) >> 4) & 15
    }
    const first = (fifo.shift() as number) & 0xff
    if (this.width === 8) return first
    return first | ((fifo.length > 0 && !(fifo[0] & STARTS_ADDRESS) ? (fifo.shift() as number) : filler) << 8)
  }

  /** These versions show an exception only as a branch to its vector; any other handler is a break in the trace. */
  protected exceptionForm({ exception, next }: Executed): 'none' | 'cancelling' | 'completing' | 'break' {
    if (exception === undefined || next === undefined) return 'none'
    const vector = vectorAt(next)
    return vector === undefined ? 'break' : cancels(vector) ? 'cancelling' : 'completing'
  }

  /** A 32-bit Thumb instruction is traced as two (§4.5.4). */
  protected isPair({ address, size }: Executed): boolean {
    return (address & 1) === 1 && size === 4
  }
}
