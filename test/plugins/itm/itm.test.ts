import { createServer } from 'node:net'
import { describe, expect, test, vi } from 'vitest'
import { hexDigits, Image } from '../../../stdlib/index.js'
import { armCases, armFile, armSession, bytes, chunked, joined, lines, randomFrom } from '../../support/arm-decoding.js'
import { startTrs } from '../../support/cli.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'
import { sha256 } from '../../support/session.js'

const session = armSession()
const packetsOf = (data, sizes = [1e6], framing = 'none') =>
  session.decoder.packets(chunked(session, data, sizes, { protocol: 'itm', framing }))
const read = (text) => packetsOf(bytes(text))
const SYNC = '000000000080'

function line({ kind, port, comparator, number, action, size = 4, value, pc, address }) {
  const payload = value ?? pc ?? address
  return [kind, port, comparator, number, action, payload === undefined ? undefined : hexDigits(payload, 2 * size)]
    .filter((word) => word !== undefined)
    .join(' ')
}

describe.skipIf(lacksCorpus())('a Cortex-M3, whose stream has no sync', () => {
  test.each([
    ['itm.bin', { protocol: 'itm' }],
    ['swo.bin', { protocol: 'itm', framing: 'coresight', source: 1 }],
    ['swo.bin', {}],
    ['capture.sr', {}],
  ])('%s with %j', (name, options) => {
    const packets = session.decoder.packets(corpus('arm/stm32f105', name), options)
    expect(lines(packets.map(line))).toBe(readText(corpus('arm/stm32f105/expected/id01.itm.gz')))
  })

  test('the stimulus ports and the profile', () => {
    const { decoder, swo, read } = armSession()
    const path = corpus('arm/stm32f105/capture.sr')
    expect(swo.text(path)).toBe('OnOff'.repeat(5))
    decoder.convert(path, 'port1', { format: 'raw', set: { port: 1 } })
    expect(read('port1').slice(0, 8)).toBe('Sort\x02\0\0\0')
    const written = packetsOf(armFile('stm32f105/itm.bin')).filter(({ port }) => port === 1)
    const port1 = joined(...written.map(({ value, size }) => new Uint8Array(Uint32Array.of(value).buffer, 0, size)))
    expect(sha256(port1)).toBe(armCases().stm32f105.ids['0x01'].stimulus_ports[1].sha256)
    expect(swo.profile(path).reduce((sum, { samples }) => sum + samples, 0)).toBe(393)
  })

  test('chunks change nothing', () => {
    const data = armFile('stm32f105/swo.bin')
    expect(packetsOf(data, [1, 17, 5, 300], 'coresight')).toEqual(packetsOf(data, [1e6], 'coresight'))
  })

  test('damage keeps what came before, and all is exact from the next sync', () => {
    const half = armFile('stm32f105/itm.bin')
    const clean = packetsOf(half).map(line)
    const offsets = packetsOf(half).map(({ offset }) => offset)
    const random = randomFrom(11)
    for (let round = 0; round < 120; round++) {
      const place = round < 20 ? half.length - 1 - random(5) : random(half.length)
      const middle = [[half[place] ^ (1 << random(8))], [], [random(256), half[place]]][round % 3]
      const damaged = joined(half.subarray(0, place), middle, half.subarray(place + 1), bytes(SYNC), half)
      const found = packetsOf(damaged, [1 + random(900)]).map(line)
      const before = offsets.filter((offset) => offset <= place - 5).length
      expect(found.slice(0, before)).toEqual(clean.slice(0, before))
      expect(found.slice(-clean.length - 1)).toEqual(['sync', ...clean])
    }
  })
})

test('local timestamps, as in the example of the CoreSight Components TRM §13.1.2', () => {
  expect(read('0141 d0ec07 0142 20 e003')).toMatchObject([
    { kind: 'stimulus' },
    { kind: 'timestamp', delta: 1004, time: 1004, delayed: 'timestamp' },
    { kind: 'stimulus' },
    { delta: 2, time: 1006 },
    { delta: 3, time: 1009, delayed: 'packet' },
  ])
})

test('global timestamps join their two parts and keep the bytes that are left out', () => {
  expect(read('94 ffffff5f b4 81808000 94 05').map(({ timestamp }) => timestamp)).toEqual([
    0x3ffffffn,
    0x7ffffffn,
    0x7ffff85n,
  ])
})

test('an unterminated timestamp is a gap, and does not swallow what follows', () => {
  expect(read('c0 ffffffff 0141')).toMatchObject([
    { offset: 0, kind: 'gap', reason: 'a timestamp does not end' },
    { value: 0x41 },
  ])
  expect(read('0141 c0ff').at(-1)).toMatchObject({ offset: 2, kind: 'gap', reason: 'the capture ends inside a packet' })
})

test('a page packet widens port numbers until the next sync', () => {
  expect(read(`28 0941 ${SYNC} 0941`).flatMap(({ port }) => port ?? [])).toEqual([65, 1])
})

test('back-to-back exceptions, counters, sleep and reads', () => {
  expect(read('0e0f10 0e0f20 0e1010 0e1020 0e0030 0521 1500 8634 12').map(line)).toEqual([
    ...['exception 15 enter', 'exception 15 exit', 'exception 16 enter', 'exception 16 exit', 'exception 0 return'],
    ...['counter', 'sleep', 'data-read 0 1234'],
  ])
})

test('a value of zero before a sync is no fault, but a packet that runs into a sync is', () => {
  expect(read(`03 00000000 ${SYNC}`).map(({ kind }) => kind)).toEqual(['stimulus', 'sync'])
  expect(read(`03 41 ${SYNC} 0141`).map(({ kind }) => kind)).toEqual(['stimulus', 'gap', 'sync', 'stimulus'])
})

test('text survives a character split over packets, and cannot steer a terminal', () => {
  const writes = [...Buffer.from('é✓\r\n\x1b[2J')].flatMap((byte) => [1, byte])
  expect(session.swo.text(Uint8Array.from(writes))).toBe('é✓\n\\x1b[2J')
})

test('a silent port points to those that have data', () => {
  const { swo, warned } = armSession()
  expect(swo.text(bytes('0941 1142'))).toBe('')
  expect(warned).toEqual(['Nothing was written to port 0. These ports have data: 1, 2. Choose with --set port=N.'])
})

test('the profile names functions', () => {
  const symbols = [{ name: 'spin', address: 0x100, size: 8, kind: 'function' }]
  const image = new Image({ name: 'x', segments: [{ address: 0x100, bytes: new Uint8Array(8) }], symbols })
  expect([...session.swo.profile(bytes('1700010000 1704010000 1500 1700020000'), { image })]).toEqual([
    { name: 'spin', samples: 2, share: 0.5 },
    { name: '(asleep)', samples: 1, share: 0.25 },
    { name: '0x00000200', samples: 1, share: 0.25 },
  ])
})

describe('live', () => {
  async function converse(running, stream) {
    stream.write(bytes('0148 0165 016c 016c 016f 03 2077'))
    await vi.waitFor(() => expect(running.stdout).toBe('Hello'), { timeout: 20_000 })
    stream.write(bytes('6f77'))
    await vi.waitFor(() => expect(running.stdout).toBe('Hello wow'), { timeout: 20_000 })
    stream.end()
    expect([await running.exited, running.stderr]).toEqual([0, ''])
  }

  test('from a pipe, a half-arrived packet waits for its other half', async () => {
    const running = startTrs(['decode', '-', '--protocol', 'itm', '--format', 'text'])
    await converse(running, running.child.stdin)
  })

  test('from TCP', async () => {
    const server = createServer()
    const connected = new Promise((resolve) => server.once('connection', resolve))
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
    try {
      const running = startTrs([
        'decode',
        `tcp://127.0.0.1:${server.address().port}`,
        '--protocol',
        'itm',
        '--format',
        'text',
      ])
      await converse(running, await connected)
    } finally {
      server.close()
    }
  })
})
