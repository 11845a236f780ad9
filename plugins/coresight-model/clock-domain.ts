import type { Context } from '../../stdlib/index.js'

export interface Clocked {
  /** Returns false if it had nothing to do, and will have nothing until it is given more. */
  tick(): boolean
}

const domains = new WeakMap<Context, ClockDomain>()

/** The one clock of a session's components. */
export class ClockDomain {
  now = 0
  #members: Clocked[] = []

  constructor(readonly context: Context) {}

  static of(context: Context): ClockDomain {
    const domain = domains.get(context) ?? new ClockDomain(context)
    domains.set(context, domain)
    return domain
  }

  add(member: Clocked): void {
    this.#members.push(member)
  }

  /** Returns what `build` made, and a function that takes the clock away from all of that. */
  scoped<T>(build: () => T): [T, () => void] {
    const first = this.#members.length
    const made = build()
    const added = this.#members.slice(first)
    const release = (): void => {
      this.#members = this.#members.filter((member) => !added.includes(member))
    }
    return [made, release]
  }

  /** Returns whether anything is still moving. */
  tick(): boolean {
    this.now++
    let isBusy = false
    for (const member of this.#members) if (member.tick()) isBusy = true
    return isBusy
  }
}
