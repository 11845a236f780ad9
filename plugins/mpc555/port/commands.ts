import type { CommandGroup } from '../../../stdlib/index.js'
import { COMMANDS, TRAP_BITS } from './protocol.js'

const FRAME = 'the frame: { kind, value, meaning, dsdi, dsdo, status, data, freeze, downloading, clocks }.'

export const PORT_COMMANDS: CommandGroup = {
  object: 'target.port',
  page: 'mpc555',
  summary: 'The development port (§21.5). Outside debug mode, the core runs while the port is clocked.',
  setup: "target.load('engine.elf')",
  commands: {
    log: {
      summary: 'The last 10,000 frames, with their meaning. Those of target.go and target.vsync are among them.',
      example: 'target.vsync = true; target.step()\nprint(target.port.log)',
    },
    clearLog: { summary: 'Empties the log.', parameters: [], example: 'target.port.clearLog()' },
    send: {
      summary: 'Shifts a raw frame of 10 or 35 bits.',
      parameters: [
        { name: 'bits', type: 'string', summary: 'Start, mode, control, then the data. Spaces are ignored.' },
      ],
      returns: FRAME,
      example: "print(target.port.send('1 1 0 0000001'), target.vsync)",
    },
    instruction: {
      summary: 'Sends an instruction for the core to run in debug mode.',
      details: 'It finds the PC in SRR0 and the MSR in SRR1. What it writes to DPDR comes out in the next frame.',
      parameters: [{ name: 'instruction', type: 'any', summary: 'Assembly text, or the word.' }],
      returns: FRAME,
      example: `target.port.instruction('mfsrr0 r3'); target.port.instruction('mtspr DPDR, r3')
print(target.port.instruction('nop').data === target.pc)`,
    },
    data: {
      summary: 'Sends the word that an mfspr from DPDR waits for.',
      parameters: [{ name: 'value', type: 'address', summary: 'A number or a symbol.' }],
      returns: FRAME,
      example: "target.port.instruction('mfspr r3, DPDR'); target.port.data(42)\nprint(target.reg.r3)",
    },
    trap: {
      summary: 'Loads the trap enables and VSYNC into TECR. Those that are not named go off.',
      parameters: [
        {
          name: 'bits',
          summary: 'What to turn on.',
          options: Object.fromEntries(
            TRAP_BITS.map((name) => [
              name,
              { type: 'boolean', summary: name === 'VSYNC' ? 'Program trace.' : 'This watchpoint breaks.' },
            ]),
          ),
        },
      ],
      returns: FRAME,
      example: 'target.port.trap({ IWP0: true })\nprint(target.reg.ICTRL.DIWP0EN)',
    },
    command: {
      summary: 'Sends a command (Table 21-11). A breakpoint request stands until it is negated.',
      parameters: [{ name: 'name', type: Object.keys(COMMANDS), summary: 'The command.' }],
      returns: FRAME,
      example: "print(target.port.command('nop').freeze)",
    },
    wait: {
      summary: 'After an rfi through the port, lets the core run until it enters debug mode.',
      parameters: [
        {
          name: 'options',
          summary: 'A limit.',
          options: { clocks: { type: 'count', summary: 'By default 500 million.' } },
        },
      ],
      returns: 'whether it is in debug mode.',
      example: `target.break('main')
target.port.instruction('mfspr r0, ECR'); target.port.instruction('rfi')
print(target.port.wait(), target.image.describe(target.pc))`,
    },
    download: {
      summary: 'Writes words to RAM by the fast download procedure, and restores r30 and r31.',
      parameters: [
        { name: 'where', type: 'address', summary: 'The first address.' },
        { name: 'words', type: 'object', summary: 'An array of 32-bit numbers.' },
      ],
      example: 'target.port.download(0x3fa000, [1, 2, 3])\nprint(target.mem.u32(0x3fa008))',
    },
    reset: {
      summary: 'Resets the chip with DSCK and DSDI held as asked. Memory is kept, and no start-up script runs.',
      details: 'The reset commands then hold the pins in the same way.',
      parameters: [
        {
          name: 'options',
          summary: 'The pins.',
          options: {
            debug: { type: 'boolean', summary: 'DSCK high in reset, which enables debug mode. By default true.' },
            halt: {
              type: 'boolean',
              summary: 'DSCK still high after it, which enters debug mode. By default as debug.',
            },
            selfClocked: { type: 'boolean', summary: 'DSDI high after it: CLKOUT shifts, in place of DSCK.' },
          },
        },
      ],
      example: 'target.port.reset({ selfClocked: true })\nprint(target.port)',
    },
    dsck: {
      summary: 'The clock pin. A rising edge shifts one bit, and takes four clocks.',
      example: `for (const bit of '1100000001') {
  target.port.dsdi = Number(bit); target.port.dsck = 1; target.port.dsck = 0
}
print(target.vsync)`,
    },
    dsdi: { summary: 'The data input pin.', example: 'target.port.dsdi = 0' },
    dsdo: {
      summary: 'The data output pin. Between frames it is 0, which means ready.',
      example: 'print(target.port.dsdo)',
    },
    tick: {
      summary: 'Lets CLKOUT run. In self-clocked mode each clock shifts one bit.',
      parameters: [{ name: 'clocks', type: 'count', optional: true, summary: 'By default 1.' }],
      example: 'target.port.tick(8)',
    },
    freeze: {
      summary: 'The freeze signal: debug mode, or a software monitor at work.',
      example: 'print(target.port.freeze)',
    },
  },
}
