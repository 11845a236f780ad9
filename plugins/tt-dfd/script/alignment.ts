import type { Trace, TraceInstruction } from '../../../stdlib/index.js'
import { levelOf, type Sample, type TracedSignal } from '../../dst/index.js'
import { TRACED_BITS } from '../inputs/hart.js'

/** A sample, the instruction that retired in its clock, or both. */
export interface Moment {
  readonly sample?: Sample
  /** Into the instruction trace. */
  readonly instruction?: number
}

export interface InstructionSide {
  readonly trace: Trace
  /** The hart's count of traced instructions, of which the `traced` signal is the low bits. */
  readonly atArm: number
  readonly now: number
}

const MODULUS = 2 ** TRACED_BITS
/** The first samples can be of clocks from before the probe was armed, which were still in the muxes. */
const STALE_CLOCKS = 8
const modulo = (value: number): number => ((value % MODULUS) + MODULUS) % MODULUS

/** The full count at each sample. It is known at the end, and at the start unless the RAM has wrapped over that. */
function countsOf(
  lows: readonly (number | undefined)[],
  { atArm, now }: InstructionSide,
  lostStart: boolean,
): number[] {
  if (lostStart) {
    let count = now
    return lows
      .toReversed()
      .map((low) => {
        count -= modulo(count - (low ?? count))
        return count
      })
      .reverse()
  }
  let count = atArm - STALE_CLOCKS
  return lows.map((low) => {
    count += modulo((low ?? count) - count)
    return count
  })
}

/** Merges the two traces in order. Undefined where the bus lacks `traced`, or its PC disagrees with the instructions. */
export function align(
  samples: readonly Sample[],
  signals: readonly TracedSignal[],
  side: InstructionSide,
  lostStart: boolean,
): Moment[] | undefined {
  const level = (name: string, { bus, known }: Sample): bigint | undefined => {
    const signal = signals.find((one) => one.name === name)
    return signal && levelOf(signal, bus, known)
  }
  if (!signals.some(({ name }) => name === 'traced')) return undefined
  const { trace, now } = side
  const lows = samples.map((sample) => level('traced', sample)).map((low) => (low === undefined ? low : Number(low)))
  const counts = countsOf(lows, side, lostStart)
  const firstCount = now - trace.length
  const moments: Moment[] = []
  let next = lostStart ? Math.max(0, (counts[0] ?? now) - firstCount - 1) : 0
  for (const [at, sample] of samples.entries()) {
    const reached = Math.min(trace.length, counts[at] - firstCount)
    const pc = level('pc', sample)
    const isSure = at > 0 && sample.after === undefined && lows[at - 1] !== undefined
    const address = reached > next ? (trace.at(reached - 1) as TraceInstruction).address : undefined
    const agrees = pc === undefined || address === undefined ? undefined : BigInt.asUintN(32, BigInt(address)) === pc
    if (isSure && agrees === false) return undefined
    const isOwn = address !== undefined && (isSure || (agrees === true && level('retire', sample) === 1n))
    while (next < reached - Number(isOwn)) moments.push({ instruction: next++ })
    moments.push({ sample, instruction: isOwn ? next++ : undefined })
  }
  // Where the RAM stopped early, the instructions that follow could be millions.
  const end = Math.min(trace.length, next + MODULUS)
  while (next < end) moments.push({ instruction: next++ })
  return moments
}
