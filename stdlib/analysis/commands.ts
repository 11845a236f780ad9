import type { CommandGroup } from '../help/records.js'

export const COVERAGE_COMMANDS: CommandGroup = {
  object: 'coverage',
  page: 'trace',
  summary: 'What ran, out of all that the image holds, as trace.coverage returns it.',
  setup: `target.load('engine.elf')
const coverage = decoder.decode(sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })).coverage()`,
  commands: {
    instructions: { summary: 'How many ran: { covered, total }.', example: 'print(coverage.instructions)' },
    branches: {
      summary: 'How many ways of conditional branches were gone: { covered, total }.',
      example: 'print(coverage.branches)',
    },
    lines: {
      summary: 'How many source lines had an instruction run: { covered, total }.',
      example: 'print(coverage.lines)',
    },
    functions: { summary: 'The same three for each function.', example: 'print(coverage.functions[0])' },
    missed: {
      summary: 'Each stretch that never ran, and each branch that went only one way.',
      example: 'print(coverage.missed.slice(0, 5))',
    },
    merge: {
      summary: 'Adds up the coverage of several runs of one image.',
      parameters: [{ name: 'others', type: 'object', rest: true, summary: 'Other coverages.' }],
      returns: 'a coverage.',
      example:
        "const later = decoder.decode(sequencer.window({ to: 'done' })).coverage()\nprint(coverage.merge(later))",
    },
    save: {
      summary: 'Writes it to a file.',
      parameters: [
        { name: 'path', type: 'path', summary: 'Where to write.' },
        {
          name: 'options',
          summary: 'How to write.',
          options: { format: { type: ['lcov', 'coverage'], summary: "By default 'lcov'; 'coverage' is the table." } },
        },
      ],
      example: "coverage.save('engine.info')",
    },
  },
}
