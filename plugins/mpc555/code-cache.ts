import { hex } from '../../stdlib/index.js'
import { type Cpu, definitionOf, EXCEPTIONS, type Execute, Interpreter, SRR1, Trap } from '../powerpc/index.js'
import type { Region } from './bus/regions.js'
import type { Memory } from './memory.js'
import { exceptionPattern, type Pattern, type Timing, timingOf } from './trace/fetch-model.js'

/** An instruction, decoded for one address. */
export interface Slot extends Timing {
  readonly word: number
  readonly execute: Execute
  readonly isBranch: boolean
  /** The external memory that it is fetched from. */
  readonly region: Region | undefined
  /** How often the interpreter has come here by a jump. */
  heat: number
}

/** Decoded instructions by address. It knows every word that it has relied on, so a write to one clears it. */
export class CodeCache {
  /** Rises whenever the cache is cleared, or relies on a word of another page. */
  version = 0
  /** Rises whenever the cache is cleared. */
  generation = 0
  readonly #memory: Memory
  readonly #interpreter: Interpreter
  readonly #slots = new Map<number, Slot>()
  readonly #words = new Map<number, number>()
  readonly #pages = new Set<number>()
  #serialized = false

  constructor(cpu: Cpu, memory: Memory) {
    this.#memory = memory
    this.#interpreter = new Interpreter(cpu)
  }

  set serialized(serialized: boolean) {
    if (serialized !== this.#serialized) this.clear()
    this.#serialized = serialized
  }

  readonly peek = (address: number): number | undefined => {
    const word = this.#memory.fetch(address)
    if (word === undefined) return undefined
    this.#words.set(address, word)
    if (!this.#pages.has(address >>> 8)) this.version++
    this.#pages.add(address >>> 8)
    return word
  }

  /** Throws a Trap where nothing can be fetched. */
  slotAt(address: number): Slot {
    return this.#slots.get(address) ?? this.#decode(address)
  }

  /** For an instruction that is not in memory. */
  prepare(word: number): Execute {
    return this.#interpreter.prepare(word)
  }

  exceptionPattern(address: number): Pattern {
    return exceptionPattern(address, this.#serialized, (at) => this.#memory.fetch(at))
  }

  reliesOnPage(address: number): boolean {
    return this.#pages.has(address >>> 8)
  }

  /** Call it after bytes have been written. */
  written(address: number, size: number): void {
    if (size <= 8 && !this.reliesOnPage(address) && !this.reliesOnPage(address + size - 1)) return
    for (let at = address - (address % 4); at < address + size; at += 4) {
      if (this.#words.has(at) && this.#words.get(at) !== this.#memory.fetch(at)) this.clear()
    }
  }

  /** Call it after memory has changed as a whole. */
  revalidate(): void {
    for (const [address, word] of this.#words) if (word !== this.#memory.fetch(address)) this.clear()
  }

  clear(): void {
    this.#slots.clear()
    this.#words.clear()
    this.#pages.clear()
    this.version++
    this.generation++
  }

  #decode(address: number): Slot {
    const word = this.peek(address)
    if (word === undefined)
      throw new Trap(EXCEPTIONS.machineCheck, `a fetch from ${hex(address)}, where there is no memory`, SRR1.FETCH)
    const { straight, taken } = timingOf(word, address, this.#serialized, this.peek)
    const slot = {
      word,
      execute: this.#interpreter.prepare(word),
      straight,
      taken,
      isBranch: definitionOf(word)?.unit === 'branch',
      region: this.#memory.isInternal(address) ? undefined : this.#memory.regions.at(address, 4),
      heat: 0,
    }
    this.#slots.set(address, slot)
    return slot
  }
}
