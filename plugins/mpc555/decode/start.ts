import type { DecodeInput } from '../../../stdlib/index.js'
import { type Frame, readFrames } from '../trace/frames.js'
import { kindOf, RECORD } from '../trace/pins.js'
import { startsAtReset } from '../trace/recorder.js'
import { RoleReader } from './clocks.js'

export const STARTS = ['window', 'midstream', 'reset'] as const
export type Start = (typeof STARTS)[number]

/** Only so much of a pipe can be read twice. */
const LOOK_AHEAD = 1 << 17

/** VSYNC looks the same opening and closing. An address before the first one, and no second one to match, means that trace was on. */
function guessStart(frames: Iterable<Frame>, entry: number | undefined, mostClocks: number): Start {
  const roles = new RoleReader()
  let firstAddress = Infinity
  let isReset = false
  let changes = 0
  let clocks = 0
  for (const frame of frames) {
    const { pins, firstClock } = frame
    if (firstAddress === Infinity) {
      const first = frame.records.find((record) => kindOf(record) === RECORD.PROGRAM_TRACE)
      firstAddress = first?.clock ?? Infinity
      isReset = startsAtReset(frame, Infinity) || (first !== undefined && first.address === entry)
    }
    for (let at = 0; at < pins.length; at++) {
      const isVsync = roles.next(pins[at]) === 'vsync'
      if (isVsync && changes++ === 0 && firstClock + at <= firstAddress) return 'window'
      if (isReset && firstClock + at >= firstAddress) return 'reset'
    }
    clocks += pins.length
    if (clocks >= mostClocks) return firstAddress === Infinity ? 'window' : 'midstream'
  }
  return changes === 0 || changes % 2 === 1 ? 'midstream' : 'window'
}

export function startOf({ source, image, settings }: DecodeInput): Start {
  const entry = image.entry === undefined ? undefined : Number(image.entry)
  return (
    (settings.start as Start | undefined) ??
    guessStart(readFrames(source.chunks()), entry, source.live ? LOOK_AHEAD : Infinity)
  )
}
