import type { CommandGroup, Parameter } from '../help/records.js'

const WHAT: Parameter = {
  name: 'what',
  type: 'any',
  summary:
    'An address, an on.exec event, a regular expression on the symbol or text, or a function of the instruction.',
}

export const TRACE_COMMANDS: CommandGroup = {
  object: 'trace',
  page: 'trace',
  summary: 'The instructions that ran, in order, as decoder.decode returns them.',
  setup: `target.load('engine.elf')
const trace = decoder.decode(sequencer.window({ from: 'compute_fuel', to: 'compute_spark' }))`,
  commands: {
    length: { summary: 'How many instructions it holds.', example: 'print(trace.length)' },
    gaps: {
      summary: 'Where trace was lost or did not fit the image: { index, offset, reason } for each.',
      example: 'assert(trace.gaps.length === 0)',
    },
    events: {
      summary: 'All that happened between instructions: gaps, exceptions, marks and the like.',
      example: 'print(trace.events)',
    },
    image: { summary: 'The program that it was decoded against.', example: 'print(trace.image)' },
    at: {
      summary: 'One instruction. A for…of loop over the trace gives each in turn.',
      parameters: [{ name: 'index', type: 'integer', summary: 'From 0; a negative index counts from the end.' }],
      returns: '{ index, address, pc, symbol, function, file, line, text, evidence }, or undefined past the end.',
      example: 'print(trace.at(0), trace.at(0).evidence)',
    },
    addresses: {
      summary: "Every instruction's address, in a plain array.",
      parameters: [],
      example: 'print(new Set(trace.addresses()).size)',
    },
    slice: {
      summary: 'A stretch of the trace. Nothing is copied.',
      parameters: [
        { name: 'start', type: 'integer', optional: true, summary: 'The first index; negative counts from the end.' },
        { name: 'end', type: 'integer', optional: true, summary: 'The index after the last.' },
      ],
      example: 'trace.slice(-5).list()',
    },
    list: {
      summary: 'Prints the instructions, disassembled, with gaps and exceptions in their places.',
      parameters: [
        {
          name: 'options',
          summary: 'What to list.',
          options: {
            from: { type: 'integer', summary: 'The first index; negative counts from the end.' },
            count: { type: 'count', summary: 'How many. The default is all in a script, and 200 at a prompt.' },
            source: { type: 'boolean', summary: 'Show the source lines too.' },
          },
        },
      ],
      example: 'trace.list({ count: 10 })',
    },
    profile: {
      summary: 'Where the instructions went, by function, with the busiest first.',
      details:
        "`calls` counts entries to the function's first instruction. `self` is its own instructions and `total` adds " +
        'those of its callees and of interrupts. `min`, `mean` and `max` cover the calls that lie wholly in the trace.',
      parameters: [],
      returns: 'an array of { name, calls, self, total, min, mean, max }, and the same in clocks where there is time.',
      example: 'print(trace.profile())',
    },
    calls: {
      summary: 'The call tree.',
      parameters: [],
      returns: 'the root; each node is { name, calls, self, total, children }.',
      example: 'print(trace.calls())',
    },
    coverage: {
      summary: 'Instruction, branch and line coverage.',
      parameters: [],
      returns: 'a coverage.',
      example: 'print(trace.coverage())',
    },
    between: {
      summary: 'The time from one event to the next of another, each time that it happens. It prints as a histogram.',
      details:
        'An event is an address, a regular expression, on.exec, on.return or on.exception. No interval spans a gap.',
      parameters: [
        { name: 'from', type: 'event', summary: 'What starts an interval.' },
        { name: 'to', type: 'event', summary: 'What ends it.' },
        {
          name: 'options',
          summary: 'How to measure.',
          options: {
            unit: { type: ['clocks', 'instructions'], summary: 'By default clocks, where the capture has time.' },
          },
        },
      ],
      returns: '{ count, min, mean, max, unit, values, histogram }.',
      example: "print(trace.between('read_sensors', on.return('read_sensors')))",
    },
    find: {
      summary: 'The first instruction that matches, or undefined.',
      parameters: [
        WHAT,
        {
          name: 'options',
          summary: 'Where to look.',
          options: {
            from: { type: 'integer', summary: 'The index to start at.' },
            backward: { type: 'boolean', summary: 'Look toward the start; by default from the end.' },
          },
        },
      ],
      example: "print(trace.find('clamp'), trace.find(/^stw/, { backward: true }))",
    },
    findAll: {
      summary: 'Every instruction that matches, in an array.',
      parameters: [WHAT],
      example: 'print(trace.findAll(/^blr/).length)',
    },
    filter: {
      summary: "Only the instructions that match. Here a function's name means all of it.",
      parameters: [WHAT],
      returns: 'a trace.',
      example: "trace.filter('clamp').list()",
    },
    diff: {
      summary: 'Where two traces first part.',
      parameters: [{ name: 'other', type: 'object', summary: 'Another trace.' }],
      returns: '{ index, before, ours, theirs }, or undefined if they are the same.',
      example:
        "const later = decoder.decode(sequencer.window({ from: on.exec('compute_fuel', { count: 20 }), to: 'compute_spark' }))\nprint(trace.diff(later))",
    },
    goto: {
      summary:
        'Puts the simulated target just before an instruction of the trace, with registers and memory as they were.',
      parameters: [{ name: 'place', type: 'any', summary: 'An index, or an instruction of this trace.' }],
      returns: 'a stop.',
      example: "trace.goto(trace.find('clamp'))\nprint(target.reg.r3)",
    },
    view: {
      summary: 'Opens the trace browser, the flame chart or the timeline.',
      parameters: [
        {
          name: 'kind',
          type: ['list', 'flame', 'timeline'],
          optional: true,
          summary: "By default 'list', the browser.",
        },
        { name: 'at', type: 'any', optional: true, summary: 'The index or instruction that the browser opens at.' },
      ],
      example: "trace.view('flame')",
    },
    save: {
      summary: 'Writes the trace to a file, whole or not at all.',
      parameters: [
        { name: 'path', type: 'path', summary: 'Where to write.' },
        {
          name: 'options',
          summary: 'How to write.',
          options: { format: { type: 'string', summary: 'list, pcs or an export. By default the extension tells.' } },
        },
      ],
      example: "trace.save('fuel.txt', { format: 'pcs' })",
    },
  },
}
