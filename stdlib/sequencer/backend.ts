import type { Halt, RegisterWrite, RunRequest } from '../target/machine.js'
import type { State } from './states.js'

/** What `explain()` shows for a state, or for a step such as set-up. */
export interface PlanStep {
  /** A state's name, or any other heading. */
  readonly name: string
  readonly resources: readonly string[]
  readonly writes: readonly RegisterWrite[]
  /** What stops the CPU here, and why. Empty if it runs on undisturbed. */
  readonly stops: readonly string[]
}

export interface TriggerRun {
  readonly request: RunRequest
  /** Call it for each transition that fires, in order. It logs the firing and does mark, count and call. */
  fired(state: number, transition: number): void
}

export interface CompiledTrigger {
  readonly plan: readonly PlanStep[]
  /**
   * Programs the chip, runs it and frees the hardware again. The probe is already armed. The run ends on a `halt`
   * action, or when the machine halts for a reason of its own.
   */
  run(run: TriggerRun): Halt & { readonly completed: boolean }
}

/** Compiles the one trigger language to a chip's own hardware. docs/sequencer.md gives the rules to keep. */
export interface TriggerBackend {
  /** Names of actions beyond the built-in ones. */
  readonly actions?: readonly string[]
  /** Throws a ResourceError for what cannot fit. Undefined leaves the program to the stop-and-go driver. */
  compile(states: readonly State[]): CompiledTrigger | undefined
}
