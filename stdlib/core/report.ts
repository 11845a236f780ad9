import type { Host } from './host.js'
import { stopIfInterrupted } from './interrupt.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from './script-object.js'

const LINES_PER_PRINT = 512

/**
 * Text that a command such as `trace.list()` has printed. It is returned too, so a script can search it,
 * and `print(trace.list())` does not show it twice.
 */
export class Report extends ScriptObject {
  readonly #produce: (line: (text: string) => void) => void
  #fresh = true

  private constructor(produce: (line: (text: string) => void) => void) {
    super()
    this.#produce = produce
  }

  /** `produce` runs again when the text is asked for, so that a long listing is never held in memory. */
  static print(host: Host, produce: readonly string[] | ((line: (text: string) => void) => void)): Report {
    const run =
      typeof produce === 'function'
        ? produce
        : (line: (text: string) => void): void => {
            for (const text of produce) line(text)
          }
    const batch: string[] = []
    run((text) => {
      if (batch.push(text) < LINES_PER_PRINT) return
      stopIfInterrupted(host)
      host.print(batch.splice(0).join('\n'))
    })
    if (batch.length > 0) host.print(batch.join('\n'))
    return new Report(run)
  }

  /** True once, for a report that has just printed itself. */
  static wasJustShown(value: unknown): boolean {
    if (!(value instanceof Report) || !value.#fresh) return false
    value.#fresh = false
    return true
  }

  get lines(): string[] {
    const lines: string[] = []
    this.#produce((text) => lines.push(text))
    return lines
  }

  get [SCRIPT_NAME](): string {
    return 'A report'
  }

  [DISPLAY](): string {
    return this.lines.join('\n')
  }
}
