// How Arm trace is carried: formatter frames, the SWO pin and snapshot folders. The trace protocols build on this.
import type { Plugin } from '../../stdlib/index.js'
import { CORESIGHT_PROTOCOL } from './protocol.js'

export { LONGEST_PIECE, unframed } from './deframe.js'
export type { Piece } from './frames.js'
export { openArmCapture, recognizeArmCapture } from './open.js'
export { CARRIER_SETTINGS, FRAMINGS, SourceStream } from './source-stream.js'
export { looksLikeItm } from './survey.js'
export { BitShifter, type Loss } from './wire.js'

const plugin: Plugin = { name: 'coresight', protocols: [CORESIGHT_PROTOCOL] }
export default plugin
