import type { Address } from '../../../stdlib/index.js'
import { isIndirect } from '../trace/ingress.js'
import type { Hart } from './hart.js'
import type { Slot } from './slot.js'
import { translate, type Unit } from './translator.js'

/** How many targets of one indirect jump are remembered. */
const MOST_TARGETS = 16

/** Finds code that runs often, and runs it translated. It is for a hart whose trace port and data triggers are idle. */
export class HotCode {
  /** How many jumps make an address worth translating. Infinity leaves all to the interpreter. */
  hotAfter = 1000
  /** How many instructions have run translated. */
  instructions = 0
  readonly #harts: readonly Hart[]
  #units: Unit[] = []
  #translated = new Set<Slot>()
  #until: Address | undefined
  #triggerVersion = -1
  /** Code that keeps changing is translated ever less eagerly. */
  #patience = 1

  constructor(harts: readonly Hart[]) {
    this.#harts = harts
    harts[0].memory.onStale = (stale) => {
      if (!this.#translated.has(stale)) return
      this.#drop((slot) => slot === stale)
      this.#patience = Math.min(1024, 2 * this.#patience)
    }
  }

  /** The address at which this run ends. */
  set until(address: Address | undefined) {
    if (address !== this.#until) this.#triggerVersion = -1
    this.#until = address
  }

  /** Runs at most `budget` instructions, and returns how many. With 0, the next is the interpreter's. */
  run(hart: Hart, budget: number): number {
    if (!hart.jumped) return 0
    let slot = hart.slotAt(hart.pcLow, hart.pcHigh)
    if (slot && hart.last && isIndirect(hart.last.itype)) this.#noteTarget(hart.last, slot)
    this.#heedTriggers()
    let left = slot && hart.spins && !this.#isWatched(slot) ? 0 : budget
    while (slot) {
      if (!slot.unit && ++slot.heat >= this.hotAfter * this.#patience) this.#add(hart, slot)
      const before = left
      if (slot.unit) left = slot.unit.run(hart, slot.label, left)
      if (left === before) break
      hart.last = undefined
      slot = hart.slotAt(hart.pcLow, hart.pcHigh)
    }
    const count = budget - left
    hart.retired += count
    this.instructions += count
    return count
  }

  #noteTarget(jump: Slot, target: Slot): void {
    jump.targets ??= []
    if (jump.targets.length < MOST_TARGETS && !jump.targets.includes(target)) jump.targets.push(target)
  }

  /** It stays so until it is hot again, or a sequencer that goes back and forth would have code translated at each turn. */
  #isWatched(slot: Slot): boolean {
    const { address, word } = slot
    slot.watched ||=
      address === this.#until || this.#harts.some(({ triggers }) => triggers.onInstruction(address, word))
    return slot.watched
  }

  #heedTriggers(): void {
    let version = 0
    for (const { triggers } of this.#harts) version += triggers.version
    if (version !== this.#triggerVersion) this.#drop((slot) => this.#isWatched(slot))
    this.#triggerVersion = version
  }

  #add(hart: Hart, entry: Slot): void {
    entry.watched = false
    const unit = translate(hart, entry, (slot) => !this.#isWatched(slot))
    entry.heat = 1
    if (!unit) return
    this.#units.push(unit)
    for (const [label, block] of unit.blocks.entries()) {
      if (!block[0].unit) Object.assign(block[0], { unit, label })
      for (const slot of block) this.#translated.add(slot)
    }
  }

  #drop(spoils: (slot: Slot) => boolean): void {
    const spoiled = this.#units.filter(({ blocks }) => blocks.some((block) => block.some(spoils)))
    if (spoiled.length === 0) return
    for (const unit of spoiled)
      for (const [first] of unit.blocks) if (first.unit === unit) Object.assign(first, { unit: undefined, heat: 1 })
    this.#units = this.#units.filter((unit) => !spoiled.includes(unit))
    this.#translated = new Set(this.#units.flatMap(({ blocks }) => blocks.flat()))
  }
}
