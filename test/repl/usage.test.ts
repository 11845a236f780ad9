import { join } from 'node:path'
import { expect, test } from 'vitest'
import { trs } from '../support/cli.js'
import { ROOT } from '../support/outside.js'

const ENGINE = join(ROOT, 'examples/firmware/engine.elf')

test.each([
  [['decod', 'x'], /no command 'decod'. Did you mean 'decode'/],
  [['learn.trs'], /Cannot read learn.trs/],
  [[ENGINE], /is not a script/],
  [['decode', ENGINE], /is an ELF file, not a capture.*--image/],
  [['decode', join(ROOT, 'README.md')], /is text, but not a hex dump/],
  [['learn', '8'], /no lesson '8'/],
])('trs %j is bad usage, and says why', (args, message) => {
  expect(trs(args)).toEqual({ status: 2, stdout: '', stderr: expect.stringMatching(message) })
})

test('target.port says when the chip has none', () => {
  expect(trs(['-e', "target.load('pump.elf').port.log"]).stderr).toContain('The target, riscv, has no development port')
})

test('a bundled folder is found from anywhere, and announced once', () => {
  const { status, stderr } = trs(['decode', 'blink-snapshot', '--source', '0x10'])
  expect({ status, stderr }).toEqual({ status: 0, stderr: 'Using the bundled blink-snapshot.\n' })
})
