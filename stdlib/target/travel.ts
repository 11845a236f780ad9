// Going back in time on a simulated target.
import { Interrupted, TrsError } from '../core/errors.js'
import type { Board } from './board.js'
import type { Past } from './history.js'
import type { Halt } from './machine.js'
import type { Stop } from './stop.js'

/** Which run a capture came from, and which of its instructions were traced: each pair is a first and an end. */
export interface Origin {
  readonly past: Past
  readonly windows: readonly (readonly [number, number])[]
}

/** A replay must not be recorded or printed as if it were new. */
function replay<T>(board: Board, work: () => T): T {
  const { machine } = board
  if (!machine.restore) throw new TrsError('Only a simulated target can go back.')
  machine.trace?.disarm()
  board.noteTracing(false)
  board.replaying = true
  try {
    return work()
  } finally {
    board.replaying = false
  }
}

/** `cause` is given as the reason for the stop. */
export function travelTo(board: Board, instructions: number, past?: Past, cause?: Halt): Stop {
  const { breakpoints, history } = board.current
  if (!cause) history.noteRegisters()
  const breakpoint = cause?.fired && breakpoints.hit(cause.fired)
  const halt = replay(board, () => breakpoints.suspended(() => history.travel(instructions, board.request({}), past)))
  const stop = board.stopped({ ...(cause ?? halt), fired: [] }, breakpoint)
  if (halt.reason === 'interrupted' || cause?.reason === 'interrupted') throw new Interrupted(stop.message)
  return stop
}

export function goBack(board: Board): Stop {
  const { history } = board.current
  history.noteRegisters()
  const hit = replay(board, () => history.lastHit(board.request({})))
  if (!hit) return travelTo(board, history.beginning, undefined, { reason: 'beginning' })
  return travelTo(board, hit.instructions, undefined, {
    ...hit.halt,
    detail: hit.halt.reason === 'watchpoint' ? 'This instruction makes the access.' : '',
  })
}

/** How many instructions had retired before the one that lies `fromEnd` from the end of all that was traced. */
export function momentOf({ windows }: Origin, fromEnd: number): number | undefined {
  let left = fromEnd
  for (const [first, end] of [...windows].reverse()) {
    if (left <= end - first) return end - left
    left -= end - first
  }
  return undefined
}
