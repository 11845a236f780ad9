// The bytes of an mpc555 capture: frames of clocks, each with its bus records. docs/mpc555.md has the layout.
import { concatBytes, TrsError, viewOf } from '../../../stdlib/index.js'

const HEADER = 16
const RECORD_SIZE = 12
/** Frames are cut at about this many clocks. */
export const FRAME_CLOCKS = 1 << 16
const MOST_PER_FRAME = 1 << 20

export interface BusRecord {
  readonly clock: number
  /** One of RECORD. */
  readonly kind: number
  readonly address: number
  readonly data: number
}

export class Frame {
  readonly firstClock: number
  readonly pins: Uint8Array
  readonly recordCount: number
  readonly #view: DataView

  constructor(readonly bytes: Uint8Array) {
    this.#view = viewOf(bytes)
    this.recordCount = this.#view.getUint32(4, true)
    this.firstClock = this.#view.getFloat64(8, true)
    this.pins = bytes.subarray(HEADER + RECORD_SIZE * this.recordCount)
  }

  /** `records` are in clock order. */
  static of(firstClock: number, pins: Uint8Array, records: readonly BusRecord[]): Frame {
    const bytes = new Uint8Array(HEADER + RECORD_SIZE * records.length + pins.length)
    const view = viewOf(bytes)
    view.setUint32(0, pins.length, true)
    view.setUint32(4, records.length, true)
    view.setFloat64(8, firstClock, true)
    let at = HEADER
    for (const { clock, kind, address, data } of records) {
      view.setUint32(at, ((clock - firstClock) << 8) | kind, true)
      view.setUint32(at + 4, address, true)
      view.setUint32(at + 8, data, true)
      at += RECORD_SIZE
    }
    bytes.set(pins, at)
    return new Frame(bytes)
  }

  get endClock(): number {
    return this.firstClock + this.pins.length
  }

  get records(): BusRecord[] {
    return Array.from({ length: this.recordCount }, (_, n) => ({
      clock: this.clockOf(n),
      kind: this.kindOf(n),
      address: this.addressOf(n),
      data: this.#view.getUint32(HEADER + RECORD_SIZE * n + 8, true),
    }))
  }

  clockOf(record: number): number {
    return this.firstClock + (this.#view.getUint32(HEADER + RECORD_SIZE * record, true) >>> 8)
  }

  kindOf(record: number): number {
    return this.bytes[HEADER + RECORD_SIZE * record]
  }

  addressOf(record: number): number {
    return this.#view.getUint32(HEADER + RECORD_SIZE * record + 4, true)
  }

  /** The clocks from `clock` on. */
  from(clock: number): Frame {
    if (clock <= this.firstClock) return this
    return Frame.of(
      clock,
      this.pins.subarray(clock - this.firstClock),
      this.records.filter((record) => record.clock >= clock),
    )
  }
}

/** A frame that is cut short at the end is left out. */
export function* readFrames(chunks: Iterable<Uint8Array>): Generator<Frame> {
  let parts: Uint8Array[] = []
  let held = 0
  let needed = HEADER
  let nextClock: number | undefined
  for (const chunk of chunks) {
    parts.push(chunk)
    held += chunk.length
    while (held >= needed) {
      const bytes = concatBytes(parts)
      const view = viewOf(bytes)
      const [clocks, records, firstClock] = [view.getUint32(0, true), view.getUint32(4, true), view.getFloat64(8, true)]
      if (
        clocks > MOST_PER_FRAME ||
        records > MOST_PER_FRAME ||
        !Number.isSafeInteger(firstClock) ||
        firstClock !== (nextClock ?? firstClock)
      ) {
        if (nextClock !== undefined) return
        throw new TrsError(
          "This is not an MPC555 pin capture. It should be CSV, VCD, a sigrok session or trs's own capture file.",
        )
      }
      needed = HEADER + RECORD_SIZE * records + clocks
      parts = [bytes]
      if (held < needed) break
      yield new Frame(bytes.subarray(0, needed))
      nextClock = firstClock + clocks
      held -= needed
      parts = held > 0 ? [bytes.subarray(needed)] : []
      needed = HEADER
    }
  }
}
