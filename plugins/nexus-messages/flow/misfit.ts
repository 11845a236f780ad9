import { grouped } from '../../../stdlib/index.js'

/** The messages and the program disagree. It is thrown often on damaged trace, so it is no Error with a stack. */
export class Misfit {
  constructor(
    readonly reason: string,
    /** The messages may well be sound, so the next address that they give can be trusted. */
    readonly lacksCode = false,
  ) {}
}

/** What one message may claim. Each is above real use, and far below hours or gigabytes. */
export const MOST = {
  /** I-CNT beyond what history has already covered. N-Trace allows 2^22. */
  units: 2 ** 24,
  /** HREPEAT, B-CNT, R-CNT and SiFive's branch counts. N-Trace allows 2^18. */
  repeats: 2 ** 22,
  /** B-CNT where each repeat is a trap, and so an event in the trace. */
  repeatedTraps: 2 ** 18,
  /** Bits of history in all the repeats together. N-Trace allows 2^23. */
  repeatedBits: 2 ** 24,
  /** Units in all the repeats together. */
  repeatedUnits: 2 ** 27,
  /** Blocks between one bit of history and the next. */
  blocksPerBit: 2 ** 14,
}

export function checkLimit(what: string, claimed: number, most: number): void {
  if (claimed > most) throw new Misfit(`${what} is ${grouped(claimed)}, and the limit is ${grouped(most)}`)
}
