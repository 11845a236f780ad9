import type { CommandGroup } from '../help/records.js'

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
      returns: '{ index, address, pc, symbol, function, text, evidence }, or undefined past the end.',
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
