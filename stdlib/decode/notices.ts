import type { Host } from '../core/host.js'
import { grouped } from '../core/text.js'

const MOST_KINDS = 20

/** Warnings during one pass. Each kind is shown once; its repeats are counted. */
export class Notices {
  readonly #host: Host
  readonly #counts = new Map<string, number>()
  #unshown = 0

  constructor(host: Host) {
    this.#host = host
  }

  warn(text: string): void {
    // Two warnings that differ only in their places and values are of one kind.
    const kind = text.replace(/ <[^>]*>| \([^)]*\)/g, '').replace(/0x[\da-f]+|\d[\d,]*/g, 'N')
    const seen = this.#counts.get(kind) ?? 0
    if (seen === 0 && this.#counts.size < MOST_KINDS) this.#host.warn(text)
    else this.#unshown++
    if (seen > 0 || this.#counts.size < MOST_KINDS) this.#counts.set(kind, seen + 1)
  }

  finish(): void {
    if (this.#unshown > 0) this.#host.warn(`… and ${grouped(this.#unshown)} more like these.`)
    this.#unshown = 0
  }
}
