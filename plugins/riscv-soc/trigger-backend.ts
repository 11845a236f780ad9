import {
  type CompiledTrigger,
  compileStopAndGo,
  type Machine,
  type PlanStep,
  type State,
  type Transition,
  type TriggerBackend,
  TriggerEvent,
  type TriggerRun,
} from '../../stdlib/index.js'
import type { Cluster } from './cluster.js'
import type { TraceProbe } from './trace-probe.js'

type TraceAction = 'trace-on' | 'trace-off'

const traceActions = ({ actions }: Transition): TraceAction[] =>
  actions.flatMap(({ kind }) => (kind === 'trace-on' || kind === 'trace-off' ? [kind] : []))

/** Whether the two could fire before the same instruction. */
function mayCoincide({ condition: own }: TriggerEvent, { condition: other }: TriggerEvent): boolean {
  if (['access', 'exception', 'timeout'].includes(other.kind)) return false
  if (own.kind !== 'exec' || other.kind !== 'exec' || own.outside || other.outside) return true
  return own.range.first <= other.range.last && other.range.first <= own.range.last
}

/** A trigger has no memory and no priority, so it can do a transition alone only if that needs neither. */
function needsNoHalt(transition: Transition, state: State, states: readonly State[]): boolean {
  const { event, actions, goto } = transition
  if (goto !== undefined || event.count !== 1 || event.condition.kind !== 'exec') return false
  if (actions.length !== 1 || traceActions(transition).length !== 1) return false
  const entering = states.flatMap(({ transitions }) => transitions.filter((other) => other.goto !== undefined))
  return [...state.transitions, ...entering].every((other) => other === transition || !mayCoincide(event, other.event))
}

/** Gives what it can to triggers with trace actions (Trace Control §6.2.1), and the rest to the stop-and-go driver. */
export class RiscvTriggers implements TriggerBackend {
  readonly #machine: Machine
  readonly #cluster: Cluster
  readonly #probe: TraceProbe

  constructor(machine: Machine, cluster: Cluster, probe: TraceProbe) {
    this.#machine = machine
    this.#cluster = cluster
    this.#probe = probe
  }

  compile(given: readonly State[]): CompiledTrigger {
    const { debug, harts } = this.#cluster
    const unattended = new Map<TriggerEvent, { action: TraceAction; state: number; transition: number }>()
    const states = given.map((state, at) => ({
      ...state,
      transitions: state.transitions.map((transition, index) => {
        // A trigger reaches only its own hart's encoder.
        if (harts.length > 1 || !needsNoHalt(transition, state, given)) return transition
        const event = new TriggerEvent(transition.event.condition, transition.event.text)
        unattended.set(event, { action: traceActions(transition)[0], state: at, transition: index })
        return { ...transition, event }
      }),
    }))
    let current: TriggerRun | undefined
    const driver = compileStopAndGo(
      withBreakpoints(this.#machine, {
        arm(event, options) {
          const found = unattended.get(event)
          if (!found) return debug.arm(event, options)
          return debug.armTraceAction(event, found.action, () => current?.fired(found.state, found.transition))
        },
      }),
      states,
    )
    const plan = driver.plan.map((step, at): PlanStep => {
      const attended = states[at].transitions.filter(({ event }) => !unattended.has(event))
      const switches = attended.flatMap(traceActions).map((action) => this.#probe.switchWrite(action === 'trace-on'))
      const stops = step.stops.filter((_, index) => attended.includes(states[at].transitions[index]))
      return { ...step, writes: [...step.writes, ...switches], stops }
    })
    const [before, after] = this.#probe.plan()
    return {
      plan: [before, ...plan, after],
      run(run) {
        current = run
        return driver.run(run)
      },
    }
  }
}

function withBreakpoints(machine: Machine, breakpoints: Machine['breakpoints']): Machine {
  return new Proxy(machine, {
    get(own, key) {
      const member = key === 'breakpoints' ? breakpoints : Reflect.get(own, key)
      return typeof member === 'function' ? member.bind(own) : member
    },
  })
}
