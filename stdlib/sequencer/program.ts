import type { Capture } from '../capture/capture.js'
import { Probe } from '../capture/probe.js'
import type { Context } from '../context.js'
import { hex } from '../core/address.js'
import { Interrupted } from '../core/errors.js'
import { Report } from '../core/report.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { indented, tableLines } from '../core/table.js'
import { plural } from '../core/text.js'
import { documentCommands } from '../help/checks.js'
import { DEFAULT_RUN_LIMIT } from '../target/board.js'
import type { Stop } from '../target/stop.js'
import { showView } from '../views/show.js'
import type { CompiledTrigger, PlanStep } from './backend.js'
import { PROGRAM_COMMANDS } from './commands.js'
import { ProgramView } from './program-view.js'
import { type Firing, type State, transitionText } from './states.js'
import { compileStopAndGo } from './stop-and-go.js'

export interface RunLimits {
  instructions?: number
  clocks?: number
}

export interface RunOptions extends RunLimits {
  depth?: number
  trace?: boolean
}

const MOST_LOGGED = 10_000

/** What one run of a program did. */
export class Outcome {
  readonly log: Firing[] = []
  readonly counts = new Map<string, number>()
  /** How often each transition of each state fired. */
  readonly firings: number[][]
  state = 0
  completed = false
  stop: Stop | undefined

  constructor(states: readonly State[]) {
    this.firings = states.map(({ transitions }) => transitions.map(() => 0))
  }
}

function stepLines(states: readonly State[], { name, resources, writes, stops }: PlanStep): string[] {
  const state = states.find((known) => known.name === name)
  const rows = writes.map(({ register, value, meaning }) => [register, `= ${hex(value)}`, meaning])
  return [
    state ? `State ${name}` : name,
    ...indented([
      ...(state?.transitions.map((transition) => transitionText(states, transition)) ?? []),
      `Resources: ${resources.join(', ') || 'none'}`,
      ...(rows.length > 0 ? ['Register writes:', ...indented(tableLines(rows))] : []),
      ...(stops.length > 0 ? ['Stops the CPU:', ...indented(stops)] : ['Does not stop the CPU.']),
    ]),
  ]
}

/** A trigger program. It is compiled for whichever chip is loaded when it is used. */
export class Program extends ScriptObject {
  readonly #context: Context
  readonly #states: readonly State[]
  #outcome: Outcome

  constructor(context: Context, states: readonly State[]) {
    super()
    this.#context = context
    this.#states = states
    this.#outcome = new Outcome(states)
    // What does not fit is refused at once.
    this.#compiled(() => {})
  }

  /** As `run`, but it leaves a run that ended early for the caller to report. */
  static runQuietly(program: Program, options: RunOptions): { capture: Capture; outcome: Outcome } {
    return { capture: program.#run(options), outcome: program.#outcome }
  }

  get log(): Firing[] {
    return [...this.#outcome.log]
  }

  get counts(): Record<string, number> {
    return Object.fromEntries(this.#outcome.counts)
  }

  get state(): string {
    return this.#states[this.#outcome.state].name
  }

  explain(): Report {
    const lines = this.#compiled(({ plan }) => plan.flatMap((step) => stepLines(this.#states, step)))
    return Report.print(this.#context.host, lines)
  }

  run(options: RunOptions = {}): Capture {
    const capture = this.#run(options)
    const { completed, stop } = this.#outcome
    const limited = options.instructions !== undefined || options.clocks !== undefined
    const asAsked = limited && (stop?.reason === 'instructions' || stop?.reason === 'clocks')
    if (!completed && !asAsked) this.#context.host.warn(`The program ended in state '${this.state}'. ${stop?.message}`)
    return capture
  }

  view(): void {
    showView(this.#context.host, new ProgramView(this.#states, this.#outcome))
  }

  /** The user's own breakpoints give up their hardware meanwhile. */
  #compiled<T>(use: (compiled: CompiledTrigger) => T): T {
    const { machine, breakpoints } = this.#context.board.current
    return breakpoints.suspended(() =>
      use(machine.triggers?.compile(this.#states) ?? compileStopAndGo(machine, this.#states)),
    )
  }

  #run({ depth, trace = false, instructions, clocks }: RunOptions): Capture {
    const { board } = this.#context
    const hardware = board.traceHardware
    const probe = new Probe(this.#context)
    const outcome = new Outcome(this.#states)
    const guarded = instructions === undefined && clocks === undefined
    const request = board.request({
      instructions: guarded ? DEFAULT_RUN_LIMIT : instructions,
      clocks,
      haltWhenStuck: guarded,
    })
    const endTrace = (): void => {
      hardware.enabled = false
      hardware.flush()
      probe.disarm()
    }
    this.#outcome = outcome
    const halt = this.#compiled((compiled) => {
      endTrace()
      probe.arm({ depth, windowsOnly: true })
      try {
        if (trace) hardware.enabled = true
        board.noteTracing(trace)
        board.beforeRun()
        return compiled.run({ request, fired: (state, transition) => this.#fire(probe, state, transition) })
      } finally {
        endTrace()
      }
    })
    const ranAway = guarded && !halt.completed && halt.reason === 'instructions'
    const advice = 'That is the default limit. To wait longer, give { instructions }.'
    outcome.completed = halt.completed
    outcome.stop = board.stopped(ranAway ? { ...halt, detail: advice } : halt)
    if (halt.reason === 'interrupted')
      throw new Interrupted(`${outcome.stop.message} probe.capture has the trace so far.`)
    return probe.capture
  }

  #fire(probe: Probe, state: number, transition: number): void {
    const { board } = this.#context
    const { instructions, clocks } = board.machine
    const outcome = this.#outcome
    const { name, transitions } = this.#states[state]
    const { event, actions, goto } = transitions[transition]
    const firing = { state: name, transition, event: event.text, instructions, clocks }
    outcome.firings[state][transition]++
    outcome.state = goto ?? state
    if (outcome.log.length < MOST_LOGGED) outcome.log.push(firing)
    for (const action of actions) {
      if (action.kind === 'mark') probe.mark(action.name)
      if (action.kind === 'count') outcome.counts.set(action.name, (outcome.counts.get(action.name) ?? 0) + 1)
      if (action.kind === 'trace-on' || action.kind === 'trace-off') board.noteTracing(action.kind === 'trace-on')
      if (action.kind === 'call') {
        action.callback(firing)
        board.beforeRun()
      }
    }
  }

  get [SCRIPT_NAME](): string {
    return 'A program'
  }

  [DISPLAY](): string {
    const rows = this.#states.flatMap(({ name, transitions }) =>
      transitions.map((transition, at) => [at === 0 ? name : '', transitionText(this.#states, transition)]),
    )
    return [`Trigger program of ${plural(this.#states.length, 'state')}`, ...indented(tableLines(rows))].join('\n')
  }
}

documentCommands(Program.prototype, PROGRAM_COMMANDS)
