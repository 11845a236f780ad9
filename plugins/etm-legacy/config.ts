import { hex, type Options, type Settings, TrsError } from '../../stdlib/index.js'

/** What ETMCR says of the trace stream. These bits mean the same in ETMv1 to v3. */
export interface TraceControl {
  readonly coprocessor: boolean
  readonly values: boolean
  readonly addresses: boolean
  readonly allBranches: boolean
  readonly cycleAccurate: boolean
  readonly contextBytes: number
}

export type PortWidth = 4 | 8 | 16

export interface LegacyConfig extends TraceControl {
  readonly version: 1 | 2
  readonly width: PortWidth
  /** Undefined takes either place for the vector table. */
  readonly highVectors: boolean | undefined
}

export const PORT_WIDTHS: readonly PortWidth[] = [4, 8, 16]

/** ETMIDR of an ETM9 Rev 2 and of an ETM10 (Table 3-47). */
export const LEGACY_IDS = { 1: 0x41001030, 2: 0x41002100 } as const

export const LEGACY_SETTINGS: Options = {
  HIVECS: {
    type: 'boolean',
    summary: 'ETMv1 and v2: whether the vector table is at 0xffff0000 or at 0. By default either is taken.',
  },
}

export function traceControl(etmcr: number): TraceControl {
  const bit = (at: number): boolean => ((etmcr >>> at) & 1) === 1
  return {
    coprocessor: bit(1),
    values: bit(2),
    addresses: bit(3),
    allBranches: bit(8),
    cycleAccurate: bit(12),
    contextBytes: [0, 1, 2, 4][(etmcr >>> 14) & 3],
  }
}

export function portWidth(etmcr: number): PortWidth {
  const width = PORT_WIDTHS[(etmcr >>> 4) & 7]
  if (width) return width
  throw new TrsError(
    `ETMCR is ${hex(etmcr)}, but bits 6:4 must be 0, 1 or 2: ETMv1 and v2 have 4, 8 or 16 packet pins.`,
  )
}

const majorOf = (etmidr: unknown): number => ((Number(etmidr) >>> 8) & 15) + 1

export function isLegacyEtm({ ETMIDR }: Settings): boolean {
  return ETMIDR !== undefined && majorOf(ETMIDR) <= 2
}

export function legacyConfig({ ETMCR, ETMIDR, HIVECS }: Settings): LegacyConfig {
  if (ETMCR === undefined) {
    throw new TrsError('ETMv1 and v2 trace cannot be read without the port size. Give --set ETMCR=…; 0x10 is 8 pins.')
  }
  return {
    ...traceControl(Number(ETMCR)),
    version: majorOf(ETMIDR) === 1 ? 1 : 2,
    width: portWidth(Number(ETMCR)),
    highVectors: HIVECS as boolean | undefined,
  }
}
