import { type AddressRange, type Options, TrsError } from '../../stdlib/index.js'
import { type EncoderModel, highHalf, lowHalf, PRIVILEGE } from '../riscv/index.js'
import {
  COMPARE,
  comparatorOffset,
  type EncoderUnit,
  filterOffset,
  INSTRUCTION_MODES,
  MATCH_MODE,
  PIB_MODES,
  SYNC_MODES,
} from '../trace-control/index.js'
import type { Step } from './programming.js'
import { ENCODER_MODELS } from './trace-wiring.js'

const FEATURES = {
  implicitReturn: ['trTeInstEnImplicitReturn', 'Send nothing for a return that a call stack predicts.'],
  sequentialJumps: ['trTeInstEnSequentialJump', 'Send nothing for a jump whose register lui or auipc has just set.'],
  repeatedHistory: ['trTeInstEnRepeatedHistory', 'N-Trace: count repeated branches and history.'],
  allJumps: ['trTeInstEnAllJumps', 'N-Trace: report direct jumps too.'],
  extendAddress: ['trTeInstExtendAddrMSB', "N-Trace: leave out an address's leading ones."],
  fullAddress: ['trTeInstNoAddrDiff', 'E-Trace: send whole addresses, not differences.'],
  implicitException: ['trTeInstNoTrapAddr', "E-Trace: leave out a trap handler's address."],
  branchPrediction: ['trTeInstEnBranchPrediction', 'E-Trace: count correctly predicted branches.'],
  jumpTargetCache: ['trTeInstEnJumpTargetCache', 'E-Trace: send an index for a recent jump target.'],
  context: ['trTeContext', 'Send privilege and mcontext.'],
} as const

export const TRACE_OPTIONS: Options = {
  protocol: { type: ENCODER_MODELS.map(({ protocol }) => protocol), summary: 'The encoder; by default ntrace.' },
  mode: { type: Object.keys(INSTRUCTION_MODES), summary: 'N-Trace: branch messages, or history (the default).' },
  ...Object.fromEntries(Object.entries(FEATURES).map(([name, [, summary]]) => [name, { type: 'boolean', summary }])),
  timestamps: { type: 'boolean', summary: 'Messages carry the clock.' },
  data: { type: 'boolean', summary: 'E-Trace: trace loads, stores and CSR accesses too.' },
  sync: { type: Object.keys(SYNC_MODES), summary: 'What periodic sync counts; by default messages.' },
  syncEvery: { type: 'count', summary: 'How many to a sync: a power of 2 from 16 to 524,288; by default 256.' },
  within: { type: 'any', summary: 'Trace only inside this function, or [from, to]; null for everywhere.' },
  privilege: { type: ['user', 'machine', 'any'], summary: 'Trace only in this mode.' },
  stall: { type: 'boolean', summary: 'When the sink is slow, stall the hart (the default), or else lose trace.' },
  sink: { type: ['sram', 'memory', 'pib', 'atb'], summary: 'Where trace goes; by default sram.' },
  size: { type: 'count', summary: 'Bytes in the buffer: a multiple of 4, up to 64 MiB.' },
  buffer: { type: 'address', summary: 'Where the buffer of the memory sink begins.' },
  wrap: { type: 'boolean', summary: 'Overwrite the oldest trace when the buffer is full. By default the run stops.' },
  pins: { type: Object.keys(PIB_MODES), summary: 'The mode of the PIB; by default 4-pin.' },
  divider: { type: 'count', summary: 'Clocks to a beat of the PIB, from 1 (the default) to 65,536.' },
}

export type EncoderChoices = Partial<Record<keyof typeof FEATURES | 'timestamps' | 'data' | 'stall', boolean>> & {
  protocol?: string
  mode?: keyof typeof INSTRUCTION_MODES
  sync?: keyof typeof SYNC_MODES
  syncEvery?: number
  privilege?: 'user' | 'machine' | 'any'
}

function checkSupport(model: EncoderModel, choices: EncoderChoices): void {
  const lacked = [
    ...Object.entries(FEATURES)
      .filter(([name, [field]]) => choices[name as keyof typeof FEATURES] && !model.features.includes(field))
      .map(([name]) => name),
    ...(choices.data && !model.hasDataTrace ? ['data'] : []),
    ...(choices.mode && !model.modes.includes(INSTRUCTION_MODES[choices.mode]) ? [`mode: '${choices.mode}'`] : []),
  ]
  if (lacked.length > 0)
    throw new TrsError(
      `The ${model.protocol} encoder does not have { ${lacked.join(', ')} }. Choose the other protocol.`,
    )
}

function syncExponent(every: number): number {
  const exponent = Math.log2(every) - 4
  if (Number.isInteger(exponent) && exponent >= 0 && exponent <= 15) return exponent
  throw new TrsError(`'syncEvery' must be a power of 2 from 16 to 524,288, not ${every}.`)
}

/** Filter 0 and comparator 0 serve `within` and `privilege`. A `range` of null is everywhere. */
function filterSteps(
  encoder: EncoderUnit,
  privilege: EncoderChoices['privilege'],
  range: AddressRange | null | undefined,
): Step[] {
  if (privilege === undefined && range === undefined) return []
  const [filter, comparator] = [filterOffset(0), comparatorOffset(0)]
  const [ENABLE, BY_PRIVILEGE, BY_COMPARATOR] = [1, 2, 0x10]
  const old = encoder.peek(filter)
  const byPrivilege = privilege === undefined ? old & BY_PRIVILEGE : privilege === 'any' ? 0 : BY_PRIVILEGE
  const tests = byPrivilege | (range === undefined ? old & BY_COMPARATOR : range ? BY_COMPARATOR : 0)
  const bounds = range ? [range.first, range.last].flatMap((bound) => [lowHalf(bound), highHalf(bound)]) : []
  return [
    ...bounds.map((half, at): Step => [encoder, comparator + 0x10 + 4 * at, half >>> 0]),
    ...(range
      ? [
          [
            encoder,
            comparator,
            (COMPARE['at-least'] << 4) | (COMPARE['at-most'] << 8) | (MATCH_MODE.both << 12),
          ] as const,
        ]
      : []),
    ...(privilege && privilege !== 'any' ? [[encoder, filter + 4, 1 << PRIVILEGE[privilege]] as const] : []),
    [encoder, filter, tests ? tests | ENABLE : 0],
    [encoder, { trTeInstFilters: tests !== 0 }],
    [encoder, { trTeDataFilters: tests !== 0 }],
  ]
}

/** Only what is chosen is written, so fields that were set by hand stay. Throws for what the encoder lacks. */
export function encoderSteps(
  encoder: EncoderUnit,
  choices: EncoderChoices,
  range: AddressRange | null | undefined,
): Step[] {
  const { protocol, mode, sync, syncEvery, stall, timestamps, data, privilege } = choices
  const model = ENCODER_MODELS.find((known) => known.protocol === protocol) ?? encoder.model
  checkSupport(model, choices)
  const fields: [string, number | boolean | undefined][] = [
    ['trTeFormat', protocol === undefined ? undefined : model.format],
    ['trTeInstMode', mode ? INSTRUCTION_MODES[mode] : model === encoder.model ? undefined : model.modes[0]],
    ['trTeInstSyncMode', sync && SYNC_MODES[sync]],
    ['trTeInstSyncMax', syncEvery === undefined ? undefined : syncExponent(syncEvery)],
    ['trTeInstStallEna', stall],
    ['trTsEnable', timestamps],
    ['trTeDataTrigEnable', data],
    ...Object.entries(FEATURES).map(([name, [field]]): [string, boolean | undefined] => [
      field,
      choices[name as keyof typeof FEATURES],
    ]),
  ]
  return [
    ...fields.flatMap(([name, value]): Step[] => (value === undefined ? [] : [[encoder, { [name]: value }]])),
    ...filterSteps(encoder, privilege, range),
  ]
}
