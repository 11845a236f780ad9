import { type CallNode, callTree, callTreeLines, profileOf } from '../analysis/call-tree.js'
import { tableLines } from '../core/table.js'
import { printableName } from '../core/text.js'
import type { Format } from './format.js'

export const PROFILE: Format = {
  name: 'profile',
  summary: 'calls, self and total by function',
  write(source, out) {
    const rows = profileOf(callTree(source.flow()))
    const cell = (value: string | number | undefined): string =>
      typeof value === 'number' ? String(Math.round(value * 10) / 10) : printableName(value ?? '')
    out.line(
      tableLines(
        rows.map((row) => Object.values(row).map(cell)),
        Object.keys(rows[0] ?? {}),
      ).join('\n'),
    )
  },
}

export const CALLS: Format = {
  name: 'calls',
  summary: 'the call tree',
  write: (source, out) => out.line(callTreeLines(callTree(source.flow()).root, Infinity).join('\n')),
}

export const COLLAPSED: Format = {
  name: 'collapsed',
  summary: 'a stack and its instructions on each line, for flame graph tools',
  extensions: ['folded', 'collapsed'],
  write(source, out) {
    const visit = ({ name, self, children }: CallNode, callers: string): void => {
      // A semicolon parts the frames, and the last space parts off the count.
      const stack = callers + printableName(name).replaceAll(';', ':').replaceAll(' ', '_')
      if (self > 0) out.line(`${stack} ${self}`)
      for (const child of children) visit(child, `${stack};`)
    }
    for (const top of callTree(source.flow()).root.children) visit(top, '')
  },
}
