import { type Address, type CodeMap, hex } from '../../../stdlib/index.js'
import { MODE, type Parameters } from '../parameters.js'
import { BranchPredictor, ReturnStack } from '../tables.js'
import { Graph } from './graph.js'
import { EXIT, type Node } from './node.js'
import { LONGEST_TRIAL, type Runs } from './runs.js'

/** What ends a walk. */
export enum GOAL {
  /** An uninferable jump, which goes to the address. */
  jump = 0,
  /** That, or coming to the address with no outcome to spare. */
  address = 1,
  /** The branch that has the last outcome. */
  lastBranch = 2,
}

/** Blocks that a walk may pass without a branch, beyond one visit to each. Implicit returns revisit them. */
const SPARE_STEPS = 1 << 17

/** The position in the program, and the walk from it. A walk that fails reports nothing that it could not prove. */
export class Walker {
  /** Instruction `index` of `node` is the last known to have retired. The node has not yet gone into the flow. */
  node: Node | undefined = undefined
  index = 0
  /** Whether the last walk ended with an uninferable jump. */
  jumped = false
  graph: Graph

  readonly #code: CodeMap
  readonly #runs: Runs
  readonly #parameters: Parameters
  readonly #predictor: BranchPredictor
  /** The nodes that made the calls. */
  readonly #stack: ReturnStack<Node>
  #predicts = false
  #returns = false
  /** Outcomes that wait, in order: `mapped` bits of `map`, `predicted` predictions, then perhaps a miss. */
  map = 0
  mapped = 0
  #predicted = 0
  #missed = false

  constructor(code: CodeMap, runs: Runs, parameters: Parameters) {
    this.#code = code
    this.#runs = runs
    this.#parameters = parameters
    this.#predictor = new BranchPredictor(parameters)
    this.#stack = new ReturnStack(parameters)
    this.graph = new Graph(code, parameters, (parameters.modes & MODE.sequential_jump) !== 0)
  }

  setModes(modes: number): void {
    this.#predicts = (modes & MODE.branch_prediction) !== 0
    this.#returns = (modes & MODE.implicit_return) !== 0
    const sequential = (modes & MODE.sequential_jump) !== 0
    if (sequential !== this.graph.infersSequentialJumps)
      this.graph = new Graph(this.#code, this.#parameters, sequential)
  }

  resetTables(): void {
    this.#predictor.reset()
    this.#stack.depth = 0
  }

  /** At most one outcome waits between packets, so 31 more fit. */
  addMap(map: number, branches: number): void {
    this.map |= map << this.mapped
    this.mapped += branches
  }

  addPredicted(count: number, missed: boolean): void {
    this.#predicted = count
    this.#missed = missed
  }

  /** To one of the node's instructions. All before the node is in the flow. */
  moveTo(node: Node, index: number, map: number, mapped: number): void {
    this.node = node
    this.index = index
    this.map = map
    this.mapped = mapped
  }

  /** How the last retired instruction ends its block; undefined if it does not. */
  get exit(): number | undefined {
    return this.node && this.index === this.node.lastIndex ? this.node.exit : undefined
  }

  /** The address that would have run next, where the image and the trace so far tell. */
  get successor(): Address | undefined {
    const { node, exit } = this
    if (!node) return undefined
    if (exit === undefined) return node.block.addressOf(this.index + 1)
    if (exit === EXIT.branch) return this.map & 1 ? node.block.end : node.target
    if (exit < EXIT.jump) return node.target ?? node.block.end
    return exit === EXIT.return && this.#stack.depth > 0 ? this.#stack.top.block.end : undefined
  }

  /** Puts all that has retired into the flow, and forgets the position and the outcomes. */
  leave(): void {
    if (this.node) this.#runs.add(this.#code.prefix(this.node.block, this.index + 1))
    this.node = undefined
    this.index = 0
    this.map = 0
    this.mapped = 0
    this.#predicted = 0
    this.#missed = false
  }

  /** Puts all but the last retired instruction into the flow, so that an event can go before that one. */
  flushBefore(): void {
    if (!this.node || this.index === 0) return
    this.#runs.add(this.#code.prefix(this.node.block, this.index))
    this.node = this.graph.rest(this.node, this.index)
    this.index = 0
  }

  /**
   * Walks to the goal, and returns why if it cannot. `depth` is -1 or the depth of the return stack: with the goal
   * `jump` at a mispredicted return, else at the address.
   */
  walk(goal: number, low: number, high: number, depth: number): string | undefined {
    const runs = this.#runs
    const { ids, offsets, offset } = runs
    const stack = this.#stack
    const { graph } = this
    const returns = this.#returns
    const predicts = this.#predicts
    let node = this.node as Node
    let first = this.index + 1
    let map = this.map
    let mapped = this.mapped
    // Outcomes beyond the map are drawn into it as it runs low.
    let more = predicts && (this.#predicted > 0 || this.#missed)
    let { length } = runs
    let count = 0
    let steps = 0
    for (;;) {
      const { exit } = node
      if (more && mapped === 0 && exit === EXIT.branch) {
        map = this.#drawPrediction(node)
        mapped = 1
        more = this.#predicted > 0 || this.#missed
      }
      if (mapped <= 1 && goal !== GOAL.jump && !more) {
        let index = -1
        if (goal === GOAL.lastBranch) index = exit === EXIT.branch && mapped === 1 ? node.lastIndex : -1
        else if ((low - node.low) >>> 0 < node.size && (depth < 0 || depth === stack.depth)) {
          index = graph.indexIn(node, low, high)
          if (mapped !== (exit === EXIT.branch && index === node.lastIndex ? 1 : 0)) index = -1
        }
        if (index >= first) {
          this.index = index
          this.jumped = false
          break
        }
      }

      if (length === runs.length + LONGEST_TRIAL) {
        runs.commit(length, count)
        this.moveTo(node, 0, 0, 0)
        length = runs.length
        count = 0
      }
      ids[length] = node.id
      offsets[length++] = offset
      count += node.lastIndex + 1
      first = 0
      let next: Node | undefined
      if (exit === EXIT.branch) {
        if (mapped === 0) return `the trace has no outcome for the branch at ${this.#describeLast(node)}`
        const taken = (map & 1) === 0
        map >>= 1
        mapped--
        steps = 0
        if (predicts) this.#predictor.update(node.lastLow, taken)
        next = taken ? (node.taken ?? graph.linkTaken(node)) : (node.next ?? graph.linkNext(node))
        if (next === undefined) return this.#runOff(length, count, taken ? (node.target as Address) : node.block.end)
      } else if (exit < EXIT.jump) {
        if (returns && exit === EXIT.call) stack.push(node)
        if (++steps > graph.table.count + (returns ? SPARE_STEPS : 0)) return this.#endless(node)
        next = node.taken ?? graph.linkTaken(node)
        if (next === undefined) return this.#runOff(length, count, node.target ?? node.block.end)
      } else if (
        returns &&
        exit === EXIT.return &&
        stack.depth > 0 &&
        !(goal === GOAL.jump && depth === stack.depth && this.#fits(low, high, mapped, more))
      ) {
        const caller = stack.pop()
        next = caller.next ?? graph.linkNext(caller)
        if (next === undefined) return this.#runOff(length, count, caller.block.end)
      } else {
        if (goal === GOAL.lastBranch) return `the trace has no target for the jump at ${this.#describeLast(node)}`
        next = graph.find(low, high)
        if (next === undefined && mapped <= 1) return this.#runOff(length, count, graph.addressOf(low, high))
        if (more && mapped === 0 && next?.opensWithBranch) {
          map = this.#drawPrediction(next)
          mapped = 1
          more = this.#predicted > 0 || this.#missed
        }
        if (more || next === undefined || mapped !== next.opensWithBranch) return this.#misfit(node)
        if (returns && exit === EXIT.indirectCall) stack.push(node)
        node = next
        this.index = 0
        this.jumped = true
        break
      }
      node = next
    }
    this.map = map & mapped
    this.mapped = mapped
    this.node = node
    runs.commit(length, count)
    return undefined
  }

  /** The outcome of the node's branch, as a bit of a map. */
  #drawPrediction(node: Node): number {
    const predicted = this.#predictor.predictsTaken(node.lastLow) ? 0 : 1
    if (this.#predicted > 0) {
      this.#predicted--
      return predicted
    }
    this.#missed = false
    return predicted ^ 1
  }

  /** Whether a jump to the address now would leave no outcome over. */
  #fits(low: number, high: number, mapped: number, more: boolean): boolean {
    const waiting = mapped + (more ? this.#predicted + Number(this.#missed) : 0)
    return waiting === (this.graph.find(low, high)?.opensWithBranch ?? waiting)
  }

  /** The way there is sound, so it is kept. */
  #runOff(length: number, count: number, address: Address): string {
    this.#runs.commit(length, count)
    this.node = undefined
    return `the image has no code at ${hex(address)}`
  }

  #endless(node: Node): string {
    return `the program loops for ever at ${this.#describeLast(node)}, but the trace goes on`
  }

  #misfit(node: Node): string {
    return `the branch outcomes do not fit the way to the jump at ${this.#describeLast(node)}`
  }

  #describeLast({ block, lastIndex }: Node): string {
    return this.#code.image.describe(block.addressOf(lastIndex))
  }
}
