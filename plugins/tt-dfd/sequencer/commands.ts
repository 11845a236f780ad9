import type { Command, CommandGroup, Options, Parameter } from '../../../stdlib/index.js'

const SIGNAL: Parameter = { name: 'signal', type: 'string', summary: 'Its name, or a part such as pc[7:0].' }
const NOT = { type: 'boolean', summary: 'Fire in every clock in which it does not hold.' } as const

const options = (more: Options = {}): Parameter => ({
  name: 'options',
  summary: 'Details.',
  options: { ...more, count: { type: 'count', summary: 'Fire on every so many-th match, not on each.' } },
})

const event = (summary: string, parameters: Parameter[], example: string): Command => ({
  summary,
  parameters,
  example: `sequencer.program({ waiting: { when: ${example}, do: 'halt' } }).run()\nprint(target.stop)`,
})

export const SIGNAL_EVENT_COMMANDS: CommandGroup = {
  object: 'on',
  page: 'tt-dfd',
  summary: 'Events on signals, for a target with a Core Logic Analyzer.',
  setup: "target.load('wfi-hang.elf', { chip: 'tt-dfd' })",
  commands: {
    match: event(
      'Signals have these values. It fires in every clock in which they do.',
      [
        { name: 'values', type: 'object', summary: 'The value of each signal, by name.' },
        options({ not: NOT, mask: { type: 'integer', summary: 'With one signal, the bits of it that are tested.' } }),
      ],
      'on.match({ interrupt: 1, cause: 7 })',
    ),
    edge: event(
      'A signal of one bit rises.',
      [SIGNAL, options({ falling: { type: 'boolean', summary: 'When it falls instead.' } })],
      "on.edge('asleep', { falling: true, count: 3 })",
    ),
    transition: event(
      'A signal had one value in the last clock, and has another now.',
      [
        SIGNAL,
        { name: 'from', type: 'integer', summary: 'The value before.' },
        { name: 'to', type: 'integer', summary: 'The value after.' },
        options(),
      ],
      "on.transition('cause', 0, 7)",
    ),
    ones: event(
      'So many bits of a signal are 1.',
      [SIGNAL, { name: 'ones', type: 'count', summary: 'How many.' }, options({ not: NOT })],
      "on.ones('mip', 1)",
    ),
    change: event(
      'Any bit of the signals changes.',
      [{ name: 'signals', type: 'any', summary: 'A name, or an array of them.' }, options()],
      "on.change('timer')",
    ),
    crossTrigger: {
      summary: "A cross trigger arrives, from another instance's action or from the player.",
      parameters: [{ name: 'line', type: 'count', summary: '0 or 1.' }, options()],
      example: `dfd.play([{ clocks: 5 }, { crossTrigger: 1 }])\n${event('', [], 'on.crossTrigger(0)').example}`,
    },
    timeMatch: event(
      "The target's clock count has reached a value. It fires in every clock from then on.",
      [{ name: 'clock', type: 'count', summary: 'Clocks since reset.' }],
      'on.timeMatch(500)',
    ),
  },
}
