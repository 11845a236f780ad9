// RISC-V Efficient Trace: an encoder, a packet lister and a decoder.
import type { Plugin } from '../../stdlib/index.js'
import { ETRACE_PROTOCOL } from './protocol.js'

export { ETraceEncoder } from './encode/encoder.js'
export { ETRACE_ENCODER } from './encode/model.js'
export { isSyncPacket } from './sniff.js'
export { ETRACE_PROTOCOL }

const plugin: Plugin = { name: 'etrace', protocols: [ETRACE_PROTOCOL] }
export default plugin
