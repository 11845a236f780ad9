// The development support registers (§21.7).
import type { Field, Fields } from '../../../stdlib/index.js'
import { bits, flags } from '../../powerpc/index.js'

export const COMPARE = { EQUAL: 4, LESS: 5, GREATER: 6, NOT_EQUAL: 7 } as const
export const DATA_SIZES: Readonly<Record<number, number>> = { 1: 4, 2: 2, 3: 1 }
export const SHOW = { ALL: 0, FLOW: 1, INDIRECT: 2, NONE: 3, NOT_SERIALIZED: 4 } as const

const compare = (first: number, name: string): Field =>
  bits(first, first + 2, `Comparator ${name}`, {
    0: 'off',
    4: 'equal',
    5: 'less than',
    6: 'greater than',
    7: 'not equal',
  })
const fromPort = (bit: number, name: string): Field => ({
  ...bits(bit, bit, `The port's trap enable for ${name}`),
  readOnly: true,
})
const direction = (first: number, name: string): Field =>
  bits(first, first + 1, `Comparator ${name} takes`, { 0: 'any', 2: 'read', 3: 'write' })
const dataSize = (first: number, name: string): Field =>
  bits(first, first + 1, `Size for ${name}`, { 1: 'word', 2: 'half-word', 3: 'byte' })

export const ICTRL = {
  CTA: compare(0, 'A'),
  CTB: compare(3, 'B'),
  CTC: compare(6, 'C'),
  CTD: compare(9, 'D'),
  IWP0: bits(12, 13, 'Watchpoint 0', { 0: 'off', 2: 'A', 3: 'A and B' }),
  IWP1: bits(14, 15, 'Watchpoint 1', { 0: 'off', 2: 'B', 3: 'A or B' }),
  IWP2: bits(16, 17, 'Watchpoint 2', { 0: 'off', 2: 'C', 3: 'C and D' }),
  IWP3: bits(18, 19, 'Watchpoint 3', { 0: 'off', 2: 'D', 3: 'C or D' }),
  ...flags({
    SIWP0EN: [20, 'IWP0 breaks'],
    SIWP1EN: [21, 'IWP1 breaks'],
    SIWP2EN: [22, 'IWP2 breaks'],
    SIWP3EN: [23, 'IWP3 breaks'],
  }),
  DIWP0EN: fromPort(24, 'IWP0'),
  DIWP1EN: fromPort(25, 'IWP1'),
  DIWP2EN: fromPort(26, 'IWP2'),
  DIWP3EN: fromPort(27, 'IWP3'),
  IFM: bits(28, 28, 'Ignore first match'),
  ISCT_SER: bits(29, 31, 'Show cycles', {
    0: 'all, serialized',
    1: 'flow, serialized',
    2: 'indirect, serialized',
    3: 'none, serialized',
    4: 'illegal',
    5: 'flow',
    6: 'indirect',
    7: 'none',
  }),
}

export const LCTRL1 = {
  CTE: compare(0, 'E'),
  CTF: compare(3, 'F'),
  CTG: compare(6, 'G'),
  CTH: compare(9, 'H'),
  CRWE: direction(12, 'E'),
  CRWF: direction(14, 'F'),
  CSG: dataSize(16, 'G'),
  CSH: dataSize(18, 'H'),
  ...flags({ SUSG: [20, 'G is signed'], SUSH: [21, 'H is signed'] }),
  CGBMSK: bits(22, 25, 'Bytes that G ignores'),
  CHBMSK: bits(26, 29, 'Bytes that H ignores'),
}

function loadStoreWatchpoint(n: number): Fields {
  const at = 10 * n
  return {
    [`LW${n}EN`]: bits(at, at, `LWP${n} is on`),
    [`LW${n}IA`]: bits(at + 1, at + 2, 'Its instruction event', { 0: 'IWP0', 1: 'IWP1', 2: 'IWP2', 3: 'IWP3' }),
    [`LW${n}IADC`]: bits(at + 3, at + 3, 'It heeds the instruction event'),
    [`LW${n}LA`]: bits(at + 4, at + 5, 'Its address event', { 0: 'E', 1: 'F', 2: 'E and F', 3: 'E or F' }),
    [`LW${n}LADC`]: bits(at + 6, at + 6, 'It heeds the address event'),
    [`LW${n}LD`]: bits(at + 7, at + 8, 'Its data event', { 0: 'G', 1: 'H', 2: 'G and H', 3: 'G or H' }),
    [`LW${n}LDDC`]: bits(at + 9, at + 9, 'It heeds the data event'),
  }
}

export const LCTRL2: Fields = {
  ...loadStoreWatchpoint(0),
  ...loadStoreWatchpoint(1),
  BRKNOMSK: bits(20, 20, 'Breakpoints are', { 0: 'masked by MSR[RI]', 1: 'not masked' }),
  DLW0EN: fromPort(28, 'LWP0'),
  DLW1EN: fromPort(29, 'LWP1'),
  ...flags({ SLW0EN: [30, 'LWP0 breaks'], SLW1EN: [31, 'LWP1 breaks'] }),
}

const counter = (n: number): Record<'CNTV' | 'CNTC', Field> => ({
  CNTV: bits(0, 15, 'Matches to go'),
  CNTC: bits(30, 31, 'It counts', { 0: 'nothing', 1: `IWP${n}`, 2: `LWP${n}` }),
})

export const COUNT = counter(0)

export const ECR = flags({
  RST: [1, 'Reset'],
  CHSTP: [2, 'Checkstop'],
  MCE: [3, 'Machine check'],
  EXTI: [6, 'External interrupt'],
  ALE: [7, 'Alignment'],
  PRE: [8, 'Program'],
  FPUVE: [9, 'Floating point unavailable'],
  DECE: [10, 'Decrementer'],
  SYSE: [13, 'System call'],
  TR: [14, 'Trace'],
  FPASE: [15, 'Floating-point assist'],
  SEE: [17, 'Software emulation'],
  ITLBER: [19, 'Instruction protection'],
  DTLBER: [21, 'Data protection'],
  LBRK: [28, 'Load/store breakpoint'],
  IBRK: [29, 'Instruction breakpoint'],
  EBRK: [30, 'External breakpoint'],
  DPI: [31, 'Development port'],
})

export const DER: Fields = Object.fromEntries(Object.entries(ECR).map(([name, field]) => [`${name}E`, field]))
export const DER_AFTER_RESET = 0x2002000f

/** The development port's data register. */
export const DPDR = 630

export interface DebugRegister {
  readonly spr: number
  readonly summary: string
  readonly fields?: Fields
  /** The bits that can be written, where it has no fields. */
  readonly mask?: number
}

const instructionAddress = (spr: number): DebugRegister => ({
  spr,
  summary: 'Instruction address to compare',
  mask: ~3,
})

/** Table 21-14 */
export const DEBUG_REGISTERS = {
  CMPA: instructionAddress(144),
  CMPB: instructionAddress(145),
  CMPC: instructionAddress(146),
  CMPD: instructionAddress(147),
  CMPE: { spr: 152, summary: 'Load/store address to compare' },
  CMPF: { spr: 153, summary: 'Load/store address to compare' },
  CMPG: { spr: 154, summary: 'Load/store data to compare' },
  CMPH: { spr: 155, summary: 'Load/store data to compare' },
  ICTRL: { spr: 158, summary: 'Instruction support control', fields: ICTRL },
  LCTRL1: { spr: 156, summary: 'Load/store comparator control', fields: LCTRL1 },
  LCTRL2: { spr: 157, summary: 'Load/store watchpoint control', fields: LCTRL2 },
  COUNTA: { spr: 150, summary: 'Breakpoint counter A', fields: COUNT },
  COUNTB: { spr: 151, summary: 'Breakpoint counter B', fields: counter(1) },
  ECR: { spr: 148, summary: 'What caused debug mode', fields: ECR },
  DER: { spr: 149, summary: 'What may cause debug mode', fields: DER },
  BAR: { spr: 159, summary: 'The address of the access that caused a breakpoint' },
} satisfies Record<string, DebugRegister>

export type DebugRegisterName = keyof typeof DEBUG_REGISTERS
export const DEBUG_REGISTER_NAMES = Object.keys(DEBUG_REGISTERS) as DebugRegisterName[]
