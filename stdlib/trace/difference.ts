import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { plural } from '../core/text.js'
import type { TraceInstruction } from './instruction.js'

/** Where two traces first part. An instruction is undefined where its trace has ended. */
export class Difference extends ScriptObject {
  constructor(
    readonly index: number,
    /** The last that they share: as a rule, the branch that went two ways. */
    readonly before: TraceInstruction | undefined,
    readonly ours: TraceInstruction | undefined,
    readonly theirs: TraceInstruction | undefined,
  ) {
    super()
  }

  get [SCRIPT_NAME](): string {
    return 'A difference'
  }

  [DISPLAY](): string {
    return [
      `The traces part after ${plural(this.index, 'instruction')}.`,
      ...(this.before ? [`  both   ${this.before}`] : []),
      `  this   ${this.ours ?? 'ends'}`,
      `  other  ${this.theirs ?? 'ends'}`,
    ].join('\n')
  }
}
