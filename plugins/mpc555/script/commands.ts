import type { CommandGroup, Parameter } from '../../../stdlib/index.js'
import { REGION_OPTIONS } from '../bus/regions.js'
import { SOURCES } from '../modules/interrupt-controller.js'

const LOADED = "target.load('engine.elf')"

export const MEMBER_COMMANDS: CommandGroup = {
  object: 'target',
  page: 'mpc555',
  summary: 'What the target has besides, on an MPC555.',
  setup: LOADED,
  commands: {
    port: { summary: 'The development port.', example: 'print(target.port)' },
    serial: { summary: 'The two SCI ports.', example: 'print(target.serial)' },
    bus: { summary: 'The external bus. It prints what is mapped.', example: 'print(target.bus)' },
    compression: {
      summary: 'The compressed code of an MPC556; undefined on other chips.',
      example: "target.load('engine.elf', { chip: 'mpc556' })\nprint(target.compression)",
    },
    map: {
      summary: "Puts memory or a script's device on the external bus. It lasts until the next target.load.",
      details: "A device may also stand in for one of the chip's own modules, at that module's address.",
      parameters: [
        { name: 'where', type: 'address', summary: 'Its first address.' },
        { name: 'options', summary: 'What it is.', options: REGION_OPTIONS },
      ],
      example: `target.map(0x800000, { size: 0x10000, wait: 2, port: 16 })
target.map(0x304800, { size: 0x400, name: 'ADC', read: (offset) => 512 + offset })
print(target.mem.u16(0x304804))`,
    },
    interrupt: {
      summary: 'Requests an interrupt.',
      details:
        "'external' goes straight to the core and ends when it is taken. A request on a line of the controller " +
        'needs its bit in SIMASK, and stands until the firmware writes 1 to its bit in SIPEND. IRQ0 is the NMI.',
      parameters: [
        { name: 'source', type: SOURCES, optional: true, summary: "By default 'external'." },
        {
          name: 'options',
          summary: 'When.',
          options: {
            after: { type: 'count', summary: 'So many clocks from now.' },
            every: { type: 'count', summary: 'Again and again, so many clocks apart.' },
            hold: { type: 'boolean', summary: 'True keeps the line asserted. False ends all requests of the source.' },
          },
        },
      ],
      example: "target.interrupt('IRQ1', { after: 20 }); target.go({ clocks: 40 })\nprint(target.reg.SIPEND.IRQ1)",
    },
  },
}

export const SERIAL_COMMANDS: CommandGroup = {
  object: 'target.serial',
  page: 'mpc555',
  summary: 'The two SCI ports. Each line that the firmware sends is printed.',
  setup: LOADED,
  commands: {
    output: {
      summary: 'What the firmware has sent since reset; at least the last 1 MB.',
      example: 'print(target.serial.output)',
    },
    echo: { summary: 'Set it to false to print nothing.', example: 'target.serial.echo = false' },
    send: {
      summary: 'Queues text for the firmware to receive.',
      parameters: [
        { name: 'text', type: 'string', summary: 'It is sent as UTF-8.' },
        {
          name: 'options',
          summary: 'Where to.',
          options: { sci: { type: 'count', summary: '1, the default, or 2.' } },
        },
      ],
      example: "target.serial.send('y')\nprint(target.reg.SC1SR.RDRF)",
    },
  },
}

export const BUS_COMMANDS: CommandGroup = {
  object: 'target.bus',
  page: 'mpc555',
  summary: 'The external bus. target.map adds to it, and mpc555.listBus lists its cycles.',
  setup: LOADED,
  commands: {
    master: {
      summary: 'Adds another bus master. External accesses and show cycles wait while it has the bus.',
      parameters: [
        {
          name: 'options',
          summary: 'When it takes the bus.',
          options: {
            every: { type: 'count', required: true, summary: 'Once in so many clocks.' },
            hold: { type: 'count', required: true, summary: 'For so many clocks, up to 64. 0 removes the master.' },
          },
        },
      ],
      example: 'target.bus.master({ every: 100, hold: 30 })\nprint(target.bus)',
    },
  },
}

export const COMPRESSION_COMMANDS: CommandGroup = {
  object: 'target.compression',
  page: 'mpc555',
  summary: 'The compressed code of an MPC556.',
  setup: "target.load('engine.elf', { chip: 'mpc556' })",
  commands: {
    ratio: {
      summary: 'The size of the plain code over that of the compressed.',
      example: 'print(target.compression.ratio)',
    },
    address: {
      summary: 'The two-pointer address of an instruction (§4.3.5).',
      parameters: [{ name: 'where', type: 'address', summary: 'Its plain address.' }],
      example: "print(target.compression.address('main').toString(16))",
    },
    saveVocabulary: {
      summary: "Writes the vocabulary, for target.load's option of that name.",
      parameters: [{ name: 'path', type: 'path', summary: 'A JSON file.' }],
      example: `target.compression.saveVocabulary('engine.json')
print(target.load('sort.elf', { chip: 'mpc556', vocabulary: 'engine.json' }).compression)`,
    },
  },
}

const CAPTURE: Parameter = { name: 'capture', type: 'any', summary: 'A capture of the pins, or the path of one.' }

export const ANALYSER_COMMANDS: CommandGroup = {
  object: 'mpc555',
  page: 'mpc555',
  summary: 'Tools for captures of the MPC555 pins.',
  setup: `${LOADED}
const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })`,
  commands: {
    compress: {
      summary: 'The compressor of §21.2.4.5: it keeps only branches, addresses and counts of sequential instructions.',
      details: 'The result decodes to the same instructions. It has no time, watchpoints or data cycles.',
      parameters: [CAPTURE],
      returns: '{ capture, ratio, rawBits, bits }. The raw size is 5 bits for a clock and 30 for an address.',
      example: `const small = mpc555.compress(capture)
print(small.ratio, decoder.decode(small.capture).length)`,
    },
    listBus: {
      summary: 'Lists the cycles of the external bus, with TS, STS, TA, TEA, RETRY, AT and PTR.',
      parameters: [
        CAPTURE,
        {
          name: 'options',
          summary: 'Which part.',
          options: {
            from: { type: 'count', summary: 'The first clock.' },
            count: { type: 'count', summary: 'How many rows; at a prompt, 200 by default.' },
          },
        },
      ],
      example: 'mpc555.listBus(capture, { count: 5 })',
    },
  },
}
