import type { Press } from './keyboard.js'

/** Keys wait here while code runs, so nothing typed ahead is lost. */
export class KeyQueue {
  readonly #presses: Press[] = []
  #wake: ((press: Press) => void) | undefined

  get isEmpty(): boolean {
    return this.#presses.length === 0
  }

  get isAwaited(): boolean {
    return this.#wake !== undefined
  }

  push(press: Press): void {
    const wake = this.#wake
    this.#wake = undefined
    if (wake) wake(press)
    else this.#presses.push(press)
  }

  async next(): Promise<Press> {
    return this.#presses.shift() ?? (await this.fresh())
  }

  /** The next key to be pressed from now on. What was typed ahead stays queued, and cannot answer a question. */
  fresh(): Promise<Press> {
    return new Promise((resolve) => {
      this.#wake = resolve
    })
  }

  clear(): void {
    this.#presses.length = 0
  }
}
