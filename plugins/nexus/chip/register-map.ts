// The Nexus recommended registers (Appendix B).
import { bitField, type Field, type Fields, readOnly } from '../../../stdlib/index.js'

const flag = (bit: number, summary: string): Field => bitField(bit, bit, summary)
const THRESHOLDS = { 0: 'quarter', 1: 'half', 2: 'three quarters', 3: 'full' }

/** The bits of DC1[TM] and OVCR[SPEN]. */
export const TRACE = { OWNERSHIP: 1, DATA: 2, PROGRAM: 4, WATCHPOINT: 8, ACQUISITION: 32 }
export const BWE = { BREAKPOINT: 1, WATCHPOINT: 3 }

export const DC1 = {
  DSM: flag(25, 'Send a debug status message at each halt and restart (vendor bit)'),
  PTM: bitField(24, 24, 'Program trace method (vendor bit)', { 0: 'branch', 1: 'history' }),
  DBE: flag(22, 'Debug enable: BWC breakpoints and stepping work'),
  DBR: flag(21, 'Debug request'),
  SS: flag(20, 'Clearing DBR runs one instruction'),
  POTD: flag(14, 'No ownership message after a periodic sync'),
  TSEN: bitField(13, 12, 'Timestamps', { 0: 'off', 2: 'on' }),
  EOC: bitField(11, 10, 'What asserts EVTO', { 0: 'watchpoints', 1: 'debug mode', 2: 'each message' }),
  EIC: bitField(9, 8, 'What EVTI does', { 0: 'sync', 1: 'debug request', 2: 'nothing' }),
  TM: bitField(7, 0, 'Trace mode: 1 ownership, 2 data, 4 program, 8 watchpoints, 32 acquisition', {
    0: 'off',
    1: 'ownership',
    2: 'data',
    4: 'program',
    6: 'program and data',
    8: 'watchpoints',
    32: 'acquisition',
  }),
} satisfies Fields

export const RWCS = {
  AC: flag(31, 'An access is under way'),
  RW: bitField(30, 30, 'Direction', { 0: 'read', 1: 'write' }),
  SZ: bitField(29, 27, 'Size', { 0: '8-bit', 1: '16-bit', 2: '32-bit', 3: '64-bit' }),
  MAP: bitField(26, 24, 'Memory map; only 0 exists'),
  PR: bitField(23, 22, 'Priority'),
  CNT: bitField(15, 2, 'Accesses in a block'),
  ERR: readOnly(flag(1, 'The last access failed')),
  DV: readOnly(flag(0, 'RWD holds data that was read')),
} satisfies Fields

export const WT = {
  PTS: bitField(31, 28, 'The watchpoint that starts program trace'),
  PTE: bitField(27, 24, 'The watchpoint that ends program trace'),
  DTS: bitField(23, 20, 'The watchpoint that starts data trace'),
  DTE: bitField(19, 16, 'The watchpoint that ends data trace'),
} satisfies Fields

export const DATA_CHANNELS = [1, 2, 3, 4] as const
export const RWT = { none: 0, read: 1, write: 2, any: 3 }
export const DTC: Fields = Object.fromEntries(
  DATA_CHANNELS.map((n) => [
    `RWT${n - 1}`,
    bitField(33 - 2 * n, 32 - 2 * n, `Traced from DTSA${n} to DTEA${n}`, { ...Object.keys(RWT) } as Field['meanings']),
  ]),
)

export const BWC = {
  BWE: bitField(31, 30, 'Use', { 0: 'off', [BWE.BREAKPOINT]: 'breakpoint', [BWE.WATCHPOINT]: 'watchpoint' }),
  BRW: bitField(29, 28, 'Access', { 0: 'read', 1: 'write', 2: 'any' }),
  BME: bitField(27, 20, 'Bytes not compared: bits 7-4 of the address, bits 3-0 of the data'),
  BSU: readOnly(bitField(19, 18, 'The unit of BME', { 0: 'byte' })),
  BWO: bitField(17, 16, 'What is compared', { 0: 'nothing', 1: 'data', 2: 'address', 3: 'both' }),
  BWT: bitField(15, 15, 'Type', { 0: 'instruction', 1: 'data' }),
} satisfies Fields

export const DS = {
  BP: bitField(15, 8, 'The BWC breakpoints that caused the halt'),
  RSTS: flag(6, 'Reset since DS was last read through the TAP'),
  DBS: flag(5, 'Halted in debug mode'),
  HWE: flag(3, 'The firmware crashed'),
  HWB: flag(2, 'Halted by a hardware breakpoint'),
  SSS: flag(0, 'Halted after a single step'),
} satisfies Fields

export const OVCR = {
  SPTHOLD: bitField(29, 28, 'How full the queue is when suppression starts', THRESHOLDS),
  SPEN: bitField(23, 16, 'The types of message to suppress, as in DC1[TM]'),
  STTHOLD: bitField(13, 12, 'How full the queue is when the processor stalls', THRESHOLDS),
  STEN: flag(0, 'Stall the processor so as to lose nothing'),
} satisfies Fields

export interface NexusRegister {
  /** Table B-3. */
  readonly index: number
  readonly summary: string
  readonly fields?: Fields
  readonly readOnly?: boolean
}

const numbered = <Name extends string, N extends number>(
  name: Name,
  numbers: readonly N[],
  first: number,
  summary: string,
  fields?: Fields,
): Record<`${Name}${N}`, NexusRegister> =>
  Object.fromEntries(
    numbers.map((n) => [`${name}${n}`, { index: first + n - 1, summary: `${summary} ${n}`, fields }]),
  ) as Record<string, NexusRegister>

const MAP = {
  DID: {
    index: 0x00,
    summary: 'Device ID',
    readOnly: true,
    fields: { RN: bitField(31, 28, 'Revision'), PN: bitField(27, 12, 'Product'), MID: bitField(11, 1, 'Manufacturer') },
  },
  CSC: { index: 0x01, summary: 'Client select; the core is the only client', fields: { CS: bitField(7, 0, 'Client') } },
  DC1: { index: 0x02, summary: 'Development control 1', fields: DC1 },
  DC2: {
    index: 0x03,
    summary: 'Development control 2',
    fields: { EWC: bitField(15, 0, 'Watchpoints that assert EVTO') },
  },
  DC3: { index: 0x04, summary: 'Development control 3, which is unused' },
  DC4: {
    index: 0x05,
    summary: 'Development control 4',
    fields: { EVCDM: bitField(15, 0, 'EVCODEs that are not sent') },
  },
  UBA: { index: 0x06, summary: 'User base address, for ownership trace and data acquisition' },
  RWCS: { index: 0x07, summary: 'Read/write access control and status', fields: RWCS },
  RWA: { index: 0x09, summary: 'Read/write access address' },
  RWD: { index: 0x0a, summary: 'Read/write access data' },
  WT: { index: 0x0b, summary: 'Watchpoint trigger', fields: WT },
  DTC: { index: 0x0d, summary: 'Data trace control', fields: DTC },
  ...numbered('DTSA', DATA_CHANNELS, 0x0e, 'Data trace start address'),
  ...numbered('DTEA', DATA_CHANNELS, 0x12, 'Data trace end address'),
  ...numbered('BWC', [1, 2] as const, 0x16, 'Breakpoint/watchpoint control', BWC),
  ...numbered('BWA', [1, 2] as const, 0x1e, 'Breakpoint/watchpoint address'),
  ...numbered('BWD', [1, 2] as const, 0x26, 'Breakpoint/watchpoint data'),
  IPMR: { index: 0x2e, summary: 'Input public message: four clocks of 6 MDI and 2 MSEI bits' },
  OPMR: { index: 0x2f, summary: 'Output public message: the answers to IPMR', readOnly: true },
  DS: { index: 0x30, summary: 'Development status', fields: DS, readOnly: true },
  OVCR: { index: 0x31, summary: 'Overrun control', fields: OVCR },
  WMSK: {
    index: 0x32,
    summary: 'Watchpoint mask',
    fields: { WEM: bitField(15, 0, 'Watchpoints that send a message') },
  },
}

export type RegisterName = keyof typeof MAP
export const REGISTERS: Readonly<Record<RegisterName, NexusRegister>> = MAP
export const REGISTER_NAMES = Object.keys(MAP) as RegisterName[]

export type RegisterValues = Record<RegisterName, number>

/** No real part has this ID: manufacturer 0, product 0x555. Bit 0 is always 1 (§6.3.4). */
export const DEVICE_ID = 0x00555001

export function registerAt(index: number): RegisterName | undefined {
  return REGISTER_NAMES.find((name) => REGISTERS[name].index === index)
}

export function resetValues(): RegisterValues {
  return { ...Object.fromEntries(REGISTER_NAMES.map((name) => [name, 0])), DID: DEVICE_ID } as RegisterValues
}
