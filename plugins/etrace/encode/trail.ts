import type { Address } from '../../../stdlib/index.js'

/** Well within what the decoder walks without a branch. */
const LONGEST = 1 << 16

/**
 * The instructions since the last branch or report. A decoder stops at its first visit to a reported address, and
 * implicit returns can bring it there more than once: `call f; call f` passes f twice at one depth.
 */
export class Trail {
  length = 0
  readonly #addresses: Address[] = []
  readonly #depths: number[] = []

  get isFull(): boolean {
    return this.length >= LONGEST
  }

  add(address: Address, depth: number): void {
    this.#addresses[this.length] = address
    this.#depths[this.length++] = depth
  }

  visits(address: Address): number {
    let count = 0
    for (let at = 0; at < this.length; at++) if (this.#addresses[at] === address) count++
    return count
  }

  /** If this jump has run before in the same call, the loop is endless. Forgets the pass since then. */
  dropPass(address: Address, depth: number): void {
    for (let at = this.length - 1; at >= 0 && this.#depths[at] >= depth; at--) {
      if (this.#addresses[at] === address && this.#depths[at] === depth) this.length = at
    }
  }
}
