import type { Plugin } from '../../stdlib/index.js'
import { TCODE } from '../nexus-messages/index.js'
import type { EncoderModel } from '../riscv/index.js'
import { MODE, NtraceEncoder } from './encoder.js'
import { NTRACE_PROTOCOL } from './protocol.js'

export { type EncoderDesign, NtraceEncoder } from './encoder.js'

const SYNC_TCODES: readonly number[] = [
  TCODE.ProgTraceSync,
  TCODE.DirectBranchSync,
  TCODE.IndirectBranchSync,
  TCODE.IndirectBranchHistSync,
]

export const NTRACE_ENCODER: EncoderModel = {
  protocol: 'ntrace',
  format: 1,
  version: [1, 0],
  features: [
    'trTeContext',
    'trTeInstEnSequentialJump',
    'trTeInstEnImplicitReturn',
    'trTeInstEnRepeatedHistory',
    'trTeInstEnAllJumps',
    'trTeInstExtendAddrMSB',
  ],
  modes: [MODE.htm, MODE.btm],
  hasDataTrace: false,
  idle: 0xff,
  create: (controls, emit) => new NtraceEncoder(controls, emit),
  settings: ({ xlen, trTeSrcBits, trTeInstEnAllJumps, trTeInstExtendAddrMSB }) => ({
    xlen,
    trTeSrcBits,
    trTeInstEnAllJumps: trTeInstEnAllJumps === 1,
    trTeInstExtendAddrMSB: trTeInstExtendAddrMSB === 1,
  }),
  isSync: ([first]) => SYNC_TCODES.includes(first >> 2),
  // MSEO already marks where each message starts.
  alignment: () => new Uint8Array(0),
}

const plugin: Plugin = { name: 'ntrace', protocols: [NTRACE_PROTOCOL] }
export default plugin
