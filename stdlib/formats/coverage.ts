import { countFlow } from '../analysis/counts.js'
import { type CoverageMap, coverageMap, ratiosOf, ratioText, type Site } from '../analysis/coverage-map.js'
import { TrsError } from '../core/errors.js'
import type { Output } from '../core/output.js'
import { tableLines } from '../core/table.js'
import { printableName } from '../core/text.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import type { FlowSource } from '../flow/flow.js'
import type { Image } from '../image/image.js'
import type { Format } from './format.js'

const mapOf = (flow: FlowSource): CoverageMap => coverageMap(flow.code, countFlow(flow))

export function coverageTable({ routines }: CoverageMap): string[] {
  const row = (name: string, sites: readonly Site[]): string[] => [
    printableName(name),
    ...Object.values(ratiosOf(sites)).map((ratio) => ratioText(ratio).padStart(14)),
  ]
  const rows = [
    ...routines.map(({ name, sites }) => row(name, sites)),
    row(
      '(all)',
      routines.flatMap(({ sites }) => sites),
    ),
  ]
  return tableLines(rows, ['function', ...['instructions', 'branches', 'lines'].map((name) => name.padStart(14))])
}

export function writeLcov(image: Image, { routines, files }: CoverageMap, out: Output): void {
  if (files.size === 0)
    throw new TrsError(`lcov needs source lines. ${DebugInfo.of(image).lack} The format 'coverage' works without.`)
  for (const [file, byLine] of files) {
    const lines = [...byLine].sort(([a], [b]) => a - b)
    // A comma would end the name.
    const own = routines
      .filter(({ sites }) => sites[0].source?.file === file)
      .map(({ name, sites: [first] }) => ({ name: printableName(name).replaceAll(',', '_'), first }))
    const ways = lines.flatMap(([line, { branches }]) =>
      branches.flatMap(({ runs, taken, notTaken }, at) =>
        [taken, notTaken].map((count, way) => ({ count, text: `${line},0,${2 * at + way},${runs > 0 ? count : '-'}` })),
      ),
    )
    const record = [
      'TN:',
      `SF:${printableName(file)}`,
      ...own.map(({ name, first }) => `FN:${first.source?.line},${name}`),
      ...own.map(({ name, first }) => `FNDA:${first.runs},${name}`),
      `FNF:${own.length}`,
      `FNH:${own.filter(({ first }) => first.runs > 0).length}`,
      ...ways.map(({ text }) => `BRDA:${text}`),
      `BRF:${ways.length}`,
      `BRH:${ways.filter(({ count }) => count > 0).length}`,
      ...lines.map(([line, { runs }]) => `DA:${line},${runs}`),
      `LF:${lines.length}`,
      `LH:${lines.filter(([, { runs }]) => runs > 0).length}`,
      'end_of_record',
    ]
    out.line(record.join('\n'))
  }
}

export const COVERAGE: Format = {
  name: 'coverage',
  summary: 'instruction, branch and line coverage by function',
  write: (source, out) => out.line(coverageTable(mapOf(source.flow())).join('\n')),
}

export const LCOV: Format = {
  name: 'lcov',
  summary: 'coverage for genhtml',
  extensions: ['info', 'lcov'],
  write: (source, out) => writeLcov(source.input.image, mapOf(source.flow()), out),
}
