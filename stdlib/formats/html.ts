import { type CallNode, type CallTree, callTree, profileOf } from '../analysis/call-tree.js'
import { countFlow } from '../analysis/counts.js'
import { type CoverageMap, coverageMap, type LineCoverage, type Ratio, ratiosOf } from '../analysis/coverage-map.js'
import { baseName } from '../core/source.js'
import { grouped, plural, printable } from '../core/text.js'
import { SourceText } from '../dwarf/source-text.js'
import type { FlowEvent } from '../flow/flow.js'
import type { Format } from './format.js'

const STYLE = `
:root{color-scheme:light dark;--line:#8884;--hit:#2a73;--miss:#e443;--part:#eb24}
body{font:15px/1.45 system-ui,sans-serif;margin:2rem auto;max-width:74rem;padding:0 1rem}
h2{margin-top:2.2rem}table{border-collapse:collapse}th,td{padding:.15rem .7rem;text-align:right;border-bottom:1px solid var(--line)}
th:first-child,td:first-child{text-align:left;overflow-wrap:anywhere}td{font-variant-numeric:tabular-nums}meter{width:5rem;margin-left:.5rem}
.flame{display:flex}.call{min-width:0}.call>b{display:block;margin:0 1px 1px 0;padding:2px 0;text-indent:4px;font:12px monospace;color:#111;white-space:nowrap;overflow:hidden;text-overflow:ellipsis}
.call>b:hover{filter:brightness(1.12)}summary{cursor:pointer;margin:.3rem 0}pre{overflow-x:auto;font-size:13px;tab-size:4}pre>span{display:block}
pre i{font-style:normal;opacity:.6;user-select:none}.hit{background:var(--hit)}.miss{background:var(--miss)}.part{background:var(--part)}`

/** Narrower calls could not be seen. */
const NARROWEST = 0.001
const DEEPEST = 100
const MOST_GAPS = 50

const escaped = (text: string): string =>
  printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const row = (tag: string, cells: readonly string[]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${cell}</${tag}>`).join('')}</tr>`
  return `<table>${row('th', header)}\n${rows.map((cells) => row('td', cells)).join('\n')}</table>`
}

function flame({ children, total: parentTotal }: CallNode, whole: number, depth = 0): string {
  const calls = children
    .filter(({ total }) => total / whole >= NARROWEST && depth < DEEPEST)
    .map((child) => {
      const hue = [...child.name].reduce((hash, character) => (hash * 31 + character.charCodeAt(0)) % 55, 0)
      const title = `${child.name}: ${plural(child.total, 'instruction')} (${((100 * child.total) / whole).toFixed(1)}%), ${plural(child.calls, 'call')}`
      const box = `<b style="background:hsl(${hue} 85% 68%)" title="${escaped(title)}">${escaped(child.name)}</b>`
      return `<div class="call" style="width:${((100 * child.total) / parentTotal).toFixed(3)}%">${box}${flame(child, whole, depth + 1)}</div>`
    })
  return calls.length > 0 ? `<div class="flame">${calls.join('')}</div>` : ''
}

function profileTable(tree: CallTree): string {
  const figure = (value: number | undefined): string => (value === undefined ? '' : grouped(Math.round(value)))
  const rows = profileOf(tree).map((row) => [
    escaped(row.name),
    ...[
      row.calls,
      row.self,
      row.total,
      row.min,
      row.mean,
      row.max,
      ...(tree.hasTime ? [row.totalClocks, row.maxClocks] : []),
    ].map(figure),
  ])
  return table(
    [
      'Function',
      'Calls',
      'Self',
      'Total',
      'Min',
      'Mean',
      'Max',
      ...(tree.hasTime ? ['Total clocks', 'Max clocks'] : []),
    ],
    rows,
  )
}

function coverageTable({ routines }: CoverageMap): string {
  const bar = ({ covered, total }: Ratio): string =>
    total === 0 ? '' : `${covered}/${total}<meter value="${covered}" max="${total}"></meter>`
  const all = { name: '(all)', sites: routines.flatMap(({ sites }) => sites) }
  return table(
    ['Function', 'Instructions', 'Branches', 'Lines'],
    [all, ...routines].map(({ name, sites }) => [escaped(name), ...Object.values(ratiosOf(sites)).map(bar)]),
  )
}

function annotated(file: string, text: readonly string[], lines: ReadonlyMap<number, LineCoverage>): string {
  const rows = text.map((source, at) => {
    const line = lines.get(at + 1)
    const isPartial = line?.branches.some(({ taken, notTaken }) => taken === 0 || notTaken === 0)
    const kind = line ? ` class="${line.runs === 0 ? 'miss' : isPartial ? 'part' : 'hit'}"` : ''
    return `<span${kind}><i>${String(at + 1).padStart(5)} ${(line ? grouped(line.runs) : '').padStart(11)}${isPartial && line?.runs ? '±' : ' '} </i>${escaped(source)}</span>`
  })
  return `<details><summary>${escaped(file)}</summary><pre>${rows.join('')}</pre></details>`
}

/** One page with no script and nothing to fetch. */
export const HTML: Format = {
  name: 'html',
  summary: 'a report with flame graph, profile and coverage, in one page',
  extensions: ['html', 'htm'],
  write(source, out) {
    const flow = source.flow()
    const { image } = flow.code
    const gaps: FlowEvent[] = []
    let gapCount = 0
    const event = (seen: FlowEvent): void => {
      if (seen.kind === 'gap' && gapCount++ < MOST_GAPS) gaps.push(seen)
    }
    const tree = callTree({
      ...flow,
      play: (sink) =>
        flow.play({ runs: (batch) => sink.runs(batch), event: (seen) => [event(seen), sink.event(seen)] }),
    })
    const map = coverageMap(flow.code, countFlow(flow))
    const sources = new SourceText(source.host, image)
    const listings = [...map.files].flatMap(([file, lines]) =>
      sources.linesOf(file) ? annotated(file, sources.linesOf(file) ?? [], lines) : [],
    )
    const title = `Trace of ${escaped(baseName(image.name))}`
    const facts = [
      plural(tree.root.total, 'instruction'),
      tree.hasTime && plural(tree.root.totalClocks, 'clock'),
      plural(gapCount, 'gap'),
    ]
    out.line(`<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${STYLE}</style>
<h1>${title}</h1><p>${facts.filter(Boolean).join(', ')}.</p>
${gaps.length > 0 ? `<ul>${gaps.map(({ offset, text }) => `<li>Gap at ${flow.unit} ${offset}: ${escaped(text)}</li>`).join('')}</ul>` : ''}
<h2>Flame graph</h2><p>Callers are above their callees. Width is instructions; point at a box for its figures.</p>${flame(tree.root, tree.root.total)}
<h2>Profile</h2><p>In instructions. Min, mean and max are those of whole calls.</p>${profileTable(tree)}
<h2>Coverage</h2>${coverageTable(map)}
${listings.length > 0 ? `<h2>Source</h2><p>Each line shows how often it ran; ± marks a branch that went only one way.</p>${listings.join('\n')}` : ''}
</html>`)
  },
}
