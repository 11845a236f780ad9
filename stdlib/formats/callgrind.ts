import type { Routine } from '../analysis/call-stack.js'
import { type Branch, callTree } from '../analysis/call-tree.js'
import { countFlow } from '../analysis/counts.js'
import { type Address, hex } from '../core/address.js'
import { printableName } from '../core/text.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import type { Format } from './format.js'

interface Costs {
  self: number
  readonly callees: Map<Routine, { calls: number; total: number }>
}

function costsByRoutine(parent: Branch, all = new Map<Routine, Costs>(), caller?: Costs): Map<Routine, Costs> {
  for (const [routine, branch] of parent.children) {
    const costs = all.get(routine) ?? { self: 0, callees: new Map() }
    all.set(routine, costs)
    costs.self += branch.own('total')
    const { calls = 0, total = 0 } = caller?.callees.get(routine) ?? {}
    caller?.callees.set(routine, { calls: calls + branch.calls, total: total + branch.total })
    costsByRoutine(branch, all, costs)
  }
  return all
}

/** Names go by number, as `(3) name`, so that no name can be taken for anything else. */
function namer(): (key: unknown, name: string) => string {
  const numbers = new Map<unknown, number>()
  return (key, name) =>
    numbers.has(key) ? `(${numbers.get(key)})` : `(${numbers.set(key, numbers.size + 1).size}) ${printableName(name)}`
}

export const CALLGRIND: Format = {
  name: 'callgrind',
  summary: 'for KCachegrind and callgrind_annotate',
  extensions: ['callgrind'],
  write(source, out) {
    const flow = source.flow()
    const { image } = flow.code
    const debug = DebugInfo.of(image)
    const { branches } = callTree(flow)
    const sites = new Map<Address | undefined, { address: Address; runs: number }[]>()
    for (const [address, { runs }] of countFlow(flow)) {
      const start = image.routineAt(address)?.address
      if (start !== undefined) (sites.get(start) ?? sites.set(start, []).get(start))?.push({ address, runs })
    }
    const [fileName, routineName] = [namer(), namer()]
    const fileOf = (address: Address = 0): string => {
      const file = debug.lineAt(address)?.file ?? '???'
      return fileName(file, file)
    }
    const position = (address: Address = 0): string => `${hex(address, 1)} ${debug.lineAt(address)?.line ?? 0}`
    out.line(
      `# callgrind format\nversion: 1\ncreator: trs\ncmd: ${printableName(image.name)}\npositions: instr line\nevents: Ir\nsummary: ${branches.total}`,
    )
    for (const [routine, { self, callees }] of costsByRoutine(branches)) {
      out.line(`\nfl=${fileOf(routine.address)}\nfn=${routineName(routine, routine.name)}`)
      const home = debug.lineAt(routine.address ?? 0)?.file
      for (const { address, runs } of sites.get(routine.address) ?? [{ address: routine.address, runs: self }]) {
        // Code inlined from another file is charged to the function's first line.
        out.line(
          `${debug.lineAt(address ?? 0)?.file === home ? position(address) : `${hex(address ?? 0, 1)} ${debug.lineAt(routine.address ?? 0)?.line ?? 0}`} ${runs}`,
        )
      }
      for (const [callee, { calls, total }] of callees) {
        out.line(
          `cfi=${fileOf(callee.address)}\ncfn=${routineName(callee, callee.name)}\ncalls=${Math.max(1, calls)} ${position(callee.address)}\n${position(routine.address)} ${total}`,
        )
      }
    }
  },
}
