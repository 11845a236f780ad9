import { ABSENT, EVCODE, FIELD, type Message, TCODE } from '../wire/message.js'

const WITH_CANCEL: readonly number[] = [TCODE.DirectBranchSync, TCODE.IndirectBranchSync, TCODE.IndirectBranchHistSync]
const WITH_HISTORY: readonly number[] = [TCODE.IndirectBranchHist, TCODE.IndirectBranchHistSync]
const BRANCHES: readonly number[] = [TCODE.DirectBranch, TCODE.IndirectBranch, ...WITH_CANCEL, ...WITH_HISTORY]
/** Other messages wait behind the program messages, so that their order is kept, but not without end. */
const MOST_HELD = 4096
/** No real EVCODE: a correlation that only counts instructions. */
const JUST_A_COUNT = EVCODE.DISABLED + 2 ** 16

export function isProgramMessage(tcode: number): boolean {
  return (
    BRANCHES.includes(tcode) ||
    tcode === TCODE.ProgTraceSync ||
    (tcode >= TCODE.ResourceFull && tcode <= TCODE.ProgTraceCorrelation)
  )
}

/** Holds the latest program messages back, since a Correction or a CANCEL field may yet change them. */
export class Revisions {
  readonly #held: Message[] = []
  #programMessages = 0
  readonly #depth: number
  readonly #release: (message: Message) => void

  constructor(depth: number, release: (message: Message) => void) {
    this.#depth = depth
    this.#release = release
  }

  /** A Correction that cannot be applied is passed on. */
  push(message: Message): void {
    const { tcode, values } = message
    if (tcode === TCODE.ProgTraceCorrection && this.#correct(values[FIELD.adjust])) return
    if (WITH_CANCEL.includes(tcode)) this.#cancel(values[FIELD.cancel])
    this.#held.push(message.copy())
    if (isProgramMessage(tcode)) this.#programMessages++
    while (this.#programMessages > this.#depth || this.#held.length > MOST_HELD) this.#releaseOldest()
  }

  flush(): void {
    while (this.#held.length > 0) this.#releaseOldest()
  }

  #releaseOldest(): void {
    const message = this.#held.shift() as Message
    if (isProgramMessage(message.tcode)) this.#programMessages--
    this.#release(message)
  }

  #latest(): number {
    let at = this.#held.length - 1
    while (at >= 0 && !isProgramMessage(this.#held[at].tcode)) at--
    return at
  }

  #cancel(count: number): void {
    for (let done = 0; done < count && this.#programMessages > 0; done++) {
      this.#held.splice(this.#latest(), 1)
      this.#programMessages--
    }
  }

  /** The branch was the last instruction counted, so any correction takes it away too (§4.3.12). */
  #correct(adjust: number): boolean {
    const message: Message | undefined = this.#held[this.#latest()]
    if (!message || !BRANCHES.includes(message.tcode) || adjust > message.values[FIELD.icnt]) return false
    if (adjust === 0) return true
    if (!WITH_HISTORY.includes(message.tcode)) message.values[FIELD.hist] = ABSENT
    message.values[FIELD.icnt] -= adjust
    message.values[FIELD.evcode] = JUST_A_COUNT
    message.tcode = TCODE.ProgTraceCorrelation
    return true
  }
}
