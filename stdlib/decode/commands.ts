import type { CommandGroup, Options, Parameter } from '../help/records.js'

const CAPTURE: Parameter = {
  name: 'capture',
  type: 'any',
  summary: 'A capture, the path of a file or folder, or bytes.',
}

const DECODE_OPTIONS: Options = {
  protocol: { type: 'string', summary: 'Needed only where the file does not tell.' },
  image: {
    type: 'any',
    summary:
      "The program: a path, 'FILE@ADDRESS', or an array of them. By default the capture's own, else the target's.",
  },
  params: { type: 'path', summary: 'A file of KEY=VALUE settings.' },
  set: { type: 'object', summary: "Settings, by the specification's own names." },
  framing: { type: 'string', summary: 'What the trace is wrapped in.' },
  source: { type: 'any', summary: 'Which trace source, where the capture has several.' },
  channels: { type: 'object', summary: "Which analyser channel has each signal, as in { VF0: 'D3' }." },
  salvage: { type: 'boolean', summary: 'Read a native capture file although its checksum is wrong.' },
}

const OPTIONS: Parameter = {
  name: 'options',
  summary: 'What the capture does not say itself.',
  options: DECODE_OPTIONS,
}

export const DECODER_COMMANDS: CommandGroup = {
  object: 'decoder',
  page: 'decoder',
  summary: 'Rebuilds the flow from a capture and the image alone.',
  setup: `target.load('engine.elf')
const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })`,
  commands: {
    decode: {
      summary: 'Decodes a capture to the instructions that ran.',
      parameters: [CAPTURE, OPTIONS],
      returns: 'a trace.',
      example: 'print(decoder.decode(capture))',
    },
    packets: {
      summary: "Lists a capture's packets. It needs no image.",
      parameters: [CAPTURE, OPTIONS],
      returns: 'an array of { offset, kind, …fields }; its list() prints them all.',
      example: 'print(decoder.packets(capture))',
    },
    open: {
      summary: 'Reads a file as a capture, to view it or to save it in the native form.',
      parameters: [CAPTURE, OPTIONS],
      returns: 'a capture.',
      example: "capture.save('fuel.trscap')\nprint(decoder.open('fuel.trscap'))",
    },
    convert: {
      summary: 'Decodes straight to a file, without holding the trace in memory, as `trs decode` does.',
      parameters: [
        CAPTURE,
        { name: 'path', type: 'path', summary: "Where to write; '-' is standard output." },
        {
          ...OPTIONS,
          options: { format: { type: 'string', summary: 'By default the extension tells.' }, ...DECODE_OPTIONS },
        },
      ],
      returns: '{ gaps }.',
      example: "decoder.convert(capture, 'fuel.pcs')",
    },
    protocols: { summary: 'The names of the protocols.', example: 'print(decoder.protocols)' },
  },
}
