import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { Host } from '../core/host.js'
import { writeFile } from '../core/output.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import type { CodeMap } from '../flow/code-map.js'
import { coverageTable, writeLcov } from '../formats/coverage.js'
import { documentCommands } from '../help/checks.js'
import type { Image } from '../image/image.js'
import { COVERAGE_COMMANDS } from './commands.js'
import { addCount, type Counts } from './counts.js'
import { type CoverageMap, coverageMap, type Ratio, type Ratios, ratiosOf } from './coverage-map.js'

const MOST_ROWS = 60

function sameCode(a: Image, b: Image): boolean {
  const isSame = ({ address, bytes }: Image['segments'][number], at: number): boolean =>
    address === b.segments[at].address &&
    bytes.length === b.segments[at].bytes.length &&
    bytes.every((byte, n) => byte === b.segments[at].bytes[n])
  return a === b || (a.segments.length === b.segments.length && a.segments.every(isSame))
}

/** What ran, out of all that the image holds. */
export class Coverage extends ScriptObject {
  readonly #host: Host
  readonly #code: CodeMap
  readonly #counts: Counts
  readonly #map: CoverageMap
  readonly instructions: Ratio
  readonly branches: Ratio
  readonly lines: Ratio

  constructor(host: Host, code: CodeMap, counts: Counts) {
    super()
    this.#host = host
    this.#code = code
    this.#counts = counts
    this.#map = coverageMap(code, counts)
    const all = ratiosOf(this.#map.routines.flatMap(({ sites }) => sites))
    this.instructions = all.instructions
    this.branches = all.branches
    this.lines = all.lines
  }

  get functions(): (Ratios & { name: string })[] {
    return this.#map.routines.map(({ name, sites }) => ({ name, ...ratiosOf(sites) }))
  }

  get missed(): { address: Address; function: string; line: string | undefined; what: string }[] {
    return this.#map.routines.flatMap(({ name, sites }) =>
      sites.flatMap(({ address, runs, isBranch, taken, notTaken, source }, at) => {
        const startsStretch = runs === 0 && sites[at - 1]?.runs !== 0
        const what = startsStretch
          ? 'never ran'
          : runs > 0 && isBranch
            ? taken === 0
              ? 'never taken'
              : notTaken === 0
                ? 'always taken'
                : ''
            : ''
        return what ? [{ address, function: name, line: source && `${source.file}:${source.line}`, what }] : []
      }),
    )
  }

  merge(...others: Coverage[]): Coverage {
    const counts: Counts = new Map()
    for (const other of [this, ...others]) {
      if (!(other instanceof Coverage)) throw new TrsError('coverage.merge takes what trace.coverage() returns.')
      if (!sameCode(this.#code.image, other.#code.image)) {
        throw new TrsError(
          `Coverage of ${this.#code.image.name} and of ${other.#code.image.name} cannot be merged: the code differs.`,
        )
      }
      for (const [address, count] of other.#counts) addCount(counts, address, count)
    }
    return new Coverage(this.#host, this.#code, counts)
  }

  save(path: string, { format = 'lcov' }: { format?: 'lcov' | 'coverage' } = {}): void {
    writeFile(this.#host, path, (out) =>
      format === 'lcov' ? writeLcov(this.#code.image, this.#map, out) : out.line(coverageTable(this.#map).join('\n')),
    )
  }

  get [SCRIPT_NAME](): string {
    return 'A coverage'
  }

  [DISPLAY](): string {
    const lines = coverageTable(this.#map)
    return (
      lines.length > MOST_ROWS
        ? [...lines.slice(0, MOST_ROWS - 2), `… ${lines.length - MOST_ROWS + 1} more in .functions`, lines.at(-1)]
        : lines
    ).join('\n')
  }
}

documentCommands(Coverage.prototype, COVERAGE_COMMANDS)
