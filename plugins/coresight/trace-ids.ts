import { hex } from '../../stdlib/index.js'

export const NULL_ID = 0
const FLUSH_ID = 0x7b
export const TRIGGER_ID = 0x7d

/** Whether a trace source may have this ID. */
export const isSourceId = (id: number): boolean => id > NULL_ID && id < 0x70

export const isReservedId = (id: number): boolean => id >= 0x70 && id !== FLUSH_ID && id !== TRIGGER_ID

export const idText = (id: number): string => hex(id, 2)

const KNOWN = 1
const ON_TRIAL = 2
const MOST_ON_TRIAL = 20
const QUIET_FRAMES = 3

/**
 * Tells frames from noise, such as unwritten RAM. Real frames use a few IDs again and again; noise names new ones in
 * every frame, and soon a reserved one. New IDs are on trial until a few frames have passed without another.
 */
export class IdWatch {
  inNoise = false
  /** No ID is on trial, so a frame needs no closer look unless it has a new one. */
  isCalm = true
  /** The first frame of the latest run of new IDs. */
  trialStart = 0
  readonly #states = new Uint8Array(128)
  #onTrial: number[] = []
  #quietFrames = 0

  constructor(expected: number) {
    this.#states[NULL_ID] = KNOWN
    if (isSourceId(expected)) this.#states[expected] = KNOWN
  }

  knows(id: number): boolean {
    return this.#states[id] === KNOWN
  }

  /** Takes the IDs of one frame. False if the frame is not to be believed. */
  admits(ids: readonly number[], offset: number): boolean {
    const fresh = ids.filter((id) => this.#states[id] === 0)
    if (fresh.length > 0) {
      if (this.isCalm) this.trialStart = offset
      this.isCalm = false
      this.#quietFrames = 0
      this.#onTrial.push(...new Set(fresh))
      for (const id of fresh) this.#states[id] = ON_TRIAL
      if (fresh.some(isReservedId) || this.#onTrial.length > MOST_ON_TRIAL) {
        this.#endTrial(0)
        this.inNoise = true
      }
    } else if (++this.#quietFrames >= QUIET_FRAMES) {
      this.#endTrial(KNOWN)
      this.isCalm = true
      this.inNoise = false
    }
    return !this.inNoise || ids.every((id) => this.knows(id))
  }

  #endTrial(state: number): void {
    for (const id of this.#onTrial) this.#states[id] = state
    this.#onTrial = []
  }
}
