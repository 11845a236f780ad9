// The PROCESS field (Table 13).
import { hex } from '../../stdlib/index.js'
import { FIELD, type Message } from '../nexus-messages/index.js'

const MODES: Readonly<Record<number, string>> = { 0: 'U', 1: 'S', 3: 'M', 4: 'VU', 5: 'VS' }
const FORMAT = { MODE: 0, SCONTEXT: 2, HCONTEXT: 3 }
const CONTEXTS: Readonly<Record<number, string>> = { [FORMAT.SCONTEXT]: 'scontext', [FORMAT.HCONTEXT]: 'hcontext' }

export function processField(privilege: number, scontext: number | undefined): number {
  return (privilege << 2) + (scontext === undefined ? FORMAT.MODE : scontext * 32 + FORMAT.SCONTEXT)
}

function partsOf(message: Message): { format: number; mode: number; context: bigint } {
  const process = BigInt(message.exact(FIELD.process))
  return { format: Number(process & 3n), mode: Number((process >> 2n) & 7n), context: process >> 5n }
}

export function ownershipMeaning(message: Message): string {
  const { format, mode, context } = partsOf(message)
  return `${MODES[mode] ?? 'reserved'}-mode${CONTEXTS[format] ? `, ${CONTEXTS[format]} ${hex(context, 1)}` : ''}`
}

/** Every sync is followed by ownership messages, so most of them tell nothing new. */
export class Owner {
  #mode = -1
  readonly #contexts: bigint[] = [0n]

  changes(message: Message): boolean {
    const { format, mode, context } = partsOf(message)
    const isNew = mode !== this.#mode || context !== this.#contexts[format]
    this.#mode = mode
    this.#contexts[format] = context
    return isNew
  }
}
