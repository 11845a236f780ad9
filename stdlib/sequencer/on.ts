import type { Context } from '../context.js'
import { TrsError } from '../core/errors.js'
import { DISPLAY, SCRIPT_NAME, ScriptObject } from '../core/script-object.js'
import { plural } from '../core/text.js'
import { documentCommands } from '../help/checks.js'
import type { Image } from '../image/image.js'
import { resolveAddress, type Where } from '../image/resolve.js'
import { ON_COMMANDS } from './commands.js'
import { type AccessOptions, accessEvent, type ExecOptions, execEvent, TriggerEvent, toEvent } from './events.js'

interface Counted {
  count?: number
}

/** `on`: makes events. */
export class On extends ScriptObject {
  readonly #context: Context

  constructor(context: Context) {
    super()
    this.#context = context
    for (const name of context.registry.names('event')) {
      Object.defineProperty(this, name, { get: () => context.registry.event(name, context) })
    }
  }

  get #image(): Image {
    return this.#context.board.image
  }

  exec(where: Where, options?: ExecOptions): TriggerEvent {
    return execEvent(this.#image, where, options)
  }

  read(where: Where, options?: AccessOptions): TriggerEvent {
    return accessEvent(this.#image, 'read', where, options)
  }

  write(where: Where, options?: AccessOptions): TriggerEvent {
    return accessEvent(this.#image, 'write', where, options)
  }

  access(where: Where, options?: AccessOptions): TriggerEvent {
    return accessEvent(this.#image, 'any', where, options)
  }

  enter(routine: Where, options?: Counted): TriggerEvent {
    return execEvent(this.#image, routine, options)
  }

  return(routine: Where, { count }: Counted = {}): TriggerEvent {
    const entry = resolveAddress(this.#image, routine)
    return new TriggerEvent({ kind: 'return', entry }, `return from ${this.#image.symbolize(entry) || routine}`, count)
  }

  exception(name?: string, { count }: Counted = {}): TriggerEvent {
    return new TriggerEvent({ kind: 'exception', name }, name ? `${name} exception` : 'any exception', count)
  }

  timeout(clocks: number): TriggerEvent {
    if (clocks < 1) throw new TrsError('A timeout must be at least 1 clock.')
    return new TriggerEvent({ kind: 'timeout', clocks }, `after ${plural(clocks, 'clock')}`)
  }

  and(...events: (Where | TriggerEvent)[]): TriggerEvent {
    return this.#combined('and', events)
  }

  or(...events: (Where | TriggerEvent)[]): TriggerEvent {
    return this.#combined('or', events)
  }

  nth(count: number, event: Where | TriggerEvent): TriggerEvent {
    const once = toEvent(this.#image, event)
    if (once.count !== 1) throw new TrsError(`'${once.text}' has a count already.`)
    return new TriggerEvent(once.condition, once.text, count)
  }

  #combined(kind: 'and' | 'or', given: readonly (Where | TriggerEvent)[]): TriggerEvent {
    if (given.length < 2) throw new TrsError(`on.${kind} needs two events or more.`)
    const events = given.map((event) => toEvent(this.#image, event))
    return new TriggerEvent({ kind, events }, `(${events.map(({ text }) => text).join(` ${kind} `)})`)
  }

  get [SCRIPT_NAME](): string {
    return 'on'
  }

  [DISPLAY](): string {
    return "on: makes events, such as on.exec('main'). See help('on')."
  }
}

documentCommands(On.prototype, ON_COMMANDS)
