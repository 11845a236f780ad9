import type { CommandGroup, Parameter } from '../help/records.js'

export const FUNCTION_COMMANDS: CommandGroup = {
  object: '',
  page: 'script',
  summary: 'print, assert, help and the like.',
  commands: {
    print: {
      summary: 'Writes values to standard output. An array of records prints as a table.',
      parameters: [{ name: 'values', type: 'any', rest: true, summary: 'They are joined by spaces.' }],
      example: "print('answer', 42)",
    },
    assert: {
      summary: 'Ends the script with status 1 unless a condition holds.',
      details:
        'assert.equal(actual, expected) compares deeply and shows the difference; assert.throws(work, pattern) expects an error.',
      parameters: [
        { name: 'condition', type: 'any', summary: 'What must hold.' },
        { name: 'message', type: 'any', optional: true, summary: 'What to say if it does not.' },
      ],
      example: "assert(1 + 1 === 2, 'arithmetic works')\nassert.equal([1, 2], [1, 2])",
    },
    hex: {
      summary: 'A number as hex text.',
      parameters: [
        { name: 'value', type: 'any', summary: 'A whole number or a register.' },
        { name: 'digits', type: 'count', optional: true, summary: 'The least number of digits; by default 8.' },
      ],
      example: 'print(hex(255, 2))',
    },
    help: {
      summary: 'Explains a command. At a prompt, `target.break?` does the same.',
      parameters: [{ name: 'topic', type: 'any', optional: true, summary: 'A name, a word or an object.' }],
      example: "help('vsync')",
    },
    args: { summary: "The strings after the script's name on the command line.", example: 'print(args.length)' },
    console: {
      summary: 'console.log prints; console.warn and console.error go to standard error.',
      example: "console.log('hello')",
    },
  },
}

const PATH: Parameter = { name: 'path', type: 'path', summary: 'It must lie within the grants.' }

export const FILES_COMMANDS: CommandGroup = {
  object: 'files',
  page: 'script',
  summary: 'Reads and writes files, within the grants.',
  setup: "files.write('notes.txt', 'first line\\n')",
  commands: {
    read: {
      summary: 'Reads text, in any usual encoding, with \\n for line ends. A gzip file is unpacked.',
      parameters: [PATH],
      example: "print(files.read('notes.txt'))",
    },
    readBytes: {
      summary: 'Reads a file as it is stored.',
      parameters: [PATH],
      example: "print(files.readBytes('notes.txt'))",
    },
    write: {
      summary: 'Writes a file, whole or not at all.',
      parameters: [PATH, { name: 'data', type: 'any', summary: 'A string or a Uint8Array.' }],
      example: "files.write('result.json', JSON.stringify({ passed: true }))",
    },
    exists: {
      summary: 'Whether there is such a file or folder.',
      parameters: [PATH],
      example: "assert(files.exists('notes.txt'))",
    },
    list: {
      summary: 'The names in a folder.',
      parameters: [{ ...PATH, optional: true }],
      example: 'print(files.list())',
    },
  },
}
