import type { Fields, Register } from '../../stdlib/index.js'
import { bits, flags, wordRegister } from '../powerpc/index.js'

const ACCESS = {
  PP: bits(20, 21, 'Who may fetch', { 0: 'nobody', 1: 'supervisor', 2: 'all', 3: 'all' }),
  G: bits(25, 25, 'Guarded: nobody may fetch'),
  CMPR: bits(26, 27, 'Its code must be', { 0: 'either', 1: 'plain', 2: 'either', 3: 'compressed' }),
}
export const MI_RA = { RS: bits(0, 19, 'The size in 4 KB, less 1'), ...ACCESS }
const MI_GRA = {
  ...flags({ ENR0: [0, 'Region 0 on'], ENR1: [1, 'Region 1 on'], ENR2: [2, 'Region 2 on'], ENR3: [3, 'Region 3 on'] }),
  ...ACCESS,
}
export const BBCMCR = {
  ...flags({ BE: [18, 'Fetch in bursts'], ETRE: [19, 'Relocate the exception table'], OERC: [20, 'To 32 KB'] }),
  EN_COMP: { ...bits(21, 21, 'Decompression is enabled'), readOnly: true },
  DECOMP_SC_EN: bits(23, 23, 'Show cycles carry the bit pointers'),
}
export const L2U_MCR = { LSHOW: bits(1, 2, 'Show cycles for the SRAM', { 0: 'none', 1: 'writes', 3: 'all' }) }
export const IMMR = { FLEN: bits(20, 20, 'The flash is enabled'), ISB: bits(28, 30, 'The internal base, in 4 MB') }

interface SystemRegister {
  readonly spr: number
  readonly summary: string
  readonly fields?: Fields
  /** The bits that cannot be written. */
  readonly fixed?: number
}

const four = (name: string, first: number, summary: string, fields?: Fields): Record<string, SystemRegister> =>
  Object.fromEntries([0, 1, 2, 3].map((n) => [name + n, { spr: first + n, summary, fields }]))

/** The chip's special registers outside the core and its development support (Table 3-2). */
export const SYSTEM_REGISTERS: Readonly<Record<string, SystemRegister>> = {
  IMMR: { spr: 638, summary: 'Internal memory map', fields: IMMR, fixed: 0xffff0000 },
  BBCMCR: { spr: 560, summary: 'Burst buffer configuration', fields: BBCMCR, fixed: 0x400 },
  MI_GRA: { spr: 528, summary: 'Instruction protection outside the regions', fields: MI_GRA },
  ...four('MI_RBA', 784, 'The base of an instruction region'),
  ...four('MI_RA', 816, 'The size and protection of an instruction region', MI_RA),
  L2U_MCR: { spr: 568, summary: 'L-bus interface configuration', fields: L2U_MCR },
  L2U_GRA: { spr: 536, summary: 'Data protection; it only holds a value' },
  ...four('L2U_RBA', 792, 'Data protection; it only holds a value'),
  ...four('L2U_RA', 824, 'Data protection; it only holds a value'),
}

const NAMES = new Map(Object.entries(SYSTEM_REGISTERS).map(([name, { spr }]) => [spr, name]))
const ZEROES = Object.fromEntries(Object.keys(SYSTEM_REGISTERS).map((name) => [name, 0]))

export class SystemRegisters {
  values: Record<string, number> = { ...ZEROES }
  readonly #changed: () => void

  constructor(changed: () => void) {
    this.#changed = changed
  }

  /** Those that are not given become 0. */
  load(values: Readonly<Record<string, number>>): void {
    this.values = { ...ZEROES, ...values }
    this.#changed()
  }

  nameOf(spr: number): string | undefined {
    return NAMES.get(spr)
  }

  write(name: string, value: number): void {
    const { fixed = 0 } = SYSTEM_REGISTERS[name]
    this.values[name] = (this.values[name] & fixed) | (value & ~fixed)
    this.#changed()
  }

  declarations(): Register[] {
    return Object.entries(SYSTEM_REGISTERS).map(([name, { summary, fields }]) => {
      const write = (value: number): void => this.write(name, value)
      return wordRegister(name, 'system', summary, () => this.values[name], write, fields)
    })
  }
}
