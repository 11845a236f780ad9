import type { Step } from './steps.js'

/** Far deeper than any encoder's stack, so an entry that is dropped is never needed. */
export const DEEPEST = 2048

/** The return stack. It is never changed in place, so going back to an earlier one costs nothing. */
export class Callers {
  readonly depth: number

  constructor(
    /** The innermost call. */
    readonly step: Step,
    readonly outer: Callers | undefined,
  ) {
    this.depth = outer === undefined ? 1 : outer.depth + 1
  }

  /** Itself, or its newer half if it is full. */
  trimmed(): Callers | undefined {
    if (this.depth < DEEPEST) return this
    const kept: Step[] = []
    for (let at: Callers = this; kept.length < DEEPEST / 2; at = at.outer as Callers) kept.push(at.step)
    return kept.reduceRight<Callers | undefined>((outer, step) => new Callers(step, outer), undefined)
  }
}
