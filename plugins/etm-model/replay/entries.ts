import { grouped, TrsError } from '../../../stdlib/index.js'

/** What a source says of one transfer. The instruction tells its size and direction. */
export interface DataEntry {
  readonly address: number
  readonly value: number
  readonly late?: number
}

export const HINT = { A32: 1, T32: 2, PASSED: 4, FAILED: 8, RESTART: 16 } as const

export const MOST_INSTRUCTIONS = 64 * 2 ** 20
export const MOST_NOTED = 2 ** 20

/** A recording as its source gave it, before it is laid against the image. */
export class Entries {
  length = 0
  addresses = new Uint32Array(1024)
  hints = new Uint8Array(1024)
  /** These three are by index. An exception stands at its handler's first instruction. */
  readonly data = new Map<number, DataEntry[]>()
  readonly exceptions = new Map<number, string>()
  readonly contexts = new Map<number, number>()
  #nextHints = 0

  constructor(readonly name: string) {}

  /** Bit 0 of the address may mark Thumb code. */
  add(address: number, hints = 0): void {
    if (this.length === this.addresses.length) this.#grow()
    this.addresses[this.length] = address & ~1
    this.hints[this.length++] = hints | this.#nextHints | (address & 1 ? HINT.T32 : 0)
    this.#nextHints = 0
  }

  /** Of the last instruction. */
  addData(entry: DataEntry): void {
    const known = this.data.get(this.length - 1)
    if (known) known.push(entry)
    else this.#note(this.data, this.length - 1, [entry])
  }

  /** These three come before the next instruction. */
  restart(): void {
    this.#nextHints = HINT.RESTART
  }

  exception(name: string): void {
    this.#note(this.exceptions, this.length, name)
  }

  context(value: number): void {
    this.#note(this.contexts, this.length, value)
  }

  #note<T>(notes: Map<number, T>, index: number, value: T): void {
    if (notes.size === MOST_NOTED) this.#refuse(MOST_NOTED, 'instructions with data or events')
    notes.set(index, value)
  }

  #grow(): void {
    if (this.length === MOST_INSTRUCTIONS) this.#refuse(MOST_INSTRUCTIONS, 'instructions')
    const [addresses, hints] = [new Uint32Array(2 * this.length), new Uint8Array(2 * this.length)]
    addresses.set(this.addresses)
    hints.set(this.hints)
    this.addresses = addresses
    this.hints = hints
  }

  #refuse(most: number, what: string): never {
    throw new TrsError(`${this.name} has more than the ${grouped(most)} ${what} that can be replayed. Take a slice.`)
  }
}
