import { type CaptureData, memorySource } from '../../../stdlib/index.js'
import type { Pattern } from './fetch-model.js'
import { type BusRecord, FRAME_CLOCKS, Frame } from './frames.js'
import { kindOf, RECORD, VF, VF_MASK } from './pins.js'

/** As the address pins show them: in the low table, the high one and the relocated one. */
const RESET_VECTORS = [0x100, 0xf00100, 0x8]

/** Whether the first address of a capture is the reset vector, and comes before its first VSYNC. */
export function startsAtReset({ records }: Frame, firstVsync: number): boolean {
  const first = records.find((record) => kindOf(record) === RECORD.PROGRAM_TRACE)
  return first !== undefined && first.clock < firstVsync && RESET_VECTORS.includes(first.address & 0xffffff)
}

/** Without a ring, the target halts when this many clocks are held. */
export const CAPACITY = 1_000_000_000
/** More than any one pattern. */
const SLACK = 256

/** The probe's memory: the pins of every clock, and the bus cycles beside them. */
export class Recorder {
  /** The frame being filled. Beyond `used` it is all zero, so translated code writes only the clocks that are not. */
  readonly pins = new Uint8Array(FRAME_CLOCKS + SLACK)
  used = 0
  recording = false
  depth: number | undefined
  #firstClock = 0
  #frames: Frame[] | undefined
  #records: BusRecord[] = []
  #inOrder = true
  /** Whether VSYNC stood asserted at clock 0, and the clocks at which a change was reported. */
  #windowAtStart = false
  #vsyncClocks: number[] = []

  get clock(): number {
    return this.#firstClock + this.used
  }

  /** How many clocks can be written before `advance` must be called. */
  get room(): number {
    return FRAME_CLOCKS + SLACK - this.used
  }

  get isFull(): boolean {
    return this.depth === undefined && this.#firstClock >= CAPACITY
  }

  start(depth: number | undefined, inWindow: boolean): void {
    this.pins.fill(0)
    this.used = 0
    this.depth = depth
    this.#firstClock = 0
    this.#frames = []
    this.#records = []
    this.#windowAtStart = inWindow
    this.#vsyncClocks = []
  }

  write(pattern: Pattern): void {
    for (let at = 0; at < pattern.length; at++) this.pins[this.used + at] = pattern[at]
    this.advance(pattern.length)
  }

  /** Clocks in which nothing is fetched. */
  idle(clocks: number): void {
    for (let left = clocks; left > 0; left -= SLACK) this.advance(Math.min(left, SLACK))
  }

  writeVsync(): void {
    this.#vsyncClocks.push(this.clock)
    this.write([VF.VSYNC])
  }

  /** `clock` is not before the frame being filled, and may lie ahead. */
  record(clock: number, kind: number, address: number, data = 0): void {
    const records = this.#records
    this.#inOrder &&= records.length === 0 || records[records.length - 1].clock <= clock
    records.push({ clock, kind, address, data })
  }

  advance(clocks: number): void {
    this.used += clocks
    if (this.used < FRAME_CLOCKS || !this.#frames) return
    const frame = this.#openFrame()
    this.#frames.push(frame)
    this.#records = this.#records.slice(frame.recordCount)
    this.#firstClock = frame.endClock
    this.used = 0
    this.pins.fill(0)
    while (this.#frames[0].endClock < this.#firstClock - (this.depth ?? Infinity)) this.#frames.shift()
  }

  capture(): CaptureData | undefined {
    if (!this.#frames) return undefined
    const all = [...this.#frames, this.#openFrame()]
    const pinsAt = (clock: number): number => {
      const frame = all.find(({ endClock }) => clock < endClock)
      return frame?.pins[clock - frame.firstClock] ?? 0
    }
    // A ring must not begin on a flush count, which would read as a report.
    let first = Math.max(0, this.clock - (this.depth ?? Infinity))
    while (first > 0 && (pinsAt(first - 1) & VF_MASK) >= VF.EXCEPTION) first++
    const frames = all.filter(({ endClock }) => endClock > first).map((frame) => frame.from(first))
    const changesBefore = this.#vsyncClocks.filter((clock) => clock < first).length
    const inWindow = this.#windowAtStart !== (changesBefore % 2 === 1)
    const isMidstream = inWindow || changesBefore === this.#vsyncClocks.length
    const fromReset = first === 0 && !inWindow && startsAtReset(frames[0], this.#vsyncClocks[0] ?? Infinity)
    const start = fromReset ? 'reset' : isMidstream ? 'midstream' : 'window'
    return {
      protocol: 'mpc555',
      source: memorySource('the capture', ...frames.map(({ bytes }) => bytes)),
      settings: { start, keepLast: true },
      clocks: this.clock - first,
    }
  }

  #openFrame(): Frame {
    if (!this.#inOrder) this.#records.sort((a, b) => a.clock - b.clock)
    this.#inOrder = true
    const end = this.clock
    return Frame.of(
      this.#firstClock,
      this.pins.subarray(0, this.used),
      this.#records.filter(({ clock }) => clock < end),
    )
  }
}
