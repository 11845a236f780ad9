import { withFields } from '../../stdlib/index.js'
import { DIRECT, EXCEPTIONS, MSR } from '../powerpc/index.js'
import { HIGH_VECTORS, relocated } from './burst-buffer.js'
import { BBCMCR, IMMR } from './system-registers.js'

export const VECTORS = ['low', 'high', 'relocated'] as const
export type Vectors = (typeof VECTORS)[number]

const PART_NUMBER = 0x30000000

/** What the board's reset configuration word makes of the chip. */
export interface ResetConfiguration {
  readonly pc: number
  readonly msr: number
  readonly registers: Readonly<Record<string, number>>
}

export function resetConfiguration(vectors: Vectors, base: number, compressed: boolean): ResetConfiguration {
  const [ETRE, EN_COMP] = [Number(vectors === 'relocated'), Number(compressed)]
  const control = withFields(0, BBCMCR, { ETRE, EN_COMP, DECOMP_SC_EN: EN_COMP })
  const issued = (vectors === 'low' ? 0 : HIGH_VECTORS) + EXCEPTIONS.reset.vector
  const entry = relocated(control, issued)
  return {
    pc: entry === undefined ? issued : base + entry,
    msr: vectors === 'low' ? 0 : MSR.IP,
    registers: { IMMR: withFields(PART_NUMBER, IMMR, { FLEN: 1, ISB: base / DIRECT.SIZE }), BBCMCR: control },
  }
}
