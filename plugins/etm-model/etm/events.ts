// Resources and the Boolean events made of them: ETM Architecture Specification, §3.6.
import { bitField, type Fields, getField } from '../../../stdlib/index.js'

/** This model is the largest configuration that the architecture allows. */
export const SIZES = { comparators: 16, ranges: 8, counters: 4, states: 3, contexts: 3, inputs: 4, outputs: 4 } as const

/** Each is the first of its kind (Table 3-81). */
export const RESOURCE = {
  SAC: 0x00,
  ARC: 0x10,
  COUNTER: 0x40,
  STATE: 0x50,
  CONTEXT: 0x58,
  STARTSTOP: 0x5f,
  EXTIN: 0x60,
  TRUE: 0x6f,
} as const

const named = (name: keyof typeof RESOURCE, count: number): [number, string][] =>
  Array.from({ length: count }, (_, at) => [RESOURCE[name] + at, `${name}${at + 1}`])

const RESOURCE_NAMES: Readonly<Record<number, string>> = Object.fromEntries([
  ...named('SAC', SIZES.comparators),
  ...named('ARC', SIZES.ranges),
  ...named('COUNTER', SIZES.counters),
  ...named('STATE', SIZES.states),
  ...named('CONTEXT', SIZES.contexts),
  ...named('EXTIN', SIZES.inputs),
  [RESOURCE.STARTSTOP, 'STARTSTOP'],
  [RESOURCE.TRUE, 'TRUE'],
])

/** Table 3-82. */
const FUNCTIONS = [
  'A',
  'not A',
  'A and B',
  'not A and B',
  'not A and not B',
  'A or B',
  'not A or B',
  'not A or not B',
] as const
/** For each function, its value in bit A + 2B. */
const TRUTH_TABLES = [0b1010, 0b0101, 0b1000, 0b0100, 0b0001, 0b1110, 0b1101, 0b0111]

export const EVENT_FIELDS = {
  A: bitField(6, 0, 'Resource A', RESOURCE_NAMES),
  B: bitField(13, 7, 'Resource B', RESOURCE_NAMES),
  FUNCTION: bitField(16, 14, 'Function', { ...FUNCTIONS } as Record<number, string>),
} satisfies Fields

export function eventOf(name: (typeof FUNCTIONS)[number], a: number, b = 0): number {
  return (FUNCTIONS.indexOf(name) << 14) | (b << 7) | a
}

export const ALWAYS = eventOf('A', RESOURCE.TRUE)
export const NEVER = eventOf('not A', RESOURCE.TRUE)

export function isEventTrue(event: number, isActive: (resource: number) => boolean): boolean {
  if (event === NEVER || event === ALWAYS) return event === ALWAYS
  const inputs = Number(isActive(event & 0x7f)) | (Number(isActive((event >> 7) & 0x7f)) << 1)
  return ((TRUTH_TABLES[(event >> 14) & 7] >> inputs) & 1) === 1
}

/** `ARC1 and STATE2` */
export function eventText(event: number): string {
  if (event === NEVER || event === ALWAYS) return event === ALWAYS ? 'always' : 'never'
  const nameOf = (letter: string): string =>
    RESOURCE_NAMES[getField(event, EVENT_FIELDS[letter as 'A' | 'B'])] ?? 'nothing'
  return FUNCTIONS[getField(event, EVENT_FIELDS.FUNCTION)].replace(/[AB]/g, nameOf)
}
