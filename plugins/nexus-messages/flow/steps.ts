import type { Address, Block, CodeMap } from '../../../stdlib/index.js'
import type { Dialect } from '../dialect.js'

/** How a step ends. */
export const PLAIN = 0
export const BRANCH = 1
export const JUMP = 2
export const INDIRECT = 3
export const INDIRECT_IF = 4
/** The image has no code here. */
export const MISSING = 5

/** A block as the walker needs it: small integers, and links that are filled in on first use. */
export class Step {
  next: Step | undefined = undefined
  taken: Step | undefined = undefined
  readonly kind: number
  /** Its block's. */
  readonly id: number
  readonly count: number
  /** Its length as I-CNT counts. */
  readonly units: number
  readonly pushes: boolean
  readonly pops: boolean

  constructor(
    readonly address: Address,
    readonly block: Block | undefined,
    /** Where its last instruction leads when taken, if the code tells. */
    readonly target: Address | undefined,
    { unitBytes, implicitReturns }: Dialect,
  ) {
    const last = block?.last
    if (!last) this.kind = MISSING
    else if (last.kind === 'plain') this.kind = PLAIN
    else if (last.kind === 'direct') this.kind = last.conditional ? BRANCH : JUMP
    else this.kind = last.conditional ? INDIRECT_IF : INDIRECT
    this.id = block?.id ?? -1
    this.count = block?.count ?? 0
    this.units = ((block?.size ?? 0) / unitBytes) | 0
    this.pushes = implicitReturns && (last?.link === 'call' || last?.link === 'swap')
    this.pops = implicitReturns && (last?.link === 'return' || last?.link === 'swap')
  }

  get lastAddress(): Address {
    return this.block ? this.block.addressOf(this.block.count - 1) : this.address
  }
}

/** The steps of one program. */
export class Steps {
  readonly #byBlock: (Step | undefined)[] = []
  readonly #code: CodeMap
  readonly #dialect: Dialect

  constructor(code: CodeMap, dialect: Dialect) {
    this.#code = code
    this.#dialect = dialect
  }

  at(address: Address): Step {
    const block = this.#code.at(address)
    if (!block) return new Step(address, undefined, undefined, this.#dialect)
    const steps = this.#byBlock
    while (steps.length <= block.id) steps.push(undefined)
    steps[block.id] ??= this.#make(block, block.count > 1 ? block.addressOf(block.count - 2) : undefined)
    return steps[block.id] as Step
  }

  linkNext(step: Step): Step {
    const next = this.at((step.block as Block).end)
    // A jump alone in its block may still follow the instruction that settles it, so this way in gets its own step.
    const isSplitPair = step.kind === PLAIN && next.kind === INDIRECT && next.block?.count === 1
    step.next = isSplitPair ? this.#make(next.block, step.lastAddress) : next
    return step.next
  }

  linkTaken(step: Step): Step {
    step.taken = this.at(step.target as Address)
    return step.taken
  }

  #make(block: Block, before: Address | undefined): Step {
    const mayInfer = block.last.kind === 'indirect' && before !== undefined
    const target = mayInfer ? this.#dialect.inferTarget?.(before, block.addressOf(block.count - 1)) : block.last.target
    return new Step(block.address, block, target, this.#dialect)
  }
}
