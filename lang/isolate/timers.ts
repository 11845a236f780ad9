interface Timer {
  due: number
  readonly every: number | undefined
  run(): void
}

type SetTimer = (callback: (...args: unknown[]) => void, milliseconds?: number, ...args: unknown[]) => number

/** An isolate has no timers. The host waits until the next one is due, then calls `runDue`. */
export class Timers {
  readonly #timers = new Map<number, Timer>()
  #lastId = 0

  get globals(): Record<string, unknown> {
    const clear = (id: number): void => void this.#timers.delete(id)
    return {
      setTimeout: this.#setter(false),
      setInterval: this.#setter(true),
      clearTimeout: clear,
      clearInterval: clear,
    }
  }

  /** Undefined if there is no timer. */
  get millisecondsToNext(): number | undefined {
    const next = this.#next()
    return next && Math.max(0, next[1].due - Date.now())
  }

  /** Runs one at most, so that promises settle between timers. */
  runDue(): void {
    const [id, timer] = this.#next() ?? []
    if (id === undefined || !timer || timer.due > Date.now()) return
    if (timer.every === undefined) this.#timers.delete(id)
    else timer.due = Date.now() + timer.every
    timer.run()
  }

  clear(): void {
    this.#timers.clear()
  }

  #next(): [number, Timer] | undefined {
    let next: [number, Timer] | undefined
    for (const entry of this.#timers) if (!next || entry[1].due < next[1].due) next = entry
    return next
  }

  #setter(repeats: boolean): SetTimer {
    return (callback, milliseconds, ...args) => {
      if (typeof callback !== 'function') throw new TypeError('A timer needs a function to call.')
      const delay = Math.min(2 ** 31 - 1, Math.max(0, Number(milliseconds) || 0))
      this.#timers.set(++this.#lastId, {
        due: Date.now() + delay,
        every: repeats ? delay : undefined,
        run: () => callback(...args),
      })
      return this.#lastId
    }
  }
}
