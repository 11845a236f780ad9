import type { CommandGroup } from '../help/records.js'

export const PROBE_COMMANDS: CommandGroup = {
  object: 'probe',
  page: 'probe',
  summary: 'The capture hardware. It records only what leaves the chip.',
  setup: "target.load('engine.elf')",
  commands: {
    arm: {
      summary: 'Empties the buffer and starts to record.',
      parameters: [
        {
          name: 'options',
          summary: 'The buffer.',
          options: {
            depth: { type: 'count', summary: 'Keep only the last so many clocks, in a ring.' },
            windowsOnly: { type: 'boolean', summary: 'Record only while trace is on, as the sequencer does.' },
          },
        },
      ],
      example: `probe.arm(); target.vsync = true; target.go({ instructions: 20 })
target.vsync = false; target.go({ clocks: 8 })
decoder.decode(probe.capture).list()`,
    },
    disarm: {
      summary: 'Stops recording and keeps the buffer.',
      parameters: [],
      example: 'probe.arm(); probe.disarm()',
    },
    armed: { summary: 'Whether it is recording.', example: 'print(probe.armed)' },
    capture: {
      summary: 'What it has recorded so far. Later runs do not change a capture once taken.',
      example: 'probe.arm(); target.step(5)\nprint(probe.capture)',
    },
    mark: {
      summary: 'Labels this moment of the capture. The label shows in the trace.',
      parameters: [{ name: 'label', type: 'string', summary: 'Any text.' }],
      example: "probe.arm(); target.step(5); probe.mark('five')",
    },
    configure: {
      summary: "Sets up the chip's trace hardware. Each chip's page lists its settings.",
      parameters: [{ name: 'settings', type: 'object', summary: 'They hold until the next target.load.' }],
      example: "probe.configure({ show: 'indirect', serialized: true })",
    },
  },
}

export const CAPTURE_COMMANDS: CommandGroup = {
  object: 'capture',
  page: 'probe',
  summary: 'Trace as the hardware gave it, with all that is needed to decode it.',
  setup: `target.load('engine.elf')
const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })`,
  commands: {
    save: {
      summary: 'Writes the capture, with its settings and image, to a native capture file.',
      parameters: [
        { name: 'path', type: 'path', summary: 'By custom it ends in .trscap.' },
        {
          name: 'options',
          summary: 'How to write.',
          options: {
            format: {
              type: 'string',
              summary: 'native, raw (the bare bytes) or an export, which the extension can imply.',
            },
          },
        },
      ],
      example: "capture.save('fuel.trscap')\nprint(decoder.decode('fuel.trscap').length)",
    },
    view: {
      summary: 'Shows the signals as a waveform, with each clock explained.',
      parameters: [
        {
          name: 'options',
          summary: 'Where to begin.',
          options: { at: { type: 'count', summary: 'The clock to open at.' } },
        },
      ],
      example: 'capture.view()',
    },
    protocol: { summary: 'The name of its protocol.', example: 'print(capture.protocol)' },
    settings: { summary: 'What the decoder must be told about it.', example: 'print(capture.settings)' },
    clocks: { summary: 'How many clocks it covers, where that is known.', example: 'print(capture.clocks)' },
    marks: { summary: 'Its marks, as { label, offset }.', example: 'print(capture.marks)' },
    bytes: { summary: 'A copy of the raw data.', example: 'print(capture.bytes.length)' },
  },
}
