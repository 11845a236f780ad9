import { type Address, addressDistance, hexDigits } from '../core/address.js'
import { ResourceError, TrsError } from '../core/errors.js'
import type { TriggerEvent, ValueTest } from '../sequencer/events.js'
import type { ArmedEvent, ArmOptions, BreakpointUnit } from '../target/machine.js'
import type { GdbLink } from './link.js'

export interface RemotePoint extends ArmedEvent {
  readonly isWatch: boolean
  readonly address: Address
  readonly length: number
  /** The packet that inserts it, without its `Z`. */
  readonly request: string
  /** The server knows neither counts nor values, so these are applied here, at each stop. */
  readonly count: number
  readonly value: ValueTest | undefined
  seen: number
}

const WATCH_TYPES = { write: 2, read: 3, any: 4 } as const

/** Breakpoints and watchpoints on a GDB server. */
export class RemoteBreakpoints implements BreakpointUnit {
  points: readonly RemotePoint[] = []
  readonly #link: GdbLink
  readonly #instructionSize: (address: Address) => number

  constructor(link: GdbLink, instructionSize: (address: Address) => number) {
    this.#link = link
    this.#instructionSize = instructionSize
  }

  arm({ condition, count, text }: TriggerEvent, { halt }: ArmOptions): RemotePoint {
    const isPlain =
      (condition.kind === 'exec' && condition.range.first === condition.range.last) || condition.kind === 'access'
    if (!isPlain || !('range' in condition) || condition.outside || !halt) {
      throw new TrsError(
        `A GDB server cannot wait for '${text}'. It stops on one instruction, or on an access to one range.`,
      )
    }
    const { first: address, last } = condition.range
    const isWatch = condition.kind === 'access'
    const length = isWatch ? addressDistance(address, last) + 1 : this.#instructionSize(address)
    // Code in flash needs a hardware breakpoint. An emulator may offer only the other kind.
    const requests = (isWatch ? [WATCH_TYPES[condition.access]] : [1, 0]).map(
      (type) => `${type},${hexDigits(address, 1)},${length.toString(16)}`,
    )
    const isSet = (request: string): boolean => this.points.some((other) => other.request === request)
    const request = requests.find(isSet) ?? requests.find((candidate) => this.#link.ask(`Z${candidate}`) === 'OK')
    if (request === undefined) {
      throw new ResourceError(
        "the server's breakpoints",
        `The server refused '${text}': it has none of that kind, or none left.`,
        'Remove a breakpoint.',
      )
    }
    const point: RemotePoint = {
      isWatch,
      address,
      length,
      request,
      count,
      value: isWatch ? condition.value : undefined,
      seen: 0,
      resources: [`Z${request[0]} on the server`],
      writes: [],
      remove: () => {
        this.points = this.points.filter((other) => other !== point)
        if (!isSet(request)) this.#link.ask(`z${request}`)
      },
    }
    this.points = [...this.points, point]
    return point
  }

  /** Takes some out while `work` runs, as is needed to step over them. */
  without<T>(points: readonly RemotePoint[], work: () => T): T {
    const requests = new Set(points.map(({ request }) => request))
    for (const request of requests) this.#link.ask(`z${request}`)
    const result = work()
    for (const request of requests) this.#link.ask(`Z${request}`)
    return result
  }
}
