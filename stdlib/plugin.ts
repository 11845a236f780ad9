import type { Context } from './context.js'
import type { Protocol } from './decode/protocol.js'
import type { Format } from './formats/format.js'
import type { GdbArchitecture } from './gdb/architecture.js'
import type { CommandGroup } from './help/records.js'
import type { TriggerEvent } from './sequencer/events.js'
import type { Chip } from './target/machine.js'

export type EventMaker = (...args: never[]) => TriggerEvent

/** The default export of a plugin, built in or given with `--plugin`. */
export interface Plugin {
  readonly name: string
  readonly chips?: readonly Chip[]
  readonly protocols?: readonly Protocol[]
  readonly formats?: readonly Format[]
  readonly gdb?: readonly GdbArchitecture[]
  /** Script globals. Each is made when a script first names it. */
  readonly objects?: Readonly<Record<string, (context: Context) => unknown>>
  /** More members for `on`. */
  readonly events?: Readonly<Record<string, (context: Context) => EventMaker>>
  /** The records of all its commands, for help and the reference pages. */
  readonly commands?: readonly CommandGroup[]
}

/** What a plugin offers, by name, so that it need not be loaded before one of them is used. */
export type Offers = Readonly<
  Record<'chip' | 'elf' | 'protocol' | 'format' | 'gdb' | 'object' | 'event', readonly string[]>
>

export interface LazyPlugin {
  readonly offers: Offers
  load(): Plugin
}

export function offersOf({
  chips = [],
  protocols = [],
  formats = [],
  gdb = [],
  objects = {},
  events = {},
}: Plugin): Offers {
  return {
    chip: chips.map(({ name }) => name),
    elf: chips.flatMap(({ elfMachine }) => (elfMachine === undefined ? [] : [String(elfMachine)])),
    protocol: protocols.map(({ name }) => name),
    format: formats.map(({ name }) => name),
    gdb: gdb.map(({ name }) => name),
    object: Object.keys(objects),
    event: Object.keys(events),
  }
}
