import type { Command, CommandGroup, Options, Parameter } from '../help/records.js'

const COUNT = { type: 'count', summary: 'Fire on every so many-th match, not on each.' } as const
const TO = { type: 'address', summary: 'Make it a range, up to but not including this address.' } as const

export const EXEC_OPTIONS: Options = {
  count: COUNT,
  to: TO,
  inside: { type: 'boolean', summary: 'Any instruction of the function.' },
  outside: { type: 'boolean', summary: 'Any instruction that is not in the function or range.' },
}

export const ACCESS_OPTIONS: Options = {
  value: { type: 'number', summary: 'Only this value. A `float` variable is compared as a float.' },
  above: { type: 'number', summary: 'Only a greater value.' },
  below: { type: 'number', summary: 'Only a smaller value.' },
  between: { type: 'array', summary: 'Only a value in [least, greatest], both included.' },
  size: {
    type: 'count',
    summary:
      "The data's size in bytes; by default that of the variable or its elements, else 4. With it, a float's bits are compared.",
  },
  signed: { type: 'boolean', summary: "Compare as signed; by default as the variable's type says." },
  count: COUNT,
  to: TO,
  outside: { type: 'boolean', summary: 'Any address that is not in the variable or range.' },
}

const LIMITS: Options = {
  instructions: { type: 'count', summary: 'Give up after so many instructions; by default 500 million.' },
  clocks: { type: 'count', summary: 'Give up after so many clocks.' },
}

const SETUP = "target.load('engine.elf')"
const WHERE: Parameter = { name: 'where', type: 'address', summary: 'An address or symbol.' }
const ROUTINE: Parameter = { name: 'routine', type: 'address', summary: 'The function.' }
const EVENTS: Parameter = { name: 'events', type: 'event', rest: true, summary: 'Events or addresses.' }
const options = (all: Options): Parameter => ({ name: 'options', summary: 'Details.', options: all })
const stopOn = (event: string): string => `sequencer.backtrace({ until: ${event} })\nprint(target.stop)`

const access = (summary: string, event: string): Command => ({
  summary: `${summary} It fires after the instruction.`,
  parameters: [WHERE, options(ACCESS_OPTIONS)],
  example: stopOn(event),
})

export const ON_COMMANDS: CommandGroup = {
  object: 'on',
  page: 'sequencer',
  summary: 'Events, for the sequencer and target.break.',
  setup: SETUP,
  commands: {
    exec: {
      summary: 'An instruction is about to run.',
      parameters: [WHERE, options(EXEC_OPTIONS)],
      example: stopOn("on.exec('enter_state', { count: 3 })"),
    },
    read: access('A load.', "on.read('pedal')"),
    write: access('A store.', "on.write('engine.rpm', { above: 2000 })"),
    access: access('A load or a store.', "on.access('log_sum')"),
    enter: {
      summary: "A function's first instruction is about to run.",
      parameters: [ROUTINE, options({ count: COUNT })],
      example: stopOn("on.enter('clamp')"),
    },
    return: {
      summary: 'A call of a function has returned to its caller.',
      details: 'It follows the calls that begin in this state, or on the instruction that led to this state.',
      parameters: [ROUTINE, options({ count: COUNT })],
      example: stopOn("on.return('compute_fuel')"),
    },
    exception: {
      summary: "An exception has been taken, and its handler's first instruction is about to run.",
      parameters: [
        { name: 'name', type: 'string', optional: true, summary: "As the chip's page names it; by default any." },
        options({ count: COUNT }),
      ],
      example: stopOn("on.exception('system-call')"),
    },
    timeout: {
      summary: 'So many clocks have passed in this state.',
      parameters: [{ name: 'clocks', type: 'count', summary: 'How many.' }],
      example: stopOn('on.timeout(1000)'),
    },
    and: {
      summary: 'One instruction meets all the events.',
      parameters: [EVENTS],
      example: stopOn("on.and(on.exec('enter_state', { inside: true }), on.write('state_entries'))"),
    },
    or: {
      summary: 'Any of the events.',
      parameters: [EVENTS],
      example: stopOn("on.or('idle_control', 'knock_control')"),
    },
    nth: {
      summary: 'Every so many-th match of any event.',
      parameters: [
        { name: 'count', type: 'count', summary: 'Which match.' },
        { name: 'event', type: 'event', summary: 'An event or address.' },
      ],
      example: stopOn("on.nth(5, on.or('idle_control', 'knock_control'))"),
    },
  },
}

export const SEQUENCER_COMMANDS: CommandGroup = {
  object: 'sequencer',
  page: 'sequencer',
  summary: 'One trigger language, compiled to the loaded chip. It runs from where the target stands.',
  setup: SETUP,
  commands: {
    window: {
      summary: 'Captures from one event up to, not including, the next of another.',
      parameters: [
        options({
          from: { type: 'event', summary: 'Where trace starts; by default here.' },
          to: { type: 'event', required: true, summary: 'It is where trace ends and the target halts.' },
          repeat: { type: 'count', summary: 'Capture so many windows, one after another.' },
          ...LIMITS,
        }),
      ],
      returns: 'a capture.',
      example: "print(decoder.decode(sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })))",
    },
    backtrace: {
      summary: 'Captures what led up to an event or a crash, in a ring.',
      parameters: [
        options({
          until: { type: 'event', summary: 'The trigger. Without one, it runs until the firmware crashes.' },
          depth: {
            type: 'count',
            summary:
              'How many clocks before the trigger to keep; by default 65,536. A protocol of messages keeps more, back to a sync.',
          },
          after: { type: 'count', summary: 'How many clocks after the trigger to keep.' },
          ...LIMITS,
        }),
      ],
      returns: 'a capture.',
      example: "decoder.decode(sequencer.backtrace({ until: 'enter_state', depth: 200 })).list({ from: -8 })",
    },
    program: {
      summary: 'Compiles a state machine of triggers. What does not fit the chip is refused.',
      details:
        "Each state is a list of { when, do, goto }, and the first state is the start. The actions are 'trace-on', " +
        "'trace-off', 'halt', 'mark', 'count', { mark: label }, { count: name } and any function.",
      parameters: [{ name: 'states', type: 'object', summary: 'The states, by name.' }],
      returns: 'a program.',
      example: `const program = sequencer.program({
  idle: [{ when: on.exec('enter_state', { count: 3 }), do: 'trace-on', goto: 'tracing' }],
  tracing: [{ when: 'log_outputs', do: ['trace-off', 'halt'] }],
})
print(decoder.decode(program.run()))`,
    },
  },
}

export const PROGRAM_COMMANDS: CommandGroup = {
  object: 'program',
  page: 'sequencer',
  summary: 'A trigger program, as sequencer.program returns it.',
  setup: `${SETUP}
const program = sequencer.program({
  counting: [{ when: 'enter_state', do: { count: 'changes' } }, { when: 'done', do: 'halt' }],
})`,
  commands: {
    explain: {
      summary: 'Prints the resources that it takes, its register writes and the steps that stop the CPU.',
      parameters: [],
      example: 'program.explain()',
    },
    run: {
      summary: 'Arms the probe and runs until a halt action. Your own breakpoints are set aside meanwhile.',
      parameters: [
        options({
          depth: { type: 'count', summary: 'Keep only the last so many clocks, in a ring.' },
          trace: { type: 'boolean', summary: 'Begin with trace on.' },
          ...LIMITS,
        }),
      ],
      returns: 'a capture.',
      example: 'print(program.run({ trace: true, depth: 1000 }))',
    },
    view: {
      summary: 'Shows the states and which transitions fired.',
      parameters: [],
      example: 'program.run(); program.view()',
    },
    counts: { summary: "The last run's counters, by name.", example: 'program.run(); print(program.counts)' },
    log: {
      summary: 'The first 10,000 transitions that fired in the last run.',
      example: 'program.run(); print(program.log)',
    },
    state: { summary: 'The state that the last run ended in.', example: 'print(program.state)' },
  },
}
