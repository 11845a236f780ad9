import { type DecodeInput, type Evidence, firstIndexWhere, grouped, plural } from '../../../stdlib/index.js'
import { type BusRecord, type Frame, readFrames } from '../trace/frames.js'
import { FROZEN, kindOf, RECORD, VF, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'
import { MEANINGS, type Role, RoleReader } from './clocks.js'
import { recordText } from './records.js'
import { ENTRY, isInstruction, Reports } from './reports.js'

export interface Clock {
  readonly clock: number
  readonly vf: number
  readonly vfls: number
  readonly role: Role
  /** The clock whose flush cancelled this one's report. */
  readonly cancelledBy: number | undefined
  readonly records: readonly BusRecord[]
}

/** Enough clocks either side to tell reports from counts, and to see any flush. */
const MARGIN = 256

/** The clocks of an instruction that waits for slow external memory. */
const SLOWEST = 320

const readers = new WeakMap<object, ClockReader>()
const binary = (value: number, digits: number): string => value.toString(2).padStart(digits, '0')

/** One clock in words. */
export function clockText({ vf, vfls, role, cancelledBy, records }: Clock): string {
  const parts = [role === 'flush' ? `${plural(vf, 'report')} flushed from the queue` : MEANINGS[role]]
  if (vfls === 1 || vfls === 2) parts.unshift(`VFLS ${binary(vfls, 2)} cancels the last ${plural(vfls, 'instruction')}`)
  if (cancelledBy !== undefined)
    parts[parts.length - 1] = `${parts[parts.length - 1].split(';')[0]}; cancelled at clock ${cancelledBy}`
  return `VF ${binary(vf, 3)}  ${[...parts, ...records.map(recordText)].join('; ')}`
}

/** Any clocks of a capture, explained. */
export class ClockReader {
  readonly first: number
  readonly end: number
  readonly #frames: readonly Frame[]
  #vsyncs: number[] | undefined

  private constructor(frames: readonly Frame[]) {
    this.#frames = frames
    this.first = frames[0]?.firstClock ?? 0
    this.end = frames.at(-1)?.endClock ?? 0
  }

  static of({ source }: DecodeInput): ClockReader {
    const reader = readers.get(source) ?? new ClockReader([...readFrames(source.chunks())])
    readers.set(source, reader)
    return reader
  }

  /** The clocks at which VSYNC was reported. */
  get vsyncs(): readonly number[] {
    this.#vsyncs ??= this.#frames.flatMap(({ pins, firstClock }) => {
      const found: number[] = []
      for (let at = pins.indexOf(VF.VSYNC); at >= 0; at = pins.indexOf(VF.VSYNC, at + 1)) {
        const before = at > 0 ? pins[at - 1] : this.#pins(firstClock - 1, firstClock)[0]
        // §21.2.4.3
        if ((before & VF_MASK) < VF.VSYNC) found.push(firstClock + at)
      }
      return found
    })
    return this.#vsyncs
  }

  between(from: number, to: number): Clock[] {
    const start = from - MARGIN
    const pins = this.#pins(start, to + MARGIN)
    const reader = new RoleReader()
    const roles = Array.from(pins, (value) => reader.next(value))
    const cancelled = new Map<number, number>()
    new Reports({ midstream: true, onCancel: (clock, by) => cancelled.set(clock, by) }).read(pins, start)
    const records = this.#records(from, to)
    return Array.from({ length: Math.max(0, Math.min(to, this.end) - from) }, (_, at) => ({
      clock: from + at,
      vf: pins[MARGIN + at] & VF_MASK,
      vfls: (pins[MARGIN + at] & FROZEN) >> VFLS_SHIFT,
      role: roles[MARGIN + at],
      cancelledBy: cancelled.get(from + at),
      records: records.filter(({ clock }) => clock === from + at),
    }))
  }

  /** A run's offset is the clock of its first report. The other instructions are the reports that stand after it. */
  evidence(runOffset: number, indexInRun: number): Evidence {
    const { clock: offset, type } = this.#reportOf(runOffset, indexInRun)
    const [own, ...later] = this.between(offset, offset + 16)
    const lines = [`clock ${grouped(offset)}: ${clockText({ ...own, records: [] })}`]
    if (later[0]?.role === 'flush')
      lines.push(`clock ${grouped(offset + 1)}: ${clockText({ ...later[0], records: [] })}`)
    if (type === ENTRY.INDIRECT) {
      const cycles = [own, ...later].flatMap(({ records }) =>
        records.filter((record) => kindOf(record) === RECORD.PROGRAM_TRACE),
      )
      lines.push(...cycles.slice(0, 2).map((record) => `clock ${grouped(record.clock)}: ${recordText(record)}`))
    }
    return { offset, lines }
  }

  /** It looks further only if it must, as for code in slow external memory. */
  #reportOf(runOffset: number, indexInRun: number): { clock: number; type: number } {
    for (let span = 4 * (indexInRun + 1); span <= 4 * SLOWEST * (indexInRun + 1); span *= 4) {
      const reports = new Reports({ midstream: false })
      reports.read(this.#pins(runOffset, runOffset + span + MARGIN), runOffset)
      const { types, clocks, length } = reports
      const index = [...types.subarray(0, length).keys()].filter((at) => isInstruction(types[at]))[indexInRun]
      if (clocks[index] <= runOffset + span) return { clock: clocks[index], type: types[index] }
    }
    return { clock: runOffset, type: ENTRY.END }
  }

  #overlapping(from: number, to: number): Frame[] {
    const frames = this.#frames
    const indexOf = (clock: number): number => firstIndexWhere(frames.length, (at) => frames[at].endClock > clock)
    return frames.slice(indexOf(from), indexOf(to) + 1).filter(({ firstClock }) => firstClock < to)
  }

  /** Idle beyond the ends of the capture. */
  #pins(from: number, to: number): Uint8Array {
    const pins = new Uint8Array(to - from)
    for (const frame of this.#overlapping(from, to)) {
      const skipped = Math.max(0, from - frame.firstClock)
      pins.set(frame.pins.subarray(skipped, to - frame.firstClock), frame.firstClock + skipped - from)
    }
    return pins
  }

  #records(from: number, to: number): BusRecord[] {
    return this.#overlapping(from, to).flatMap(({ records }) =>
      records.filter(({ clock }) => clock >= from && clock < to),
    )
  }
}
