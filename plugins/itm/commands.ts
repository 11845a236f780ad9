import type { CommandGroup, Options, Parameter } from '../../stdlib/index.js'

const CAPTURE: Parameter = {
  name: 'capture',
  type: 'any',
  summary: "A capture, a path, bytes, '-' for standard input, or 'tcp://HOST:PORT'.",
}

const SOURCE_OPTIONS: Options = {
  framing: { type: ['coresight', 'none'], summary: 'Whether the formatter was on. A file shows that by itself.' },
  source: { type: 'any', summary: "The ITM's trace ID, where the formatter was on." },
  set: { type: 'object', summary: 'The settings of the itm protocol, such as { baud }.' },
  channels: { type: 'object', summary: "The analyser's channel, as in { SWO: 'D3' }." },
}
const IMAGE: Options = { image: { type: 'any', summary: 'The program, which names the addresses.' } }

const optionsOf = (own: Options): Parameter => ({
  name: 'options',
  summary: 'What the capture does not say itself.',
  options: { ...own, ...SOURCE_OPTIONS },
})

export const SWO_COMMANDS: CommandGroup = {
  object: 'swo',
  page: 'itm',
  summary: 'Reads what an ITM and DWT send, most often through the SWO pin.',
  setup: 'const bytes = Uint8Array.of(0x01, 0x48, 0x01, 0x69, 0x17, 0x18, 0x02, 0x00, 0x08)',
  commands: {
    text: {
      summary: 'What the firmware printed to a stimulus port.',
      details: 'It is read as UTF-8. Control characters other than tab and line break are spelled out.',
      parameters: [CAPTURE, optionsOf({ port: { type: 'count', summary: 'By default 0.' } })],
      returns: 'a string.',
      example: 'print(swo.text(bytes))',
    },
    profile: {
      summary: "Counts the DWT's PC samples by function.",
      parameters: [CAPTURE, optionsOf(IMAGE)],
      returns: 'an array of { name, samples, share }, busiest first.',
      example: 'print(swo.profile(bytes))',
    },
    stream: {
      summary: 'Gives each packet as soon as it is whole, so a script can follow a pipe or socket while it is open.',
      parameters: [CAPTURE, optionsOf(IMAGE)],
      returns: 'an iterator of { offset, kind, …fields }.',
      example: 'for (const packet of swo.stream(bytes)) print(packet.kind)',
    },
  },
}
