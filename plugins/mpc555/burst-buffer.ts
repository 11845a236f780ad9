// Instruction protection and the relocation of the exception table (chapter 4).
import { getField, hex } from '../../stdlib/index.js'
import { EXCEPTIONS, MSR, Trap } from '../powerpc/index.js'
import { BBCMCR, MI_RA } from './system-registers.js'

export const HIGH_VECTORS = 0xfff00000
const TABLE_SIZE = 0x2000
const OTHER_TABLE = 0x8000
/** SRR1[3] and SRR1[4] (§4.4.7) */
const [GUARDED, PROTECTED] = [0x10000000, 0x08000000]

type Registers = Readonly<Record<string, number>>

/** The attributes of the first enabled region that holds the address, else the global ones. */
function attributesAt(registers: Registers, address: number): number {
  for (let n = 0; n < 4; n++) {
    if (!(registers.MI_GRA & (0x80000000 >>> n))) continue
    const attributes = registers[`MI_RA${n}`]
    if (((address ^ registers[`MI_RBA${n}`]) & ~attributes & ~0xfff) === 0) return attributes
  }
  return registers.MI_GRA
}

/** Throws if the IMPU forbids the fetch. It is in force only with MSR[IR]. */
export function checkFetch(registers: Registers, address: number, msr: number, compressed: boolean): void {
  const attributes = attributesAt(registers, address)
  const refuse = (why: string, cause: number): never => {
    throw new Trap(EXCEPTIONS.instructionProtection, `a fetch from ${hex(address)}, which the IMPU ${why}`, cause)
  }
  if (getField(attributes, MI_RA.PP) < (msr & MSR.PR ? 2 : 1)) refuse('protects', PROTECTED)
  if (getField(attributes, MI_RA.G)) refuse('guards', GUARDED)
  const wanted = getField(attributes, MI_RA.CMPR)
  if (getField(registers.BBCMCR, BBCMCR.EN_COMP) && wanted === (compressed ? 1 : 3))
    refuse(`keeps for ${compressed ? 'plain' : 'compressed'} code`, PROTECTED)
}

/** Where in internal memory an address of the high table leads (Table 4-1); undefined if it is not relocated. */
export function relocated(control: number, address: number): number | undefined {
  const vector = address - HIGH_VECTORS
  if (!getField(control, BBCMCR.ETRE) || vector < 0 || vector >= TABLE_SIZE || vector % 0x100 !== 0) return undefined
  return vector / 32 + (getField(control, BBCMCR.OERC) && vector !== EXCEPTIONS.reset.vector ? OTHER_TABLE : 0)
}

/** The vector whose handler starts at this address, in a plain table or a relocated one. */
export function vectorAt(handler: number): number {
  const offset = handler & 0xfffff & ~OTHER_TABLE
  return offset < 0x100 ? offset * 32 : offset
}
