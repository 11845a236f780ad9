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

/** The columns of `Steps.table`. The first two are rows, and are picked by a bit of HIST. */
const IF_NOT_TAKEN = 0
const IF_TAKEN = 1
export const BITS_USED = 2
export const BLOCK_ID = 3
export const INSTRUCTIONS = 4
export const UNITS = 5
export const ROW_SIZE = 8
/** The row of a step without code, and a link that the table cannot give. */
export const NO_ROW = 0

/** A block as the walker needs it: small integers, and links that are filled in on first use. */
export class Step {
  next: Step | undefined = undefined
  taken: Step | undefined = undefined
  /** Where it starts in `Steps.table`. */
  row = NO_ROW
  readonly kind: number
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
  /** The steps again as integers, with the links that need no return stack. It is replaced as it grows. */
  table = new Int32Array(256 * ROW_SIZE)
  readonly #byRow: Step[]
  readonly #byBlock: (Step | undefined)[] = []
  readonly #code: CodeMap
  readonly #dialect: Dialect

  constructor(code: CodeMap, dialect: Dialect) {
    this.#code = code
    this.#dialect = dialect
    this.#byRow = [new Step(0, undefined, undefined, dialect)]
  }

  inRow(row: number): Step {
    return this.#byRow[(row / ROW_SIZE) | 0]
  }

  at(address: Address): Step {
    const block = this.#code.at(address)
    if (!block) return new Step(address, undefined, undefined, this.#dialect)
    const steps = this.#byBlock
    while (steps.length <= block.id) steps.push(undefined)
    steps[block.id] ??= this.#make(block, block.count > 1 ? block.addressOf(block.count - 2) : undefined)
    return steps[block.id] as Step
  }

  /** For a block that has run. */
  ofBlock(id: number): Step {
    return this.#byBlock[id] as Step
  }

  linkNext(step: Step): Step {
    const next = this.at((step.block as Block).end)
    // A jump alone in its block may still follow the instruction that settles it, so this way in gets its own step.
    const isSplitPair = step.kind === PLAIN && next.kind === INDIRECT && next.block?.count === 1
    step.next = isSplitPair ? this.#make(next.block, step.lastAddress) : next
    if (step.kind === PLAIN || step.kind === BRANCH) this.table[step.row + IF_NOT_TAKEN] = step.next.row
    if (step.kind === PLAIN) this.table[step.row + IF_TAKEN] = step.next.row
    return step.next
  }

  linkTaken(step: Step): Step {
    step.taken = this.at(step.target as Address)
    const isBareJump = step.kind !== BRANCH && step.kind !== INDIRECT_IF && !step.pushes && !step.pops
    if (isBareJump || step.kind === BRANCH) this.table[step.row + IF_TAKEN] = step.taken.row
    if (isBareJump) this.table[step.row + IF_NOT_TAKEN] = step.taken.row
    return step.taken
  }

  #make(block: Block, before: Address | undefined): Step {
    const mayInfer = block.last.kind === 'indirect' && before !== undefined
    const target = mayInfer ? this.#dialect.inferTarget?.(before, block.addressOf(block.count - 1)) : block.last.target
    const step = new Step(block.address, block, target, this.#dialect)
    step.row = (this.#byRow.push(step) - 1) * ROW_SIZE
    if (step.row === this.table.length) {
      const full = this.table
      this.table = new Int32Array(2 * full.length)
      this.table.set(full)
    }
    this.table[step.row + BITS_USED] = step.kind === BRANCH ? 1 : 0
    this.table[step.row + BLOCK_ID] = block.id
    this.table[step.row + INSTRUCTIONS] = block.count
    this.table[step.row + UNITS] = step.units
    return step
  }
}
