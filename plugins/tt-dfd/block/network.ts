import { type DstEncoder, WORD_BYTES } from '../../dst/index.js'

export const CHANNELS = 2
export const BLOCKS_PER_CHANNEL = 4

/** The funnel's DST inputs. */
export interface NetworkEnd {
  isEnabled(block: number): boolean
  write(block: number, frame: Uint8Array): void
}

/** A block's Trace Network Interface: it shares the block's grants between DST and N-Trace. */
class Tnif {
  /** N-Trace bytes that have yet to use a grant. */
  instructionBytes = 0
  #dstHasTurn = false

  constructor(readonly dst: DstEncoder) {}

  /** The DST word that a grant carries, if it carries one. When both have a word, they take turns. */
  grant(): Uint8Array | undefined {
    const { packetizer } = this.dst
    const instructionsWait = this.instructionBytes >= WORD_BYTES
    const sendsDst = packetizer.hasWord && (!instructionsWait || this.#dstHasTurn)
    if (packetizer.hasWord && instructionsWait) this.#dstHasTurn = !this.#dstHasTurn
    if (sendsDst) return packetizer.take()
    if (instructionsWait) this.instructionBytes -= WORD_BYTES
    return undefined
  }
}

interface Transfer {
  readonly block: number
  readonly word: Uint8Array
  readonly arrives: number
}

/**
 * Two channels of hops, which the blocks join in turn. The enabled blocks of a channel share its clocks in time
 * slots, and each hop on the way to the funnel takes a clock. Frames reach the funnel whole.
 */
export class TraceNetwork {
  readonly interfaces: readonly Tnif[]
  readonly #end: NetworkEnd
  readonly #frames: number[][]
  #underWay: Transfer[] = []

  constructor(encoders: readonly DstEncoder[], end: NetworkEnd) {
    this.interfaces = encoders.map((dst) => new Tnif(dst))
    this.#frames = encoders.map(() => [])
    this.#end = end
  }

  get isBusy(): boolean {
    return this.#underWay.length > 0
  }

  clock(time: number): void {
    const { interfaces } = this
    for (let block = 0; block < interfaces.length; block++) {
      const tnif = interfaces[block]
      const { packetizer } = tnif.dst
      const wants = packetizer.hasWord || tnif.instructionBytes >= WORD_BYTES
      const word = wants && this.#hasSlot(block, time) ? tnif.grant() : undefined
      if (word) this.#underWay.push({ block, word: word.slice(), arrives: time + 1 + Math.floor(block / CHANNELS) })
      packetizer.endClock()
    }
    if (this.#underWay.length === 0) return
    for (const transfer of this.#underWay) if (transfer.arrives <= time) this.#deliver(transfer)
    this.#underWay = this.#underWay.filter(({ arrives }) => arrives > time)
  }

  #hasSlot(block: number, time: number): boolean {
    let enabled = 0
    let slot = -1
    for (let other = block % CHANNELS; other < this.interfaces.length; other += CHANNELS) {
      if (!this.#end.isEnabled(other)) continue
      if (other === block) slot = enabled
      enabled++
    }
    return slot >= 0 && time % enabled === slot
  }

  #deliver({ block, word }: Transfer): void {
    const frame = this.#frames[block]
    for (const byte of word) frame.push(byte)
    const { frameLength } = this.interfaces[block].dst.packetizer
    if (frame.length >= frameLength) this.#end.write(block, Uint8Array.from(frame.splice(0)))
  }
}
