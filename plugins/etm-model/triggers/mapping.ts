// Lays a trigger program onto the ETM's sequencer, counters and comparators.
import {
  type AccessCondition,
  type ExecCondition,
  type PlanStep,
  ResourceError,
  type State,
  type Transition,
  type TriggerEvent,
} from '../../../stdlib/index.js'
import type { RegisterBank } from '../../coresight-model/index.js'
import { ALWAYS, eventOf, NEVER, RESOURCE, SIZES } from '../etm/events.js'
import { TRANSITIONS, transitionRegister } from '../etm/fields.js'
import { Allocation, isExact, LARGEST_COUNT } from './allocation.js'

/** TraceEnable follows the sequencer, so a state that is entered with trace both on and off takes two of its states. */
interface HardwareState {
  readonly state: number
  readonly isTracing: boolean
}

/** A transition of the program: its state, and its place there. */
export type Firing = readonly [state: number, transition: number]

export interface Mapping {
  readonly allocation: Allocation
  readonly plan: PlanStep[]
  /** By the sequencer's transition register. */
  readonly moves: ReadonlyMap<string, Firing>
  /** Transitions that leave the sequencer where it is show on an external output. */
  readonly signals: readonly { readonly bit: number; readonly firing: Firing; readonly halts: boolean }[]
}

const has = ({ actions }: Transition, kind: string): boolean => actions.some((action) => action.kind === kind)

function refuse(problem: string): never {
  throw new ResourceError('sequencer', problem, 'Simplify the program, or use target.etm.trigger(…) beside it.')
}

function conditionOf({ condition, text, count }: TriggerEvent): ExecCondition | AccessCondition {
  if ((condition.kind === 'exec' || condition.kind === 'access') && isExact(condition) && count <= LARGEST_COUNT) {
    return condition
  }
  return refuse(`No ETM comparator decides '${text}' by itself.`)
}

/** The program takes the first transition listed, but the ETM's sequencer takes neither of two that fire at once. */
function checkState({ name, transitions }: State, index: number): void {
  const conditions = transitions.map(({ event }) => conditionOf(event))
  const clash = (a: (typeof conditions)[0], b: typeof a): boolean =>
    a.kind === b.kind && (a.kind === 'access' || (a.range.first <= b.range.last && b.range.first <= a.range.last))
  if (conditions.some((a, at) => conditions.slice(0, at).some((b) => clash(a, b)))) {
    refuse(`Two events of state '${name}' can fire in one instruction.`)
  }
  if (['mark', 'count', 'call'].some((kind) => transitions.some((transition) => has(transition, kind)))) {
    refuse(`State '${name}' has an action that only the debugger can do.`)
  }
  // A counter reloads while the sequencer is elsewhere, and so still reads zero for a cycle after leaving.
  const running = transitions.filter((transition) => !has(transition, 'halt'))
  const counted = transitions.filter(({ event }) => event.count > 1)
  const stays = running.some(({ goto }) => (goto ?? index) === index)
  const isSignalled = (transition: Transition): boolean => has(transition, 'halt') || has(transition, 'custom')
  if (counted.some((one) => stays || (isSignalled(one) && running.some((other) => other !== one)))) {
    refuse(`The counts of state '${name}' cannot be restarted by the ETM alone.`)
  }
}

function after({ state, isTracing }: HardwareState, { actions, goto }: Transition): HardwareState {
  const last = actions.findLast(({ kind }) => kind === 'trace-on' || kind === 'trace-off')
  return { state: goto ?? state, isTracing: last ? last.kind === 'trace-on' : isTracing }
}

function traceEvent(hardware: readonly HardwareState[]): number {
  const tracing = hardware.flatMap(({ isTracing }, at) => (isTracing ? [RESOURCE.STATE + at] : []))
  if (tracing.length === 0 || tracing.length === hardware.length) return tracing.length === 0 ? NEVER : ALWAYS
  return tracing.length === 1 ? eventOf('A', tracing[0]) : eventOf('A or B', tracing[0], tracing[1])
}

class Mapper {
  readonly allocation: Allocation
  readonly hardware: HardwareState[]
  readonly moves = new Map<string, Firing>()
  readonly signals: Mapping['signals'][number][] = []
  readonly #comparators = new Map<TriggerEvent, number>()

  constructor(bank: RegisterBank, startsTracing: boolean) {
    this.allocation = new Allocation(bank)
    this.hardware = [{ state: 0, isTracing: startsTracing }]
  }

  place(from: number, transition: Transition, firing: Firing): void {
    const { allocation } = this
    const { event } = transition
    const halts = has(transition, 'halt')
    const comparator = this.#comparators.get(event) ?? allocation.comparator(conditionOf(event))
    this.#comparators.set(event, comparator)
    const inState = eventOf('A and B', comparator, RESOURCE.STATE + from)
    const counter =
      event.count > 1 && allocation.counter(event.count, inState, () => eventOf('not A', RESOURCE.STATE + from))
    const fires = counter ? eventOf('A and B', comparator, counter) : inState
    if (has(transition, 'custom')) {
      if (!allocation.isFree('ETMTRIGGER', NEVER)) refuse('The ETM has one trigger, and it is in use.')
      allocation.resources.push('the trigger')
      allocation.event('ETMTRIGGER', fires)
    }
    const to = halts ? from : this.#indexOf(after(this.hardware[from], transition))
    if (to === from) {
      this.signals.push({ bit: allocation.output(fires), firing, halts })
      return
    }
    const register = transitionRegister(from, to)
    if (this.moves.has(register)) refuse('The ETM has one event for each pair of states.')
    this.moves.set(register, firing)
    allocation.event(register, counter ? fires : eventOf('A', comparator))
  }

  #indexOf(wanted: HardwareState): number {
    const index = this.hardware.findIndex(
      ({ state, isTracing }) => state === wanted.state && isTracing === wanted.isTracing,
    )
    if (index >= 0) return index
    if (this.hardware.length === SIZES.states) refuse("The ETM's sequencer has three states.")
    return this.hardware.push(wanted) - 1
  }
}

/** Throws a ResourceError that says why, if the ETM cannot run the program without the debugger. */
export function mapProgram(bank: RegisterBank, states: readonly State[], startsTracing: boolean): Mapping {
  const mapper = new Mapper(bank, startsTracing)
  const { allocation, hardware, moves, signals } = mapper
  if (!TRANSITIONS.every((name) => allocation.isFree(name, NEVER))) refuse("The ETM's sequencer is in use.")
  states.forEach(checkState)
  const plan: PlanStep[] = []
  // Placing a transition can add a state to the list.
  for (let from = 0; from < hardware.length; from++) {
    const { name, transitions } = states[hardware[from].state]
    const [resources, writes] = [allocation.resources.length, allocation.writes.length]
    allocation.resources.push(`sequencer state ${from + 1}`)
    for (const [at, transition] of transitions.entries()) mapper.place(from, transition, [hardware[from].state, at])
    const stops = transitions.filter((one) => has(one, 'halt')).map(({ event }) => `${event.text}: to halt, as asked`)
    plan.push({
      name,
      resources: allocation.resources.slice(resources),
      writes: allocation.writes.slice(writes),
      stops,
    })
  }
  allocation.event('ETMTEEVR', traceEvent(hardware))
  plan.push({ name: 'TraceEnable', resources: [], writes: allocation.writes.slice(-1), stops: [] })
  return { allocation, plan, moves, signals }
}
