import { didYouMean, ResourceError, TrsError } from '../../../stdlib/index.js'
import {
  ACTIONS_PER_PAIR,
  COUNTERS,
  CUSTOM_ACTIONS_PER_PAIR,
  CUSTOM_LINES,
  EVENTS_PER_PAIR,
  NODES,
  PAIRS_PER_NODE,
} from '../cla/codes.js'
import type { DebugBus } from './bus.js'
import { isNumber, joinConditions, type Names, readAction, readCondition, readNumber } from './conditions.js'
import { type Design, type DesignEvent, type DesignPair, type Detector, located } from './design.js'
import { readLogic } from './logic.js'
import { YamlValue } from './yaml-tree.js'

interface Scope extends Names {
  readonly nodes: readonly string[]
  readonly customLines: ReadonlyMap<string, number>
}

const PAIR_FIELDS = [
  'event_triggers',
  'event_logical_op',
  'actions',
  'custom_actions',
  'snapshot_signals',
  'debug_mux_reg',
  'next_state_node',
]
const MOST_LISTED = 256

function read<T>(value: YamlValue, interpret: (text: string) => T): T {
  const text = value.text()
  return located(value.where, () => interpret(text))
}

/** Refuses the first of `values` that is one too many, at its own line. */
function atMost(values: Iterable<YamlValue> | undefined, limit: number, resource: string, owner: string): YamlValue[] {
  const all = [...(values ?? [])]
  if (all.length <= limit) return all
  const problem = `${all[limit].where}: ${owner} has ${all.length} ${resource}.`
  throw new ResourceError(resource, problem, `There is room for ${limit}.`)
}

function nodeIndex(value: YamlValue, nodes: readonly string[]): number {
  const name = value.text()
  return nodes.includes(name) ? nodes.indexOf(name) : value.fail(`'${name}' is not in NODES.${didYouMean(name, nodes)}`)
}

function customLine(text: string, named: ReadonlyMap<string, number>): number {
  if (!named.has(text) && !isNumber(text)) {
    throw new TrsError(`'${text}' is not in CUSTOM_ACTIONS.${didYouMean(text, named.keys())}`)
  }
  const line = named.get(text) ?? Number(readNumber(text))
  if (line < CUSTOM_LINES) return line
  throw new ResourceError('custom actions', `There is no custom action ${text}.`, `They are 0 to ${CUSTOM_LINES - 1}.`)
}

function readEvent(name: string, value: YamlValue, scope: Scope): DesignEvent {
  const conditions = atMost(value.items(), MOST_LISTED, 'conditions', `Event ${name}`)
  let detector: Detector | undefined
  for (const condition of conditions) {
    detector = read(condition, (text) => {
      const next = readCondition(text, scope)
      return detector ? joinConditions(detector, next) : next
    })
  }
  if (!detector) return value.fail(`Event ${name} has no condition.`)
  const text = conditions.map((condition) => condition.text()).join(detector.kind === 'change' ? ' or ' : ' and ')
  return { detector, text, where: conditions[0].where }
}

function readPair(name: string, value: YamlValue, scope: Scope): DesignPair {
  const fields = value.entries(PAIR_FIELDS)
  const list = (key: string, limit: number): YamlValue[] =>
    atMost(fields.get(key)?.items(), limit, key.replace('_', ' '), `EAP ${name}`)
  const triggers = value.required(fields, 'event_triggers').entries()
  atMost(triggers.values(), EVENTS_PER_PAIR, 'events', `EAP ${name}`)
  return {
    name,
    where: fields.get('snapshot_signals')?.where ?? value.where,
    events: [...triggers].map(([event, conditions]) => readEvent(event, conditions, scope)),
    table: read(value.required(fields, 'event_logical_op'), (text) => readLogic(text, [...triggers.keys()])),
    actions: list('actions', ACTIONS_PER_PAIR).map((item) => read(item, (text) => readAction(text, scope.counters))),
    custom: list('custom_actions', CUSTOM_ACTIONS_PER_PAIR).map((item) =>
      read(item, (text) => customLine(text, scope.customLines)),
    ),
    snapshots: list('snapshot_signals', MOST_LISTED).map((item) => read(item, (text) => scope.bus.find(text))),
    muxRegister: fields.get('debug_mux_reg')?.text(),
    next: nodeIndex(value.required(fields, 'next_state_node'), scope.nodes),
  }
}

function readCounters(value: YamlValue | undefined): string[] {
  const names: string[] = []
  for (const item of atMost(value?.items(), COUNTERS, 'counters', 'The program')) {
    const name = item.text()
    if (/\s/.test(name)) item.fail(`A counter's name is one word, not '${name}'.`)
    if (names.includes(name)) item.fail(`'${name}' is given twice.`)
    names.push(name)
  }
  return names
}

/** Reads a program in the format of tt-dfd's CLA compiler. Every fault begins with `name` and a line. */
export function readYamlProgram(name: string, text: string, bus: DebugBus): Design {
  const root = YamlValue.parse(name, text)
  // Other keys may hold anchors, so they are let be.
  const top = root.entries()
  const nodes = root.required(top, 'NODES').entries()
  atMost(nodes.values(), NODES, 'nodes', 'The program')
  const order = [...nodes.keys()]
  order.unshift(...order.splice(nodeIndex(root.required(top, 'START_NODE'), order), 1))
  const counters = readCounters(top.get('COUNTERS'))
  const customLines = new Map<string, number>()
  for (const [alias, line] of top.get('CUSTOM_ACTIONS')?.entries() ?? []) {
    const number = read(line, (given) => customLine(given, customLines))
    customLines.set(alias, number)
  }
  const scope = { bus, counters, customLines, nodes: order }
  return {
    counters: counters.map((counter) => ({ name: counter })),
    order: [...nodes.keys()].map((node) => order.indexOf(node)),
    nodes: order.map((node) => {
      const pairs = root.required(nodes, node).entries()
      atMost(pairs.values(), PAIRS_PER_NODE, 'EAPs', `Node ${node}`)
      return { name: node, pairs: [...pairs].map(([pair, value]) => readPair(pair, value, scope)) }
    }),
  }
}
