import type { CommandGroup, Parameter } from '../../../stdlib/index.js'
import { BUILD_OPTIONS } from '../debugger/block-options.js'
import { DST_OPTIONS } from '../debugger/recorder.js'

const page = 'tt-dfd'
const LOAD = "target.load('wfi-hang.elf', { chip: 'tt-dfd' })"
const HUNG = `${LOAD}\ndfd.load('wfi-timeout.yaml')\ntarget.go()`
const PROGRAM: Parameter = { name: 'program', type: 'string', summary: 'The path of a YAML program, or its text.' }

export const ANALYZER_COMMANDS: CommandGroup = {
  object: 'dfd',
  page,
  summary: 'One Core Logic Analyzer. `dfd` is the first; `dfd.instance(n)` has these same members.',
  setup: HUNG,
  commands: {
    load: {
      summary: 'Compiles a YAML program, resets the CLA, programs and enables it.',
      details: 'It arms the probe too, if that is not armed.',
      parameters: [PROGRAM],
      returns: 'the compiled program.',
      example: "print(dfd.load('wfi-timeout.yaml'))",
    },
    observe: {
      summary: 'Makes the muxes pass these signals, so that DST and the snapshots have them.',
      details: 'It holds for later programs too. A program that is loaded is compiled around them, and starts again.',
      parameters: [{ name: 'signals', type: 'string', rest: true, summary: 'Names, or parts such as pc[15:0].' }],
      example: "dfd.observe('data[15:0]')\nprint(dfd.bus)",
    },
    node: { summary: "The current node's name.", example: 'print(dfd.node)' },
    counters: { summary: 'The four counts.', example: 'print(dfd.counters)' },
    bus: { summary: 'The signals that the CLA saw in the last clock, by name.', example: 'print(dfd.bus)' },
    pins: {
      summary: "The CLA's outputs: halt, haltLocal, interrupt, gpio, start, stop, pulse, crossTrigger and custom.",
      example: 'print(dfd.pins.halt)',
    },
    log: {
      summary: 'The last 10,000 firings, as { clock, clocks, node, pair, bus }.',
      details: 'Pairs that fire in several clocks on end are listed once; `clocks` says for how many.',
      example: 'print(dfd.log.at(-1))',
    },
    snapshot: {
      summary: 'The signals that made a pair fire last.',
      parameters: [
        { name: 'node', type: 'any', summary: 'Its name or number.' },
        { name: 'pair', type: 'any', summary: 'Its name, or its number in the node.' },
      ],
      returns: 'their values by name.',
      example: "print(target.image.describe(dfd.snapshot('RUNNING', 'SLEEPS').pc))",
    },
    reg: {
      summary: "The instance's registers, which print and can be set by field. `target.reg` has those of the first.",
      example: 'print(dfd.reg.CDbgNode1Eap1)',
    },
    acknowledge: {
      summary: 'Clears every bit of CDbgEapStatus. That drops the debug interrupt, once the CLA has left its node.',
      parameters: [],
      example: 'dfd.acknowledge()\nprint(dfd.reg.CDbgEapStatus.Node0Eap0)',
    },
    reset: {
      summary: 'Resets the CLA, which ends its program and releases a clock halt. The trace is kept.',
      parameters: [],
      example: 'dfd.reset()\nprint(dfd.pins.halt)',
    },
  },
}

export const DFD_COMMANDS: CommandGroup = {
  object: 'dfd',
  page,
  summary: "The target's tt-dfd block: its inputs, the compiler and Debug Signal Trace.",
  setup: HUNG,
  commands: {
    play: {
      summary: 'Makes the target a tt-dfd block alone, whose inputs come from a file or from the script.',
      details:
        'A script gives a step for each clock: a value of `debug_signals`, or an object of the signals that change. ' +
        'In an object, `clocks` holds the step for so long, and `crossTrigger` sets the two input lines.',
      parameters: [
        { name: 'source', type: 'any', summary: 'A VCD, CSV or sigrok file; an array of steps; a generator function.' },
        {
          name: 'options',
          summary: 'Details.',
          options: {
            signals: {
              type: 'object',
              summary: 'Widths by name. For a file, an array of names will do; all by default.',
            },
            clock: {
              type: 'string',
              summary: "The file's clock, at whose rising edges it is sampled; by default clk.",
            },
            period: { type: 'count', summary: 'For a file with no clock, its ticks in a clock; by default 1.' },
            ...BUILD_OPTIONS,
          },
        },
      ],
      example: 'dfd.play([{ valid: 0, clocks: 5 }, { valid: 1 }], { signals: { valid: 1 } })\nprint(target.go())',
    },
    signals: { summary: 'The signals that programs can name.', example: 'console.table(dfd.signals)' },
    compile: {
      summary: 'Compiles a YAML program, and programs nothing.',
      details: "Its signals are those of `bus`; else the target's; else only `debug_signals`.",
      parameters: [
        PROGRAM,
        {
          name: 'options',
          summary: 'Details.',
          options: { bus: { type: 'path', summary: 'A JSON description of the debug bus.' } },
        },
      ],
      returns: 'the compiled program.',
      example: "dfd.compile('wfi-timeout.yaml').save('registers.csv')",
    },
    configure: {
      summary: "Sets up every instance's DST encoder, and the RAM sink.",
      parameters: [{ name: 'settings', summary: 'What to change.', options: DST_OPTIONS }],
      example: "dfd.configure({ format: 'raw', timestamps: 64 })",
    },
    capture: {
      summary: 'What DST has recorded since the probe was armed. `view()` draws it.',
      example: "dfd.capture.save('signals.vcd')",
    },
    timeline: {
      summary: 'The recorded signals beside the instructions that retired with them.',
      parameters: [
        {
          name: 'options',
          summary: 'Details.',
          options: { signals: { type: 'array', summary: 'The columns; by default the signals that change.' } },
        },
      ],
      returns: 'a timeline.',
      example: "dfd.timeline({ signals: ['wfi', 'asleep', 'interrupt'] }).list({ from: -10 })",
    },
    instance: {
      summary: 'One of several CLAs.',
      parameters: [{ name: 'index', type: 'count', summary: 'From 0.' }],
      example: 'print(dfd.instance(0))',
    },
    snapshotErratum: {
      summary:
        "True, as in the RTL: node 2's pairs 0 and 1 also load the snapshots of its pairs 2 and 3, which load none.",
      example: 'dfd.snapshotErratum = false',
    },
  },
}

export const PROGRAM_COMMANDS: CommandGroup = {
  object: 'claProgram',
  page,
  summary: 'A compiled YAML program. It prints the registers that it uses.',
  setup: `${LOAD}\nconst claProgram = dfd.compile('wfi-timeout.yaml')`,
  commands: {
    registers: {
      summary: "Every register's value, under the names that tt-dfd's own compiler uses.",
      example: 'print(claProgram.registers.dbg_node0_eap0)',
    },
    save: {
      summary: 'Writes the register list.',
      parameters: [
        { name: 'path', type: 'path', summary: 'The file.' },
        {
          name: 'options',
          summary: 'Details.',
          options: {
            format: { type: ['csv', 'yaml'], summary: 'A value a line, or all fields; by default by the extension.' },
          },
        },
      ],
      example: "claProgram.save('fields.yaml')",
    },
  },
}

export const TIMELINE_COMMANDS: CommandGroup = {
  object: 'timeline',
  page,
  summary: 'Signals and instructions in order. A row is a clock in which something changed.',
  setup: `${HUNG}\nconst timeline = dfd.timeline()`,
  commands: {
    length: { summary: 'How many rows.', example: 'print(timeline.length)' },
    rows: {
      summary: 'The rows, as { signals, instruction }. Either may be absent.',
      example: 'print(timeline.rows.findLast((row) => row.signals?.wfi).instruction)',
    },
    list: {
      summary: 'Prints rows.',
      parameters: [
        {
          name: 'options',
          summary: 'Which.',
          options: {
            from: { type: 'integer', summary: 'The first; below 0, from the end.' },
            count: { type: 'count', summary: 'How many.' },
          },
        },
      ],
      example: 'timeline.list({ count: 10 })',
    },
    view: { summary: 'Opens it full-screen.', parameters: [], example: 'timeline.view()' },
  },
}
