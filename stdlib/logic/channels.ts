import { TrsError } from '../core/errors.js'
import { didYouMean } from '../core/suggest.js'
import type { Channel, Signals } from './signals.js'

/** `/STS`, `STS_B`, `nSTS` and `sts#` are one name, and so are `VF[0]` and `vf_0`. */
function spellings(name: string): string[] {
  const bare = name.toLowerCase().replace(/\s*\[\d+:\d+\]$/, '')
  const plain = bare.replace(/[^a-z\d]/g, '')
  return [plain, bare.replace(/[_\s][bnl]$/, '').replace(/[^a-z\d]/g, ''), plain.replace(/^n/, '')]
}

const fullName = ({ scope, name }: Channel): string => (scope ? `${scope}.${name}` : name)

/** Finds an analyser's channels by their usual names, or as the user mapped them. */
export class ChannelFinder {
  readonly #signals: Signals
  readonly #mapped: ReadonlyMap<string, string>

  /** `known` are the signals that the protocol has, so that a slip in the mapping is caught. */
  constructor(signals: Signals, mapping: Readonly<Record<string, string>>, known: readonly string[]) {
    this.#signals = signals
    this.#mapped = new Map(Object.entries(mapping).map(([signal, channel]) => [spellings(signal)[0], String(channel)]))
    const stray = Object.keys(mapping).find(
      (signal) => !known.some((name) => spellings(name)[0] === spellings(signal)[0]),
    )
    if (stray !== undefined)
      throw new TrsError(`There is no signal '${stray}' to map a channel to.${didYouMean(stray, known)}`)
  }

  /** The index of the channel for a signal. `aliases` are its other usual names. */
  find(signal: string, ...aliases: readonly string[]): number | undefined {
    const { channels, name: file } = this.#signals
    const mapped = this.#mapped.get(spellings(signal)[0])
    const indexes = [...channels.keys()]
    const exact = indexes.find((at) => fullName(channels[at]) === mapped)
    if (exact !== undefined) return exact
    for (const name of mapped === undefined ? [signal, ...aliases] : [mapped]) {
      const [wanted] = spellings(name)
      const literal = indexes.filter((at) => spellings(channels[at].name)[0] === wanted)
      const found = literal.length > 0 ? literal : indexes.filter((at) => spellings(channels[at].name).includes(wanted))
      if (found.length === 1) return found[0]
      if (found.length > 1) {
        const names = found.map((at) => `'${fullName(channels[at])}'`).join(' and ')
        throw new TrsError(
          `${file}: ${names} could each be ${signal}. Rename one, or choose with --channel ${signal}=NAME.`,
        )
      }
    }
    if (mapped === undefined) return undefined
    throw new TrsError(`${file} has no channel '${mapped}'.${didYouMean(mapped, channels.map(fullName))}`)
  }

  require(signal: string, ...aliases: readonly string[]): number {
    return this.find(signal, ...aliases) ?? this.missing(signal)
  }

  missing(signal: string): never {
    const { channels, name } = this.#signals
    const names =
      channels
        .slice(0, 12)
        .map((channel) => channel.name)
        .join(', ') + (channels.length > 12 ? ', …' : '')
    throw new TrsError(
      `${name} has no channel for ${signal}; it has ${names}. Say which it is with --channel ${signal}=NAME.`,
    )
  }
}
