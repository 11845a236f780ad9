import type { Block, CodeMap } from '../../stdlib/index.js'
import { COUNT, CYCLE_EACH, FAILED_SHIFT } from './atoms.js'
import { disagreement, type FlowWriter, gap, lastOf, mustBranch, type Note, noCode } from './notes.js'
import { ISA } from './packet-reader.js'

/** Values of `Walk.address`: atoms cannot be placed until an address comes; an indirect branch awaits its target. */
export const LOST = -1
export const AWAITED = -2

const MOST_WAITING_NOTES = 64

/**
 * Steps through the image, an instruction for each ETMv3 atom. An exception can cancel the latest instruction, so its
 * run is held back, with any notes that follow it, until another instruction has come.
 */
export class Walk {
  /** How many instructions of `block` are still to run. A caller may lower it, though not to 0. */
  left = 0
  /** Undefined between runs, when `address` and `isa` say what comes next. */
  block: Block | undefined = undefined
  address = LOST
  isa: number = ISA.A32
  /** `address` comes from the image, not from a packet. */
  isInferred = false
  /** The latest atom was N. */
  failed = false
  readonly #code: CodeMap
  readonly #out: FlowWriter
  #held: Block | undefined = undefined
  #waiting: Note[] = []
  #runOffset = 0
  #runClock = 0

  constructor(code: CodeMap, out: FlowWriter) {
    this.#code = code
    this.#out = out
  }

  /** `clock` is the cycle at the end of the header. */
  step(atoms: number, offset: number, clock: number): void {
    let failures = atoms >> FAILED_SHIFT
    for (let count = atoms & COUNT; count > 0; ) {
      if (this.left === 0 && !this.#enter(offset, atoms & CYCLE_EACH ? clock - count + 1 : clock)) return
      const taken = Math.min(this.left, count)
      this.left -= taken
      count -= taken
      this.failed = ((failures >> (taken - 1)) & 1) === 1
      failures >>= taken
    }
  }

  /** Ends the run here, and works out where the next would start. */
  pause(): void {
    const { block, left } = this
    if (!block) return
    const { kind, target, targetMode } = block.last
    const branches = left === 0 && kind !== 'plain' && !this.failed
    this.#held = this.#code.prefix(block, block.count - left)
    this.address = branches ? ((target as number | undefined) ?? AWAITED) : (this.#held.end as number)
    this.isa = branches ? targetMode : block.mode
    this.isInferred = true
    this.block = undefined
    this.left = 0
  }

  jump(address: number, isa: number): void {
    this.pause()
    this.address = address
    this.isa = isa
    this.isInferred = false
  }

  /** Takes back the latest instruction, and returns its address. Undefined if none has come since the last release. */
  cancel(): number | undefined {
    this.pause()
    const held = this.#held
    if (!held) return undefined
    this.#held = held.count > 1 ? this.#code.prefix(held, held.count - 1) : undefined
    this.release()
    return held.addressOf(held.count - 1) as number
  }

  /** Adds a note after the latest instruction, which can still be cancelled. */
  note(note: Note): void {
    this.pause()
    if (this.#waiting.push(note) > MOST_WAITING_NOTES || !this.#held) this.release()
  }

  /** Makes all that has come final, and then adds a note. */
  settle(note?: Note): void {
    this.pause()
    this.release()
    if (note) this.#out.note(note)
  }

  release(): void {
    if (this.#held) this.#out.run(this.#held, this.#runOffset, this.#runClock)
    this.#held = undefined
    if (this.#waiting.length === 0) return
    for (const note of this.#waiting) this.#out.note(note)
    this.#waiting = []
  }

  lose(offset: number, reason: string): void {
    this.settle(gap(offset, reason))
    this.address = LOST
  }

  #enter(offset: number, clock: number): boolean {
    const { block } = this
    let next: Block | undefined
    if (block) {
      const { kind, conditional } = block.last
      if (kind === 'plain' || (this.failed && conditional)) next = this.#code.next(block)
      else if (!this.failed) next = this.#code.taken(block)
      if (next) this.#out.run(block, this.#runOffset, this.#runClock)
    }
    next ??= this.#lookUp(offset)
    if (!next) return false
    this.block = next
    this.left = next.count
    this.#runOffset = offset
    this.#runClock = clock
    return true
  }

  #lookUp(offset: number): Block | undefined {
    const code = this.#code
    this.pause()
    const held = this.#held
    const { address, isa } = this
    let problem: string | undefined
    if (address === AWAITED) {
      problem = disagreement(`no address follows the indirect branch${held ? ` at ${lastOf(code, held)}` : ''}`)
    } else if (held && this.isInferred && this.failed && mustBranch(held)) {
      problem = disagreement(`the branch at ${lastOf(code, held)} has no condition, yet was not taken`)
    }
    this.release()
    if (address === LOST) return undefined
    const block = problem || isa === ISA.JAZELLE ? undefined : code.at(address, isa)
    if (!block) this.lose(offset, problem ?? noCode(code, address, isa))
    return block
  }
}
