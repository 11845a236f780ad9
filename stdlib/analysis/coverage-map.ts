import { type Address, hex, offsetAddress } from '../core/address.js'
import { DebugInfo, type SourceLine } from '../dwarf/debug-info.js'
import type { CodeMap } from '../flow/code-map.js'
import { LONGEST_INSTRUCTION } from '../flow/instruction-set.js'
import type { Count, Counts } from './counts.js'

/** An instruction of the image, whether or not it ran. */
export interface Site extends Omit<Count, 'mode'> {
  readonly address: Address
  readonly isBranch: boolean
  readonly source: SourceLine | undefined
}

export interface RoutineSites {
  readonly name: string
  readonly sites: readonly Site[]
}

export interface LineCoverage {
  /** The most that any of its instructions ran. */
  runs: number
  readonly branches: Site[]
}

export interface CoverageMap {
  readonly routines: readonly RoutineSites[]
  /** By path, then by line. */
  readonly files: ReadonlyMap<string, ReadonlyMap<number, LineCoverage>>
}

/** Lays counts over all the code that the image's symbols span. What ran elsewhere is added as it is. */
export function coverageMap({ image, instructionSet }: CodeMap, counts: Counts): CoverageMap {
  const debug = DebugInfo.of(image)
  const listed = new Set<Address>()
  const siteAt = (address: Address, mode: number): { site: Site; size: number } | undefined => {
    const { runs = 0, taken = 0, notTaken = 0, mode: seenMode = mode } = counts.get(address) ?? {}
    const info = instructionSet.classify(image.bytesAt(address, LONGEST_INSTRUCTION), address, seenMode)
    listed.add(address)
    return (
      info && {
        size: info.size,
        site: {
          address,
          runs,
          taken,
          notTaken,
          isBranch: info.conditional && info.kind !== 'plain',
          source: debug.lineAt(address),
        },
      }
    )
  }
  const sitesFrom = (first: Address, mode: number, isInside: (address: Address) => boolean): Site[] => {
    const sites: Site[] = []
    for (let address = first; isInside(address); ) {
      const found = siteAt(address, mode)
      if (!found) break
      sites.push(found.site)
      address = offsetAddress(address, found.size)
    }
    return sites
  }
  const routines = image.symbols.routines.map((routine) => ({
    name: routine.name,
    sites: sitesFrom(
      routine.address,
      routine.mode ?? 0,
      (address) => image.symbols.at(address)?.address === routine.address && image.routineAt(address) === routine,
    ),
  }))
  if (routines.length === 0) {
    // Nothing tells code from constants, so the whole is every segment in which something ran.
    const modes = new Map([...counts].map(([address, { mode }]) => [image.segmentAt(address), mode]))
    for (const [segment, mode] of modes) {
      if (!segment) continue
      const sites = sitesFrom(segment.address, mode, (address) => image.segmentAt(address) === segment)
      routines.push({ name: `(segment at ${hex(segment.address)})`, sites })
    }
  }
  const strays = [...counts]
    .filter(([address]) => !listed.has(address))
    .flatMap(([address, { mode }]) => siteAt(address, mode)?.site ?? [])
  routines.push({ name: '(unknown)', sites: strays })

  const files = new Map<string, Map<number, LineCoverage>>()
  for (const site of routines.flatMap(({ sites }) => sites)) {
    if (!site.source) continue
    const lines = files.get(site.source.file) ?? new Map<number, LineCoverage>()
    const line = lines.get(site.source.line) ?? { runs: 0, branches: [] }
    files.set(site.source.file, lines.set(site.source.line, line))
    line.runs = Math.max(line.runs, site.runs)
    if (site.isBranch) line.branches.push(site)
  }
  return { routines: routines.filter(({ sites }) => sites.length > 0), files }
}

export interface Ratio {
  readonly covered: number
  readonly total: number
}

export interface Ratios {
  readonly instructions: Ratio
  /** Each conditional branch counts twice: taken, and not taken. */
  readonly branches: Ratio
  readonly lines: Ratio
}

export function ratiosOf(sites: readonly Site[]): Ratios {
  const ratio = (hits: readonly unknown[]): Ratio => ({ covered: hits.filter(Boolean).length, total: hits.length })
  const lines = new Map<string, number>()
  for (const { source, runs } of sites) {
    const key = source && `${source.line} ${source.file}`
    if (key) lines.set(key, runs + (lines.get(key) ?? 0))
  }
  return {
    instructions: ratio(sites.map(({ runs }) => runs)),
    branches: ratio(sites.flatMap(({ isBranch, taken, notTaken }) => (isBranch ? [taken, notTaken] : []))),
    lines: ratio([...lines.values()]),
  }
}

export function ratioText({ covered, total }: Ratio): string {
  return total === 0 ? '' : `${covered}/${total} ${String(Math.floor((100 * covered) / total)).padStart(3)}%`
}
