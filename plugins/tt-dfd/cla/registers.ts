import { bitField, type Fields, readOnly } from '../../../stdlib/index.js'
import { ACTION_NAMES, EVENT_NAMES } from './codes.js'

const range = (length: number): number[] => [...Array(length).keys()]
const EDGES = { 0: 'falling', 1: 'rising' }

export const COUNTER = {
  Counter: bitField(15, 0, 'The count, low half'),
  Target: bitField(31, 16, 'The target, low half'),
  ResetOnTarget: bitField(32, 32, 'A count at the target gives 0'),
  UpperCounter: bitField(47, 33, 'The count, high half'),
  UpperTarget: bitField(62, 48, 'The target, high half'),
}

export const PAIR = {
  DestNode: bitField(1, 0, 'The next node'),
  Action0: bitField(7, 2, 'Action', ACTION_NAMES),
  Action1: bitField(13, 8, 'Action', ACTION_NAMES),
  LogicalOp: bitField(15, 14, 'Joins the events', { 0: 'or', 1: 'and', 2: 'udf', 3: 'nor' }),
  EventType0: bitField(21, 16, 'Event', EVENT_NAMES),
  EventType1: bitField(27, 22, 'Event', EVENT_NAMES),
  CustomAction0: bitField(31, 28, 'A custom output line'),
  CustomAction1: bitField(35, 32, 'A custom output line'),
  CustomAction0Enable: bitField(36, 36, 'Use CustomAction0'),
  CustomAction1Enable: bitField(37, 37, 'Use CustomAction1'),
  EventType2: bitField(43, 38, 'Event', EVENT_NAMES),
  Udf: bitField(51, 44, 'Truth table: bit 4·E2 + 2·E1 + E0'),
  Action2: bitField(57, 52, 'Action', ACTION_NAMES),
  Action3: bitField(63, 58, 'Action', ACTION_NAMES),
}

export const EDGE = {
  Signal0Select: bitField(5, 0, 'The bus bit of edge 0'),
  PosEdgeSignal0: bitField(6, 6, 'Edge 0', EDGES),
  Signal1Select: bitField(12, 7, 'The bus bit of edge 1'),
  PosEdgeSignal1: bitField(13, 13, 'Edge 1', EDGES),
}

export const CONTROL = {
  CurrentNode: readOnly(bitField(1, 0, 'The node, one clock late')),
  EnableEap: bitField(5, 5, 'Pairs may fire; 0 forces node 0'),
  EnableCla: bitField(6, 6, "The CLA's clock runs"),
  ClaChainLoopDelay: bitField(13, 7, 'Clocks until its own cross trigger comes back'),
  DisableGlobalClockHalt: bitField(14, 14, 'No global clock halt'),
  DisableLocalClockHalt: bitField(15, 15, 'No local clock halt'),
  ClaLock: bitField(63, 63, 'Freezes EnableCla and itself'),
}

const pairName = (pair: number): string => `Node${pair >> 2}Eap${pair & 3}`

const STATUS: Fields = Object.fromEntries([
  ...range(16).map((pair) => [pairName(pair), readOnly(bitField(pair, pair, 'Has fired'))]),
  ...range(16).map((pair) => [`${pairName(pair)}W2C`, bitField(32 + pair, 32 + pair, 'Write 1 to clear')]),
])

const laneFields = (low: number, width: number, summary: string): Fields =>
  Object.fromEntries(
    range(8).map((lane) => [
      `Muxselseg${lane}`,
      bitField(low + width * lane + width - 1, low + width * lane, `Lane ${lane}: ${summary}`),
    ]),
  )

export const LANE_DELAY = laneFields(0, 2, 'clocks of delay')
export const MUX_MODE = { off: 0, run: 1, id: 2, toggle: 3 } as const
export const MUX_SELECT: Fields = {
  Dbmmode: bitField(1, 0, 'Mode', { 0: 'off', 1: 'run', 2: 'id', 3: 'toggle' }),
  Dbmid: bitField(7, 2, 'The mux that takes this write'),
  ...laneFields(16, 6, '0 for its own input, else the upper input of that number'),
}

/** A 64-bit register. */
export interface ClaRegister {
  readonly name: string
  readonly offset: number
  readonly summary: string
  readonly fields?: Fields
  readonly reset?: bigint
  /** The bits that a write changes; all by default. */
  readonly writable?: bigint
}

const define = (name: string, offset: number, summary: string, more?: Partial<ClaRegister>): ClaRegister => ({
  name: `CDbg${name}`,
  offset,
  summary,
  ...more,
})

/** Pairs 2 and 3 of each node were added later, further up. */
const pairOffset = (pair: number, first: number, later: number): number =>
  (pair & 2 ? later : first) + 16 * (pair >> 2) + 8 * (pair & 1)

const MATCH_OFFSETS = [0x3160, 0x3170, 0x3228, 0x3238]

/** The CLA's registers, by role. A pair's index is 4 · node + its place in the node. */
export const CLA = {
  counters: range(4).map((at) => define(`ClaCounter${at}Cfg`, 0x3100 + 8 * at, `Counter ${at}`, { fields: COUNTER })),
  pairs: range(16).map((at) =>
    define(pairName(at), pairOffset(at, 0x3120, 0x3248), 'Event-action pair', { fields: PAIR }),
  ),
  masks: MATCH_OFFSETS.map((offset, at) => define(`SignalMask${at}`, offset, `The bits that match ${at} tests`)),
  matches: MATCH_OFFSETS.map((offset, at) => define(`SignalMatch${at}`, offset + 8, `The value of match ${at}`)),
  edges: define('SignalEdgeDetectCfg', 0x3180, 'Edge detectors', { fields: EDGE, writable: 0x3fffn }),
  status: define('EapStatus', 0x3188, 'Which pairs have fired', { fields: STATUS }),
  control: define('ClaCtrlStatus', 0x3190, 'CLA control', { fields: CONTROL, reset: 0x1b00n, writable: ~0x1fn }),
  transitionMask: define('TransitionMask', 0x31b0, 'The bits that the transition tests'),
  transitionFrom: define('TransitionFromValue', 0x31b8, 'Their value before'),
  transitionTo: define('TransitionToValue', 0x31c0, 'Their value after'),
  onesMask: define('OnesCountMask', 0x31c8, 'The bits whose ones are counted'),
  onesValue: define('OnesCountValue', 0x31d0, 'The count; its low 7 bits are used'),
  change: define('AnyChange', 0x31d8, 'The bits watched for a change'),
  snapshots: range(16).map((at) =>
    define(`SignalSnapshot${pairName(at)}`, pairOffset(at, 0x31e0, 0x3288), 'The bus when the pair last fired', {
      writable: 0n,
    }),
  ),
  timeMatch: define('ClaTimeMatch', 0x3220, 'Time match is true from this clock on; 0 for never'),
  laneDelay: define('SignalDelayMuxSel', 0x32c8, 'Delay of each byte lane', { fields: LANE_DELAY }),
  muxSelect: define('MuxSel', 0x198, 'Programs the debug mux whose ID it carries', { fields: MUX_SELECT }),
}

const ONLY_STORED = 'Only stored'

export const CLA_REGISTERS: readonly ClaRegister[] = [
  ...Object.values(CLA).flat(),
  ...range(3).map((at) => define(`Rsvd${at}`, 0x3198 + 8 * at, ONLY_STORED)),
  define('ClaTimestampsync', 0x32d0, ONLY_STORED),
  define('ClaXtriggerTimestretch', 0x32d8, ONLY_STORED),
  { name: 'CDfdCsr', offset: 0x1a0, summary: ONLY_STORED, reset: 1n, writable: (1n << 63n) | 1n },
  { name: 'CrScratchpad', offset: 0x33f0, summary: ONLY_STORED, reset: 0xbfbfbfbfbfbfbfbfn },
  { name: 'Scratch', offset: 0x33f8, summary: ONLY_STORED },
]

/** `value` with the named fields replaced. */
export function packFields<F extends Fields>(fields: F, values: { [K in keyof F]?: number }, value = 0n): bigint {
  return Object.entries(values).reduce((all, [name, to]) => {
    const { shift, width } = fields[name]
    const mask = ((1n << BigInt(width)) - 1n) << BigInt(shift)
    return (all & ~mask) | ((BigInt(to ?? 0) << BigInt(shift)) & mask)
  }, value)
}
