import type { Plugin } from '../../stdlib/index.js'
import { DST_PROTOCOL } from './protocol.js'

export { DstEncoder } from './encoder.js'
export { layoutText, levelOf, type Piece, type TracedSignal, widthOf } from './layout.js'
export { countOnes, FRAME_UNIT, joinHalves, LONGEST_PACKET } from './packet-format.js'
export { WORD_BYTES } from './packetizer.js'
export * from './registers.js'
export { COMMAND } from './sampler.js'
export { type Sample, samplesOf } from './samples.js'
export { oneSource, packetsOf } from './settings.js'

const plugin: Plugin = { name: 'dst', protocols: [DST_PROTOCOL] }
export default plugin
