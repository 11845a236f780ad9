import type { Command, CommandGroup, Parameter } from '../help/records.js'

const WHERE: Parameter = { name: 'where', type: 'address', summary: 'An address or symbol.' }
const LENGTH: Parameter = {
  name: 'length',
  type: 'count',
  optional: true,
  summary: "In bytes; by default the symbol's size.",
}
const KINDS: Readonly<Record<string, string>> = { u: 'unsigned', i: 'signed', f: 'floating-point' }

function accessor(name: string): [string, Command] {
  const type = name[0] === 'f' ? 'number' : 'integer'
  const asBigint = /[ui]64/.test(name) ? ', as a bigint' : ''
  const command: Command = {
    summary: `Reads or writes ${name.slice(1)} bits, ${KINDS[name[0]]}${asBigint}.`,
    parameters: [WHERE, { name: 'value', type, optional: true, summary: 'What to write.' }],
    example: `target.mem.${name}('engine', 7)\nprint(target.mem.${name}('engine'))`,
  }
  return [name, command]
}

export const MEMORY_COMMANDS: CommandGroup = {
  object: 'target.mem',
  page: 'memory',
  summary: "The target's memory, in the chip's byte order. An access trips no watchpoint.",
  setup: "target.load('engine.elf')",
  commands: {
    ...Object.fromEntries(['u8', 'u16', 'u32', 'u64', 'i8', 'i16', 'i32', 'i64', 'f32', 'f64'].map(accessor)),
    read: { summary: 'Reads bytes.', parameters: [WHERE, LENGTH], example: "print(target.mem.read('main', 8))" },
    write: {
      summary: 'Writes bytes.',
      parameters: [WHERE, { name: 'bytes', type: 'object', summary: 'An array or a Uint8Array.' }],
      example: "target.mem.write('engine', [1, 2, 3, 4])",
    },
    string: {
      summary: 'Reads text up to a zero byte.',
      parameters: [WHERE, { name: 'longest', type: 'count', optional: true, summary: 'In bytes; by default 256.' }],
      example: "target.mem.write('engine', [104, 105, 0])\nprint(target.mem.string('engine'))",
    },
    dump: {
      summary: 'Prints bytes in hex and as text.',
      parameters: [WHERE, LENGTH],
      example: "target.mem.dump('pedal')",
    },
  },
}
