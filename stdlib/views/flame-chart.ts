import type { CallNode } from '../analysis/call-tree.js'
import { grouped, plural } from '../core/text.js'
import { type Line, type Span, type Style, styled, type View } from './view.js'

const SHADES: readonly Style[] = ['address', 'symbol', 'good', 'warning']

/** A call's bar. Its colour follows from its name, and its left edge shows with no colour at all. */
export function bar(name: string, width: number, selected = false): Span {
  const shade = SHADES[[...name].reduce((hash, character) => hash + character.charCodeAt(0), 0) % SHADES.length]
  return styled(selected ? 'selected' : shade, `▌${name}`.slice(0, width).padEnd(width, '░'))
}

/** The call tree, with each function as wide as its share of the instructions. */
export class FlameChart implements View {
  readonly title = 'Flame chart'
  readonly keys = '←→ sibling  ↑↓ caller, callee  Enter zoom in  Backspace zoom out'
  /** From the root to the selected node. */
  readonly #path: CallNode[]
  /** How far down the path the chart begins. */
  #zoom = 0

  constructor(root: CallNode) {
    this.#path = [root]
  }

  render(width: number, height: number): Line[] {
    const path = this.#path
    const selected = path[path.length - 1]
    const top = path[this.#zoom]
    const rows: { spans: (Span | string)[]; used: number }[] = []
    const place = (node: CallNode, start: number, depth: number): void => {
      const [left, right] = [start, start + node.total].map((at) => Math.round((at * width) / top.total))
      if (!(right > left) && !path.includes(node)) return
      rows[depth] ??= { spans: [], used: 0 }
      const row = rows[depth]
      const from = Math.max(row.used, Math.min(left, width - 1))
      row.spans.push(' '.repeat(from - row.used), bar(node.name, Math.max(1, right - from), node === selected))
      row.used = from + Math.max(1, right - from)
      let next = start
      for (const child of node.children) {
        place(child, next, depth + 1)
        next += child.total
      }
    }
    if (top.total > 0) place(top, 0, 0)
    const first = Math.max(0, path.length - this.#zoom - (height - 3))
    const share = ((100 * selected.total) / (path[0].total || 1)).toFixed(1)
    const facts = ` ${plural(selected.total, 'instruction')} (${share}%), ${grouped(selected.self)} its own, ${plural(selected.calls, 'call')}`
    return [
      [styled('title', selected.name), facts],
      [],
      ...rows.slice(first, first + height - 2).map(({ spans }) => spans),
    ]
  }

  press(key: string): boolean {
    const path = this.#path
    const selected = path[path.length - 1]
    const siblings = path.at(-2)?.children ?? []
    if (key === 'down') path.push(...selected.children.slice(0, 1))
    else if (key === 'up') path.length = Math.max(1, path.length - 1)
    else if (key === 'left' || key === 'right')
      path[path.length - 1] = siblings[siblings.indexOf(selected) + (key === 'left' ? -1 : 1)] ?? selected
    else if (key === 'enter') this.#zoom = path.length - 1
    else if (key === 'backspace') this.#zoom = Math.max(0, this.#zoom - 1)
    else return false
    this.#zoom = Math.min(this.#zoom, path.length - 1)
    return true
  }
}
