import {
  type CaptureData,
  type CaptureFile,
  type DecodeInput,
  type Flow,
  hexDumpSource,
  looksLikeText,
  type Options,
  openSignals,
  type Protocol,
  readSettings,
  type Settings,
  type Signals,
  TrsError,
} from '../../../stdlib/index.js'
import { checkArchitecture } from '../architecture.js'
import { readVocabulary, vocabularyText } from '../compression/vocabulary.js'
import { RCPU } from '../instruction-set.js'
import { readFrames } from '../trace/frames.js'
import { RECORD } from '../trace/pins.js'
import { BUS_LISTING } from './bus-listing.js'
import { ClockReader } from './clock-reader.js'
import { pinPackets } from './clocks.js'
import { compressedPackets, expandTrace } from './compressor.js'
import { Follower } from './follower.js'
import { importPins } from './pin-import.js'
import { placementOf } from './placement.js'
import { readRawSamples } from './raw-samples.js'
import { recordEvent } from './records.js'
import { STARTS, type Start, startOf } from './start.js'
import { PINS_AS_VCD, settingsInComments } from './vcd-export.js'
import { Waveform } from './waveform.js'

const FLOW_SETTINGS: Options = {
  start: {
    type: STARTS,
    summary: 'Whether the first VSYNC opens a window, trace is on from the first clock, or it begins at reset.',
  },
  keepLast: { type: 'boolean', summary: 'Keep the last two instructions of a window that closed in debug mode.' },
  addressPins: { type: 'count', summary: 'How many low address bits were recorded; by default 24.' },
  BBCMCR: { type: 'count', summary: 'With ETRE set, addresses of the high exception table lead to the relocated one.' },
  vocabulary: { type: 'string', summary: "For compressed code: a vocabulary file, or 'image' to derive it." },
  codeLengths: { type: 'string', summary: 'The text of such a file. Captures of an MPC556 carry it.' },
  compressedCode: {
    type: 'string',
    summary: 'Which code is compressed, as in 0x10000-0x10800; by default all functions.',
  },
}

const SETTINGS: Options = {
  ...FLOW_SETTINGS,
  frequency: { type: 'string', summary: 'The CPU clock, as in 40MHz, for a recording that has no CLKOUT.' },
  pins: { type: 'string', summary: 'For raw samples: the signals from bit 0 up, as in VF0-2,VFLS0-1,STS,PTR,A8-31.' },
  sampleBytes: { type: 'count', summary: 'For raw samples: the size of one, if pins does not fill it.' },
}

function hasPins({ source }: CaptureFile): boolean {
  try {
    return (source && openSignals(source))?.channels.some(({ name }) => /^vfls/i.test(name)) ?? false
  } catch (error) {
    if (error instanceof TrsError) return false
    throw error
  }
}

/** Undefined for frames, or a hex dump of them. */
function signalsOf({ source, head, channels }: CaptureFile, { pins, sampleBytes }: Settings): Signals | undefined {
  if (!source) return undefined
  const dumped = hexDumpSource(source, head)
  if (pins !== undefined || sampleBytes !== undefined)
    return readRawSamples(dumped ?? source, pins as string | undefined, sampleBytes as number | undefined)
  const signals = openSignals(source)
  const isNamed = Object.keys(channels).length > 0 || signals?.channels.some(({ name }) => /vf/i.test(name))
  if (!signals && !dumped && looksLikeText(head)) {
    throw new TrsError(
      `${source.name} is text, but neither a VCD file nor a table with rows of numbers. Export the samples as CSV or VCD.`,
    )
  }
  return dumped && !isNamed ? undefined : signals
}

function vocabularySettings({ host }: CaptureFile, { vocabulary = 'image' }: Settings): Settings {
  return vocabulary === 'image' ? {} : { codeLengths: vocabularyText(readVocabulary(host, String(vocabulary))) }
}

function open(file: CaptureFile, given: Settings): Partial<CaptureData> {
  const signals = signalsOf(file, given)
  if (!signals) return { settings: vocabularySettings(file, given) }
  const { frames, addressPins } = importPins(signals, file.channels, given.frequency as string | undefined, (text) =>
    file.host.warn(text),
  )
  const noted = readSettings(signals.name, SETTINGS, settingsInComments(signals.comments))
  const settings = { ...(addressPins && { addressPins }), ...noted, ...vocabularySettings(file, given) }
  return { source: { name: signals.name, live: file.source?.live, chunks: frames }, settings }
}

function decode(input: DecodeInput, flow: Flow): void {
  const follower = new Follower(flow, startOf(input), input.settings.keepLast === true)
  const { reports, addresses } = follower
  const place = placementOf(input)
  let end = 0
  for (const frame of readFrames(input.source.chunks())) {
    end = frame.endClock
    reports.read(frame.pins, frame.firstClock)
    for (let n = 0; n < frame.recordCount; n++) {
      const kind = frame.kindOf(n)
      const clock = frame.clockOf(n)
      if (clock >= end) continue
      if (kind === RECORD.PROGRAM_TRACE)
        addresses.add(clock, place ? place(frame.addressOf(n), frame.dataOf(n)) : frame.addressOf(n))
      else if (kind === RECORD.WATCHPOINT || kind === RECORD.DATA) {
        const event = recordEvent(frame.record(n), input.image)
        if (event) follower.events.push(event)
      }
    }
    follower.advance(end)
  }
  reports.finish(end)
  follower.finish()
}

const instructionSet: Protocol['instructionSet'] = (image) => {
  checkArchitecture(image)
  return RCPU
}

export const MPC555_PROTOCOL: Protocol = {
  name: 'mpc555',
  summary: 'The VF, VFLS and program-trace pins of the MPC555',
  unit: 'clock',
  settings: SETTINGS,
  formats: [PINS_AS_VCD, BUS_LISTING],
  recognizes: hasPins,
  open,
  packets: ({ source }) => pinPackets(readFrames(source.chunks())),
  instructionSet,
  decode,
  explain: (input, runOffset, indexInRun) => ClockReader.of(input).evidence(runOffset, indexInRun),
  view: (input, clock) => new Waveform(ClockReader.of(input), startOf(input) === 'midstream', clock),
}

export const COMPRESSED_PROTOCOL: Protocol = {
  name: 'mpc555-compressed',
  summary: 'MPC555 program trace, as mpc555.compress leaves it',
  unit: 'byte',
  settings: FLOW_SETTINGS,
  open: (file, given) => ({ settings: vocabularySettings(file, given) }),
  packets: ({ source }) => compressedPackets(source.chunks()),
  instructionSet,
  decode(input, flow) {
    const { start = 'window', keepLast } = input.settings
    expandTrace(input.source.chunks(), new Follower(flow, start as Start, keepLast === true), placementOf(input))
  },
}
