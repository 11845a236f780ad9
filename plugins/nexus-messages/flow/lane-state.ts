import { BATCH_RUNS } from '../../../stdlib/index.js'

/** The lane starts on no message once it has gathered this many runs. */
export const FULL_ENOUGH = BATCH_RUNS - 512

/** What the fast lane knows beyond the walker. */
export class LaneState {
  /** The runs not yet given to the flow. Those of a message that is not taken are overwritten. */
  readonly ids = new Uint32Array(BATCH_RUNS)
  readonly offsets = new Float64Array(BATCH_RUNS)
  runs = 0
  instructions = 0
  /** The reference address: a number for its high bits, and its low bits as U-ADDR has them. */
  region = 0
  key = 0
  /** How many messages it has taken, and where the last one starts. */
  taken = 0
  lastAt = 0
  /** Where the last branch message starts, and the block in which that ended. */
  branchAt = 0
  branchBlock = 0
}
