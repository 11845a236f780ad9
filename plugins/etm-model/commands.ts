import type { Command, CommandGroup, Option } from '../../stdlib/index.js'
import { connectCommand } from '../coresight-model/index.js'
import { VERSIONS } from './etm/versions.js'

const page = 'etm-model'
const LOAD = "replay.load('motor.pcs')"

export const REPLAY_COMMANDS: CommandGroup = {
  object: 'replay',
  page,
  summary: 'Plays a recording of an Arm core through modelled trace hardware.',
  commands: {
    load: {
      summary: 'Makes the recording the target, halted at its first instruction.',
      details: 'target, probe and sequencer then work on it. docs/coresight.md gives the forms of a recording.',
      parameters: [
        { name: 'recording', type: 'any', summary: 'A decoded trace, the path of a list of addresses, or an array.' },
        {
          name: 'options',
          summary: 'The program and the ETM.',
          options: {
            image: {
              type: 'any',
              summary: "The program; by default the trace's own, or the ELF file named as the list.",
            },
            etm: { type: Object.keys(VERSIONS), summary: 'The architecture version; 3.5 by default.' },
            fifo: { type: 'count', summary: "The bytes in the ETM's FIFO." },
            silentBlx: { type: 'boolean', summary: 'ETMv3 sends no branch packet for a direct BLX.' },
          },
        },
      ],
      example: `replay.load('motor.pcs', { etm: '3.3' })
print(decoder.decode(sequencer.window({ from: 'update_pid', to: 'drive_pwm' })))`,
    },
  },
}

const member = (name: string, summary: string): [string, Command] => [
  name,
  { summary, example: `print(target.${name})` },
]

export const REPLAY_TARGET_COMMANDS: CommandGroup = {
  object: 'target',
  page,
  summary: 'The components of a replay target, wired as docs/coresight.md shows.',
  setup: LOAD,
  commands: Object.fromEntries([
    member('etm', 'The ETM. Pins: TRIGOUT, EXTIN1 to EXTIN4, and EXTOUT1 to EXTOUT4.'),
    member('itm', 'An ITM, which is off until it is started.'),
    member('funnel', 'It has the ETM on port 0 and the ITM on port 1.'),
    member('replicator', 'It feeds the ETB and the TPIU.'),
    member('etb', 'An ETB of 2,048 words, which is off until it is started.'),
    member('tpiu', 'The trace port that the probe records.'),
    member('cti', 'The cross trigger between all of these and the core.'),
    member('rom', 'The ROM table that lists them.'),
    member('dap', 'An SWD debug access port onto them and onto memory.'),
    member('debugRequest', 'A pin that halts the core when it rises.'),
  ]),
}

const regions = (summary: string): Option => ({ type: 'any', summary })

export const ETM_COMMANDS: CommandGroup = {
  object: 'etm',
  page,
  summary: 'The ETM of a replay target. It has all that any component has, too.',
  setup: `${LOAD}\nconst etm = target.etm`,
  commands: {
    program: {
      summary: 'Sets the programming bit, writes registers and clears the bit again.',
      details: 'That restarts trace, reloads the counters, puts the sequencer in state 1 and rearms the trigger.',
      parameters: [
        {
          name: 'changes',
          type: 'any',
          summary: 'Values by register: numbers, symbols or objects of fields. Or a function.',
        },
      ],
      example: `etm.program({ ETMACVR1: 'update_pid', ETMACTR1: { Type: 'execute' }, ETMTRIGGER: { A: 'SAC1', FUNCTION: 'A' } })
target.go()
print(etm.reg.ETMSR)`,
    },
    filter: {
      summary: 'Programs which instructions TraceEnable lets through, in place of any earlier filter.',
      parameters: [
        {
          name: 'options',
          summary: 'With none, all are traced.',
          options: {
            include: regions('Trace only these: functions, or on.exec ranges.'),
            exclude: regions('Trace all but these.'),
            start: { type: 'address', summary: 'Trace from this instruction.' },
            stop: { type: 'address', summary: 'Up to, not including, this one.' },
          },
        },
      ],
      example: `etm.filter({ include: ['update_pid', 'clamp'] })
probe.arm(); target.vsync = true; target.go()
print(decoder.decode(probe.capture).profile())`,
    },
    viewData: {
      summary: 'Turns data trace on, and programs which loads and stores ViewData lets through.',
      parameters: [
        {
          name: 'options',
          summary: 'With none, all are traced.',
          options: {
            include: regions('Only these: variables, on.read or on.write regions, or the transfers of on.exec ranges.'),
            exclude: regions('But not these.'),
          },
        },
      ],
      example: `etm.viewData({ include: on.write('duty') })
const trace = decoder.decode(sequencer.backtrace({ until: 'shut_down' }))
print(trace.events.filter(({ kind }) => kind === 'write').map(({ value }) => value))`,
    },
    trigger: {
      summary: 'Programs the trigger, which marks the trace and goes to the ETB and the TPIU.',
      parameters: [
        { name: 'when', type: 'event', optional: true, summary: 'An address or an event; with none, never.' },
      ],
      example: "etm.trigger(on.exec('update_pid', { count: 5 }))\nprint(etm)",
    },
    connect: connectCommand('etm.connect(coresight.etb({ depth: 64 }))'),
    overflows: { summary: 'How often its FIFO has overflowed.', example: 'print(etm.overflows)' },
  },
}
