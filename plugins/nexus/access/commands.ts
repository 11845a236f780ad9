import type { CommandGroup, Parameter } from '../../../stdlib/index.js'

const setup = "target.load('engine.elf', { chip: 'mpc555-nexus' })"
const REGISTER: Parameter = { name: 'register', type: 'any', summary: "A name such as 'DC1', or an index." }
const WHERE: Parameter = { name: 'where', type: 'address', summary: 'An address or a symbol.' }
const SIZE = { type: 'count', summary: 'Bytes in each access: 1, 2, or by default 4.' } as const

export const TARGET_COMMANDS: CommandGroup = {
  object: 'target',
  page: 'nexus',
  summary: 'What the chip mpc555-nexus adds to the target.',
  setup,
  commands: { nexus: { summary: 'The Nexus block, as a debug tool reaches it.', example: 'print(target.nexus)' } },
}

export const NEXUS_COMMANDS: CommandGroup = {
  object: 'target.nexus',
  page: 'nexus',
  summary: 'Access to the Nexus block through its TAP. Its registers are also in target.reg.',
  setup,
  commands: {
    read: {
      summary: 'Reads a Nexus register.',
      details: 'Unlike target.reg, it has the side effects of a real read: RWD and OPMR move on, and DS[RSTS] clears.',
      parameters: [REGISTER],
      returns: 'The value; 0 for an index with no register.',
      example: "print(target.nexus.read('DID').toString(16))",
    },
    write: {
      summary: 'Writes a Nexus register.',
      parameters: [REGISTER, { name: 'value', type: 'integer', summary: '32 bits.' }],
      example: "target.nexus.write('WMSK', 0b11)",
    },
    readMemory: {
      summary: 'Reads a block of memory through RWA, RWCS and RWD.',
      parameters: [
        WHERE,
        {
          name: 'options',
          summary: 'The shape of the block.',
          options: { count: { type: 'count', summary: 'How many accesses; 1 by default.' }, size: SIZE },
        },
      ],
      returns: 'An array of unsigned values.',
      example: "print(target.nexus.readMemory('rpm_axis', { count: 8, size: 2 }))",
    },
    writeMemory: {
      summary: 'Writes a block of memory through RWA, RWCS and RWD.',
      parameters: [
        WHERE,
        { name: 'values', type: 'array', summary: 'One for each access.' },
        { name: 'options', summary: 'The shape of the block.', options: { size: SIZE } },
      ],
      example: "target.nexus.writeMemory('log_sum', [0x1234])",
    },
    send: {
      summary: 'Sends an auxiliary access message through IPMR, and fetches the answer from OPMR.',
      parameters: [
        { name: 'kind', type: ['AuxRead', 'AuxWrite', 'AuxReadNext', 'AuxWriteNext'], summary: 'The message.' },
        {
          name: 'fields',
          type: 'object',
          optional: true,
          summary: 'xmap (0 registers, 1 memory), dsz (bytes), address and data. One that is left out is 0.',
        },
      ],
      returns: 'The answer, as decoder.packets lists a message.',
      example: "print(target.nexus.send('AuxRead', { xmap: 1, dsz: 2, address: 'rpm_axis' }))",
    },
    traceData: {
      summary: 'Programs a free data trace channel. It traces whenever target.vsync or the sequencer turns trace on.',
      parameters: [
        WHERE,
        {
          name: 'options',
          summary: 'What to trace.',
          options: {
            size: { type: 'count', summary: "Bytes in the range. By default the variable's size, or 4." },
            access: { type: ['read', 'write', 'any'], summary: "Which accesses; 'write' by default." },
          },
        },
      ],
      returns: 'The channel, 1 to 4.',
      example: "target.nexus.traceData('log_sum')",
    },
    evti: {
      summary: 'Asserts the EVTI pin. As DC1[EIC] says, the next run then begins with a sync, or halts at once.',
      parameters: [],
      example: 'target.nexus.evti()',
    },
    evto: {
      summary: 'How many times the EVTO pin has been asserted since reset.',
      example: 'print(target.nexus.evto)',
    },
    tap: { summary: 'The JTAG port itself.', example: 'print(target.nexus.tap)' },
  },
}

export const TAP_COMMANDS: CommandGroup = {
  object: 'target.nexus.tap',
  page: 'nexus',
  summary: 'The IEEE 1149.1 port. Its IR has 4 bits: 1 is IDCODE, 0xb is NEXUS-ACCESS, and all else is BYPASS.',
  setup,
  commands: {
    clock: {
      summary: 'One cycle of TCK.',
      parameters: [
        { name: 'tms', type: 'count', summary: '0 or 1.' },
        { name: 'tdi', type: 'count', optional: true, summary: '0 or 1.' },
      ],
      returns: 'TDO.',
      example: 'target.nexus.tap.clock(1)',
    },
    reset: {
      summary: 'Goes through Test-Logic-Reset, which clears the Nexus registers and selects IDCODE.',
      parameters: [],
      example: 'target.nexus.tap.reset()',
    },
    ir: {
      summary: 'Scans the instruction register, and ends in Run-Test/Idle.',
      parameters: [{ name: 'instruction', type: 'count', summary: '4 bits.' }],
      returns: 'What came out: 01 in the low bits, then RWCS[ERR], then whether OPMR holds an answer.',
      example: 'target.nexus.tap.ir(0xb)',
    },
    dr: {
      summary: 'Scans the data register, and ends in Run-Test/Idle.',
      parameters: [
        { name: 'value', type: 'count', summary: 'What goes in, its lowest bit first.' },
        { name: 'bits', type: 'count', optional: true, summary: '32 by default.' },
      ],
      returns: 'What came out.',
      example: 'print(target.nexus.tap.dr(0).toString(16))',
    },
    state: { summary: "The controller's state, such as 'shift-dr'.", example: 'print(target.nexus.tap.state)' },
    tcks: { summary: 'How many TCK cycles there have been.', example: 'print(target.nexus.tap.tcks)' },
  },
}
