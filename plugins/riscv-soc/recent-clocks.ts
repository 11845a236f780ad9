/** How many checkpoints span the depth. */
const PARTS = 8
const SHORTEST_INTERVAL = 16

interface Checkpoint {
  readonly clock: number
  offset: number
  /** `offset` is that of a sync message. */
  synced: boolean
}

/** A sink counts bytes, and a backtrace clocks. This notes where the trace stood at times when a sync was asked for. */
export class RecentClocks {
  readonly interval: number
  readonly #checkpoints: Checkpoint[] = []
  #next: number

  constructor(
    readonly depth: number,
    now: number,
  ) {
    this.interval = Math.max(SHORTEST_INTERVAL, Math.ceil(depth / PARTS))
    this.#next = now + this.interval
  }

  get awaitsSync(): boolean {
    return this.#checkpoints.at(-1)?.synced === false
  }

  /** Returns whether a checkpoint was due. */
  note(clock: number, offset: number): boolean {
    if (clock < this.#next) return false
    this.#next = clock + this.interval
    this.#checkpoints.push({ clock, offset, synced: false })
    if (this.#checkpoints.length > 2 * PARTS) this.#checkpoints.shift()
    return true
  }

  noteSync(offset: number): void {
    Object.assign(this.#checkpoints[this.#checkpoints.length - 1], { offset, synced: true })
  }

  /** Where to begin so as to keep `depth` clocks. The sync comes a clock or two after it is asked for. */
  firstOffset(now: number): number {
    return this.#checkpoints.findLast(({ clock }) => clock <= now - this.depth - SHORTEST_INTERVAL)?.offset ?? 0
  }
}
