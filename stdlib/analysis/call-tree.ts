import { tableLines } from '../core/table.js'
import { grouped, printableName } from '../core/text.js'
import type { FlowSource } from '../flow/flow.js'
import { type CallListener, CallStack, type Frame, type Moment, type Routine } from './call-stack.js'

/** A function, as reached by one path of calls. */
export interface CallNode {
  readonly name: string
  readonly calls: number
  readonly self: number
  readonly total: number
  /** These two are 0 where the capture has no time. */
  readonly selfClocks: number
  readonly totalClocks: number
  readonly children: readonly CallNode[]
}

export interface ProfileRow {
  name: string
  calls: number
  self: number
  total: number
  min?: number
  mean?: number
  max?: number
  selfClocks?: number
  totalClocks?: number
  minClocks?: number
  meanClocks?: number
  maxClocks?: number
}

/** Each node of the tree, with the routine that it stands for. */
export class Branch {
  calls = 0
  total = 0
  totalClocks = 0
  readonly children = new Map<Routine, Branch>()

  child(routine: Routine): Branch {
    const branch = this.children.get(routine) ?? new Branch()
    this.children.set(routine, branch)
    return branch
  }

  absorb(other: Branch): void {
    this.calls += other.calls
    this.total += other.total
    this.totalClocks += other.totalClocks
    for (const [routine, branch] of other.children) this.child(routine).absorb(branch)
  }

  /** What is left of a total once the callees have had theirs. */
  own(measure: 'total' | 'totalClocks'): number {
    let rest = this[measure]
    for (const child of this.children.values()) rest -= child[measure]
    return rest
  }
}

class Spread {
  count = 0
  sum = 0
  min = Infinity
  max = 0

  add(value: number): void {
    this.count++
    this.sum += value
    this.min = Math.min(this.min, value)
    this.max = Math.max(this.max, value)
  }

  get mean(): number {
    return this.sum / this.count
  }
}

class TreeBuilder implements CallListener {
  readonly whole = new Branch()
  readonly spreads = new Map<Routine, { instructions: Spread; clocks: Spread }>()
  /** The first holds the tree since the last break, which may yet gain a caller above it. */
  #path = [new Branch()]

  enter({ routine, entered }: Frame): void {
    const branch = this.#path[this.#path.length - 1].child(routine)
    if (entered) branch.calls++
    this.#path.push(branch)
  }

  leave({ routine, start }: Frame, end: Moment, whole: boolean): void {
    const branch = this.#path.pop() as Branch
    branch.total += end.index - start.index
    branch.totalClocks += end.clock - start.clock
    if (!whole) return
    const spread = this.spreads.get(routine) ?? { instructions: new Spread(), clocks: new Spread() }
    this.spreads.set(routine, spread)
    spread.instructions.add(end.index - start.index)
    spread.clocks.add(end.clock - start.clock)
  }

  foundCaller({ routine }: Frame): void {
    const [callees] = this.#path
    const top = new Branch()
    top.children.set(routine, callees)
    this.#path = [top, callees]
  }

  broke(): void {
    this.whole.absorb(this.#path[0])
    this.#path = [new Branch()]
  }
}

export interface CallTree {
  readonly root: CallNode
  readonly branches: Branch
  readonly hasTime: boolean
  readonly spreads: TreeBuilder['spreads']
}

function nodeOf(name: string, branch: Branch): CallNode {
  const children = [...branch.children].map(([routine, child]) => nodeOf(routine.name, child))
  const { calls, total, totalClocks } = branch
  children.sort((a, b) => b.total - a.total)
  return { name, calls, self: branch.own('total'), total, selfClocks: branch.own('totalClocks'), totalClocks, children }
}

export function callTree(flow: FlowSource): CallTree {
  const builder = new TreeBuilder()
  const stack = new CallStack(flow.code, builder)
  flow.play(stack)
  stack.end()
  const { whole, spreads } = builder
  whole.total = -whole.own('total') || 0
  whole.totalClocks = -whole.own('totalClocks') || 0
  return { root: nodeOf('(trace)', whole), branches: whole, hasTime: stack.hasTime, spreads }
}

export function profileOf({ branches, spreads, hasTime }: CallTree): ProfileRow[] {
  const sums = new Map<Routine, { self: number; total: number; selfClocks: number; totalClocks: number }>()
  const above = new Set<Routine>()
  const visit = (parent: Branch): void => {
    for (const [routine, branch] of parent.children) {
      const sum = sums.get(routine) ?? { self: 0, total: 0, selfClocks: 0, totalClocks: 0 }
      sums.set(routine, sum)
      sum.self += branch.own('total')
      sum.selfClocks += branch.own('totalClocks')
      // A recursive call is already part of the outer call's total.
      const outermost = !above.has(routine)
      if (outermost) {
        sum.total += branch.total
        sum.totalClocks += branch.totalClocks
        above.add(routine)
      }
      visit(branch)
      if (outermost) above.delete(routine)
    }
  }
  visit(branches)
  const rows = [...sums].map(([routine, { self, total, selfClocks, totalClocks }]): ProfileRow => {
    const { instructions, clocks } = spreads.get(routine) ?? {}
    const row = { name: routine.name, calls: routine.entries, self, total }
    const spread = { min: instructions?.min, mean: instructions?.mean, max: instructions?.max }
    const timed = { selfClocks, totalClocks, minClocks: clocks?.min, meanClocks: clocks?.mean, maxClocks: clocks?.max }
    return { ...row, ...spread, ...(hasTime && timed) }
  })
  return rows.sort((a, b) => b.self - a.self || (a.name < b.name ? -1 : 1))
}

const MOST_LINES = 100

export function callTreeLines(root: CallNode, most = MOST_LINES): string[] {
  const rows: string[][] = []
  let hidden = 0
  const visit = (node: CallNode, depth: number): void => {
    if (rows.length >= most) hidden++
    else rows.push(['  '.repeat(depth) + printableName(node.name), ...[node.calls, node.self, node.total].map(grouped)])
    for (const child of node.children) visit(child, depth + 1)
  }
  for (const child of root.children) visit(child, 0)
  return [...tableLines(rows, ['function', 'calls', 'self', 'total']), ...(hidden ? [`… ${grouped(hidden)} more`] : [])]
}

/** What fits a narrow terminal: of the figures in clocks, only the total. */
export function profileLines(rows: readonly ProfileRow[]): string[] {
  const hasTime = rows[0]?.totalClocks !== undefined
  const figure = (value: number | undefined): string => (value === undefined ? '' : String(Math.round(value)))
  const cells = rows
    .slice(0, MOST_LINES)
    .map(({ name, calls, self, total, min, mean, max, totalClocks }) => [
      printableName(name),
      ...[calls, self, total, min, mean, max, totalClocks].map(figure),
    ])
  const lines = tableLines(cells, [
    'name',
    'calls',
    'self',
    'total',
    'min',
    'mean',
    'max',
    hasTime ? 'totalClocks' : '',
  ])
  return rows.length > cells.length ? [...lines, `… ${grouped(rows.length - cells.length)} more`] : lines
}
