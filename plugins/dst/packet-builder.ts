import { EXTENDED, FORM, LONGEST_PACKET, NULL_PACKET, SUPPORT } from './packet-format.js'
import type { Sampler } from './sampler.js'

/** One packet's bytes. `header` has the source and lost bits. */
export class PacketBuilder {
  readonly bytes = new Uint8Array(LONGEST_PACKET)
  length = 0
  /** The trace info that it carries. */
  info = 0

  data(header: number, info: number, { enables, low, high }: Sampler): this {
    this.#begin(header | info, enables, info)
    for (let lane = 0; lane < 8; lane++) {
      if ((enables >> lane) & 1) this.bytes[this.length++] = (lane < 4 ? low : high) >> (8 * (lane & 3))
    }
    return this
  }

  timestamp(header: number, info: number, time: number): this {
    this.#begin(SUPPORT | header | EXTENDED, (FORM.timestamp << 4) | info, info)
    for (let rest = time; this.length < LONGEST_PACKET; rest = Math.floor(rest / 256)) {
      this.bytes[this.length++] = rest % 256
    }
    return this
  }

  infoUpdate(header: number, info: number): this {
    this.#begin(SUPPORT | header | EXTENDED, (FORM.infoUpdate << 4) | info, info)
    return this
  }

  nulls(header: number): this {
    this.bytes.fill(SUPPORT | header | NULL_PACKET)
    this.length = LONGEST_PACKET
    this.info = 0
    return this
  }

  #begin(first: number, second: number, info: number): void {
    this.bytes[0] = first
    this.bytes[1] = second
    this.length = 2
    this.info = info
  }
}
