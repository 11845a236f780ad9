import {
  type CompiledTrigger,
  compileStopAndGo,
  type Halt,
  type Machine,
  ResourceError,
  type RunRequest,
  type State,
  type TriggerBackend,
  type TriggerRun,
} from '../../../stdlib/index.js'
import { BANK } from '../../coresight-model/index.js'
import { type Etm, UNIT } from '../etm/etm.js'
import { transitionRegister } from '../etm/fields.js'
import { type Firing, type Mapping, mapProgram } from './mapping.js'

export interface MonitoredMachine extends Machine {
  readonly etm: Etm
  requireData(text: string): void
  /** As `run`. `monitor` is told the ETM's outputs before and after each instruction, and returns true to halt. */
  runMonitored(request: RunRequest, monitor: (outputs: number) => boolean): Halt
}

/** Runs a program on the ETM without stopping the core. One that does not fit runs stop-and-go, and says why. */
export class EtmTriggers implements TriggerBackend {
  readonly actions = ['trigger']
  readonly #machine: MonitoredMachine

  constructor(machine: MonitoredMachine) {
    this.#machine = machine
  }

  compile(states: readonly State[]): CompiledTrigger {
    for (const { event } of states.flatMap(({ transitions }) => transitions)) {
      if (event.condition.kind === 'access') this.#machine.requireData(event.text)
    }
    const usual = this.#compile(states, false)
    // Whether trace starts on is known only when the program runs.
    return {
      plan: usual.plan,
      run: (run) => (this.#machine.trace?.enabled ? this.#compile(states, true) : usual).run(run),
    }
  }

  #compile(states: readonly State[], startsTracing: boolean): CompiledTrigger {
    try {
      const mapping = mapProgram(this.#machine.etm[BANK], states, startsTracing)
      return { plan: mapping.plan, run: (run) => this.#run(mapping, run) }
    } catch (error) {
      const actions = states.flatMap(({ transitions }) => transitions.flatMap((transition) => transition.actions))
      if (!(error instanceof ResourceError) || actions.some(({ kind }) => kind === 'custom')) throw error
      const { plan, run } = compileStopAndGo(this.#machine, states)
      const why = error.message.slice(0, -error.nearestFit.length).trim()
      return { plan: [{ name: 'Stop-and-go', resources: [], writes: [], stops: [why] }, ...plan], run }
    }
  }

  #run({ allocation, moves, signals }: Mapping, { request, fired }: TriggerRun): Halt & { completed: boolean } {
    const { etm } = this.#machine
    const { resources } = etm[UNIT]
    const moved: Firing[] = []
    let completed = false
    const monitor = (outputs: number): boolean => {
      if (moved.length > 0) for (const firing of moved.splice(0)) fired(...firing)
      for (const { bit, firing, halts } of signals) {
        if (!(outputs & bit)) continue
        fired(...firing)
        completed ||= halts
      }
      return completed
    }
    etm.program(() => allocation.apply())
    resources.onTransition = (from, to) => moved.push(moves.get(transitionRegister(from, to)) as Firing)
    try {
      return { ...this.#machine.runMonitored(request, monitor), completed }
    } finally {
      resources.onTransition = undefined
      allocation.release()
    }
  }
}
