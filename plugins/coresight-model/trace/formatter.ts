import { NOTHING, withId } from './atb.js'

export const FRAME_BYTES = 16
export const TRIGGER_ID = 0x7d
const NULL_ID = 0
/** The ID is repeated this often, so that a buffer that has wrapped can be read from near its start. */
const FRAMES_BETWEEN_IDS = 8
const LAST_SLOT = FRAME_BYTES - 2

/** Packs bytes and their trace IDs into frames (CoreSight Components, §10.6.1). */
export class Formatter {
  readonly #send: (frame: Uint8Array) => void
  readonly #frame = new Uint8Array(FRAME_BYTES)
  #at = 0
  #frames = 0
  #id = NOTHING
  /** A byte for an even slot, whose form depends on the byte after it. */
  #held = NOTHING

  /** The frame is reused once `send` returns. */
  constructor(send: (frame: Uint8Array) => void) {
    this.#send = send
  }

  get isEmpty(): boolean {
    return this.#at === 0 && this.#held === NOTHING
  }

  add(item: number): void {
    const [id, held] = [item >> 8, this.#held]
    if (held !== NOTHING) {
      this.#held = NOTHING
      if (id === this.#id) this.#pair(held & 0xfe, held & 1, item)
      else {
        // The new ID takes effect after the byte that follows it.
        this.#id = id
        this.#pair((id << 1) | 1, 1, held)
        this.add(item)
      }
    } else if (id !== this.#id) {
      const isLast = this.#at === LAST_SLOT
      this.#id = id
      this.#pair((id << 1) | 1, 0, item)
      if (isLast) this.add(item)
    } else if (this.#at === LAST_SLOT) this.#pair(item & 0xfe, item & 1, 0)
    else this.#held = item
  }

  /** Fills the frame with null bytes. */
  pad(): void {
    while (!this.isEmpty) {
      if (this.#at === LAST_SLOT) {
        this.#id = NULL_ID
        this.#pair(1, 0, 0)
      } else this.add(withId(NULL_ID, 0))
    }
  }

  /** Begins a new recording. */
  reset(): void {
    this.#frame.fill(0)
    this.#at = 0
    this.#frames = 0
    this.#id = NOTHING
    this.#held = NOTHING
  }

  /** The last slot has no odd byte: the flags are there. */
  #pair(even: number, flag: number, odd: number): void {
    const frame = this.#frame
    frame[this.#at] = even
    frame[FRAME_BYTES - 1] |= flag << (this.#at / 2)
    if (this.#at < LAST_SLOT) {
      frame[this.#at + 1] = odd
      this.#at += 2
      return
    }
    this.#at = 0
    if (++this.#frames % FRAMES_BETWEEN_IDS === 0) this.#id = NOTHING
    this.#send(frame)
    frame.fill(0)
  }
}
