import type { Decoding } from '../../stdlib/index.js'

/** VF[0:2] and VFLS[0:1]. */
const STATUS_PINS = 5
const ADDRESS_BITS = 32

export interface Measure {
  readonly bits: number
  /** The most bits in one window; undefined if the run was shorter than that. */
  readonly peakBits: number | undefined
  readonly decoded: number
}

/** The largest step in a running total that starts at 0. */
function largestStep(totals: readonly number[]): number | undefined {
  if (totals.length === 0) return undefined
  return totals.reduce((most, total, at) => Math.max(most, total - (totals[at - 1] ?? 0)), 0)
}

/** Decodes the capture, and notes how far into it the trace had come at each count of instructions. */
function follow({ flow }: Decoding, retired: readonly number[]): { decoded: number; offsets: number[] } {
  const { blocks } = flow.code
  const reached: number[] = []
  let decoded = 0
  flow.play({
    runs({ length, ids, offsets }) {
      for (let run = 0; run < length; run++) {
        decoded += blocks[ids[run]].count
        while (retired[reached.length] <= decoded) reached.push(offsets[run])
      }
    },
    event() {},
  })
  return { decoded, offsets: reached }
}

/** A stream of messages, with their framing. `retired` is the count of instructions at the end of each window. */
export function measureMessages(decoding: Decoding, retired: readonly number[]): Measure {
  const { decoded, offsets } = follow(decoding, retired)
  let bytes = 0
  for (const chunk of decoding.capture.source.chunks()) bytes += chunk.length
  return { bits: 8 * bytes, peakBits: largestStep(offsets.map((offset) => 8 * offset)), decoded }
}

/** What an analyser must record of the MPC555: its status pins on every clock, and each program-trace address. */
export function measurePins(decoding: Decoding, window: number): Measure {
  const { clocks = 0 } = decoding.capture
  const perWindow = new Array<number>(Math.floor(clocks / window)).fill(STATUS_PINS * window)
  let bits = STATUS_PINS * clocks
  for (const { kind, offset } of decoding.packets()) {
    if (kind !== 'address') continue
    bits += ADDRESS_BITS
    if (offset < perWindow.length * window) perWindow[Math.floor(offset / window)] += ADDRESS_BITS
  }
  const peakBits = perWindow.length > 0 ? perWindow.reduce((most, sum) => Math.max(most, sum)) : undefined
  return { bits, peakBits, decoded: follow(decoding, []).decoded }
}
