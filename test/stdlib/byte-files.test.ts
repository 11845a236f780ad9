import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { readCaptureFile } from '../../stdlib/capture/capture-file.js'
import { hexDumpSource } from '../../stdlib/capture/hex-dump.js'
import { fileSource, memorySource, readAll, TrsError } from '../../stdlib/index.js'
import { damaged, fuzzRuns } from '../support/damage.js'
import { lacksTools, ROOT } from '../support/outside.js'
import { session } from '../support/session.js'

// The zeros make the dump tools leave lines out.
const BYTES = Buffer.from(Array.from({ length: 203 }, (_, at) => (at >= 48 && at < 144 ? 0 : (at * 37 + 11) & 255)))
const dump = (command, ...args) => execFileSync(command, args, { input: BYTES })
const pairs = BYTES.toString('hex').match(/../g)

function undump(content) {
  const bytes = Buffer.from(content)
  const source = hexDumpSource(memorySource('dump', bytes), bytes.subarray(0, 4096))
  return source && Buffer.from(readAll(source))
}

function orRefused(read) {
  try {
    return read()
  } catch (error) {
    if (!(error instanceof TrsError)) throw error
  }
}

describe.skipIf(lacksTools('xxd', 'hexdump', 'od'))('dump tools', () => {
  test.each(['xxd', 'xxd -p', 'xxd -i', 'xxd -u -g1', 'xxd -a', 'hexdump -C', 'od -Ax -tx1', 'od -Ax -tx1z -v'])(
    '%s gives the bytes back',
    (command) => {
      expect(undump(dump(...command.split(' ')))).toEqual(BYTES)
    },
  )

  test.each(['hexdump', 'xxd -e', 'od -Ax -tx4'])('%s prints words, and is refused', (command) => {
    expect(() => undump(dump(...command.split(' ')))).toThrow(/byte order is ambiguous/)
  })

  test('a damaged dump is read or refused, and stays small', () => {
    const property = fc.property(damaged(dump('hexdump', '-C')), (bytes) => {
      expect(orRefused(() => undump(bytes))?.length ?? 0).toBeLessThanOrEqual(2 ** 27)
    })
    fc.assert(property, { seed: 22, numRuns: fuzzRuns(300) })
  })
})

test.each([
  ['one line', pairs.join('')],
  ['upper case under a title', `Trace buffer:\r\n\r\n${pairs.join(' ').toUpperCase()}\r\n`],
  ['UTF-16', Buffer.from(`\ufeff${pairs.join('\n')}`, 'utf16le')],
])('hex typed as %s', (_form, content) => {
  expect(undump(content)).toEqual(BYTES)
})

test('a dump with lines missing, or whose * claims gigabytes, is refused', () => {
  expect(() => undump('00000000: 01 02\n00000010: 03 04\n')).toThrow(/line 2.*Are lines missing/)
  expect(() => undump('00000000  01 02\n*\nf0000000  03 04\n')).toThrow(/stands for over 64 MB/)
  expect(undump(BYTES)).toBeUndefined()
})

describe('gzip', () => {
  const long = Buffer.from(Array.from({ length: 60_000 }, (_, at) => `${at * at}\n`).join(''))
  function unpack(packed) {
    const { host, warned } = session([], { 'capture.bin': packed })
    return { bytes: Buffer.from(readAll(fileSource(host, 'capture.bin'))), warned }
  }

  test('is told by content, and members are joined', () => {
    const { bytes, warned } = unpack(Buffer.concat([gzipSync(long), gzipSync(BYTES)]))
    expect([bytes.equals(Buffer.concat([long, BYTES])), warned]).toEqual([true, []])
  })

  test('that claims a thousand times its size is refused', () => {
    const member = gzipSync(Buffer.alloc(1 << 24))
    expect(() => unpack(Buffer.concat(Array(20).fill(member)))).toThrow(/over 500 times its size.*zcat/)
  })

  test('that is cut short gives what came before, and says so', () => {
    const packed = gzipSync(long)
    const { bytes, warned } = unpack(packed.subarray(0, packed.length >> 1))
    expect(bytes.length).toBeGreaterThan(long.length / 3)
    expect(bytes.equals(long.subarray(0, bytes.length))).toBe(true)
    expect(warned).toEqual([expect.stringMatching(/damaged or incomplete gzip/)])
  })
})

test('a damaged capture file is refused, or is the same capture', () => {
  const stored = readFileSync(join(ROOT, 'test/stdlib/stored/version-1.trscap'))
  const traceOf = (bytes) => Buffer.from(readAll(readCaptureFile(memorySource('stored', bytes)).source))
  const whole = traceOf(stored)
  const property = fc.property(damaged(stored), (bytes) => (orRefused(() => traceOf(bytes)) ?? whole).equals(whole))
  fc.assert(property, { seed: 23, numRuns: fuzzRuns(300) })
})
