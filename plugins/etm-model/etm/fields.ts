// ETM Architecture Specification, §3.5.
import { bitField, type Fields } from '../../../stdlib/index.js'

export const DATA_MODES = ['none', 'value', 'address', 'both'] as const

export const ETMCR = {
  PowerDown: bitField(0, 0, 'Power down'),
  MonitorCPRT: bitField(1, 1, 'Trace coprocessor register transfers'),
  DataAccess: bitField(3, 2, 'Data trace', { ...DATA_MODES } as Record<number, string>),
  PortSize: bitField(6, 4, 'ETMv1 and v2 packet pins', { 0: '4', 1: '8', 2: '16' }),
  Stall: bitField(7, 7, 'Stall the processor to prevent overflow'),
  BranchOutput: bitField(8, 8, 'Send the address of direct branches too'),
  DebugRequest: bitField(9, 9, 'Halt the core on the trigger'),
  Programming: bitField(10, 10, 'Programming: trace is off, and registers may be written'),
  PortSelect: bitField(11, 11, 'Enable the trace port'),
  CycleAccurate: bitField(12, 12, 'Cycle-accurate trace'),
  ContextIDSize: bitField(15, 14, 'Context ID', { 0: 'none', 1: '1 byte', 2: '2 bytes', 3: '4 bytes' }),
  SuppressData: bitField(18, 18, 'Drop data to prevent overflow'),
  DataOnly: bitField(20, 20, 'Trace no instructions'),
  Timestamps: bitField(28, 28, 'Timestamps'),
} satisfies Fields

export const ETMSR = {
  Overflow: { ...bitField(0, 0, 'An overflow has not yet been traced'), readOnly: true },
  Programming: { ...bitField(1, 1, 'The programming bit has taken effect'), readOnly: true },
  StartStop: bitField(2, 2, 'The start/stop block is on'),
  Triggered: bitField(3, 3, 'The trigger has occurred'),
} satisfies Fields

export const ETMCCR = {
  AddressPairs: bitField(3, 0, 'Pairs of address comparators'),
  DataComparators: bitField(7, 4, 'Data value comparators'),
  Counters: bitField(15, 13, 'Counters'),
  Sequencer: bitField(16, 16, 'There is a sequencer'),
  Inputs: bitField(19, 17, 'External inputs'),
  Outputs: bitField(22, 20, 'External outputs'),
  FIFOFULL: bitField(23, 23, 'It can stall the processor'),
  ContextComparators: bitField(25, 24, 'Context ID comparators'),
  StartStop: bitField(26, 26, 'There is a start/stop block'),
  ID: bitField(31, 31, 'There is an ID register'),
} satisfies Fields

export const ETMTSSCR = {
  Start: bitField(15, 0, 'Single comparators that start trace'),
  Stop: bitField(31, 16, 'Single comparators that stop trace'),
} satisfies Fields

export const ETMFFRR = {
  Ranges: bitField(7, 0, 'Range comparators'),
  Exclude: bitField(24, 24, 'The chosen regions', { 0: 'include', 1: 'exclude' }),
} satisfies Fields

export const ETMTECR1 = { ...ETMFFRR, StartStop: bitField(25, 25, 'The start/stop block gates trace') } satisfies Fields

export const ETMVDCR1 = {
  Include: bitField(15, 0, 'Single comparators to include'),
  Exclude: bitField(31, 16, 'Single comparators to exclude'),
} satisfies Fields

export const ETMVDCR3 = {
  Include: bitField(7, 0, 'Range comparators to include'),
  Exclude: bitField(15, 8, 'Range comparators to exclude'),
  ExcludeOnly: bitField(16, 16, 'View all that is not excluded'),
} satisfies Fields

export const ACCESS = { fetch: 0, execute: 1, passed: 2, failed: 3, any: 4, read: 5, write: 6 } as const
export const VALUE_TEST = { none: 0, equal: 1, different: 3 } as const

export const ETMACTR = {
  Type: bitField(2, 0, 'Access', {
    0: 'fetch',
    1: 'execute',
    2: 'execute and pass',
    3: 'execute and fail',
    4: 'load or store',
    5: 'load',
    6: 'store',
  }),
  Size: bitField(4, 3, 'Size', { 0: 'byte', 1: 'halfword', 3: 'word' }),
  Value: bitField(6, 5, 'Data value', { 0: 'ignored', 1: 'equal', 3: 'different' }),
  Exact: bitField(7, 7, 'A range matches for one cycle, and does not hold'),
  Context: bitField(9, 8, 'The context ID comparator that must match too'),
} satisfies Fields

/** The sequencer's transition registers, in the order of their addresses. States count from 1. */
export const TRANSITIONS = ['12', '21', '23', '31', '32', '13'].map((states) => `ETMSQ${states}EVR`)

export const transitionRegister = (from: number, to: number): string => `ETMSQ${from + 1}${to + 1}EVR`
