import type { DecodeInput, Flow } from '../../../stdlib/index.js'
import type { Dialect } from '../dialect.js'
import { Threads } from '../threads.js'
import { ABSENT, FIELD, type Message } from '../wire/message.js'
import { type MessageListener, MessageReader } from '../wire/reader.js'
import { FastLane, type Sources } from './fast-lane.js'
import { Follower } from './follower.js'
import { isProgramMessage, Revisions } from './revisions.js'

const { src: SRC } = FIELD

/** Picks one source's messages out of a stream, and takes them to the follower. */
class SourceDecoder implements MessageListener, Sources {
  readonly follower: Follower
  readonly readAhead: MessageListener['readAhead']
  readonly #input: DecodeInput
  readonly #dialect: Dialect
  readonly #threads: Threads
  readonly #revisions: Revisions | undefined
  /** Where none is asked for, the first to send a sync message. */
  #source: number | undefined
  #wasHeard = false
  /** The sources with program messages that were passed over, and the offset of each one's first. */
  readonly #passedOver = new Map<number, number>()

  constructor(input: DecodeInput, flow: Flow, dialect: Dialect) {
    const follower = new Follower(flow, dialect)
    this.follower = follower
    this.#input = input
    this.#dialect = dialect
    this.#threads = new Threads(dialect)
    this.#revisions = dialect.revisable ? new Revisions(dialect.revisable, (held) => follower.apply(held)) : undefined
    this.#source = input.sourceId
    const hasLane = dialect.plainSrcBits !== undefined && !dialect.jumpsInHistory
    const lane = hasLane && new FastLane(flow, dialect, follower, this.#threads, this)
    this.readAhead = lane ? (bytes, from, base) => lane.read(bytes, from, base) : undefined
  }

  follows(source: number): boolean {
    return source === this.#source
  }

  hasPassedOver(source: number): boolean {
    return this.#passedOver.has(source)
  }

  message(message: Message): void {
    const source = message.values[SRC]
    if (source !== ABSENT && source !== this.#source && !this.#adopts(source, message)) return
    this.#wasHeard = true
    if (this.#dialect.format.layouts[message.tcode].kind === 'Reserved') {
      const { offset, tcode } = message
      if (offset === 0) this.damage(offset, 'the capture starts inside a message')
      else this.#input.warn(`The message at byte ${offset} has the reserved TCODE ${tcode}, and is skipped.`)
      return
    }
    this.#threads.resolve(message)
    if (this.#revisions) this.#revisions.push(message)
    else this.follower.apply(message)
  }

  damage(offset: number, reason: string): void {
    this.#revisions?.flush()
    this.#threads.lose()
    this.follower.lose(offset, reason)
  }

  finish(): void {
    this.#revisions?.flush()
    this.follower.end()
    const { sourceId, warn } = this.#input
    const others = [...this.#passedOver.keys()].sort((a, b) => a - b).join(', ')
    if (others === '') return
    if (this.#source === undefined) this.follower.lose(0, 'the capture has no sync message')
    else if (!this.#wasHeard) warn(`The capture has nothing from source ${sourceId}. It has trace from ${others}.`)
    else if (sourceId === undefined)
      warn(`This is source ${this.#source}. The capture also has ${others}: choose with --source, or { source }.`)
  }

  #adopts(source: number, { tcode, offset }: Message): boolean {
    if (!isProgramMessage(tcode)) return false
    const first = this.#passedOver.get(source)
    if (this.#source !== undefined || !this.#dialect.format.layouts[tcode].kind.endsWith('Sync')) {
      this.#passedOver.set(source, first ?? offset)
      return false
    }
    this.#source = source
    this.#passedOver.delete(source)
    if (first !== undefined) this.follower.lose(first, 'trace before the first sync message cannot be placed')
    return true
  }
}

/** Decodes a whole capture into `flow`. Returns how many messages agreed with the program. */
export function decodeMessages(input: DecodeInput, flow: Flow, dialect: Dialect): number {
  const decoder = new SourceDecoder(input, flow, dialect)
  const reader = new MessageReader(dialect.format, decoder)
  for (const chunk of input.source.chunks()) reader.push(chunk)
  reader.finish()
  decoder.finish()
  return decoder.follower.fitted
}
