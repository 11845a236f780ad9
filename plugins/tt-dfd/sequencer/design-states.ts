// Turns the sequencer's states into nodes and pairs. docs/tt-dfd.md has the rules, and where they differ.
import {
  type Action,
  inspectInline,
  ResourceError,
  type State,
  type Transition,
  type TriggerEvent,
  TrsError,
} from '../../../stdlib/index.js'
import {
  ACTION,
  ACTIONS_PER_PAIR,
  COUNTER_ACTION,
  COUNTERS,
  CUSTOM_ACTIONS_PER_PAIR,
  CUSTOM_LINES,
  counterAction,
  EVENTS_PER_PAIR,
  NODES,
  PAIRS_PER_NODE,
  type Relation,
} from '../cla/codes.js'
import type { DebugBus } from '../compile/bus.js'
import { type Design, type DesignPair, located } from '../compile/design.js'
import { SIGNAL_CONDITION, type SignalCondition } from './events.js'
import { all, eventsOf, type Formula, leaf, not, tableOf } from './formula.js'
import { hartFormula } from './hart-events.js'

const FIXED_ACTIONS: Readonly<Record<string, number>> = {
  'trace-on': ACTION.start,
  'trace-off': ACTION.stop,
  halt: ACTION.halt,
  'trace-pulse': ACTION.pulse,
  interrupt: ACTION.interrupt,
  gpio: ACTION.gpio,
}

export const CLA_ACTIONS = ['trace-pulse', 'interrupt', 'gpio', 'cross-trigger', 'custom']

/** A timer starts a clock after its state does, and its events lag by another. */
const TIMER_LAG = 2

export interface StateDesign extends Design {
  /** For each state, where the hardware cannot keep the sequencer's rules. */
  readonly notes: readonly (readonly string[])[]
}

/** A transition's condition, with the counters that it takes. */
interface Trigger {
  readonly formula: Formula
  readonly timers: readonly number[]
  readonly tally?: { readonly counter: number; readonly of: Formula }
}

export const halts = ({ actions }: Transition): boolean => actions.some(({ kind }) => kind === 'halt')

function lineOf({ name, data = 0 }: Extract<Action, { kind: 'custom' }>, lines: number): number {
  if (Number.isInteger(data) && Number(data) >= 0 && Number(data) < lines) return Number(data)
  throw new TrsError(`'${name}' takes a line from 0 to ${lines - 1}, not ${inspectInline(data)}.`)
}

function actionCodes(action: Action): number[] {
  if (action.kind === 'custom' && action.name === 'cross-trigger') return [ACTION.cross + lineOf(action, 2)]
  const code = FIXED_ACTIONS[action.kind === 'custom' ? action.name : action.kind]
  return code === undefined ? [] : [code]
}

function requireRoom(resource: string, owner: string, needed: number, room: number, advice: string): void {
  if (needed <= room) return
  throw new ResourceError(resource, `${owner} needs ${needed} ${resource}, and the CLA has ${room}.`, advice)
}

class StateCompiler {
  readonly counters: Design['counters'][number][] = []
  readonly #bus: DebugBus
  readonly #hasHart: boolean

  constructor(bus: DebugBus, hasHart: boolean) {
    this.#bus = bus
    this.#hasHart = hasHart
  }

  /** The state's transitions, in order, and after them the pairs that drive its counters. */
  pairs({ transitions }: State, node: number, end: number | undefined, where: string, notes: string[]): DesignPair[] {
    const triggers = transitions.map((transition) => this.#trigger(transition, node, where))
    const own = triggers.flatMap(({ timers, tally }) => [...timers, ...(tally ? [tally.counter] : [])])
    const pair = (name: string, formula: Formula, codes: number[], next = node, custom: number[] = []): DesignPair => {
      const [events, actions] = [eventsOf(formula), [...new Set(codes)]]
      requireRoom('events in a pair', `'${name}'`, events.length, EVENTS_PER_PAIR, 'A count is one of them.')
      requireRoom(
        'actions in a pair',
        `'${name}'`,
        actions.length,
        ACTIONS_PER_PAIR,
        'Clearing a count or timeout is one.',
      )
      requireRoom('custom actions in a pair', `'${name}'`, custom.length, CUSTOM_ACTIONS_PER_PAIR, 'Drop one.')
      return { name, where, events, table: tableOf(formula), actions, custom, next }
    }
    const pairs = transitions.map((transition, at) => {
      const { event, actions, goto } = transition
      const cleared = halts(transition) ? [] : goto === undefined ? triggers[at].timers : own
      const codes = [...actions.flatMap(actionCodes), ...cleared.map((one) => counterAction(one, COUNTER_ACTION.clear))]
      const custom = actions.flatMap((one) =>
        one.kind === 'custom' && one.name === 'custom' ? [lineOf(one, CUSTOM_LINES)] : [],
      )
      // The hardware adds up the actions of all pairs that fire, so a later pair is told to give way.
      let { formula } = triggers[at]
      for (let before = 0; before < at && codes.length + custom.length > 0; before++) {
        const yielding: Formula = { kind: 'and', of: [formula, not(triggers[before].formula)] }
        if (eventsOf(yielding).length <= EVENTS_PER_PAIR) formula = yielding
        else notes.push(`no priority: '${event.text}' also acts in a clock with '${transitions[before].event.text}'`)
      }
      return pair(event.text, formula, codes, halts(transition) ? (end ?? goto) : goto, custom)
    })
    for (const [at, { tally }] of triggers.entries()) {
      const step = tally && counterAction(tally.counter, COUNTER_ACTION.increment)
      if (tally && step) pairs.push(pair(`count ${transitions[at].event.text}`, tally.of, [step]))
    }
    const starts = triggers.flatMap(({ timers }) => timers.map((one) => counterAction(one, COUNTER_ACTION.run)))
    if (starts.length > 0) pairs.push(pair('run the timer', leaf({ kind: 'always' }, 'always', where), starts))
    requireRoom(
      'pairs in a node',
      'It',
      pairs.length,
      PAIRS_PER_NODE,
      'Each count takes one more, and so do its timeouts.',
    )
    return pairs
  }

  #trigger(transition: Transition, node: number, where: string): Trigger {
    const { event, goto = node } = transition
    const timers: number[] = []
    const formula = this.#formula(event, timers, where)
    if (event.count === 1) return { formula, timers }
    if (timers.length > 0) throw new TrsError(`The CLA cannot count timeouts, as in '${event.text}'.`)
    // A counter's events lag by a clock, which matters only if matches can come in two clocks on end.
    if (this.#isIsolated(event)) {
      const { counter, reached } = this.#counter(event.text, '==', event.count - 1, where, true)
      return { formula: { kind: 'and', of: [formula, reached] }, timers, tally: { counter, of: formula } }
    }
    if (goto === node && !halts(transition)) {
      const problem = `'${event.text}' can match in every clock, so the CLA can count it only on the way out of a state.`
      throw new ResourceError('counter', problem, 'Go to another state, or count an edge.')
    }
    const { counter, reached } = this.#counter(event.text, '>', event.count - 1, where, false)
    return { formula: reached, timers, tally: { counter, of: formula } }
  }

  #formula({ condition, text }: TriggerEvent, timers: number[], where: string): Formula {
    if (condition.kind === 'and' || condition.kind === 'or') {
      const counted = condition.events.find(({ count }) => count > 1)
      if (counted) throw new TrsError(`The CLA cannot count '${counted.text}' inside on.${condition.kind}.`)
      const parts = condition.events.map((part) => this.#formula(part, timers, where))
      return condition.kind === 'and' ? all(parts) : { kind: 'or', of: parts }
    }
    if (condition.kind === 'timeout') {
      if (condition.clocks <= TIMER_LAG) throw new TrsError(`A timeout in the CLA is at least ${TIMER_LAG + 1} clocks.`)
      const { counter, reached } = this.#counter(text, '==', condition.clocks - TIMER_LAG, where, false)
      timers.push(counter)
      return reached
    }
    if (condition.kind === 'custom' && condition.name === SIGNAL_CONDITION) {
      const { inverted, ...detector } = (condition.data as SignalCondition)(this.#bus)
      return inverted ? not(leaf(detector, text, where)) : leaf(detector, text, where)
    }
    if (this.#hasHart && condition.kind !== 'custom') return hartFormula(this.#bus, condition, text, where)
    throw new TrsError(`The CLA cannot detect '${text}' here. Use a signal event, such as on.match.`)
  }

  #isIsolated(event: TriggerEvent): boolean {
    const { condition } = event
    if (condition.kind === 'and') return condition.events.some((part) => this.#isIsolated(part))
    if (condition.kind === 'exec') return !condition.outside && condition.range.first === condition.range.last
    if (condition.kind !== 'custom') return false
    const detector = (condition.data as SignalCondition)(this.#bus)
    return (
      detector.kind === 'edge' || (detector.kind === 'transition' && detector.from[0].value !== detector.to[0].value)
    )
  }

  #counter(name: string, relation: Relation, target: number, where: string, resetsOnTarget: boolean) {
    const counter = this.counters.push({ name, resetsOnTarget }) - 1
    requireRoom('counters', 'With it the program', counter + 1, COUNTERS, 'Each count and each timeout takes one.')
    return { counter, reached: leaf({ kind: 'counter', counter, relation, target }, name, where) }
  }
}

/** With `hasHart`, the bus has the hart's signals, so `on.exec` and its kin can be used too. */
export function designStates(states: readonly State[], bus: DebugBus, hasHart: boolean): StateDesign {
  requireRoom('nodes', 'The program', states.length, NODES, 'Each state takes one; a count can stand for several.')
  const compiler = new StateCompiler(bus, hasHart)
  // A halt takes two clocks, in which nothing more should fire. An empty node sees to that, if one is left.
  const end = states.length < NODES ? states.length : undefined
  const notes = states.map((): string[] => [])
  const nodes = states.map((state, node) => {
    const where = `State '${state.name}'`
    return { name: state.name, pairs: located(where, () => compiler.pairs(state, node, end, where, notes[node])) }
  })
  if (end !== undefined) nodes.push({ name: 'the end', pairs: [] })
  return { nodes, order: [...nodes.keys()], counters: compiler.counters, notes }
}
