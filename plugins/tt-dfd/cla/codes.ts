// Event and action codes (specification, "Event" and "Action", with the RTL's corrections).
export const NODES = 4
export const PAIRS_PER_NODE = 4
export const COUNTERS = 4
export const EVENTS_PER_PAIR = 3
export const ACTIONS_PER_PAIR = 4
export const CUSTOM_ACTIONS_PER_PAIR = 2
export const CUSTOM_LINES = 16
export const LARGEST_COUNT = 2 ** 31 - 1

export const EVENT = { never: 0, always: 1, edge: 6, transition: 8, cross: 9, ones: 11, change: 12, time: 15 } as const
/** The event of each match set. The next code is its negation. */
export const MATCH_EVENTS = [2, 4, 0x1c, 0x1e] as const
export const RELATIONS = ['==', '>', '<'] as const
export type Relation = (typeof RELATIONS)[number]
export const counterEvent = (counter: number, relation: Relation): number =>
  0x10 + 3 * counter + RELATIONS.indexOf(relation)

export const ACTION = { none: 0, halt: 1, interrupt: 2, gpio: 3, start: 4, stop: 5, pulse: 6, cross: 7 } as const
export const COUNTER_ACTION = { increment: 0, clear: 1, run: 2, stop: 3 } as const
export const counterAction = (counter: number, action: number): number => 0x10 + 4 * counter + action

export const LOGICAL_OP = { or: 0, and: 1, table: 2, nor: 3 } as const

const eachCounter = <T>(make: (counter: number) => T[]): T[] => [0, 1, 2, 3].flatMap(make)

export const EVENT_NAMES: Readonly<Record<number, string>> = Object.fromEntries([
  ...Object.entries({ 0: 'never', 1: 'always', 6: 'edge 0', 7: 'edge 1', 8: 'transition', 9: 'cross trigger 0' }),
  ...Object.entries({ 10: 'cross trigger 1', 11: 'ones count', 12: 'change', 15: 'time match' }),
  ...MATCH_EVENTS.flatMap((code, set) => [
    [code, `match ${set}`],
    [code + 1, `no match ${set}`],
  ]),
  ...eachCounter((counter) =>
    RELATIONS.map((relation) => [counterEvent(counter, relation), `counter ${counter} ${relation} target`]),
  ),
])

export const ACTION_NAMES: Readonly<Record<number, string>> = Object.fromEntries([
  ...['none', 'clock halt', 'debug interrupt', 'gpio', 'start trace', 'stop trace', 'trace pulse'].entries(),
  ...[0, 1].map((line) => [ACTION.cross + line, `cross trigger ${line}`]),
  ...eachCounter((counter) =>
    ['increment', 'clear', 'auto increment', 'stop'].map((verb, action) => [
      counterAction(counter, action),
      `${verb} counter ${counter}`,
    ]),
  ),
])
