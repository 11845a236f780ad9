import { grouped, TrsError } from '../../../stdlib/index.js'

/** What a source says of one transfer. The instruction tells its size and direction. */
export interface DataEntry {
  readonly address: number
  readonly value: number
  readonly late?: number
}

export const HINT = { A32: 1, T32: 2, PASSED: 4, FAILED: 8, RESTART: 16 } as const

const MOST = { instructions: 2 ** 24, transfers: 2 ** 24, 'exceptions or context IDs': 2 ** 20 }

/** Words, in an array that grows. */
class Column {
  length = 0
  words = new Uint32Array(1024)

  push(word: number): void {
    if (this.length === this.words.length) {
      const larger = new Uint32Array(2 * this.length)
      larger.set(this.words)
      this.words = larger
    }
    this.words[this.length++] = word
  }
}

/** A recording as its source gave it, before it is laid against the image. */
export class Entries {
  readonly addresses = new Column()
  readonly hints = new Column()
  /** These two are by index. An exception stands at its handler's first instruction. */
  readonly exceptions = new Map<number, string>()
  readonly contexts = new Map<number, number>()
  /** For each instruction, how many transfers came before it. */
  readonly dataStarts = new Column()
  readonly data = { addresses: new Column(), values: new Column(), delays: new Column() }
  #nextHints = 0

  constructor(readonly name: string) {}

  get length(): number {
    return this.addresses.length
  }

  /** Bit 0 of the address may mark Thumb code. */
  add(address: number, hints = 0): void {
    this.#admit('instructions', this.length)
    this.addresses.push(address & ~1)
    this.hints.push(hints | this.#nextHints | (address & 1 ? HINT.T32 : 0))
    this.dataStarts.push(this.data.values.length)
    this.#nextHints = 0
  }

  /** Of the last instruction. */
  addData({ address, value, late = 0 }: DataEntry): void {
    const { addresses, values, delays } = this.data
    this.#admit('transfers', values.length)
    addresses.push(address)
    values.push(value)
    delays.push(Math.min(late, MOST.instructions))
  }

  transferCount(index: number): number {
    const { words } = this.dataStarts
    return (index + 1 < this.length ? words[index + 1] : this.data.values.length) - words[index]
  }

  /** These three come before the next instruction. */
  restart(): void {
    this.#nextHints = HINT.RESTART
  }

  exception(name: string): void {
    this.#admit('exceptions or context IDs', this.exceptions.size)
    this.exceptions.set(this.length, name)
  }

  context(value: number): void {
    this.#admit('exceptions or context IDs', this.contexts.size)
    this.contexts.set(this.length, value)
  }

  #admit(what: keyof typeof MOST, count: number): void {
    if (count < MOST[what]) return
    throw new TrsError(`${this.name} has more than the ${grouped(count)} ${what} that can be replayed. Take a slice.`)
  }
}
