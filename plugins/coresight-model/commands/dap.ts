import type { CommandGroup, Parameter } from '../../../stdlib/index.js'
import { optionsOf, page } from './records.js'

const WHERE: Parameter = { name: 'where', type: 'address', summary: 'A multiple of 4.' }
const PORT = optionsOf('The bus.', { ap: { type: ['ahb', 'apb'], summary: 'The access port; ahb by default.' } })

export const DAP_COMMANDS: CommandGroup = {
  object: 'dap',
  page,
  summary: 'A debug access port, with the probe that drives it.',
  setup: `const etb = coresight.etb()
const rom = coresight.rom([etb])
const dap = coresight.dap({ rom })`,
  commands: {
    read: {
      summary: 'Reads a word as a debugger does: it powers up, retries after WAIT, and checks for errors.',
      details: 'The byte at the lowest address is the least significant, whatever the target.',
      parameters: [WHERE, PORT],
      example: "print(dap.read(rom.addressOf(etb) + 4, { ap: 'apb' }))",
    },
    write: {
      summary: 'Writes a word in the same way.',
      parameters: [WHERE, { name: 'value', type: 'integer', summary: '32 bits.' }, PORT],
      example: "dap.write(rom.addressOf(etb) + 0x20, 1, { ap: 'apb' })\nprint(etb)",
    },
    discover: {
      summary: 'Finds the ROM table from the APB-AP, and walks it over the wire.',
      parameters: [],
      returns: 'An array of { name, address, part, depth }.',
      example: 'print(dap.discover())',
    },
    transfer: {
      summary: 'One SWD request, just as given. An AP read gives the result of the read before it.',
      parameters: [
        { name: 'port', type: ['DP', 'AP'], summary: 'Whose register.' },
        { name: 'address', type: 'count', summary: '0x0, 0x4, 0x8 or 0xc.' },
        { name: 'value', type: 'integer', optional: true, summary: 'With it, the request is a write.' },
      ],
      returns: "{ ack, data }, where ack is 'OK', 'WAIT' or 'FAULT'.",
      example: "print(dap.transfer('DP', 0))",
    },
    waitStates: {
      summary: 'For how many requests a bus transfer keeps the port busy. Set it to see WAIT; Infinity hangs the bus.',
      example: 'dap.waitStates = 2',
    },
    log: {
      summary: 'The first 100,000 SWD requests, as { port, address, value, ack, data }.',
      example: "dap.transfer('DP', 4)\nprint(dap.log)",
    },
    save: {
      summary: 'Writes the logged requests as SWCLK and SWDIO in a VCD file.',
      parameters: [{ name: 'path', type: 'path', summary: 'The file.' }],
      example: "dap.discover(); dap.save('swd.vcd')",
    },
    scan: {
      summary: 'One JTAG instruction scan and data scan.',
      parameters: [
        { name: 'instruction', type: ['IDCODE', 'DPACC', 'APACC', 'ABORT', 'BYPASS'], summary: 'The scan chain.' },
        {
          name: 'value',
          type: 'count',
          optional: true,
          summary: 'For an access: data × 8 + address / 2, + 1 to read.',
        },
      ],
      returns: 'The bits shifted out. For an access: the previous result × 8, + 2 for OK or 1 for WAIT.',
      example: "print(coresight.dap({ wire: 'jtag' }).scan('DPACC', 0b011))",
    },
    tck: {
      summary: 'One JTAG clock.',
      parameters: [
        { name: 'tms', type: 'count', summary: '0 or 1.' },
        { name: 'tdi', type: 'count', optional: true, summary: '0 or 1.' },
      ],
      returns: 'TDO.',
      example: "const tap = coresight.dap({ wire: 'jtag' })\ntap.tck(0); tap.tck(1)\nprint(tap.tapState)",
    },
    tapState: { summary: "The JTAG state machine's state.", example: 'print(dap.tapState)' },
  },
}
