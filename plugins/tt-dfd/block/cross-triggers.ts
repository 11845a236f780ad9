import type { Instance } from './instance.js'

/** The clocks between a cross trigger action and its return, less those of the ring's hops. */
const OWN_STAGES = 2

/** The ring that joins the CLAs. A trigger takes a clock for each hop, and ends where it began. */
export class CrossTriggerRing {
  /** For each CLA, the lines that it sees in the current clock. */
  readonly inputs: Uint8Array
  /** For each CLA, what it sent in the last clocks: two bits a clock, the newest lowest. */
  readonly #sent: Uint32Array

  constructor(size: number) {
    this.inputs = new Uint8Array(size)
    this.#sent = new Uint32Array(size)
  }

  /** The ClaChainLoopDelay that hides a CLA's own trigger from it. A CLA alone has no ring. */
  get loopDelay(): number | undefined {
    return this.#sent.length > 1 ? this.#sent.length + OWN_STAGES : undefined
  }

  clock(instances: readonly Instance[]): void {
    const size = instances.length
    if (size === 1) return
    for (let to = 0; to < size; to++) {
      let lines = 0
      for (let hops = 1; hops <= size; hops++) lines |= this.#sent[(to + size - hops) % size] >> (2 * (hops - 1))
      this.inputs[to] = lines & 3
    }
    for (let from = 0; from < size; from++) this.#sent[from] = (this.#sent[from] << 2) | instances[from].cla.crossOut
  }
}
