import { hex, type Options, type Settings, TrsError } from '../../stdlib/index.js'

export const ETM_SETTINGS: Options = {
  ETMCR: { type: 'count', summary: 'The Main Control Register as it was programmed.' },
  ETMIDR: { type: 'count', summary: 'The ID Register, which gives the version and the branch encoding.' },
  ETMCCER: { type: 'count', summary: 'The Configuration Code Extension Register, which gives the form of timestamps.' },
  ETMTRACEIDR: { type: 'count', summary: 'The trace ID, in place of --source.' },
  profile: { type: ['A', 'R', 'M'], summary: "The core's profile, which names exceptions. By default ETMIDR tells." },
  bigEndianCode: { type: 'boolean', summary: 'Instructions are big-endian (BE-32). An ELF file tells by itself.' },
}

/** What the trace unit's registers say of its protocol. */
export interface Configuration {
  readonly isPtm: boolean
  /** The y of ETMv3.y or PTM 1.y. */
  readonly minor: number
  readonly isMProfile: boolean
  readonly cycleAccurate: boolean
  readonly contextIdBytes: number
  readonly alternativeBranches: boolean
  /** A 32-bit Thumb instruction has an atom for each half. */
  readonly tracesHalves: boolean
  readonly loadsPcFirst: boolean
  readonly dataAddresses: boolean
  readonly dataValues: boolean
  /** Any kind of data packet may occur. */
  readonly tracesData: boolean
  readonly dataOnly: boolean
  readonly hasTimestamps: boolean
  readonly timestampBits: 48 | 64
  readonly grayTimestamps: boolean
  readonly returnStack: boolean
  readonly barriersAreWaypoints: boolean
}

const MAJOR = { ETM3: 2, PTM: 3 }
/** An ETM-R4 and a Cortex-A15's PTM. */
const ASSUMED_ID = { etm: 0x4104f230, ptm: 0x411cf312 }

const bit = (register: number, at: number): boolean => ((register >>> at) & 1) === 1

function register(settings: Settings, name: string): number | undefined {
  const value = settings[name] as number | undefined
  if (value !== undefined && value > 0xffffffff) throw new TrsError(`${name} has 32 bits, so it cannot be ${value}.`)
  return value
}

export function configurationOf(
  settings: Settings,
  family: 'etm' | 'ptm',
  warn: (text: string) => void,
): Configuration {
  const [control = 0, id = ASSUMED_ID[family], extension] = ['ETMCR', 'ETMIDR', 'ETMCCER'].map((name) =>
    register(settings, name),
  )
  const [major, minor] = [(id >> 8) & 15, (id >> 4) & 15]
  if (major !== MAJOR.ETM3 && major !== MAJOR.PTM) {
    throw new TrsError(
      `ETMIDR=${hex(id)} is neither an ETMv3's nor a PTM's: bits 11:8 must be 2 or 3. ETMv4 is not decoded yet.`,
    )
  }
  const isPtm = major === MAJOR.PTM
  const assumed = [
    ...(settings.ETMCR === undefined ? ['ETMCR=0'] : []),
    ...(settings.ETMIDR === undefined ? [`ETMIDR=${hex(id)}`] : []),
    ...(extension === undefined && bit(control, 28) && (!isPtm || minor > 0) ? ['64-bit timestamps (ETMCCER)'] : []),
  ]
  if (assumed.length > 0) {
    warn(
      `Assuming ${assumed.join(' and ')}. Trace reads wrongly unless they are right: give the real values with --set.`,
    )
  }
  const alternativeBranches = isPtm || (minor >= 4 && bit(id, 20))
  const isFirstPtm = isPtm && minor === 0
  return {
    isPtm,
    minor,
    // Of Arm's own ETMv3 units, only those of M-profile cores have the alternative encoding.
    isMProfile:
      settings.profile === undefined ? !isPtm && alternativeBranches && !bit(id, 19) : settings.profile === 'M',
    cycleAccurate: bit(control, 12),
    contextIdBytes: [0, 1, 2, 4][(control >> 14) & 3],
    alternativeBranches,
    tracesHalves: !isPtm && !bit(id, 18),
    loadsPcFirst: bit(id, 16),
    dataAddresses: !isPtm && bit(control, 3),
    dataValues: !isPtm && bit(control, 2),
    tracesData: !isPtm && (control & 0b1110) !== 0,
    dataOnly: !isPtm && bit(control, 20),
    hasTimestamps: minor >= 5 || bit(control, 28),
    timestampBits: !isFirstPtm && (extension === undefined || bit(extension, 29)) ? 64 : 48,
    grayTimestamps: isFirstPtm || (extension !== undefined && bit(extension, 22) && !bit(extension, 28)),
    returnStack: isPtm && bit(control, 29),
    barriersAreWaypoints: bit(extension ?? 0, 24),
  }
}
