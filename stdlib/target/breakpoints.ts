import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { tableLines } from '../core/table.js'
import { plural } from '../core/text.js'
import { documentCommands } from '../help/checks.js'
import type { TriggerEvent } from '../sequencer/events.js'
import { BREAKPOINTS_COMMANDS } from './commands.js'
import type { ArmedEvent, BreakpointUnit } from './machine.js'

interface Entry {
  readonly breakpoint: Breakpoint
  readonly halt: boolean
  armed: ArmedEvent
}

export class Breakpoint extends ScriptObject {
  /** How often it has stopped the target. */
  hits = 0
  readonly #table: BreakpointTable

  constructor(
    table: BreakpointTable,
    readonly id: number,
    readonly event: TriggerEvent,
  ) {
    super()
    this.#table = table
  }

  /** The hardware that it holds; none once removed. */
  get resources(): readonly string[] {
    return this.#table.resourcesOf(this)
  }

  remove(): void {
    this.#table.remove(this)
  }

  get [SCRIPT_NAME](): string {
    return 'A breakpoint'
  }

  [DISPLAY](): string {
    return `Breakpoint ${this.id}: ${this.event.text} (${this.resources.join(', ') || 'removed'})`
  }
}

/** The user's breakpoints, and the hardware that each holds. */
export class BreakpointTable {
  readonly #unit: BreakpointUnit
  #entries: Entry[] = []
  #lastId = 0

  constructor(unit: BreakpointUnit) {
    this.#unit = unit
  }

  get all(): Breakpoint[] {
    return this.#entries.map(({ breakpoint }) => breakpoint)
  }

  add(event: TriggerEvent, halt: boolean): Breakpoint {
    const armed = this.#unit.arm(event, { halt, skipCurrent: false })
    const breakpoint = new Breakpoint(this, ++this.#lastId, event)
    this.#entries.push({ breakpoint, halt, armed })
    return breakpoint
  }

  remove(breakpoint: Breakpoint): void {
    this.#entries.find((entry) => entry.breakpoint === breakpoint)?.armed.remove()
    this.#entries = this.#entries.filter((entry) => entry.breakpoint !== breakpoint)
  }

  resourcesOf(breakpoint: Breakpoint): readonly string[] {
    return this.#entries.find((entry) => entry.breakpoint === breakpoint)?.armed.resources ?? []
  }

  /** Counts a hit on each that fired, and returns the first. */
  hit(fired: readonly ArmedEvent[]): Breakpoint | undefined {
    const entries = this.#entries.filter(({ armed }) => fired.includes(armed))
    for (const { breakpoint } of entries) breakpoint.hits++
    return entries[0]?.breakpoint
  }

  /** Frees the hardware while `work` runs, then programs it again. Counts begin anew. */
  suspended<T>(work: () => T): T {
    const entries = this.#entries.splice(0)
    for (const { armed } of entries) armed.remove()
    try {
      return work()
    } finally {
      for (const entry of entries) {
        entry.armed = this.#unit.arm(entry.breakpoint.event, { halt: entry.halt, skipCurrent: false })
        this.#entries.push(entry)
      }
    }
  }
}

/** `target.breakpoints` */
export class Breakpoints extends ScriptObject {
  readonly #table: () => BreakpointTable | undefined

  constructor(table: () => BreakpointTable | undefined) {
    super()
    this.#table = table
  }

  get length(): number {
    return [...this].length
  }

  *[Symbol.iterator](): Generator<Breakpoint> {
    yield* this.#table()?.all ?? []
  }

  at(index: number): Breakpoint | undefined {
    return [...this].at(index)
  }

  clear(): void {
    for (const breakpoint of this) breakpoint.remove()
  }

  get [SCRIPT_NAME](): string {
    return 'target.breakpoints'
  }

  [DISPLAY](): string {
    const rows = [...this].map(({ id, event, resources, hits }) => [
      id,
      event.text,
      resources.join(', '),
      plural(hits, 'hit'),
    ])
    return rows.length === 0 ? 'No breakpoints.' : tableLines(rows).join('\n')
  }
}

documentCommands(Breakpoints.prototype, BREAKPOINTS_COMMANDS)
