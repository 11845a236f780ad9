import { LEGACY_IDS } from '../../etm-legacy/index.js'

export interface Version {
  readonly major: 1 | 2 | 3
  readonly id: number
  readonly fifoSize: number
  /** The bits of ETMCR that it has. */
  readonly controls: number
  readonly extension: number
}

const V1_CONTROLS = 0x0000ffff
const V3_CONTROLS = 0x003fffff
const TIMESTAMP_ENABLE = 0x10000000
const REGISTERS_READABLE = 0x800
/** 48 bits, in plain binary. */
const HAS_TIMESTAMPS = 0x10400000

/** The IDs are those of Table 3-47. 3.4 has the alternative branch encoding, and 3.5 has timestamps. */
export const VERSIONS = {
  '1.3': { major: 1, id: LEGACY_IDS[1], fifoSize: 45, controls: V1_CONTROLS, extension: 0 },
  '2.0': { major: 2, id: LEGACY_IDS[2], fifoSize: 60, controls: V1_CONTROLS, extension: 0 },
  '3.3': { major: 3, id: 0x4104f230, fifoSize: 144, controls: V3_CONTROLS, extension: REGISTERS_READABLE },
  '3.4': { major: 3, id: 0x411cf240, fifoSize: 144, controls: V3_CONTROLS, extension: REGISTERS_READABLE },
  '3.5': {
    major: 3,
    id: 0x410cf250,
    fifoSize: 144,
    controls: V3_CONTROLS | TIMESTAMP_ENABLE,
    extension: REGISTERS_READABLE | HAS_TIMESTAMPS,
  },
} as const satisfies Record<string, Version>

export type VersionName = keyof typeof VERSIONS

/** A restart must fit, and an ETMv2's offsets count only to 95. */
export const FIFO_LIMITS = { least: 32, legacy: 90, most: 4096 } as const
