import type { Step } from './steps.js'

/** Far deeper than any encoder's stack, so an entry that is dropped is never needed. */
export const DEEPEST = 2048

/** The return stack. It is never changed in place, so going back to an earlier one costs nothing. */
export class Callers {
  /** The innermost call. The fields are only declared, since defining them would cost each call a second function. */
  declare readonly step: Step
  declare readonly outer: Callers | undefined
  declare readonly depth: number

  constructor(step: Step, outer: Callers | undefined) {
    this.step = step
    this.outer = outer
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
