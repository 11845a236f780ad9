import type { CommandGroup } from '../../../stdlib/index.js'
import { optionsOf, page } from './records.js'

export const PMU_COMMANDS: CommandGroup = {
  object: 'pmu',
  page,
  summary: 'A CoreSight performance monitoring unit.',
  setup: "target.load('engine.elf')\nconst pmu = coresight.pmu()",
  commands: {
    count: {
      summary: 'Sets a counter to count an event from 0, and enables it, the cycle counter and the PMU.',
      details:
        'The built-in events are cycles, instructions, branches, taken-branches, calls, returns, exceptions and chain. ' +
        'Any other name is an event of your own, for tick.',
      parameters: [
        { name: 'index', type: 'count', summary: 'The counter.' },
        { name: 'event', type: 'any', summary: 'A name, an event number or an on.… event.' },
        optionsOf('The filter.', { inside: { type: 'address', summary: 'Count only within this function.' } }),
      ],
      example: `pmu.count(0, 'instructions', { inside: 'compute_fuel' }).count(1, on.exec('compute_fuel'))
pmu.run({ instructions: 2000 })
print(pmu)`,
    },
    run: {
      summary: 'Runs the target and counts. It halts early if the overflow interrupt rises and nothing clears it.',
      details: "target.go counts nothing. The user's breakpoints give up their hardware for the run.",
      parameters: [
        optionsOf('Where to stop.', {
          until: { type: 'address', summary: 'On coming to this address.' },
          instructions: { type: 'count', summary: 'After so many.' },
          clocks: { type: 'count', summary: 'After so many.' },
        }),
      ],
      returns: 'Why and where the target stopped.',
      example: "pmu.count(0, 'calls').run({ until: 'compute_spark' })\nprint(pmu.values[0])",
    },
    tick: {
      summary: 'Counts cycles whose events you give, with no target.',
      parameters: [
        {
          name: 'events',
          type: 'object',
          optional: true,
          summary: 'How often each occurs in a cycle, by name or number.',
        },
        { name: 'cycles', type: 'count', optional: true, summary: 'How many such cycles; 1 by default.' },
      ],
      example: "pmu.count(0, 'beats').tick({ beats: 4 }, 10)\nprint(pmu.values[0])",
    },
    values: { summary: 'The event counters.', example: 'print(pmu.values)' },
    state: { summary: 'STOP, RUN or, when an overflow has frozen it, WAIT.', example: 'print(pmu.state)' },
  },
}
