import type { Piece, TracedSignal } from '../../dst/index.js'
import { FINE_TIME, type InputSignal, LANE_SIGNALS, LANE_WIDTH } from './inputs.js'

/** The runs of a signal's bits that reach the CLA, each with its place in the signal. */
function arrivals({ low, width }: InputSignal, sources: readonly number[]): (Piece & { own: number })[][] {
  const runs: (Piece & { own: number })[][] = [[]]
  for (let bit = low; bit < low + width; bit = (bit | (LANE_WIDTH - 1)) + 1) {
    const lane = sources.indexOf(Math.floor(bit / LANE_WIDTH))
    const inLane = bit % LANE_WIDTH
    const piece = { low: lane * LANE_WIDTH + inLane, width: Math.min(LANE_WIDTH - inLane, low + width - bit) }
    if (lane < 0) runs.push([])
    else runs[runs.length - 1].unshift({ ...piece, own: bit - low })
  }
  return runs.filter((run) => run.length > 0)
}

function joined(pieces: readonly Piece[]): Piece[] {
  const all: Piece[] = []
  for (const { low, width } of pieces) {
    const above = all.at(-1)?.low === low + width ? all.pop() : undefined
    all.push({ low, width: width + (above?.width ?? 0) })
  }
  return all
}

/** Where the named signals lie on the CLA's bus, given the input lane that each of its lanes shows. */
export function layoutOf(named: readonly InputSignal[], sources: readonly number[]): TracedSignal[] {
  return [...(named.length > 0 ? named : LANE_SIGNALS), FINE_TIME].flatMap((signal) =>
    arrivals(signal, sources).map((run) => {
      const [top, bottom] = [run[0].own + run[0].width - 1, run[run.length - 1].own]
      const isWhole = top - bottom + 1 === signal.width
      return { name: isWhole ? signal.name : `${signal.name}[${top}:${bottom}]`, pieces: joined(run) }
    }),
  )
}
