import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseImage, resolveAddress, TrsError } from '../../stdlib/index.js'
import { fuzzRuns } from '../support/damage.js'
import { mpc555Session } from '../support/mpc555.js'
import { ROOT } from '../support/outside.js'

const ELF = readFileSync(join(ROOT, 'examples/firmware/engine.elf'))
const S19 = 'S0030000FC\nS20801000038600007 57\nS804010000FA\n'.replace(' ', '')
const HEX = ':020000040001F9\n:04000000386000075D\n:0400000500010000F6\n:00000001FF\n'

const patched = (offset, ...bytes) =>
  Buffer.concat([ELF.subarray(0, offset), Buffer.from(bytes), ELF.subarray(offset + bytes.length)])

test.each([
  ['a truncated ELF', ELF.subarray(0, 5000), /truncated.*the file has 5,000.*build it again/],
  ['an ELF cut in its header', ELF.subarray(0, 20), /truncated/],
  ['an x86-64 ELF', patched(18, 0, 62), /built for x86-64.*Load firmware for .*PowerPC/],
  ['an object file', patched(16, 0, 1), /object file.*Link it/],
  ['an ELF linked for another map', patched(52 + 12, 0x10), /0x10010000, outside the MPC555's memory.*another chip/],
  ['a bad S-record checksum', S19.replace('0757', '0758'), /line 2: bad checksum: 0x58, not 0x57/],
  ['a bad HEX checksum', HEX.replace('5D', '5E'), /line 2: bad checksum/],
  ['a HEX file with no end', HEX.replace(':00000001FF\n', ''), /truncated/],
  ['a record cut short', S19.replace('000757', ''), /line 2: the record is truncated/],
  [
    'HEX for another chip',
    HEX.replace(':020000040001F9', ':020000040800F2'),
    /0x08000000, does not fit the memory of any chip/,
  ],
  ['an empty file', '', /is empty/],
  ['text', 'hello', /not an ELF, S-record or Intel HEX file.*@0x10000/],
])('%s is refused with its cause, and the loaded firmware stays', (_name, content, message) => {
  const { target } = mpc555Session({ firmware: content })
  target.load('engine.elf').step(3)
  expect(() => target.load('firmware')).toThrow(message)
  expect([target.image.name, target.instructions]).toEqual(['engine.elf', 3])
})

const SAVED_FORMS = {
  'CR LF and a byte-order mark': (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'lower case': (text) => text.toLowerCase(),
  'a title, empty rows and stray spaces': (text) => `Build 7\n\n${text.replaceAll('\n', ' \n\n')}\x1a`,
  'no last line break': (text) => text.trimEnd(),
}

test.each(Object.keys(SAVED_FORMS))('S-records and HEX read the same with %s', (form) => {
  for (const text of [S19, HEX]) {
    const { segments, entry } = parseImage('file', Buffer.from(SAVED_FORMS[form](text)))
    expect([entry, segments.map(({ address, bytes }) => [address, ...bytes])]).toEqual([
      0x10000,
      [[0x10000, 0x38, 0x60, 0, 7]],
    ])
  }
})

test('an address may be a number, a symbol or a sum', () => {
  const image = parseImage('engine.elf', ELF)
  const all = ['main', 'main+0x10', ' main - 4 ', '0x10', -1, 2n ** 63n, 5n].map((where) =>
    resolveAddress(image, where),
  )
  expect(all).toEqual([67752, 67768, 67748, 16, 0xffffffff, 2n ** 63n, 5])
  expect([image.describe(67756), image.describe(0x200000)]).toEqual(['0x000108ac <main+0x4>', '0x00200000'])
})

test('a damaged ELF is read or refused, and never breaks the reader', () => {
  const places = fc.oneof(
    fc.nat(115),
    fc.integer({ min: ELF.length - 1600, max: ELF.length - 1 }),
    fc.nat(ELF.length - 1),
  )
  const property = fc.property(fc.array(fc.tuple(places, fc.nat(255)), { minLength: 1, maxLength: 8 }), (changes) => {
    const bytes = Uint8Array.from(ELF)
    for (const [at, value] of changes) bytes[at] = value
    try {
      expect(parseImage('damaged', bytes).segments.length).toBeGreaterThan(0)
    } catch (error) {
      expect(error).toBeInstanceOf(TrsError)
    }
  })
  fc.assert(property, { seed: 9, numRuns: fuzzRuns(500) })
})
