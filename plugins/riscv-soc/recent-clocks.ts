/** How many checkpoints span the depth. */
const PARTS = 8
const SHORTEST_INTERVAL = 16

/** A sink counts bytes, and a backtrace clocks. This notes where the trace stood at times when a sync was asked for. */
export class RecentClocks {
  readonly interval: number
  readonly #checkpoints: { readonly clock: number; readonly offset: number }[] = []
  #next: number

  constructor(
    readonly depth: number,
    now: number,
  ) {
    this.interval = Math.max(SHORTEST_INTERVAL, Math.ceil(depth / PARTS))
    this.#next = now + this.interval
  }

  /** Returns whether a checkpoint was due. */
  note(clock: number, offset: number): boolean {
    if (clock < this.#next) return false
    this.#next = clock + this.interval
    this.#checkpoints.push({ clock, offset })
    if (this.#checkpoints.length > 2 * PARTS) this.#checkpoints.shift()
    return true
  }

  /** Where to begin so as to keep `depth` clocks. One interval more leaves time for the sync to come. */
  firstOffset(now: number): number {
    return this.#checkpoints.findLast(({ clock }) => clock <= now - this.depth - this.interval)?.offset ?? 0
  }
}
