import type { CommandGroup } from '../../../stdlib/index.js'
import { optionsOf, page } from './records.js'

export const CORESIGHT_COMMANDS: CommandGroup = {
  object: 'coresight',
  page,
  summary: 'Makes CoreSight components, each as it is after a reset. All run on one clock.',
  commands: {
    funnel: {
      summary: 'Merges up to eight trace sources. Its ports are off until CTRL enables them.',
      parameters: [],
      example: 'const funnel = coresight.funnel()\nfunnel.reg.CTRL.EnS0 = 1\nprint(funnel)',
    },
    replicator: {
      summary: 'Sends one trace stream to two places, at the pace of the slower.',
      parameters: [],
      example: 'print(coresight.replicator())',
    },
    etb: {
      summary: 'An embedded trace buffer: a ring of on-chip RAM. Pins: TRIGIN, FLUSHIN, FULL and ACQCOMP.',
      parameters: [
        optionsOf('The RAM.', { depth: { type: 'count', summary: 'In words, a power of two; 2,048 by default.' } }),
      ],
      example: 'print(coresight.etb({ depth: 256 }))',
    },
    tpiu: {
      summary: 'A trace port of 1 to 32 pins, with what records it. Pins: TRIGIN, FLUSHIN and TRIGGER.',
      parameters: [],
      example: 'print(coresight.tpiu().reg.FFCR)',
    },
    swo: {
      summary: 'A one-pin trace port, in Manchester or UART coding.',
      parameters: [],
      example: "coresight.swo().reg.SPPR.PProtocol = 'UART'",
    },
    itm: {
      summary: 'A trace source that software writes to. Pin: TRIGOUT.',
      parameters: [],
      example: 'print(coresight.itm().reg.TCR)',
    },
    cti: {
      summary: 'A cross-trigger interface. Pins: TRIGIN0 to TRIGIN7, and TRIGOUT0 to TRIGOUT7.',
      parameters: [
        optionsOf('The outputs.', {
          sticky: { type: 'array', summary: 'Those that stay high until CTIINTACK is written.' },
        }),
      ],
      example: `const cti = coresight.cti({ sticky: [3] })
cti.reg.CTICONTROL = 1; cti.reg.CTIINEN0 = 0b0100; cti.reg.CTIOUTEN3 = 0b0100
cti.pins.TRIGIN0.pulse()
print(cti.pins.TRIGOUT3)`,
    },
    ctm: {
      summary: 'A cross-trigger matrix, which joins the channels of CTIs.',
      parameters: [],
      example: 'print(coresight.ctm())',
    },
    pmu: {
      summary: 'A performance monitoring unit for whichever target is loaded. Pins: IRQ and SNAPSHOT.',
      parameters: [
        optionsOf('The counters.', {
          counters: { type: 'count', summary: 'How many, besides the cycle counter; 6 by default.' },
          bits: { type: 'count', summary: 'Their width: 8, 10, 12, 16, 20, 24 or, by default, 32.' },
        }),
      ],
      example: 'print(coresight.pmu({ counters: 2, bits: 16 }).reg.PMCFGR)',
    },
    rom: {
      summary: 'A ROM table, which gives components their addresses on the debug bus.',
      parameters: [{ name: 'components', type: 'array', summary: 'Components and other ROM tables.' }],
      example: 'print(coresight.rom([coresight.etb(), coresight.cti()]).discover())',
    },
    dap: {
      summary:
        "A debug access port. AP 0 is an AHB-AP onto the target's memory, and AP 1 an APB-AP onto the components.",
      parameters: [
        optionsOf('What it is wired to.', {
          rom: { type: 'object', summary: 'The ROM table of its debug bus.' },
          wire: { type: ['swd', 'jtag'], summary: 'Which debug port it has; swd by default.' },
        }),
      ],
      example: "print(coresight.dap({ wire: 'jtag' }).scan('IDCODE').toString(16))",
    },
    clock: {
      summary: 'Lets time pass for all components. A replay target does so as it runs.',
      parameters: [
        { name: 'count', type: 'count', optional: true, summary: 'Clocks; by default, until no trace is moving.' },
      ],
      returns: 'The clocks that passed.',
      example: 'const itm = coresight.itm()\nitm.connect(coresight.swo()); itm.start()\nprint(coresight.clock())',
    },
  },
}
