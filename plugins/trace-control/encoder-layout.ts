// Chapter 6: the registers of a trace encoder.
import { bitField, readOnly } from '../../stdlib/index.js'
import { bit, commonControls, implementation, type RegisterLayout } from './component.js'
import { FILTER_COUNT, FILTER_LAYOUT } from './filters.js'
import { timestampLayout } from './timestamp.js'

export const INSTRUCTION_MODES = { btm: 3, htm: 6 } as const
export const SYNC_MODES = { off: 0, messages: 1, clocks: 2, 'half-words': 3 } as const
export const DATA_CONTROL = 0x10
export const EXTERNAL_ACTIONS = { 0: 'none', 2: 'trace-on', 3: 'trace-off', 4: 'trace-notify' }

const FILTER_CHOICE = bitField(FILTER_COUNT - 1, 0, 'A bit for each filter; with none, all is traced')

export const ENCODER_LAYOUT: readonly RegisterLayout[] = [
  {
    name: 'trTeControl',
    offset: 0,
    summary: 'Encoder control',
    fields: {
      ...commonControls('trTe'),
      trTeInstTracing: bit(2, 'Instruction trace is on'),
      trTeInstMode: bitField(6, 4, 'Instruction trace', { 0: 'off', 3: 'btm', 6: 'htm' }),
      trTeContext: bit(9, 'Send context and privilege'),
      trTeInstTrigEnable: bit(11, 'Triggers turn instruction trace on and off'),
      trTeInstStallOrOverflow: bit(12, 'It has stalled the hart or lost trace; write 1 to clear'),
      trTeInstStallEna: bit(13, 'Stall the hart when the FIFO is full'),
      trTeInhibitSrc: bit(15, 'Send no source field'),
      trTeInstSyncMode: bitField(17, 16, 'What periodic sync counts', { ...Object.keys(SYNC_MODES) }),
      trTeInstSyncMax: bitField(23, 20, 'A sync is due after 2^(n + 4)'),
      trTeFormat: bitField(26, 24, 'Protocol', { 0: 'etrace', 1: 'ntrace' }),
    },
  },
  implementation('trTe', 'encoder', {
    trTeProtocolMajor: bitField(19, 16, 'Major version of the protocol'),
    trTeProtocolMinor: bitField(23, 20, 'Minor version of the protocol'),
  }),
  {
    name: 'trTeInstFeatures',
    offset: 8,
    summary: 'Instruction trace features',
    fields: {
      trTeInstNoAddrDiff: bit(0, 'Full addresses'),
      trTeInstNoTrapAddr: bit(1, "Leave out a trap handler's address"),
      trTeInstEnSequentialJump: bit(2, 'Infer a jump after lui or auipc'),
      trTeInstEnImplicitReturn: bit(3, 'Infer returns from a call stack'),
      trTeInstEnBranchPrediction: bit(4, 'Branch prediction'),
      trTeInstEnJumpTargetCache: bit(5, 'Jump target cache'),
      trTeInstImplicitReturnMode: readOnly(bitField(7, 6, 'The call stack', { 3: 'full addresses' })),
      trTeInstEnRepeatedHistory: bit(8, 'Count repeated branch history'),
      trTeInstEnAllJumps: bit(9, 'Report direct jumps too'),
      trTeInstExtendAddrMSB: bit(10, "Extend an address's top bit"),
      trTeSrcID: bitField(27, 16, 'Source ID'),
      trTeSrcBits: bitField(31, 28, 'Bits in the source field, up to 12'),
    },
    reset: 3 << 6,
  },
  {
    name: 'trTeInstFilters',
    offset: 0xc,
    summary: 'Filters on instructions',
    fields: { trTeInstFilters: FILTER_CHOICE },
  },
  {
    name: 'trTeDataControl',
    offset: DATA_CONTROL,
    summary: 'Data trace control',
    fields: {
      trTeDataImplemented: readOnly(bit(0, 'The protocol has data trace')),
      trTeDataTracing: bit(1, 'Data trace is on'),
      trTeDataTrigEnable: bit(2, 'Triggers turn data trace on and off'),
      trTeDataStallOrOverflow: bit(3, 'Data trace has stalled the hart or been lost; write 1 to clear'),
      trTeDataStallEna: bit(4, 'Stall the hart for data trace'),
      trTeDataNoValue: bit(16, 'Leave out values'),
      trTeDataNoAddr: bit(17, 'Leave out addresses'),
      trTeDataAddrCompress: bitField(19, 18, 'Addresses', { 0: 'full', 1: 'xor', 2: 'difference', 3: 'shortest' }),
    },
  },
  { name: 'trTeDataFilters', offset: 0x1c, summary: 'Filters on data', fields: { trTeDataFilters: FILTER_CHOICE } },
  ...timestampLayout('trTs'),
  {
    name: 'trTeTrigExtInControl',
    offset: 0x54,
    summary: 'What the two external trigger inputs do',
    fields: {
      trTeTrigExtInAction0: bitField(3, 0, 'Input 0', EXTERNAL_ACTIONS),
      trTeTrigExtInAction1: bitField(7, 4, 'Input 1', EXTERNAL_ACTIONS),
    },
  },
  {
    name: 'trTeTrigExtOutControl',
    offset: 0x58,
    summary: 'What fires the external trigger output',
    fields: { trTeTrigExtOutEvent0: bitField(1, 0, 'Output 0', { 1: 'start', 2: 'stop', 3: 'start and stop' }) },
  },
  ...FILTER_LAYOUT,
]
