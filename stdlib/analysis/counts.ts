import type { Address } from '../core/address.js'
import type { Block } from '../flow/block.js'
import type { FlowSource } from '../flow/flow.js'

/** What ran at one address. */
export interface Count {
  readonly mode: number
  runs: number
  /** For a conditional branch whose outcome the trace shows. */
  taken: number
  notTaken: number
}

export type Counts = Map<Address, Count>

export function addCount(counts: Counts, address: Address, more: Count): void {
  const { runs = 0, taken = 0, notTaken = 0 } = counts.get(address) ?? {}
  counts.set(address, {
    mode: more.mode,
    runs: runs + more.runs,
    taken: taken + more.taken,
    notTaken: notTaken + more.notTaken,
  })
}

/** How often each instruction ran, and which way each branch went. */
export function countFlow(flow: FlowSource): Counts {
  const { blocks } = flow.code
  const tallies: { runs: number; taken: number; notTaken: number }[] = []
  let branch: Block | undefined
  flow.play({
    runs({ length, ids }) {
      while (tallies.length < blocks.length) tallies.push({ runs: 0, taken: 0, notTaken: 0 })
      for (let at = 0; at < length; at++) {
        const block = blocks[ids[at]]
        tallies[block.id].runs++
        if (branch !== undefined) {
          if (block.address === branch.end) tallies[branch.id].notTaken++
          else tallies[branch.id].taken++
        }
        branch = block.last.conditional && block.last.kind !== 'plain' ? block : undefined
      }
    },
    event({ kind }) {
      if (kind === 'gap' || kind === 'start' || kind === 'exception') branch = undefined
    },
  })
  const counts: Counts = new Map()
  for (const [id, { runs, taken, notTaken }] of tallies.entries()) {
    const block = blocks[id]
    for (let at = 0; runs > 0 && at < block.count; at++) {
      const isLast = at === block.count - 1
      addCount(counts, block.addressOf(at), {
        mode: block.mode,
        runs,
        taken: isLast ? taken : 0,
        notTaken: isLast ? notTaken : 0,
      })
    }
  }
  return counts
}
