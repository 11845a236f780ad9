// The bytes of an mpc555 capture: frames of clocks, each with its bus records. docs/mpc555.md has the layout.
import { concatBytes, TrsError, viewOf } from '../../../stdlib/index.js'
import { ATTRIBUTE, LOST } from './pins.js'

const HEADER = 16
const RECORD_SIZE = 12
/** Frames are cut at about this many clocks. */
export const FRAME_CLOCKS = 1 << 16
const MOST_CLOCKS = 2 * FRAME_CLOCKS
const MOST_RECORDS = 8 * FRAME_CLOCKS
/** A header that claims to come more clocks after the damage than this is taken for damage too. */
const LONGEST_LOSS = 2 ** 26
const NOT_A_CAPTURE =
  "This is not an MPC555 pin capture. It should be CSV, VCD, a sigrok session or trs's own capture file. " +
  'For raw samples, name their bits with --set pins=VF0-2,VFLS0-1,STS,PTR,A8-31 or the like.'

export interface BusRecord {
  readonly clock: number
  /** One of RECORD, with any of ATTRIBUTE. */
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
    return Array.from({ length: this.recordCount }, (_, n) => this.record(n))
  }

  record(n: number): BusRecord {
    const kind = this.bytes[HEADER + RECORD_SIZE * n]
    return { clock: this.clockOf(n), kind, address: this.addressOf(n), data: this.dataOf(n) }
  }

  clockOf(record: number): number {
    return this.firstClock + (this.#view.getUint32(HEADER + RECORD_SIZE * record, true) >>> 8)
  }

  /** Without its attributes. */
  kindOf(record: number): number {
    return this.bytes[HEADER + RECORD_SIZE * record] & ATTRIBUTE.KIND
  }

  addressOf(record: number): number {
    return this.#view.getUint32(HEADER + RECORD_SIZE * record + 4, true)
  }

  dataOf(record: number): number {
    return this.#view.getUint32(HEADER + RECORD_SIZE * record + 8, true)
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

/** The size of the frame whose header is at `at`; 0 if it cannot be one that starts from `earliest` to `latest`. */
function sizeAt(view: DataView, at: number, earliest: number, latest: number): number {
  const clocks = view.getUint32(at, true)
  const records = view.getUint32(at + 4, true)
  if (clocks > MOST_CLOCKS || records > MOST_RECORDS) return 0
  const firstClock = view.getFloat64(at + 8, true)
  const isInTurn = Number.isSafeInteger(firstClock) && firstClock >= earliest && firstClock <= latest
  return isInTurn ? HEADER + RECORD_SIZE * records + clocks : 0
}

const lostClock = (clock: number): Frame => Frame.of(clock, Uint8Array.of(LOST), [])

/** After a damaged header it gives a lost clock, and goes on at the next header. Of a last frame it gives what there is. */
export function* readFrames(chunks: Iterable<Uint8Array>): Generator<Frame> {
  let parts: Uint8Array[] = []
  let held = 0
  let needed = HEADER
  let previous: Frame | undefined
  /** The first clock that a frame may have, while a header is being sought. */
  let soughtFrom: number | undefined
  const keep = (...rest: Uint8Array[]): void => {
    parts = rest.filter(({ length }) => length > 0)
    held = rest.reduce((sum, { length }) => sum + length, 0)
    needed = HEADER
  }
  for (const chunk of chunks) {
    parts.push(chunk)
    held += chunk.length
    while (held >= needed) {
      const bytes = concatBytes(parts)
      const view = viewOf(bytes)
      const from = soughtFrom
      const size =
        from === undefined
          ? sizeAt(view, 0, previous?.endClock ?? 0, previous?.endClock ?? Infinity)
          : sizeAt(view, 0, from, from + LONGEST_LOSS)
      if (size > held) {
        parts = [bytes]
        needed = size
      } else if (size > 0) {
        previous = new Frame(bytes.subarray(0, size))
        soughtFrom = undefined
        keep(bytes.subarray(size))
        yield previous
      } else if (!previous) throw new TrsError(NOT_A_CAPTURE)
      else if (from === undefined) {
        // If bytes were dropped, the header lies in what was taken for the last frame.
        soughtFrom = previous.endClock
        keep(previous.bytes.subarray(HEADER), bytes)
        yield lostClock(soughtFrom)
      } else {
        let at = 1
        while (at + HEADER <= held && sizeAt(view, at, from, from + LONGEST_LOSS) === 0) at++
        keep(bytes.subarray(at))
      }
    }
  }
  const rest = concatBytes([...parts, new Uint8Array(0)])
  const last = needed > HEADER ? new Frame(rest) : undefined
  if (last && last.pins.length > 0) yield last
  else if (!previous && held > 0 && !last) throw new TrsError(NOT_A_CAPTURE)
}
