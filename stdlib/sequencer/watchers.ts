import type { Address } from '../core/address.js'
import { TrsError } from '../core/errors.js'
import type { ArmedEvent, Machine } from '../target/machine.js'
import { TriggerEvent } from './events.js'

/** Waits for one event on a machine's breakpoint hardware. */
export interface Watcher {
  readonly armed: readonly ArmedEvent[]
  /** The clock at which the machine must halt for it. */
  readonly deadline: number
  /** After a halt: whether the event has fired. */
  check(fired: readonly ArmedEvent[]): boolean
  remove(): void
}

function hardwareWatcher(machine: Machine, event: TriggerEvent, skipCurrent: boolean): Watcher {
  const armed = machine.breakpoints.arm(event, { halt: true, skipCurrent })
  return { armed: [armed], deadline: Infinity, check: (fired) => fired.includes(armed), remove: () => armed.remove() }
}

function timeoutWatcher(machine: Machine, clocks: number): Watcher {
  const watcher = {
    armed: [],
    deadline: machine.clocks + clocks,
    check(): boolean {
      if (machine.clocks < watcher.deadline) return false
      watcher.deadline = machine.clocks + clocks
      return true
    },
    remove(): void {},
  }
  return watcher
}

/** One comparator waits for the entry, and is then moved to the return address. */
class ReturnWatcher implements Watcher {
  readonly deadline = Infinity
  readonly #machine: Machine
  readonly #entry: Address
  readonly #count: number
  #returns = 0
  #stackPointer: Address | undefined
  #armed: ArmedEvent

  constructor(machine: Machine, entry: Address, count: number) {
    if (!machine.callFrame) throw new TrsError('This target cannot tell where a function returns to. Use on.exec.')
    this.#machine = machine
    this.#entry = entry
    this.#count = count
    this.#armed = machine.pc === entry ? this.#armReturn() : this.#armAt(entry)
  }

  get armed(): ArmedEvent[] {
    return [this.#armed]
  }

  check(fired: readonly ArmedEvent[]): boolean {
    if (!fired.includes(this.#armed)) return false
    const outer = this.#stackPointer
    // A deeper, recursive call may return to the same address.
    if (outer !== undefined && (this.#machine.callFrame?.().stackPointer ?? outer) < outer) return false
    this.remove()
    this.#stackPointer = undefined
    this.#armed = outer === undefined ? this.#armReturn() : this.#armAt(this.#entry)
    return outer !== undefined && ++this.#returns % this.#count === 0
  }

  remove(): void {
    this.#armed.remove()
  }

  #armReturn(): ArmedEvent {
    const frame = this.#machine.callFrame?.()
    this.#stackPointer = frame?.stackPointer
    return this.#armAt(frame?.returnAddress ?? this.#entry)
  }

  #armAt(address: Address): ArmedEvent {
    const event = new TriggerEvent({ kind: 'exec', range: { first: address, last: address }, outside: false }, 'return')
    return this.#machine.breakpoints.arm(event, { halt: true, skipCurrent: false })
  }
}

/** Watchers for all the events, or for none if one does not fit. */
export function watchAll(machine: Machine, events: readonly TriggerEvent[], skipCurrent: boolean): Watcher[] {
  const watchers: Watcher[] = []
  try {
    for (const event of events) watchers.push(watch(machine, event, skipCurrent))
  } catch (error) {
    for (const watcher of watchers) watcher.remove()
    throw error
  }
  return watchers
}

/** Each part takes its own hardware, and the driver counts the matches. */
function eitherWatcher(parts: readonly Watcher[], count: number): Watcher {
  let matches = 0
  return {
    get armed() {
      return parts.flatMap(({ armed }) => armed)
    },
    get deadline() {
      return Math.min(...parts.map(({ deadline }) => deadline))
    },
    check: (fired) => parts.filter((part) => part.check(fired)).length > 0 && ++matches % count === 0,
    remove() {
      for (const part of parts) part.remove()
    },
  }
}

function watch(machine: Machine, event: TriggerEvent, skipCurrent: boolean): Watcher {
  const { condition, count } = event
  switch (condition.kind) {
    case 'timeout':
      return timeoutWatcher(machine, condition.clocks * count)
    case 'return':
      return new ReturnWatcher(machine, condition.entry, count)
    case 'or':
      return eitherWatcher(watchAll(machine, condition.events, skipCurrent), count)
    case 'custom':
      throw new TrsError(`This target has no hardware for '${event.text}'.`)
    default:
      return hardwareWatcher(machine, event, skipCurrent)
  }
}
