import { decodeUtf8, type Host, printable } from '../../../stdlib/index.js'
import type { Module, Surroundings } from './module.js'

const MOST_KEPT = 1 << 20
const LONGEST_LINE = 4096
/** After this many clocks of silence, a line is taken to be whole though it has no end. */
const QUIET_CLOCKS = 100_000
const [CR, LF] = [13, 10]

/** What lies at the other end of the serial ports. It prints each line. */
export class Terminal implements Module {
  /** How many bytes have come. Going back to a snapshot lowers it, and those bytes are not printed again. */
  state = { count: 0, lastAt: 0 }
  echo = true
  readonly registers = []
  readonly #host: Host
  readonly #chip: Surroundings
  #bytes: number[] = []
  #dropped = 0
  #line: number[] = []

  constructor(host: Host, chip: Surroundings) {
    this.#host = host
    this.#chip = chip
  }

  get text(): string {
    return decodeUtf8(Uint8Array.from(this.#bytes.slice(0, Math.max(0, this.state.count - this.#dropped))))
  }

  reset(): void {}

  clear(): void {
    this.flush(true)
    this.state = { count: 0, lastAt: 0 }
    this.#bytes = []
    this.#dropped = 0
  }

  receive(byte: number): void {
    const at = this.state.count++ - this.#dropped
    this.state.lastAt = this.#chip.clocks
    if (at < 0 || this.#bytes[at] === byte) return
    this.#bytes.length = at
    if (this.#bytes.push(byte) >= 2 * MOST_KEPT) this.#dropped += this.#bytes.splice(0, MOST_KEPT).length
    if (byte === LF || (byte !== CR && this.#line.push(byte) >= LONGEST_LINE)) this.#print()
  }

  /** Prints a line that has no end yet, if no more of it is likely to come. */
  flush(isEnd: boolean): void {
    if (this.#line.length > 0 && (isEnd || this.#chip.clocks - this.state.lastAt > QUIET_CLOCKS)) this.#print()
  }

  #print(): void {
    const line = this.#line.splice(0)
    if (this.echo) this.#host.print(printable(decodeUtf8(Uint8Array.from(line))))
  }
}
