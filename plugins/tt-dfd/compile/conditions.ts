// The conditions and actions of a YAML program, each a line of text.
import { didYouMean, TrsError } from '../../../stdlib/index.js'
import { ACTION, COUNTER_ACTION, counterAction, type Relation } from '../cla/codes.js'
import type { DebugBus } from './bus.js'
import { type Detector, edgeDetector, onesDetector, signalTest } from './design.js'

export interface Names {
  readonly bus: DebugBus
  readonly counters: readonly string[]
}

const FORMS =
  's == v, s != v, posedge s, negedge s, transition(s, a, b), anychange(s), countones(s) == v, ' +
  'a counter with ==, < or >, XTRIGGER_0, XTRIGGER_1, ALWAYS_ON'

const ACTIONS = new Map<string, number>([
  ['NULL', ACTION.none],
  ['CLOCK_HALT', ACTION.halt],
  ['DEBUG_INTERRUPT', ACTION.interrupt],
  ['TOGGLE_GPIO', ACTION.gpio],
  ['START_TRACE', ACTION.start],
  ['STOP_TRACE', ACTION.stop],
  ['TRACE_PULSE', ACTION.pulse],
  ...['CROSS_TRIGGER', 'XTRIGGER'].flatMap((name) =>
    [0, 1].map((line) => [`${name}_${line}`, ACTION.cross + line] as const),
  ),
])

const COUNTER_VERBS = new Map([
  ['INCREMENT', COUNTER_ACTION.increment],
  ['CLEAR', COUNTER_ACTION.clear],
  ['AUTO_INCREMENT', COUNTER_ACTION.run],
  ['STOP_AUTO_INCREMENT', COUNTER_ACTION.stop],
])

export const isNumber = (text: string): boolean => /^(0x[\da-f_]{1,40}|0b[01_]{1,160}|\d[\d_]{0,40})$/i.test(text)

export function readNumber(text: string): bigint {
  const digits = text.trim().replaceAll('_', '')
  if (!isNumber(digits)) throw new TrsError(`'${text.trim()}' is not a number. Write it as 10, 0xa or 0b1010.`)
  return BigInt(digits)
}

function readComparison(left: string, operator: string, right: string, { bus, counters }: Names): Detector {
  const counter = counters.indexOf(left)
  const [, counted] = /^countones\s*\((.*)\)$/.exec(left) ?? []
  if (counter >= 0) {
    if (!['==', '<', '>'].includes(operator)) throw new TrsError(`A counter takes ==, < or >, not ${operator}.`)
    return { kind: 'counter', counter, relation: operator as Relation, target: Number(readNumber(right)) }
  }
  if (counted !== undefined) {
    if (operator !== '==') throw new TrsError(`countones takes ==, not ${operator}. Negate it in event_logical_op.`)
    return onesDetector(bus.find(counted), Number(readNumber(right)))
  }
  if (operator !== '==' && operator !== '!=') {
    throw new TrsError(
      `Only a counter takes ${operator}, and '${left}' is not in COUNTERS.${didYouMean(left, counters)}`,
    )
  }
  return { kind: 'match', tests: [signalTest(bus.find(left), readNumber(right))], negated: operator === '!=' }
}

export function readCondition(text: string, names: Names): Detector {
  const { bus } = names
  if (text === 'ALWAYS_ON') return { kind: 'always' }
  if (/^XTRIGGER_[01]$/.test(text)) return { kind: 'cross', line: Number(text.at(-1)) }
  if (text === 'PERIOD_TICK') {
    throw new TrsError('PERIOD_TICK is never true in this hardware. Use a counter with AUTO_INCREMENT.')
  }
  const [, edge, edged] = /^(pos|neg)edge\s(.+)$/.exec(text) ?? []
  if (edge) return edgeDetector(bus.find(edged), edge === 'pos')
  const [, left, operator, right] = /^([^=!<>]+)(==|!=|<=|>=|<|>)([^=!<>]+)$/.exec(text) ?? []
  if (operator) return readComparison(left.trim(), operator, right, names)
  const [, call, list] = /^(anychange|transition)\s*\((.*)\)$/.exec(text) ?? []
  const [first, ...values] = list?.split(',') ?? []
  if (call === 'anychange' && values.length === 0) return { kind: 'change', signals: [bus.find(first)] }
  if (call === 'transition' && values.length === 2) {
    const signal = bus.find(first)
    const [from, to] = values.map((value) => [signalTest(signal, readNumber(value))])
    return { kind: 'transition', from, to }
  }
  throw new TrsError(`'${text}' is not a condition. The forms are: ${FORMS}.`)
}

/** Two conditions of one list, as one event. */
export function joinConditions(a: Detector, b: Detector): Detector {
  if (a.kind === 'change' && b.kind === 'change') return { ...a, signals: [...a.signals, ...b.signals] }
  if (a.kind === 'transition' && b.kind === 'transition') {
    return { ...a, from: [...a.from, ...b.from], to: [...a.to, ...b.to] }
  }
  if (a.kind === 'match' && b.kind === 'match' && !a.negated && !b.negated) {
    return { ...a, tests: [...a.tests, ...b.tests] }
  }
  throw new TrsError(
    'One event can join only several signal == value, several transition or several anychange. ' +
      'Make this an event of its own, and join them in event_logical_op.',
  )
}

export function readAction(text: string, counters: readonly string[]): number {
  const known = ACTIONS.get(text)
  if (known !== undefined) return known
  if (isNumber(text)) {
    if (readNumber(text) > 63n) throw new TrsError(`An action code is 0 to 63, not ${text}.`)
    return Number(readNumber(text))
  }
  const [, verb = text, name, number] = /^(\w+?)(?:\s+(\S+)|_COUNTER_([0-3]))$/.exec(text) ?? []
  const action = COUNTER_VERBS.get(verb)
  if (action === undefined) {
    throw new TrsError(`There is no action '${verb}'.${didYouMean(verb, [...ACTIONS.keys(), ...COUNTER_VERBS.keys()])}`)
  }
  if (number !== undefined) return counterAction(Number(number), action)
  if (name === undefined) throw new TrsError(`${verb} needs the name of a counter.`)
  if (!counters.includes(name)) throw new TrsError(`'${name}' is not in COUNTERS.${didYouMean(name, counters)}`)
  return counterAction(counters.indexOf(name), action)
}
