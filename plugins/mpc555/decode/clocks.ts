// The capture clock by clock, for the packet list, the evidence and the waveform.
import type { Packet } from '../../../stdlib/index.js'
import type { Frame } from '../trace/frames.js'
import { FROZEN, LOST, VF, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'
import { recordPacket } from './records.js'

/** What a VF value is, given the clocks before it. */
export type Role =
  'idle' | 'sequential' | 'not-taken' | 'vsync' | 'exception' | 'indirect' | 'direct' | 'flush' | 'debug-mode' | 'gap'

const REPORT_ROLES: readonly Role[] = [
  'idle',
  'sequential',
  'not-taken',
  'vsync',
  'exception',
  'indirect',
  'direct',
  'not-taken',
]

export const MEANINGS: Readonly<Record<Role, string>> = {
  idle: 'nothing was fetched',
  sequential: 'a sequential instruction was fetched',
  'not-taken': 'a branch was not taken',
  vsync: 'VSYNC changed',
  exception: 'an exception was taken; its address will follow on the bus',
  indirect: 'an indirect branch was taken; its target will follow on the bus',
  direct: 'a direct branch was taken; its target is in the image',
  flush: 'a count of instructions flushed from the queue',
  'debug-mode': 'the core is in debug mode',
  gap: 'the pins make no sense here',
}

/** Tells reports from counts. */
export class RoleReader {
  #countDue = false

  next(pins: number): Role {
    const vf = pins & VF_MASK
    const isCount = this.#countDue && vf !== VF.NOT_TAKEN_FLUSH
    this.#countDue = !isCount && vf >= VF.EXCEPTION && pins < LOST
    if (pins >= LOST || (isCount && vf === VF.DIRECT)) return 'gap'
    return isCount ? 'flush' : pins === FROZEN ? 'debug-mode' : REPORT_ROLES[vf]
  }
}

/** A packet for each clock that says something, and for each bus cycle. */
export function* pinPackets(frames: Iterable<Frame>): Generator<Packet> {
  const roles = new RoleReader()
  let previous: Role | undefined
  for (const { pins, firstClock, records } of frames) {
    let record = 0
    for (let at = 0; at < pins.length; at++) {
      const offset = firstClock + at
      const kind = roles.next(pins[at])
      const vf = pins[at] & VF_MASK
      const vfls = (pins[at] >> VFLS_SHIFT) & 3
      if (vfls === 1 || vfls === 2) yield { offset, kind: 'history-flush', count: vfls }
      if (kind === 'flush') yield { offset, kind, vf, count: vf }
      else if (kind === 'gap' && previous !== kind) yield { offset, kind, reason: MEANINGS.gap }
      else if (kind !== 'idle' && kind !== 'gap' && (kind !== 'debug-mode' || previous !== kind))
        yield { offset, kind, vf }
      for (; records[record]?.clock <= offset; record++) yield recordPacket(records[record])
      previous = kind
    }
  }
}
