import type { Block, Flow } from '../../../stdlib/index.js'
import { DataGroup, type Note } from './data-groups.js'

interface Run {
  readonly block: Block
  readonly from: number
  readonly offset: number
  to: number
}

/** Past this, data that has not come is given up, so that memory stays bounded. */
const MOST_WAITING = 1024

/** Joins instructions into runs, and holds the flow back behind an instruction whose data may still come. */
export class Backlog {
  readonly #flow: Flow
  readonly #matchesFromLast: boolean
  readonly #waiting: (Run | Note | DataGroup)[] = []
  #run: Run | undefined

  constructor(flow: Flow, matchesFromLast: boolean) {
    this.#flow = flow
    this.#matchesFromLast = matchesFromLast
  }

  instruction(block: Block, index: number, offset: number): void {
    const run = this.#run
    if (run?.block === block && run.to === index) run.to++
    else {
      this.#endRun()
      this.#run = { block, from: index, to: index + 1, offset }
    }
  }

  add(item: Note | DataGroup): void {
    this.#endRun()
    this.#waiting.push(item)
    this.#release(MOST_WAITING)
  }

  finish(): void {
    this.#endRun()
    this.#release(0)
  }

  #endRun(): void {
    if (this.#run) this.#waiting.push(this.#run)
    this.#run = undefined
    this.#release(MOST_WAITING)
  }

  #release(most: number): void {
    const [flow, waiting] = [this.#flow, this.#waiting]
    while (waiting.length > 0) {
      const [first] = waiting
      if (first instanceof DataGroup && first.isOpen && waiting.length <= most) return
      waiting.shift()
      if (first instanceof DataGroup) for (const note of first.notes(this.#matchesFromLast)) flow.event(note)
      else if ('block' in first) flow.run(flow.code.part(first.block, first.from, first.to), first.offset)
      else flow.event(first)
    }
  }
}
