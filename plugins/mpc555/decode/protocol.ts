import {
  type ByteSource,
  type CaptureFile,
  type DecodeInput,
  type Options,
  openSignals,
  type Protocol,
  readSettings,
  TrsError,
} from '../../../stdlib/index.js'
import { checkArchitecture } from '../architecture.js'
import { RCPU } from '../machine.js'
import { type Frame, readFrames } from '../trace/frames.js'
import { RECORD } from '../trace/pins.js'
import { ClockReader } from './clock-reader.js'
import { pinPackets, RoleReader } from './clocks.js'
import { Follower } from './follower.js'
import { importPins } from './pin-import.js'
import type { ReportOptions } from './reports.js'
import { PINS_AS_VCD, settingsInComments } from './vcd-export.js'
import { Waveform } from './waveform.js'

/** VSYNC looks the same opening and closing. An address before the first one, and no second one to match, means that trace was on. */
function startsInWindow(frames: Iterable<Frame>): boolean {
  const roles = new RoleReader()
  let firstAddress = Infinity
  let changes = 0
  for (const { pins, firstClock, records } of frames) {
    firstAddress = Math.min(firstAddress, records.find(({ kind }) => kind === RECORD.PROGRAM_TRACE)?.clock ?? Infinity)
    for (let at = 0; at < pins.length; at++) {
      if (roles.next(pins[at]) !== 'vsync' || firstClock + at === 0) continue
      if (changes++ === 0 && firstClock + at <= firstAddress) return false
    }
  }
  return changes === 0 || changes % 2 === 1
}

export function reportOptions({ source, settings }: DecodeInput): ReportOptions {
  const inWindow =
    settings.start === undefined ? startsInWindow(readFrames(source.chunks())) : settings.start !== 'window'
  return { inWindow, keepLast: settings.keepLast === true }
}

function hasPins({ source }: CaptureFile): boolean {
  try {
    return (source && openSignals(source))?.channels.some(({ name }) => /^vfls/i.test(name)) ?? false
  } catch (error) {
    if (error instanceof TrsError) return false
    throw error
  }
}

const SETTINGS: Options = {
  start: {
    type: ['window', 'midstream'],
    summary: 'Whether the first VSYNC opens a window, or trace is on from the first clock.',
  },
  keepLast: { type: 'boolean', summary: 'Keep the last two instructions of a window that closed in debug mode.' },
  frequency: { type: 'string', summary: 'The CPU clock, as in 40MHz, for a recording that has no CLKOUT.' },
}

export const MPC555_PROTOCOL: Protocol = {
  name: 'mpc555',
  summary: 'The VF, VFLS and program-trace pins of the MPC555',
  unit: 'clock',
  settings: SETTINGS,
  formats: [PINS_AS_VCD],
  recognizes: hasPins,
  open({ source, channels }, settings) {
    const signals = source && openSignals(source)
    if (!signals) return undefined
    const frames: ByteSource = {
      name: signals.name,
      chunks: importPins(signals, channels, settings.frequency as string | undefined),
    }
    return { source: frames, settings: readSettings(signals.name, SETTINGS, settingsInComments(signals.comments)) }
  },
  packets: ({ source }) => pinPackets(readFrames(source.chunks())),
  instructionSet(image) {
    checkArchitecture(image)
    return RCPU
  },
  decode(input, flow) {
    const follower = new Follower(flow, reportOptions(input))
    for (const frame of readFrames(input.source.chunks())) follower.read(frame)
    follower.finish()
  },
  explain: (input, runOffset, indexInRun) => ClockReader.of(input).evidence(runOffset, indexInRun),
  view: (input, clock) => new Waveform(ClockReader.of(input), reportOptions(input).inWindow, clock),
}
