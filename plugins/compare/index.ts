// Runs one firmware through every trace protocol and mode that fits it.
import { type CommandGroup, type Context, documentCommands, grouped, type Plugin } from '../../stdlib/index.js'
import { type CompareOptions, compare, DEFAULT_INSTRUCTIONS, DEFAULT_WINDOW } from './compare.js'
import type { Row } from './table.js'

export type { CompareOptions, Row as ComparisonRow }

const COMMANDS: CommandGroup = {
  object: '',
  page: 'compare',
  summary: 'What each trace protocol costs. The method is in [Comparing protocols](../compare.md).',
  commands: {
    compare: {
      summary: 'Traces the same run in each protocol and mode that fits the firmware, and measures each.',
      details: 'It uses chips of its own, so `target` stays as it is.',
      parameters: [
        { name: 'firmware', type: 'path', optional: true, summary: 'By default, what `target` has loaded.' },
        {
          name: 'options',
          summary: 'What to trace.',
          options: {
            from: { type: 'address', summary: 'Where to begin; by default the entry.' },
            to: { type: 'address', summary: 'Where to end; by default where the firmware does.' },
            instructions: { type: 'count', summary: `At most so many; by default ${grouped(DEFAULT_INSTRUCTIONS)}.` },
            window: {
              type: 'count',
              summary: `Clocks over which the peak is taken; by default ${grouped(DEFAULT_WINDOW)}.`,
            },
            protocol: { type: ['ntrace', 'etrace', 'nexus', 'mpc555'], summary: 'Only the modes of this one.' },
          },
        },
      ],
      returns:
        'an array that prints as a table, of `{ protocol, mode, instructions, decoded, clocks, bytes, ' +
        'bitsPerInstruction, bitsPerClock, peakBitsPerClock, compressionRate }`.',
      example: "print(compare('traps32.elf', { from: 'main', to: 'done' }))",
    },
  },
}

function compareFunction(context: Context): unknown {
  const checked = documentCommands(
    { compare: (firmware?: string, options?: CompareOptions): Row[] => compare(context, firmware, options) },
    COMMANDS,
  ).compare
  const either = (...args: unknown[]): Row[] => {
    const shifted = args.length === 1 && typeof args[0] === 'object' ? [undefined, ...args] : args
    return checked(...(shifted as Parameters<typeof checked>))
  }
  return Object.defineProperty(either, 'name', { value: 'compare' })
}

const plugin: Plugin = { name: 'compare', objects: { compare: compareFunction }, commands: [COMMANDS] }
export default plugin
