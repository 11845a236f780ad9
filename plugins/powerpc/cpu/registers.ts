import { bitField, type Field, type Fields, type Register } from '../../../stdlib/index.js'
import { SPR } from '../isa/table.js'
import { type Cpu, PROCESSOR_VERSION } from './cpu.js'
import { SLOT } from './state.js'

/** Bits `first` to `last` as the manual counts them, with bit 0 the most significant. */
export function bits(first: number, last: number, summary: string, meanings?: Field['meanings']): Field {
  return bitField(31 - first, 31 - last, summary, meanings)
}

/** One-bit fields: the name, then the bit's number and its summary. */
export function flags<Name extends string>(all: Record<Name, readonly [number, string]>): Record<Name, Field> {
  const entries = Object.entries<readonly [number, string]>(all)
  return Object.fromEntries(entries.map(([name, [bit, summary]]) => [name, bits(bit, bit, summary)])) as Record<
    Name,
    Field
  >
}

const MSR_FIELDS = flags({
  POW: [13, 'Power management'],
  ILE: [15, 'Exceptions are little-endian'],
  EE: [16, 'External and decrementer interrupts enabled'],
  PR: [17, 'User mode'],
  FP: [18, 'Floating point available'],
  ME: [19, 'Machine check enabled'],
  FE0: [20, 'Floating-point exception mode 0'],
  SE: [21, 'Single-step trace'],
  BE: [22, 'Branch trace'],
  FE1: [23, 'Floating-point exception mode 1'],
  IP: [25, 'Vectors at 0xfff00000'],
  IR: [26, 'Instruction protection'],
  DR: [27, 'Data protection'],
  RI: [30, 'Recoverable interrupt'],
  LE: [31, 'Little-endian'],
})

const ORDERS = {
  8: 'less',
  4: 'greater',
  2: 'equal',
  1: 'unordered',
  9: 'less, overflow',
  5: 'greater, overflow',
  3: 'equal, overflow',
}
const CR_FIELDS = Object.fromEntries(
  Array.from({ length: 8 }, (_, n) => [`CR${n}`, bits(4 * n, 4 * n + 3, `Field ${n}`, ORDERS)]),
)

const XER_FIELDS = {
  ...flags({ SO: [0, 'Summary overflow'], OV: [1, 'Overflow'], CA: [2, 'Carry'] }),
  BYTES: bits(25, 31, 'Byte count for lswx and stswx'),
}

const FPSCR_FIELDS = {
  ...flags({
    FX: [0, 'Exception summary'],
    FEX: [1, 'Enabled exception summary'],
    VX: [2, 'Invalid operation summary'],
    OX: [3, 'Overflow'],
    UX: [4, 'Underflow'],
    ZX: [5, 'Division by zero'],
    XX: [6, 'Inexact'],
    VXSNAN: [7, 'Signalling NaN'],
    VXISI: [8, 'Infinity minus infinity'],
    VXIDI: [9, 'Infinity divided by infinity'],
    VXZDZ: [10, 'Zero divided by zero'],
    VXIMZ: [11, 'Infinity times zero'],
    VXVC: [12, 'Invalid compare'],
    FR: [13, 'Fraction rounded up'],
    FI: [14, 'Fraction inexact'],
  }),
  FPRF: bits(15, 19, 'Result', {
    17: 'NaN',
    9: '-infinity',
    8: 'negative',
    24: '-denormal',
    18: '-0',
    2: '+0',
    20: '+denormal',
    4: 'positive',
    5: '+infinity',
  }),
  ...flags({
    VXSOFT: [21, 'Software request'],
    VXSQRT: [22, 'Invalid square root'],
    VXCVI: [23, 'Invalid conversion'],
    VE: [24, 'Invalid operation enabled'],
    OE: [25, 'Overflow enabled'],
    UE: [26, 'Underflow enabled'],
    ZE: [27, 'Division by zero enabled'],
    XE: [28, 'Inexact enabled'],
    NI: [29, 'Non-IEEE mode'],
  }),
  RN: bits(30, 31, 'Rounding', { 0: 'nearest', 1: 'toward zero', 2: 'up', 3: 'down' }),
}

/** A 32-bit register whose model keeps it signed. */
export function wordRegister(
  name: string,
  group: string,
  summary: string,
  read: () => number,
  write?: (value: number) => void,
  fields?: Fields,
): Register {
  return {
    name,
    group,
    summary,
    type: 32,
    fields,
    read: () => read() >>> 0,
    write: write && ((value) => write(Number(value) | 0)),
  }
}

export function cpuRegisters(cpu: Cpu): Register[] {
  const { r, fpu, sprs } = cpu
  const slot = (name: string, summary: string, index: number, fields?: Fields): Register =>
    wordRegister(
      name,
      'core',
      summary,
      () => r[index],
      (value) => r.set([value], index),
      fields,
    )
  const special = (name: string, summary: string, spr: number): Register =>
    wordRegister(
      name,
      'supervisor',
      summary,
      () => sprs.get(spr) ?? 0,
      (value) => sprs.set(spr, value),
    )
  const each = (count: number, make: (n: number) => Register): Register[] =>
    Array.from({ length: count }, (_, n) => make(n))
  return [
    ...each(32, (n) => ({ ...slot(`r${n}`, 'General register', n), aliases: n === 1 ? ['sp'] : [] })),
    wordRegister(
      'pc',
      'core',
      'Next instruction',
      () => cpu.pc,
      (value) => r.set([value & ~3], SLOT.PC),
    ),
    slot('LR', 'Link register', SLOT.LR),
    slot('CTR', 'Count register', SLOT.CTR),
    wordRegister(
      'CR',
      'core',
      'Condition register',
      () => cpu.cr,
      (value) => cpu.setConditionFields(255, value),
      CR_FIELDS,
    ),
    wordRegister(
      'XER',
      'core',
      'Integer exception register',
      () => cpu.xer,
      (value) => cpu.writeSpr(SPR.XER, value),
      XER_FIELDS,
    ),
    slot('MSR', 'Machine state register', SLOT.MSR, MSR_FIELDS),
    ...each(32, (n) => ({
      name: `f${n}`,
      group: 'floating point',
      summary: 'Floating-point register',
      type: 'float',
      read: () => fpu.values[n],
      write: (value) => fpu.values.set([Number(value)], n),
    })),
    wordRegister(
      'FPSCR',
      'floating point',
      'Floating-point status and control',
      () => fpu.status,
      (value) => fpu.setFields(255, value),
      FPSCR_FIELDS,
    ),
    special('SRR0', 'Where the last exception came from', SPR.SRR0),
    special('SRR1', 'The MSR at the last exception, and its cause', SPR.SRR1),
    special('DAR', 'The address of the access that faulted', SPR.DAR),
    special('DSISR', 'What kind of access faulted', SPR.DSISR),
    ...each(4, (n) => special(`SPRG${n}`, 'For the operating system', SPR.SPRG0 + n)),
    special('FPECR', 'Floating-point exception cause', SPR.FPECR),
    wordRegister('PVR', 'supervisor', 'Processor version', () => PROCESSOR_VERSION),
  ]
}
