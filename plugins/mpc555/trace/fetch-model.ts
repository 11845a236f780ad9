// What the VF pins show while an instruction goes through the core, and so how long it takes. It depends only on the
// code around the instruction and on whether it branches, so the interpreter and translated code keep the same time.
// docs/mpc555.md says where this departs from the chip.
import {
  classify,
  type Definition,
  definitionOf,
  REFETCHES,
  SPR,
  sprOf,
  type Unit,
  Y_BIT,
} from '../../powerpc/index.js'
import { VF, VFLS_SHIFT } from './pins.js'

/** The pins, for each clock. */
export type Pattern = readonly number[]

export interface Timing {
  readonly straight: Pattern
  readonly taken: Pattern
}

export type Peek = (address: number) => number | undefined

/** Latency, then blockage (Table 3-22; loads from §3.4.3). A division is given its longest time. */
const UNIT_CLOCKS: Readonly<Record<Unit, readonly [number, number]>> = {
  alu: [1, 1],
  multiply: [2, 1],
  divide: [11, 11],
  load: [2, 1],
  store: [1, 1],
  multiple: [2, 1],
  branch: [1, 1],
  system: [1, 1],
  'fp-move': [1, 1],
  'fp-add': [4, 4],
  'fp-multiply': [5, 5],
  'fp-multiply-single': [4, 4],
  'fp-madd': [7, 7],
  'fp-madd-single': [6, 6],
  'fp-divide': [17, 17],
  'fp-divide-single': [10, 10],
}

const QUEUE_DEPTH = 4
/** A serialized fetch waits for the other three stages of the pipeline. */
const DRAIN = 3
const FIELD_SHIFTS: Readonly<Record<string, number>> = { D: 21, S: 21, A: 16, B: 11, C: 6 }

const repeat = (value: number, count: number): number[] => new Array(count).fill(value)
const fieldOf = (word: number, name: string): number => (word >>> FIELD_SHIFTS[name]) & 31

/** Whether `word` reads the register that the instruction before it, a load or a multiply, is still working out. */
function waitsFor(producer: Definition, produced: number, word: number | undefined): boolean {
  const consumer = word === undefined ? undefined : definitionOf(word)
  if (word === undefined || !consumer) return false
  const operands = consumer.syntax.match(producer.float ? /f[A-D]/g : /r[ABDS]/g) ?? []
  const writesFirst = consumer.unit !== 'store' && consumer.syntax.startsWith(operands[0] ?? '') && operands[0] !== 'rS'
  return operands.slice(writesFirst ? 1 : 0).some((name) => fieldOf(word, name[1]) === produced)
}

function executionClocks(definition: Definition, word: number, next: number | undefined, serialized: boolean): number {
  const [latency, blockage] = UNIT_CLOCKS[definition.unit]
  const isMultipleWord = definition.unit === 'multiple' && definition.syntax.includes('SIMM')
  const moreWords = isMultipleWord ? 31 - fieldOf(word, 'D') : definition.access?.size === 8 ? 1 : 0
  if (serialized) return latency + moreWords + DRAIN
  return (latency > blockage && waitsFor(definition, fieldOf(word, 'D'), next) ? latency : blockage) + moreWords
}

/** The condition register field that an instruction sets. */
function fieldSetBy(word: number): number | undefined {
  const target = /CR\((crfD|D>>2|\d)\)=/.exec(definitionOf(word)?.code ?? '')?.[1]
  return target === undefined ? undefined : target.length === 1 ? Number(target) : (word >>> 23) & 7
}

const movesTo = (word: number | undefined, spr: number): boolean =>
  word !== undefined && definitionOf(word)?.mnemonic === 'mtspr' && sprOf(word) === spr

/** For how many clocks a conditional branch cannot be resolved, since an instruction just before it sets its condition. */
function unresolvedClocks(word: number, address: number, peek: Peek): number {
  const options = fieldOf(word, 'D')
  for (const [distance, clocks] of [
    [4, 3],
    [8, 1],
  ]) {
    const earlier = peek(address - distance)
    if (earlier === undefined) break
    if (!(options & 16) && fieldSetBy(earlier) === fieldOf(word, 'A') >> 2)
      return clocks + (definitionOf(earlier)?.float ? 2 : 0)
    if (!(options & 4) && movesTo(earlier, SPR.CTR)) return clocks
  }
  return 0
}

/** How many instructions from `address` on are fetched as plain sequential ones, up to `most`. */
function sequentialRun(address: number, most: number, peek: Peek): number {
  for (let count = 0; count < most; count++) {
    const word = peek(address + 4 * count)
    const info = word === undefined ? undefined : classify(word, address + 4 * count)
    if (info?.kind !== 'plain' || info.tag !== 0) return count
  }
  return most
}

/** A mispredicted branch is reported twice. The count after the second report cancels the first, and the wrong path. */
function directBranch(word: number, address: number, target: number, unresolved: number, peek: Peek): Timing {
  const foreseen = { straight: [VF.NOT_TAKEN], taken: [VF.DIRECT, 0] }
  if (unresolved === 0) return foreseen
  const predictsTaken = ((word & 0x8000) !== 0) !== ((word & Y_BIT) !== 0)
  const fetched = sequentialRun(predictsTaken ? target : address + 4, Math.min(QUEUE_DEPTH, unresolved - 1), peek)
  const wrongPath = repeat(VF.SEQUENTIAL, fetched)
  if (!predictsTaken) return { ...foreseen, taken: [VF.NOT_TAKEN, ...wrongPath, VF.DIRECT, fetched + 1] }
  // With nothing fetched in between, VF = 111 comes where the first count is due (§21.2.1.3).
  return {
    ...foreseen,
    straight: [VF.DIRECT, ...(fetched > 0 ? [0, ...wrongPath] : []), VF.NOT_TAKEN_FLUSH, fetched + 1],
  }
}

/** An indirect branch is never predicted taken here, so no wrong address reaches the bus. */
function indirectBranch(word: number, address: number, unresolved: number, peek: Peek): Timing {
  const source = definitionOf(word)?.mnemonic.startsWith('bclr') ? SPR.LR : SPR.CTR
  const wait = repeat(VF.NONE, Number(movesTo(peek(address - 4), source)))
  if (unresolved === 0) return { straight: [VF.NOT_TAKEN], taken: [...wait, VF.INDIRECT, 0] }
  const fetched = sequentialRun(address + 4, Math.min(QUEUE_DEPTH, unresolved - 1), peek)
  return {
    straight: [VF.NOT_TAKEN],
    taken: [VF.NOT_TAKEN, ...repeat(VF.SEQUENTIAL, fetched), VF.INDIRECT, fetched + 1],
  }
}

export function timingOf(word: number, address: number, serialized: boolean, peek: Peek): Timing {
  const definition = definitionOf(word)
  const { kind, conditional, target, tag } = classify(word, address)
  const drain = repeat(VF.NONE, DRAIN)
  if (tag === REFETCHES) return { straight: [VF.INDIRECT, ...drain], taken: [] }
  if (kind === 'plain') {
    const clocks = definition ? executionClocks(definition, word, peek(address + 4), serialized) : 1
    return { straight: [VF.SEQUENTIAL, ...repeat(VF.NONE, clocks - 1)], taken: [] }
  }
  if (serialized || definition?.unit !== 'branch') {
    return { straight: [VF.NOT_TAKEN, ...drain], taken: [kind === 'direct' ? VF.DIRECT : VF.INDIRECT, ...drain] }
  }
  const unresolved = conditional ? unresolvedClocks(word, address, peek) : 0
  return kind === 'direct'
    ? directBranch(word, address, Number(target), unresolved, peek)
    : indirectBranch(word, address, unresolved, peek)
}

/** An exception before the instruction at `address`. What was fetched from there on is flushed: issued ones by VFLS, the rest by the count. */
export function exceptionPattern(address: number, serialized: boolean, peek: Peek): Pattern {
  const fetched = sequentialRun(address, serialized ? 1 : QUEUE_DEPTH, peek)
  const issued = Math.min(2, fetched)
  return [
    ...repeat(VF.SEQUENTIAL, fetched),
    ...(issued > 0 ? [issued << VFLS_SHIFT] : []),
    VF.EXCEPTION,
    fetched - issued,
    VF.NONE,
  ]
}

/** The clock of a pattern in which the final report stands. */
export function reportClock(pattern: Pattern): number {
  let last = 0
  for (let clock = 0; clock < pattern.length; clock++) {
    const vf = pattern[clock]
    if (vf === VF.NONE || vf > VF.NOT_TAKEN_FLUSH) continue
    last = clock
    if (vf >= VF.EXCEPTION && pattern[clock + 1] !== VF.NOT_TAKEN_FLUSH) clock++
  }
  return last
}

/**
 * After VSYNC, Table 21-4 reads a first report of a taken branch as lying before the window. The first instruction of
 * a window is therefore reported as not taken, and then corrected, which keeps it in the trace.
 */
export function firstInWindow(pattern: Pattern): Pattern {
  const report = pattern[reportClock(pattern)]
  if (report === VF.DIRECT || report === VF.INDIRECT) return [VF.NOT_TAKEN, report, 1]
  return report === VF.NOT_TAKEN_FLUSH ? [VF.NOT_TAKEN] : pattern
}
