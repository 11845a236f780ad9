// What both languages, YAML and the sequencer's, compile to before registers are chosen.
import { hex, TrsError } from '../../../stdlib/index.js'
import type { Relation } from '../cla/codes.js'
import type { Signal } from './bus.js'

export interface SignalTest {
  readonly signal: Signal
  readonly value: bigint
  /** The signal's bits that are tested; all by default. */
  readonly mask?: bigint
}

export type Detector =
  | { readonly kind: 'always' }
  | { readonly kind: 'match'; readonly tests: readonly SignalTest[]; readonly negated: boolean }
  | { readonly kind: 'edge'; readonly signal: Signal; readonly rising: boolean }
  | { readonly kind: 'transition'; readonly from: readonly SignalTest[]; readonly to: readonly SignalTest[] }
  | { readonly kind: 'ones'; readonly signal: Signal; readonly count: number }
  | { readonly kind: 'change'; readonly signals: readonly Signal[] }
  | { readonly kind: 'cross'; readonly line: number }
  | { readonly kind: 'time'; readonly clock: number }
  | { readonly kind: 'counter'; readonly counter: number; readonly relation: Relation; readonly target: number }

export interface DesignEvent {
  readonly detector: Detector
  readonly text: string
  /** How a message about it begins: `wfi.yaml:12` or `State 'idle'`. */
  readonly where: string
}

export interface DesignPair {
  readonly name: string
  readonly where: string
  readonly events: readonly DesignEvent[]
  /** Bit 4·E2 + 2·E1 + E0 says whether it fires. */
  readonly table: number
  readonly actions: readonly number[]
  readonly custom: readonly number[]
  readonly next: number
  /** More signals that must reach the CLA. */
  readonly snapshots?: readonly Signal[]
  /** Which of a mux's select registers routes its signals. */
  readonly muxRegister?: string
}

export interface Design {
  /** Node 0 is the start. */
  readonly nodes: readonly { readonly name: string; readonly pairs: readonly DesignPair[] }[]
  /** The nodes as the program lists them, which is the order in which detectors are handed out. */
  readonly order: readonly number[]
  readonly counters: readonly { readonly name: string; readonly resetsOnTarget?: boolean }[]
}

export function signalsIn(detector: Detector): readonly Signal[] {
  if (detector.kind === 'match') return detector.tests.map(({ signal }) => signal)
  if (detector.kind === 'transition') return detector.from.map(({ signal }) => signal)
  if (detector.kind === 'change') return detector.signals
  return 'signal' in detector ? [detector.signal] : []
}

export function signalTest(signal: Signal, value: bigint, mask?: bigint): SignalTest {
  const tooWide = [value, mask ?? 0n].find((number) => number < 0n || number >> BigInt(signal.width) !== 0n)
  if (tooWide !== undefined) {
    const bits = signal.width === 1 ? '1 bit' : `${signal.width} bits`
    throw new TrsError(`${hex(tooWide, 1)} does not fit '${signal.name}', which has ${bits}.`)
  }
  if (mask !== undefined && (value & ~mask) !== 0n) {
    throw new TrsError(`${hex(value, 1)} has bits outside the mask ${hex(mask, 1)}, so it would never match.`)
  }
  return { signal, value, mask }
}

export function edgeDetector(signal: Signal, rising: boolean): Detector {
  if (signal.width === 1) return { kind: 'edge', signal, rising }
  throw new TrsError(`An edge is of one bit, and '${signal.name}' has ${signal.width}. Pick one, as in name[0].`)
}

export function onesDetector(signal: Signal, count: number): Detector {
  if (count <= signal.width) return { kind: 'ones', signal, count }
  throw new TrsError(`'${signal.name}' has ${signal.width} bits, so it never has ${count} ones.`)
}

/** The truth table of a function of a pair's three events. */
export function truthTable(fires: (events: readonly boolean[]) => boolean): number {
  let table = 0
  for (let row = 0; row < 8; row++) if (fires([1, 2, 4].map((bit) => (row & bit) !== 0))) table |= 1 << row
  return table
}

/** Runs `work`, and puts `where` before the message of any fault. */
export function located<T>(where: string, work: () => T): T {
  try {
    return work()
  } catch (error) {
    if (error instanceof TrsError) error.message = `${where}: ${error.message}`
    throw error
  }
}
