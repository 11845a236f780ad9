import type { Settings } from '../../../stdlib/index.js'
import type { EncoderControls, EncoderModel } from '../../riscv/index.js'
import { syncSequence } from '../packets/frames.js'
import { parametersOf } from '../parameters.js'
import { isSyncPacket } from '../sniff.js'
import { ETraceEncoder } from './encoder.js'

/** The tables that the built-in encoder has for its optional modes. */
const TABLE_SIZES = {
  implicit_return: { return_stack_size_p: 5 },
  branch_prediction: { bpred_size_p: 8 },
  jump_target_cache: { cache_size_p: 6 },
} as const

const RESYNC_UNITS = [undefined, 'resync_packets', 'resync_clocks', 'resync_halfwords']

function settingsOf(controls: EncoderControls): Settings {
  const { xlen, trTeSrcBits, trTeSrcID, trTsEnable, trTeInstSyncMode, trTeInstSyncMax } = controls
  const resync = RESYNC_UNITS[trTeInstSyncMode]
  const when = (bit: number | boolean, settings: Settings): Settings => (bit ? settings : {})
  return {
    xlen,
    iaddress_width_p: xlen,
    ecause_width_p: 5,
    ...(resync && { [resync]: 2 ** (trTeInstSyncMax + 4) }),
    ...when(controls.trTeContext, { nocontext_p: false, context_width_p: 32 }),
    ...when(controls.trTeInstNoAddrDiff, { full_address: true }),
    ...when(controls.trTeInstNoTrapAddr, { implicit_exception: true }),
    ...when(controls.trTeInstEnSequentialJump, { sequential_jump: true }),
    ...when(controls.trTeInstEnImplicitReturn, { implicit_return: true, ...TABLE_SIZES.implicit_return }),
    ...when(controls.trTeInstEnBranchPrediction, { branch_prediction: true, ...TABLE_SIZES.branch_prediction }),
    ...when(controls.trTeInstEnJumpTargetCache, { jump_target_cache: true, ...TABLE_SIZES.jump_target_cache }),
    ...when(controls.trTeDataNoValue, { no_data: true }),
    ...when(controls.trTeDataNoAddr && !controls.trTeDataNoValue, { no_address: true }),
    ...when(controls.trTeDataAddrCompress === 0, { full_daddress: true }),
    // With neither, the reference framing will do, which is the encapsulation with the type in its flow bits.
    ...when(trTeSrcBits || trTsEnable, { type_width: 1 }),
    ...when(trTeSrcBits, { trTeSrcBits, trTeSrcID: trTeSrcID % 2 ** trTeSrcBits }),
    ...when(trTsEnable, { trTsWidth: 32 }),
  }
}

/** The E-Trace encoder as a chip builds it in. */
export const ETRACE_ENCODER: EncoderModel = {
  protocol: 'etrace',
  format: 0,
  version: [0, 0],
  features: [
    'trTeContext',
    'trTeInstNoAddrDiff',
    'trTeInstNoTrapAddr',
    'trTeInstEnSequentialJump',
    'trTeInstEnImplicitReturn',
    'trTeInstEnBranchPrediction',
    'trTeInstEnJumpTargetCache',
    'trTeDataNoValue',
    'trTeDataNoAddr',
  ],
  modes: [7],
  hasDataTrace: true,
  idle: 0,
  create: (controls, emit) => new ETraceEncoder(settingsOf(controls), emit),
  settings: settingsOf,
  isSync: (message, controls) => isSyncPacket(message, settingsOf(controls)),
  alignment: (controls) => syncSequence(parametersOf(settingsOf(controls)).framing),
}
