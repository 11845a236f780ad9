import { firstIndexWhere, hex, type Image, plural, TrsError } from '../../../stdlib/index.js'
import type { ArmInstruction } from '../../arm/index.js'
import { type DataTransfer, vectorAt } from '../../etm-legacy/index.js'
import type { Presented } from '../etm/unit.js'
import { addressOf, Code } from './code.js'
import { type Entries, HINT } from './entries.js'

const FAILED = 1
/** What ran next is not known. */
const BREAKS_OFF = 2
const HAS_DATA = 4
const NO_DATA: readonly DataTransfer[] = []
/** ViewData has a bit for each. */
const MOST_TRANSFERS = 32

const PROBLEMS = {
  missing: '# outside the image will be left out',
  jumps: 'After # the list goes on where the image does not lead, so trace will start anew',
  partial: 'The data of # will be left out, since it is not one address and value for each transfer',
}

class Problems {
  readonly #found = new Map<keyof typeof PROBLEMS, { readonly first: number; count: number }>()

  note(kind: keyof typeof PROBLEMS, address: number): void {
    const found = this.#found.get(kind) ?? { first: address, count: 0 }
    found.count++
    this.#found.set(kind, found)
  }

  count(kind: keyof typeof PROBLEMS): number {
    return this.#found.get(kind)?.count ?? 0
  }

  sentences(image: Image): string[] {
    return [...this.#found].map(
      ([kind, { first, count }]) =>
        `${PROBLEMS[kind].replace('#', plural(count, 'instruction'))}; the first is at ${image.describe(first)}.`,
    )
  }
}

/** What a core did, checked against its image, in the form that an ETM sees. */
export class Recording {
  readonly name: string
  readonly code: Code
  /** What had to be left out or assumed, in sentences. */
  readonly warnings: string[] = []
  length = 0
  hasData = false
  readonly #places: Uint32Array
  readonly #flags: Uint8Array
  readonly #dataStarts: Uint32Array
  readonly #data: Entries['data']
  /** By the index of the instruction that each follows. */
  readonly #exceptions = new Map<number, string>()
  readonly #contexts: [index: number, context: number][] = []
  #depths: Int32Array | undefined

  constructor(entries: Entries, image: Image) {
    if (entries.length === 0) throw new TrsError(`There are no instructions in ${entries.name}.`)
    this.name = entries.name
    this.code = new Code(image)
    this.#places = new Uint32Array(entries.length)
    this.#flags = new Uint8Array(entries.length)
    this.#dataStarts = new Uint32Array(entries.data.values.length > 0 ? entries.length : 0)
    this.#data = entries.data
    this.#resolve(entries, image)
  }

  get exceptionNames(): string[] {
    return [...new Set(this.#exceptions.values())]
  }

  /** An address, with the Thumb bit in bit 0. Past the end, the place after the last instruction. */
  placeAt(index: number): number {
    if (index < this.length) return this.#places[index]
    return (this.#places[this.length - 1] + this.#instructionAt(this.length - 1).size) >>> 0
  }

  /** Fills `into`, which is reused. */
  present(index: number, into: Presented): void {
    const { size, kind } = this.#instructionAt(index)
    const flags = this.#flags[index]
    const contexts = this.#contexts
    into.address = this.#places[index]
    into.size = size
    into.passed = !(flags & FAILED)
    into.branch = kind === 'plain' || flags & FAILED ? 'none' : kind
    into.next = flags & BREAKS_OFF ? undefined : this.#places[index + 1]
    into.exception = this.#exceptions.get(index)
    into.transfers = flags & HAS_DATA ? this.#transfersAt(index) : NO_DATA
    into.context =
      contexts.length === 0
        ? 0
        : (contexts[firstIndexWhere(contexts.length, (at) => contexts[at][0] > index) - 1]?.[1] ?? 0)
  }

  /** A recording has no registers, so the depth of calls stands in for the stack pointer. */
  frameAt(index: number): { returnAddress: number; stackPointer: number } {
    this.#depths ??= this.#callDepths()
    const depths = this.#depths
    let end = index
    while (end < this.length && depths[end] >= depths[index]) end++
    const hasJustReturned = index > 0 && depths[index - 1] > depths[index]
    return {
      returnAddress: addressOf(this.placeAt(end)),
      stackPointer: 2 ** 31 - depths[index] + Number(!hasJustReturned),
    }
  }

  #instructionAt(index: number): ArmInstruction {
    return this.code.at(this.#places[index]) as ArmInstruction
  }

  #transfersAt(index: number): DataTransfer[] {
    const { addresses, values, delays } = this.#data
    return this.#instructionAt(index).transfers.map(({ size, direction }, nth) => {
      const at = this.#dataStarts[index] + nth
      const value = values.words[at] % 256 ** size
      return { address: addresses.words[at], value, size, write: direction === 'store', late: delays.words[at] }
    })
  }

  #callDepths(): Int32Array {
    const depths = new Int32Array(this.length + 1)
    for (let index = 0; index < this.length; index++) {
      const link = this.#flags[index] & FAILED ? 'none' : this.#instructionAt(index).link
      const change = link === 'call' ? 1 : link === 'return' || link === 'exception-return' ? -1 : 0
      depths[index + 1] = depths[index] + change + Number(this.#exceptions.has(index))
    }
    return depths
  }

  #resolve(entries: Entries, image: Image): void {
    const { code } = this
    const addresses = entries.addresses.words.subarray(0, entries.length)
    const problems = new Problems()
    let [place, implied]: [number, number | undefined] = [Number(image.entry ?? 0), undefined]
    for (let at = 0; at < entries.length; at++) {
      const [address, hints] = [addresses[at], entries.hints.words[at]]
      const stated = hints & (HINT.A32 | HINT.T32) ? address + Number((hints & HINT.T32) !== 0) : undefined
      place = stated ?? implied ?? code.guessPlace(addresses, at, place & 1)
      const instruction = code.at(place)
      const context = entries.contexts.get(at)
      if (context !== undefined) this.#contexts.push([this.length, context])
      if (!instruction) {
        if (this.length > 0) this.#flags[this.length - 1] |= BREAKS_OFF
        problems.note('missing', address)
        implied = undefined
        continue
      }
      if (instruction.link === 'call') code.noteCall(place, instruction)
      const index = this.length++
      const next =
        at + 1 < entries.length && !(entries.hints.words[at + 1] & HINT.RESTART) ? addresses[at + 1] : undefined
      const named = next === undefined ? undefined : entries.exceptions.get(at + 1)
      implied = next === undefined || named !== undefined ? undefined : code.follow(place, instruction, next)
      // Only an exception explains a jump to a vector.
      const exception = next === undefined || implied !== undefined ? undefined : (named ?? vectorAt(next))
      const isJump = next !== undefined && implied === undefined && !exception && instruction.kind !== 'indirect'
      // Where a branch went says more than any mark.
      const isDecided = instruction.kind !== 'plain' && next !== undefined && !exception && !isJump
      const failed = isDecided
        ? implied !== undefined && next !== instruction.target
        : instruction.conditional && (hints & HINT.FAILED) !== 0
      if (isJump) problems.note('jumps', address)
      if (exception !== undefined) this.#exceptions.set(index, exception)
      this.#places[index] = place
      this.#flags[index] = (failed ? FAILED : 0) | (next === undefined || isJump ? BREAKS_OFF : 0)
      const count = entries.transferCount(at)
      if (count === 0) continue
      const { transfers } = instruction
      if (failed || count !== transfers.length || count > MOST_TRANSFERS || transfers[0].coprocessor) {
        problems.note('partial', address)
        continue
      }
      this.hasData = true
      this.#flags[index] |= HAS_DATA
      this.#dataStarts[index] = entries.dataStarts.words[at]
    }
    if (this.length === 0) {
      throw new TrsError(
        `${image.name} has no code at any address of ${this.name}, such as ${hex(addresses[0])}. Is it the image that ran?`,
      )
    }
    this.warnings.push(...problems.sentences(image))
    if (problems.count('jumps') > this.length / 10)
      this.warnings.push('Is it the image that ran, and is every instruction listed? QEMU needs -singlestep for that.')
  }
}
