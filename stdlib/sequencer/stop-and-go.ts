import { ResourceError, TrsError } from '../core/errors.js'
import type { Halt, Machine } from '../target/machine.js'
import type { CompiledTrigger, PlanStep, TriggerRun } from './backend.js'
import type { TriggerEvent } from './events.js'
import type { State, Transition } from './states.js'
import { type Watcher, watchAll } from './watchers.js'

function armState(machine: Machine, { name, transitions }: State, skipCurrent: boolean): Watcher[] {
  try {
    return watchAll(
      machine,
      transitions.map(({ event }) => event),
      skipCurrent,
    )
  } catch (error) {
    if (error instanceof ResourceError) error.message = `State '${name}' does not fit. ${error.message}`
    throw error
  }
}

function stopText({ condition, text, count }: TriggerEvent): string {
  if (condition.kind === 'return') return `${text}: at each entry, to learn the return address, and on the return`
  return condition.kind === 'or' && count > 1 ? `${text}: on every match, to count it` : `${text}: when it fires`
}

function planState(machine: Machine, state: State): PlanStep {
  const watchers = armState(machine, state, false)
  const armed = watchers.flatMap((watcher) => watcher.armed)
  // Events that share a register each write it; the last value stands.
  const writes = new Map(armed.flatMap((event) => event.writes.map((write) => [write.register, write] as const)))
  const resources = armed.flatMap((event) => event.resources)
  for (const watcher of watchers) watcher.remove()
  return {
    name: state.name,
    resources,
    writes: [...writes.values()],
    stops: state.transitions.map(({ event }) => stopText(event)),
  }
}

function switchTrace(machine: Machine, { actions }: Transition): void {
  for (const { kind } of actions) {
    if (machine.trace && (kind === 'trace-on' || kind === 'trace-off')) machine.trace.enabled = kind === 'trace-on'
  }
}

function runStates(
  machine: Machine,
  states: readonly State[],
  { request, fired }: TriggerRun,
): Halt & { completed: boolean } {
  const lastInstruction = machine.instructions + request.instructions
  const lastClock = machine.clocks + request.clocks
  let state = 0
  let watchers = armState(machine, states[0], false)
  // The instruction at which an `exec` event last stopped. It has had its turn.
  let seen = -1
  try {
    for (;;) {
      const deadline = Math.min(lastClock, ...watchers.map((watcher) => watcher.deadline))
      const halt = machine.run({
        ...request,
        instructions: lastInstruction - machine.instructions,
        clocks: deadline - machine.clocks,
        haltWhenStuck: request.haltWhenStuck && deadline === Infinity,
        stepOver: seen === machine.instructions,
      })
      if (halt.reason === 'breakpoint') seen = machine.instructions
      else if (halt.reason === 'exception') seen = -1
      const isTimeout = halt.reason === 'clocks' && machine.clocks < lastClock
      if (!isTimeout && !halt.fired?.length) return { ...halt, completed: false }
      const index = watchers.map((watcher) => watcher.check(halt.fired ?? [])).indexOf(true)
      if (index >= 0) {
        const transition = states[state].transitions[index]
        switchTrace(machine, transition)
        fired(state, index)
        if (transition.actions.some(({ kind }) => kind === 'halt')) return { ...halt, completed: true }
        if (transition.goto !== undefined) {
          for (const watcher of watchers.splice(0)) watcher.remove()
          state = transition.goto
          watchers = armState(machine, states[state], seen === machine.instructions)
        }
      }
      if (request.tick()) return { reason: 'interrupted', completed: false }
    }
  } finally {
    for (const watcher of watchers) watcher.remove()
  }
}

/** Runs a program on plain breakpoints: each transition halts the CPU, and the next state is programmed then. */
export function compileStopAndGo(machine: Machine, states: readonly State[]): CompiledTrigger {
  const custom = states
    .flatMap(({ transitions }) => transitions.flatMap(({ actions }) => actions))
    .find(({ kind }) => kind === 'custom')
  if (custom?.kind === 'custom') throw new TrsError(`The action '${custom.name}' cannot be used with these events.`)
  return { plan: states.map((state) => planState(machine, state)), run: (run) => runStates(machine, states, run) }
}
