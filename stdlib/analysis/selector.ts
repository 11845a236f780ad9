import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Block } from '../flow/block.js'
import type { CodeMap } from '../flow/code-map.js'
import { rangeOf, resolvePlace, type Where } from '../image/resolve.js'
import { TriggerEvent } from '../sequencer/events.js'

/** Picks instructions by place, or by a pattern on their symbol and text. */
export type Selector = Where | TriggerEvent | RegExp

type Test = (address: Address, mode: number) => boolean

function eventTest(event: TriggerEvent): Test {
  const { condition, count, text } = event
  if (count === 1 && condition.kind === 'exec')
    return (address) => condition.outside !== (address >= condition.range.first && address <= condition.range.last)
  if (count === 1 && (condition.kind === 'or' || condition.kind === 'and')) {
    const tests = condition.events.map(eventTest)
    return (address, mode) => tests[condition.kind === 'or' ? 'some' : 'every']((test) => test(address, mode))
  }
  throw new TrsError(
    `'${text}' cannot pick instructions from a trace. Use an address, on.exec with no count, or a regular expression.`,
  )
}

/** Which instructions of each block a selector picks. Each block is tested once. */
export class Selection {
  readonly #code: CodeMap
  readonly #test: Test
  readonly #picked: (readonly number[])[] = []

  /** With `whole`, a function's name means all of it and not just its first instruction. */
  constructor(code: CodeMap, selector: Selector, whole: boolean) {
    this.#code = code
    if (selector instanceof TriggerEvent) this.#test = eventTest(selector)
    else if (selector instanceof RegExp) {
      this.#test = (address, mode) =>
        [code.disassemble(address, mode).replace(/ +/, ' '), code.image.symbolize(address)].some(
          (text) => text.search(selector) >= 0,
        )
    } else {
      const place = resolvePlace(code.image, selector)
      const routine = whole && typeof selector === 'string' ? code.image.symbols.named(selector) : undefined
      const { first, last } = rangeOf(whole ? place : { ...place, size: 0 })
      this.#test =
        routine?.size === 0
          ? (address) => code.image.routineAt(address) === routine
          : (address) => address >= first && address <= last
    }
  }

  /** The indexes within the block, rising. */
  within(id: number): readonly number[] {
    while (this.#picked.length <= id) this.#picked.push(this.#pick(this.#code.blocks[this.#picked.length]))
    return this.#picked[id]
  }

  #pick(block: Block): number[] {
    return Array.from({ length: block.count }, (_, at) => at).filter((at) =>
      this.#test(block.addressOf(at), block.mode),
    )
  }
}
