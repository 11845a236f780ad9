/** Table 11: HIST has 32 bits with its stop bit, and HREPEAT 18. */
const HIST_BITS = 31
const MOST_REPEATS = 2 ** 18 - 1

/** The HIST register, with the repeated history optimization (§9.3). It looks for a pattern of any length up to 31. */
export class History {
  /** The outcomes that are not yet sent, the oldest first. */
  readonly #bits = new Uint8Array(2 * HIST_BITS)
  #length = 0
  /** While a pattern repeats, `#bits` starts with it, and `#length` says how far its next turn has come. */
  #period = 0
  #repeats = 0
  readonly #findsRepeats: boolean
  readonly #send: (hist: number, repeats: number) => void

  /** `send` makes a ResourceFull message. */
  constructor(findsRepeats: boolean, send: (hist: number, repeats: number) => void) {
    this.#findsRepeats = findsRepeats
    this.#send = send
  }

  clear(): void {
    this.#length = 0
    this.#period = 0
  }

  add(taken: number): void {
    if (this.#period > 0 && this.#bits[this.#length] === taken) {
      if (++this.#length < this.#period) return
      this.#length = 0
      if (++this.#repeats === MOST_REPEATS) this.endRepeats()
      return
    }
    this.endRepeats()
    this.#bits[this.#length++] = taken
    if (this.#length === (this.#findsRepeats ? 2 * HIST_BITS : HIST_BITS)) this.#makeRoom()
  }

  /** Sends what does not fit one HIST field, and returns the rest as one. */
  take(): number {
    if (this.#period === 0 && this.#length > HIST_BITS) this.#makeRoom()
    this.endRepeats()
    const hist = this.#field(this.#length)
    this.#length = 0
    return hist
  }

  #makeRoom(): void {
    const bits = this.#bits
    let [period, repeats] = [HIST_BITS, 1]
    let longest = 0
    for (let tried = 1; this.#findsRepeats && tried <= HIST_BITS; tried++) {
      let end = tried
      while (end < this.#length && bits[end] === bits[end - tried]) end++
      const turns = Math.floor(end / tried)
      if (turns > 1 && turns * tried >= HIST_BITS && end > longest) [period, repeats, longest] = [tried, turns, end]
    }
    const goesOn = longest === this.#length
    this.#length -= period * repeats
    if (goesOn) [this.#period, this.#repeats] = [period, repeats]
    else {
      this.#send(this.#field(period), repeats)
      bits.copyWithin(0, period * repeats)
    }
  }

  /** Sends the turns of the pattern so far, if one is repeating. */
  endRepeats(): void {
    if (this.#period === 0) return
    this.#send(this.#field(this.#period), this.#repeats)
    this.#period = 0
  }

  #field(length: number): number {
    let hist = 1
    for (let at = 0; at < length; at++) hist = 2 * hist + this.#bits[at]
    return hist
  }
}
