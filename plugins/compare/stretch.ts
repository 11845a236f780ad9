import { type Address, type Board, grouped, Interrupted, TrsError } from '../../stdlib/index.js'

/** How long firmware may run on its way to `from`. */
const LONGEST_APPROACH = 500_000_000

export interface Bounds {
  readonly from: Address | undefined
  readonly to: Address | undefined
  readonly instructions: number
  /** Clocks over which the peak is taken. */
  readonly window: number
}

/** The part of the run that every mode traces. */
export interface Stretch {
  readonly instructions: number
  /** How many of them had retired at the end of each window. */
  readonly retired: readonly number[]
  /** Why it ended before `to`, if it did. */
  readonly shortfall: string | undefined
}

function run(board: Board, limits: Parameters<Board['request']>[0]): ReturnType<Board['machine']['run']> {
  const halt = board.machine.run(board.request({ ...limits, haltWhenStuck: true }))
  if (halt.reason === 'interrupted') throw new Interrupted('The comparison was interrupted.')
  return halt
}

export function approach(board: Board, from: Address | undefined): void {
  if (from === undefined || board.machine.pc === from) return
  const halt = run(board, { until: from, instructions: LONGEST_APPROACH })
  if (halt.reason === 'until') return
  throw new TrsError(`The firmware never came to ${board.image.describe(from)}. ${board.stopped(halt).message}`)
}

/** Runs with trace off, where a halt after each window costs no messages. */
export function surveyStretch(board: Board, { from, to, instructions, window }: Bounds): Stretch {
  const { machine } = board
  approach(board, from)
  const first = machine.instructions
  const retired: number[] = []
  for (;;) {
    const left = first + instructions - machine.instructions
    const halt = run(board, { until: to, instructions: left, clocks: window })
    const count = machine.instructions - first
    const arrived = to !== undefined && machine.pc === to && count > 0
    if (halt.reason === 'clocks') retired.push(count)
    if (halt.reason === 'clocks' && !arrived && count < instructions && retired.length * window < LONGEST_APPROACH)
      continue
    const isExpected = arrived || (to === undefined && halt.reason !== 'crash')
    const limit = `The limit is ${grouped(instructions)} instructions; { instructions } raises it.`
    const why = halt.reason === 'instructions' || halt.reason === 'clocks' ? limit : board.stopped(halt).message
    return { instructions: count, retired, shortfall: isExpected ? undefined : why }
  }
}
