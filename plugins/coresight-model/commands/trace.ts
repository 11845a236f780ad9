import type { Command, CommandGroup, Parameter } from '../../../stdlib/index.js'
import { optionsOf, page } from './records.js'

const DESTINATION: readonly Parameter[] = [
  { name: 'to', type: 'object', summary: 'A funnel, replicator, ETB, TPIU or SWO.' },
  { name: 'port', type: 'count', optional: true, summary: 'Its input; by default the first that is free.' },
]

export function connectCommand(example: string): Command {
  return {
    summary: 'Sends its trace there, in place of wherever it went before.',
    parameters: DESTINATION,
    returns: '`to`, so that calls can be chained.',
    example,
  }
}

const SOURCE = optionsOf('What to decode.', {
  source: { type: 'count', summary: 'A trace ID; by default that of the first source that feeds it.' },
})

const withItm = (sink: string): string =>
  `const itm = coresight.itm()\nconst ${sink} = itm.connect(coresight.${sink}())`

export const FUNNEL_COMMANDS: CommandGroup = {
  object: 'funnel',
  page,
  summary: 'A trace funnel.',
  setup: 'const funnel = coresight.funnel()',
  commands: { connect: connectCommand('coresight.itm().connect(funnel, 3).connect(coresight.etb())') },
}

export const REPLICATOR_COMMANDS: CommandGroup = {
  object: 'replicator',
  page,
  summary: 'A trace replicator.',
  setup: 'const replicator = coresight.replicator()',
  commands: {
    connect: {
      summary: 'Connects one of its two outputs.',
      parameters: [
        ...DESTINATION,
        { name: 'output', type: 'count', optional: true, summary: '0 or 1; by default the first that is free.' },
      ],
      returns: '`to`.',
      example: 'replicator.connect(coresight.etb()); replicator.connect(coresight.tpiu())',
    },
  },
}

export const ETB_COMMANDS: CommandGroup = {
  object: 'etb',
  page,
  summary: 'An embedded trace buffer.',
  setup: withItm('etb'),
  commands: {
    start: {
      summary: 'Empties it, turns the formatter on and captures, by writing RWP, TRG, FFCR and CTL.',
      parameters: [
        optionsOf('When to stop.', {
          afterTrigger: { type: 'count', summary: 'Store so many words after TRIGIN, then flush and stop.' },
        }),
      ],
      example: 'print(etb.start({ afterTrigger: 64 }))',
    },
    stop: { summary: 'Flushes the sources and stops capturing.', parameters: [], example: 'print(etb.start().stop())' },
    capture: {
      summary: 'Its RAM, oldest word first, as a capture. If it is still capturing, the sources are drained first.',
      parameters: [SOURCE],
      example: "etb.start(); itm.start().send(0, 'hi')\nprint(etb.capture())",
    },
  },
}

export const TPIU_COMMANDS: CommandGroup = {
  object: 'tpiu',
  page,
  summary: 'A parallel trace port.',
  setup: withItm('tpiu'),
  commands: {
    start: {
      summary: 'Writes CSPSR and FFCR, and begins a new recording.',
      parameters: [
        optionsOf('The port.', {
          width: { type: 'count', summary: 'Pins, each of which carries a bit in a clock; 32 by default.' },
          formatted: { type: 'boolean', summary: 'False sends bare bytes, which suits only one source.' },
        }),
      ],
      example: 'print(tpiu.start({ width: 4 }))',
    },
    capture: {
      summary: 'Drains the sources and gives what has left the port, without idle cycles.',
      parameters: [SOURCE],
      example: "tpiu.start(); itm.start().send(0, 'hi')\nprint(tpiu.capture())",
    },
  },
}

export const SWO_COMMANDS: CommandGroup = {
  object: 'swo',
  page,
  summary: 'A serial wire output.',
  setup: `${withItm('swo')}\nitm.start().send(0, 'hello')`,
  commands: {
    capture: {
      summary: 'Drains the source and gives the bytes that were sent.',
      parameters: [],
      example: 'print(swo.capture())',
    },
    save: {
      summary: 'Writes the pin as a VCD file, in the coding now selected, with the bytes back to back.',
      parameters: [
        { name: 'path', type: 'path', summary: 'The file.' },
        optionsOf('The time base.', { frequency: { type: 'number', summary: 'The clock in Hz; 8 MHz by default.' } }),
      ],
      example: "swo.save('swo.vcd', { frequency: 2e6 })",
    },
  },
}

export const ITM_COMMANDS: CommandGroup = {
  object: 'itm',
  page,
  summary: 'An instrumentation trace macrocell.',
  setup: withItm('swo'),
  commands: {
    connect: connectCommand('itm.connect(coresight.etb())'),
    start: {
      summary: 'Enables it and all its stimulus ports, by writing TER and TCR.',
      parameters: [
        optionsOf('The stream.', {
          id: { type: 'count', summary: 'Its trace ID; 1 by default.' },
          timestamps: { type: 'boolean', summary: 'Follow packets with the clocks since the last timestamp.' },
        }),
      ],
      example: 'print(itm.start({ id: 0x20, timestamps: true }))',
    },
    send: {
      summary: 'Writes to a stimulus port as firmware should: it waits for room in the FIFO, so nothing is lost.',
      parameters: [
        { name: 'port', type: 'count', summary: '0 to 31.' },
        { name: 'data', type: 'any', summary: 'A word, or text to send byte by byte.' },
      ],
      example: "itm.start().send(0, 'rpm=').send(1, 3000)",
    },
  },
}

export const TRACE_COMMAND_GROUPS = [
  FUNNEL_COMMANDS,
  REPLICATOR_COMMANDS,
  ETB_COMMANDS,
  TPIU_COMMANDS,
  SWO_COMMANDS,
  ITM_COMMANDS,
]
