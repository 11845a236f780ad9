import { didYouMean, type Settings, TrsError } from '../../stdlib/index.js'
import type { Xlen } from '../riscv/index.js'
import { DIALECTS, type Dialect, type DialectName, type Layout } from './dialects.js'
import type { FRAMINGS } from './settings.js'

/** The run-time modes, as bits of one number. */
export const MODE = {
  full_address: 1,
  implicit_return: 2,
  implicit_exception: 4,
  sequential_jump: 8,
  branch_prediction: 16,
  jump_target_cache: 32,
} as const

/** The reference encoder's doptions. */
export const DATA_MODE = { no_address: 1, no_data: 2, full_daddress: 4, full_data: 8 } as const

export interface Framing {
  readonly name: (typeof FRAMINGS)[number]
  readonly sourceWidth: number
  readonly timestampBytes: number
  readonly typeWidth: number
  readonly instructionType: number
}

/** Settings with their defaults filled in, and checked. A width of 0 means that the field is absent. */
export interface Parameters {
  /** With the dialect's preset under them. */
  readonly settings: Settings
  readonly layout: Layout
  readonly framing: Framing
  readonly xlen: Xlen
  readonly addressWidth: number
  readonly addressLsb: number
  readonly privilegeWidth: number
  readonly timeWidth: number
  readonly contextWidth: number
  readonly causeWidth: number
  readonly tvalWidth: number
  readonly depthWidth: number
  /** How many return addresses are kept. */
  readonly stackEntries: number
  readonly predictorSize: number
  readonly cacheSize: number
  readonly subformatWidth: number
  readonly encoderModeWidth: number
  /** The name of each bit of ioptions. */
  readonly ioptions: readonly string[]
  /** Until a support packet says otherwise. */
  readonly modes: number
  readonly dataModes: number
  readonly dataAddressWidth: number
  readonly dataWidth: number
  readonly dataFormatWidth: number
  readonly loadIdWidth: number
  readonly splitLoads: boolean
  readonly branchCountLimit: number
}

const REFERENCE_IOPTIONS = 'implicit_return,implicit_exception,full_address,jump_target_cache,branch_prediction'
const LARGEST_TABLE = 16

function ioptionsOf(text: string): string[] {
  const known = [...Object.keys(MODE), 'delta_address', 'reserved']
  const names = text.replaceAll('-', '_').match(/[^\s,]+/g) ?? []
  const unknown = names.find((name) => !known.includes(name))
  if (unknown) throw new TrsError(`ioptions has no mode '${unknown}'.${didYouMean(unknown, known)}`)
  if (names.length > 31) throw new TrsError('ioptions can have 31 bits at most.')
  return names
}

const bitsOf = (names: Readonly<Record<string, number>>, settings: Settings): number =>
  Object.entries(names).reduce((all, [name, bit]) => (settings[name] ? all | bit : all), 0)

export const namesOf = (names: Readonly<Record<string, number>>, bits: number): string[] =>
  Object.keys(names).filter((name) => bits & names[name])

function ranged(settings: Settings, name: string, fallback: number, least: number, most: number): number {
  const value = Number(settings[name] ?? fallback)
  if (value >= least && value <= most) return value
  throw new TrsError(`E-Trace's ${name} must be from ${least} to ${most}, not ${value}.`)
}

function framingOf(settings: Settings, given: string | undefined): Framing {
  const sourceWidth = ranged(settings, 'trTeSrcBits', 0, 0, 16)
  const timestampBytes = Math.ceil(ranged(settings, 'trTsWidth', 0, 0, 64) / 8)
  const typeWidth = ranged(settings, 'type_width', 0, 0, 8)
  const implied = sourceWidth + timestampBytes + typeWidth > 0 ? 'encapsulation' : 'reference'
  const name = (given ?? settings.framing ?? implied) as Framing['name']
  if (name !== 'encapsulation') {
    const bytes = { reference: 0, eswin: 2, cva6: 8 }[name]
    return { name, sourceWidth: 0, timestampBytes: bytes, typeWidth: 0, instructionType: 0 }
  }
  const instructionType = ranged(settings, 'instruction_type', typeWidth > 1 ? 2 : 0, 0, 2 ** typeWidth - 1)
  return { name, sourceWidth, timestampBytes, typeWidth, instructionType }
}

/** `imageBits` is the XLEN that the image states, if it does. */
export function parametersOf(given: Settings, imageBits?: Xlen, framing?: string): Parameters {
  // These two framings are those of one encoder each.
  const named = framing ?? given.framing
  const dialect: Dialect =
    DIALECTS[(given.dialect ?? (named === 'eswin' || named === 'cva6' ? named : '2.0')) as DialectName]
  const settings: Settings = { sequential_jump: given.sijump_p, ...dialect.preset, ...given }
  const width = (name: string, fallback: number, least = 0, most = 64): number =>
    ranged(settings, name, fallback, least, most)
  const size = (name: string): number => width(name, 0, 0, LARGEST_TABLE)

  const xlen = settings.xlen ?? imageBits ?? (Number(settings.iaddress_width_p) > 32 ? 64 : 32)
  if (xlen !== 32 && xlen !== 64) throw new TrsError(`xlen must be 32 or 64, not ${xlen}.`)
  const addressWidth = width('iaddress_width_p', xlen, 8)
  const [stack, counter] = [size('return_stack_size_p'), size('call_counter_size_p')]
  const [predictorSize, cacheSize] = [size('bpred_size_p'), size('cache_size_p')]
  const { layout } = dialect
  const frames = framingOf(settings, framing)
  if (layout.isDraft && frames.name !== 'reference') throw new TrsError('Draft 0.026 has only the reference framing.')
  const depthWidth = Math.min(32, stack + Math.sign(stack) + counter)
  return {
    settings,
    layout,
    framing: frames,
    xlen,
    addressWidth,
    addressLsb: width('iaddress_lsb_p', 1, 0, 3),
    privilegeWidth: width('privilege_width_p', 2, 0, 8),
    timeWidth: (settings.notime_p ?? true) ? 0 : width('time_width_p', 1),
    contextWidth: (settings.nocontext_p ?? true) ? 0 : width('context_width_p', 1),
    causeWidth: width('ecause_width_p', 4),
    tvalWidth: settings.notval_p ? 0 : addressWidth,
    // rv_tracer gives irdepth a bit even with no counter.
    depthWidth: layout.compression === 'address' ? Math.max(1, depthWidth) : depthWidth,
    stackEntries: stack + counter > 0 ? 2 ** (stack || counter) : 0,
    predictorSize,
    cacheSize,
    subformatWidth: width('f0s_width_p', predictorSize && cacheSize ? 1 : 0, 0, 8),
    encoderModeWidth: width('encoder_mode_width', layout.isDraft ? 2 : 1, 0, 8),
    ioptions: ioptionsOf(String(settings.ioptions ?? REFERENCE_IOPTIONS)),
    modes: bitsOf(MODE, settings),
    dataModes: bitsOf(DATA_MODE, settings),
    dataAddressWidth: width('daddress_width_p', addressWidth, 8),
    dataWidth: width('data_width_p', xlen, 8, 128),
    dataFormatWidth: width('data_format_width', 3, 2, 3),
    loadIdWidth: width('lrid_width_p', 0, 0, 16),
    splitLoads: settings.split_loads === true,
    branchCountLimit: width('branch_count_limit', 2 ** 24, 32, 2 ** 32 + 30),
  }
}

const modeOf = (name: string): number => (MODE as Record<string, number>)[name] ?? 0

/** `modes` with those that a support packet tells of replaced. */
export function modesAfter({ ioptions }: Parameters, modes: number, bits: number): number {
  return ioptions.reduce((all, name, at) => ((bits >> at) & 1 ? all | modeOf(name) : all & ~modeOf(name)), modes)
}

export function ioptionsFor({ ioptions }: Parameters, modes: number): number {
  const isOn = (name: string): boolean =>
    name === 'delta_address' ? !(modes & MODE.full_address) : (modes & modeOf(name)) !== 0
  return ioptions.reduce((all, name, at) => (isOn(name) ? all | (1 << at) : all), 0)
}

/** What these modes need and the parameters lack. */
export function missingFor(parameters: Parameters, modes: number): string | undefined {
  if (modes & MODE.implicit_return && !parameters.stackEntries) {
    return 'implicit_return needs return_stack_size_p or call_counter_size_p'
  }
  if (modes & MODE.branch_prediction && !parameters.predictorSize) return 'branch_prediction needs bpred_size_p'
  if (modes & MODE.jump_target_cache && !parameters.cacheSize) return 'jump_target_cache needs cache_size_p'
  const both = MODE.branch_prediction | MODE.jump_target_cache
  if ((modes & both) === both && !parameters.subformatWidth) {
    return 'branch_prediction with jump_target_cache needs an f0s_width_p of 1 or more'
  }
  return undefined
}
