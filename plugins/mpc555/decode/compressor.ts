// The compressor of §21.2.4.5. Like the hardware that the manual has in mind, it needs no image.
// docs/mpc555.md has the format of its records.
import { type Packet, viewOf } from '../../../stdlib/index.js'
import type { Frame } from '../trace/frames.js'
import { kindOf, RECORD } from '../trace/pins.js'
import type { Follower } from './follower.js'
import type { Placement } from './placement.js'
import { AFTER_HALT, DAMAGE, DAMAGE_TEXTS, ENTRY, Reports, takesAddress, VSYNC_UNIT } from './reports.js'
import type { Start } from './start.js'

/** The top three bits of a record. The other five count the sequential instructions before it. */
const TYPES = ['sequential', 'not-taken', 'direct', 'indirect', 'exception', 'address', 'long-address', 'other']
const [ADDRESS, LONG_ADDRESS, OTHER] = [5, 6, 7]
const ENTRIES = [ENTRY.END, ENTRY.NOT_TAKEN, ENTRY.DIRECT, ENTRY.INDIRECT, ENTRY.EXCEPTION] as readonly number[]
/** How many bytes follow a record of each type. */
const EXTRA = [0, 0, 0, 0, 0, 3, 6, 1]
const MOST_SEQUENTIAL = 31
/** The byte after an `other` record is one of these entries × 16, plus its detail. */
const OTHERS: Readonly<Record<number, string>> = {
  [ENTRY.END]: 'cancelled',
  [ENTRY.VSYNC]: 'vsync',
  [ENTRY.HALT]: 'debug-mode',
  [ENTRY.RESUME]: 'resume',
  [ENTRY.DAMAGE]: 'gap',
}
const [BITS_PER_CLOCK, BITS_PER_ADDRESS] = [5, 30]
/** A flush reaches no further back. */
const UNSETTLED = 64

class Compressor {
  readonly reports: Reports
  cycles: { clock: number; address: number; data: number }[] = []
  #bytes: number[] = []
  #sequential = 0
  #addresses = 0

  constructor(start: Start) {
    this.reports = new Reports({ midstream: start === 'midstream' })
  }

  /** The records of the first `count` reports, with the addresses that came among them. */
  take(count: number, isLast: boolean): Uint8Array {
    const { types, clocks, details } = this.reports
    let cycle = 0
    const addressesBefore = (clock: number): void => {
      for (; this.cycles[cycle]?.clock < clock; cycle++) this.#address(this.cycles[cycle])
    }
    for (let at = 0; at < count; at++) {
      addressesBefore(clocks[at])
      this.#entry(types[at], details[at])
    }
    if (isLast) addressesBefore(Infinity)
    if (isLast && this.#sequential > 0) this.#record(0)
    this.cycles = this.cycles.slice(cycle)
    this.reports.discard(count)
    return Uint8Array.from(this.#bytes.splice(0))
  }

  #record(type: number, ...extra: number[]): void {
    this.#bytes.push((type << 5) | this.#sequential, ...extra)
    this.#sequential = 0
  }

  #address({ address, data }: { address: number; data: number }): void {
    const low = [address >>> 16, address >>> 8, address]
    if (address < 2 ** 24 && data === 0) this.#record(ADDRESS, ...low)
    else this.#record(LONG_ADDRESS, address >>> 24, ...low, data >>> 24, data >>> 16)
  }

  #entry(type: number, detail: number): void {
    if (type === ENTRY.SEQUENTIAL) {
      if (this.#sequential === MOST_SEQUENTIAL) this.#record(0)
      this.#sequential++
      return
    }
    const taken = type === ENTRY.VSYNC ? Math.floor(detail / VSYNC_UNIT) : takesAddress(type) ? detail : 0
    // An indirect branch that was cancelled has had its address all the same.
    for (; this.#addresses < taken; this.#addresses++) this.#record(OTHER, ENTRY.END)
    if (takesAddress(type)) this.#addresses++
    if (ENTRIES.includes(type)) this.#record(ENTRIES.indexOf(type))
    else this.#record(OTHER, 16 * type + (type === ENTRY.RESUME ? 0 : detail % VSYNC_UNIT))
  }
}

export function compressTrace(frames: Iterable<Frame>, start: Start): { chunks: Uint8Array[]; rawBits: number } {
  const compressor = new Compressor(start)
  const { reports } = compressor
  const chunks: Uint8Array[] = []
  let [rawBits, end] = [0, 0]
  for (const frame of frames) {
    const cycles = frame.records.filter((record) => kindOf(record) === RECORD.PROGRAM_TRACE)
    rawBits += BITS_PER_CLOCK * frame.pins.length + BITS_PER_ADDRESS * cycles.length
    end = frame.endClock
    compressor.cycles = compressor.cycles.concat(cycles)
    reports.read(frame.pins, frame.firstClock)
    chunks.push(compressor.take(Math.max(0, reports.length - UNSETTLED), false))
  }
  reports.finish(end)
  return { chunks: [...chunks, compressor.take(reports.length, true)], rawBits }
}

interface CompressedRecord {
  readonly offset: number
  readonly type: number
  readonly sequential: number
  /** The address, or the byte after an `other` record. */
  readonly value: number
  readonly data: number
}

/** A batch for each chunk. A record that is cut short at the end is left out. */
function* readRecords(chunks: Iterable<Uint8Array>): Generator<CompressedRecord[]> {
  const held = new Uint8Array(8)
  const view = viewOf(held)
  let [count, offset] = [0, 0]
  for (const chunk of chunks) {
    const records: CompressedRecord[] = []
    for (const byte of chunk) {
      held[count++] = byte
      const type = held[0] >> 5
      if (count <= EXTRA[type]) continue
      const value =
        type === LONG_ADDRESS ? view.getUint32(1) : type === ADDRESS ? view.getUint32(0) & 0xffffff : held[1]
      const data = type === LONG_ADDRESS ? view.getUint16(5) * 0x10000 : 0
      records.push({ offset, type, sequential: held[0] & MOST_SEQUENTIAL, value, data })
      offset += count
      count = 0
    }
    yield records
  }
}

/** The entry and its detail. A byte that stands for none is damage. */
function otherEntry(value: number): [number, number] {
  const [entry, detail] = [value >> 4, value & 15]
  const isKnown = entry in OTHERS && (entry !== ENTRY.DAMAGE || detail < DAMAGE_TEXTS.length)
  return isKnown ? [entry, detail] : [ENTRY.DAMAGE, DAMAGE.LOST]
}

export function* compressedPackets(chunks: Iterable<Uint8Array>): Generator<Packet> {
  for (const records of readRecords(chunks)) {
    for (const { offset, type, sequential, value } of records) {
      const [entry, detail] = otherEntry(value)
      if (type === ADDRESS || type === LONG_ADDRESS) yield { offset, kind: 'address', sequential, address: value }
      else if (type !== OTHER) yield { offset, kind: TYPES[type], sequential }
      else if (entry !== ENTRY.DAMAGE) yield { offset, kind: OTHERS[entry], sequential }
      else if (detail === DAMAGE.CUT_SHORT) yield { offset, kind: 'end', sequential }
      else yield { offset, kind: 'gap', sequential, reason: DAMAGE_TEXTS[detail] }
    }
  }
}

export function expandTrace(chunks: Iterable<Uint8Array>, follower: Follower, place: Placement | undefined): void {
  const { reports, addresses } = follower
  let [taken, end] = [0, 0]
  let previous: number = ENTRY.END
  for (const records of readRecords(chunks)) {
    reports.reserve((MOST_SEQUENTIAL + 1) * records.length + 1)
    for (const { offset, type, sequential, value, data } of records) {
      for (let n = 0; n < sequential; n++) reports.push(ENTRY.SEQUENTIAL, offset)
      const [entry, detail] = type === OTHER ? otherEntry(value) : [ENTRIES[type], 0]
      end = offset
      if (type === ADDRESS || type === LONG_ADDRESS) {
        addresses.add(offset, place?.(value, data) ?? value)
        continue
      }
      if (entry === ENTRY.END) taken += Number(type === OTHER)
      else if (takesAddress(entry)) reports.push(entry, offset, taken++)
      else if (entry !== ENTRY.VSYNC) reports.push(entry, offset, detail)
      else reports.push(entry, offset, taken * VSYNC_UNIT + (previous === ENTRY.HALT ? detail : detail % AFTER_HALT))
      previous = entry
    }
    follower.advance(end)
  }
  reports.reserve(1)
  if (previous !== ENTRY.HALT && previous !== ENTRY.DAMAGE) reports.push(ENTRY.DAMAGE, end, DAMAGE.CUT_SHORT)
  follower.finish()
}
