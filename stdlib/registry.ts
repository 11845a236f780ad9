import type { Context } from './context.js'
import { hex } from './core/address.js'
import { TrsError } from './core/errors.js'
import { didYouMean } from './core/suggest.js'
import type { Protocol } from './decode/protocol.js'
import { BUILT_IN_FORMATS } from './formats/built-in.js'
import type { Format } from './formats/format.js'
import type { GdbArchitecture } from './gdb/architecture.js'
import type { CommandGroup } from './help/records.js'
import { elfMachineName } from './image/elf.js'
import type { Image } from './image/image.js'
import { type EventMaker, type LazyPlugin, type Offers, offersOf, type Plugin } from './plugin.js'
import type { Chip } from './target/machine.js'

/** The plugins of a session. Each is loaded on first use. Where two offer one name, the later wins. */
export class Registry {
  readonly #plugins: LazyPlugin[] = []

  add(plugin: Plugin | LazyPlugin): void {
    this.#plugins.push('offers' in plugin ? plugin : { offers: offersOf(plugin), load: () => plugin })
  }

  names(kind: keyof Offers): string[] {
    return [...new Set(this.#plugins.flatMap(({ offers }) => offers[kind]))]
  }

  protocol(name: string): Protocol {
    return this.#provider('protocol', name).protocols?.find((known) => known.name === name) as Protocol
  }

  protocols(): Protocol[] {
    return this.names('protocol').map((name) => this.protocol(name))
  }

  formats(): Format[] {
    const added = this.names('format').flatMap((name) => this.#provider('format', name).formats ?? [])
    return [...added, ...BUILT_IN_FORMATS]
  }

  gdbArchitectures(): GdbArchitecture[] {
    return this.#plugins.filter(({ offers }) => offers.gdb.length > 0).flatMap((plugin) => plugin.load().gdb ?? [])
  }

  chip(name: string): Chip {
    return this.#provider('chip', name).chips?.find((known) => known.name === name) as Chip
  }

  /** The chip that the image's ELF header names; else the first whose memory it fits. */
  chipFor(image: Image): Chip {
    const chips = this.names('chip')
    if (!image.architecture) {
      const fitting = chips.find((name) => this.chip(name).elfMachine !== undefined && this.chip(name).fits(image))
      if (fitting !== undefined) return this.chip(fitting)
      const start = hex(image.segments[0]?.address ?? 0)
      throw new TrsError(
        `${image.name}, at ${start}, does not fit the memory of any chip (${chips.join(', ')}). ` +
          'Is it for another chip, or linked for another address? { chip } names one to try.',
      )
    }
    const { elfMachine } = image.architecture
    if (this.names('elf').includes(String(elfMachine))) {
      return this.#provider('elf', String(elfMachine)).chips?.find((chip) => chip.elfMachine === elfMachine) as Chip
    }
    const known = this.names('elf').map((machine) => elfMachineName(Number(machine)))
    throw new TrsError(
      `${image.name} is built for ${elfMachineName(elfMachine)}, which trs cannot run. ` +
        `Load firmware for ${known.join(' or ')}.`,
    )
  }

  object(name: string, context: Context): unknown {
    return this.#provider('object', name).objects?.[name](context)
  }

  event(name: string, context: Context): EventMaker | undefined {
    return this.#provider('event', name).events?.[name](context)
  }

  commands(): CommandGroup[] {
    return this.#plugins.flatMap((plugin) => plugin.load().commands ?? [])
  }

  #provider(kind: keyof Offers, name: string): Plugin {
    const plugin = this.#plugins.findLast(({ offers }) => offers[kind].includes(name))
    if (!plugin) throw new TrsError(`There is no ${kind} '${name}'.${didYouMean(String(name), this.names(kind))}`)
    return plugin.load()
  }
}
