import type { Block, CodeMap } from '../../stdlib/index.js'
import { COUNT, CYCLE_EACH, CYCLES_SHIFT, FAILED, FAILED_SHIFT } from './atoms.js'
import type { ByteWindow } from './byte-window.js'
import { disagreement, type FlowWriter, gap, lastOf, mustBranch, type Note, noCode } from './notes.js'
import { ISA } from './packet-reader.js'

/** Values of `Walk.address`: atoms cannot be placed until an address comes; an indirect branch awaits its target. */
export const LOST = -1
export const AWAITED = -2

const MOST_WAITING_NOTES = 64
const RECENT_BLOCKS = 4096

/**
 * Steps through the image, an instruction for each ETMv3 atom. An exception can cancel the latest instruction, so its
 * run is held back, with any notes that follow it, until another instruction has come.
 */
export class Walk {
  /** How many instructions of `block` are still to run. */
  left = 0
  /** Undefined between runs, when `address` and `isa` say what comes next. */
  block: Block | undefined = undefined
  address = LOST
  isa: number = ISA.A32
  /** `address` comes from the image, not from a packet. */
  isInferred = false
  /** The latest atom was N. */
  failed = false
  /** The cycles so far. */
  clock = 0
  readonly #code: CodeMap
  readonly #out: FlowWriter
  /** By the low bits of the address: several times faster than the code map. */
  readonly #recent = new Array<Block | undefined>(RECENT_BLOCKS).fill(undefined)
  #held: Block | undefined = undefined
  readonly #waiting: Note[] = []
  #runOffset = 0
  #runClock = 0

  constructor(code: CodeMap, out: FlowWriter) {
    this.#code = code
    this.#out = out
  }

  /** The hot loop: takes bytes for as long as `table` gives their atoms. Most of any trace is such P-headers. */
  followHeaders(window: ByteWindow, table: Int32Array): void {
    const { bytes, offsets } = window
    let { at } = window
    let { left } = this
    let failures = this.failed ? 1 : 0
    let cycles = 0
    for (;;) {
      let atoms = 0
      // Below zero, `left` counts the atoms that lie beyond the block. The zeros after the window's end stop this.
      while (left >= 0) {
        atoms = table[bytes[at]]
        if (atoms < 0) break
        at++
        left -= atoms & COUNT
        cycles += atoms >> CYCLES_SHIFT
        failures = (failures << (atoms & COUNT)) | ((atoms >> FAILED_SHIFT) & FAILED)
      }
      if (atoms < 0) break
      while (left < 0) {
        this.left = 0
        this.failed = ((failures >> -left) & 1) === 1
        const count = this.#enter(offsets[at - 1], this.clock + (cycles + (atoms & CYCLE_EACH ? left + 1 : 0)))
        left = count === 0 ? 0 : left + count
      }
    }
    window.at = at
    this.left = left
    this.failed = (failures & 1) === 1
    this.clock += cycles
  }

  /** One instruction. The caller then sets `failed`. */
  step(offset: number, clock: number): void {
    if (this.left === 0) this.left = this.#enter(offset, clock)
    if (this.left > 0) this.left--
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

  /** For a walk that is paused. */
  jump(address: number, isa: number): void {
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
    for (let note = this.#waiting.shift(); note; note = this.#waiting.shift()) this.#out.note(note)
  }

  lose(offset: number, reason: string): void {
    this.settle(gap(offset, reason))
    this.address = LOST
  }

  /** Starts the next block, and returns its count of instructions; 0 if there is none. */
  #enter(offset: number, clock: number): number {
    const { block } = this
    let next: Block | undefined
    if (block) {
      const { kind, conditional } = block.last
      if (kind === 'plain' || (this.failed && conditional)) next = this.#code.next(block)
      else if (!this.failed) next = this.#code.taken(block)
      if (next) this.#out.run(block, this.#runOffset, this.#runClock)
    }
    next ??= this.#lookUp(offset)
    if (!next) return 0
    this.block = next
    this.#runOffset = offset
    this.#runClock = clock
    return next.count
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
    const block = problem || isa === ISA.JAZELLE ? undefined : this.#blockAt(address, isa)
    if (!block) this.lose(offset, problem ?? noCode(code, address, isa))
    return block
  }

  #blockAt(address: number, isa: number): Block | undefined {
    const slot = (address >> 1) & (RECENT_BLOCKS - 1)
    const block = this.#recent[slot]
    if (block !== undefined && block.address === address && block.mode === isa) return block
    this.#recent[slot] = this.#code.at(address, isa)
    return this.#recent[slot]
  }
}
