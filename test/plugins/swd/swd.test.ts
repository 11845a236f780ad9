import { describe, expect, test } from 'vitest'
import { hexDigits } from '../../../stdlib/index.js'
import { armCases, armSession, chunked, lines, randomFrom } from '../../support/arm-decoding.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'

const skip = lacksCorpus()
const cases = Object.entries(skip ? {} : armCases()).filter(([name]) => name.startsWith('swd'))
const transfers = (packets) => packets.filter(({ kind }) => kind === 'transfer')
const line = ({ port, access, address, ack, data }) =>
  `${port} ${access[0].toUpperCase()} ${address.toString(16)} ${ack}${data === undefined ? '' : ` ${hexDigits(data)}`}`

describe.skipIf(skip)('captures of real probes', () => {
  test.each(cases)('%s', (_, expected) => {
    const { decoder } = armSession()
    const packets = decoder.packets(corpus('arm', expected.capture))
    expect(lines(transfers(packets).map(line))).toBe(readText(corpus('arm', expected.transactions.file)))
    const count = (kind) => packets.filter((packet) => packet.kind === kind).length
    expect(['line-reset', 'jtag-to-swd', 'gap'].map(count)).toEqual([expected.line_resets, expected.jtag_to_swd, 0])
    expect(decoder.packets(corpus('arm', expected.bits.file), { protocol: 'swd' })).toEqual(packets)
  })

  test('a posted read is tied to its address', () => {
    const packets = armSession().decoder.packets(corpus('arm/swd/stlink-init.sr'))
    expect(packets.map(({ meaning }) => meaning)).toContain('0xe000ed00 holds 0x410cc200')
  })

  const realBits = () => Uint8Array.from(readText(corpus('arm/swd/ftdi-wait-fault.bits.gz')).trim(), Number)
  const session = armSession()
  const read = (bits, sizes = [1e6]) => session.decoder.packets(chunked(session, bits, sizes, { protocol: 'swd' }))

  test('chunks change nothing', () => {
    const bits = realBits().subarray(0, 20000)
    expect(read(bits, [1, 45, 300, 7])).toEqual(read(bits))
  })

  test('a capture that starts after overrun detection was turned on still has its WAIT and FAULTs', () => {
    const bits = realBits()
    const all = transfers(read(bits))
    const from = all.findIndex(({ ack }) => ack === 'WAIT') - 1
    expect(transfers(read(bits.subarray(all[from].offset))).map(line)).toEqual(all.slice(from).map(line))
  })

  test('damage costs only the transfers around it', () => {
    const bits = realBits().subarray(0, 6000)
    const clean = transfers(read(bits))
    const random = randomFrom(3)
    for (let round = 0; round < 60; round++) {
      const place = 500 + random(4000)
      const middle = [[bits[place] ^ 1], [], [bits[place], random(2)]][round % 3]
      const found = transfers(
        read(Uint8Array.from([...bits.subarray(0, place), ...middle, ...bits.subarray(place + 1)])),
      )
      const before = clean.filter(({ offset }) => offset < place - 46)
      const after = clean.filter(({ offset }) => offset > place + 200)
      expect(found.slice(0, before.length)).toEqual(before)
      expect(found.slice(-after.length).map(line)).toEqual(after.map(line))
    }
  })
})

const bitsOf = (value, width) => Array.from({ length: width }, (_, at) => (value >>> at) & 1).join('')
const word = (value) => bitsOf(value, 32) + (bitsOf(value, 32).replaceAll('0', '').length % 2)
const RESET = `${'1'.repeat(52)}00`
const read = (value, turn = '1') => `10100101${turn}100${word(value)}${turn}00`
const write = (request, value, ack = '100') => `${request}1${ack}1${word(value)}00`
const decode = (text) => armSession({ 'bits.txt': text }).decoder.packets('bits.txt', { protocol: 'swd' })

test('wrong parity is a gap at its transfer, and the next is read', () => {
  const bad = read(5).replace(/0100$/, '1100')
  expect(decode(RESET + bad + read(6)).slice(1)).toMatchObject([
    { offset: 54, kind: 'gap', reason: 'the data of a read of DPIDR has the wrong parity' },
    { data: 6 },
  ])
})

test('a capture that ends inside a transfer says so', () => {
  expect(decode(RESET + read(5).slice(0, 30)).at(-1)).toMatchObject({
    kind: 'gap',
    reason: 'the capture ends inside a transfer',
  })
})

test('TARGETSEL has data although nobody answers', () => {
  expect(decode(RESET + write('10011001', 0x01002927, '111') + read(7)).slice(1)).toMatchObject([
    { register: 'TARGETSEL', ack: 'NONE', data: 0x01002927 },
    { register: 'DPIDR', data: 7 },
  ])
})

test('DLCR sets the turnaround', () => {
  const packets = decode(RESET + write('10001101', 1) + write('10010101', 0x100) + read(9, '11'))
  expect(packets.slice(1).map(({ register, data }) => [register, data])).toEqual([
    ['SELECT', 1],
    ['DLCR', 0x100],
    ['DPIDR', 9],
  ])
})

test('a CSV file with other channel names is read once they are mapped', () => {
  const rows = [...(RESET + read(5))].flatMap((bit) => [`0,${bit}`, `1,${bit}`])
  const { decoder } = armSession({ 'swd.csv': `D0,D1\n${rows.join('\n')}\n` })
  expect(() => decoder.packets('swd.csv', { protocol: 'swd' })).toThrow(/--channel SWCLK=NAME/)
  expect(decoder.packets('swd.csv', { channels: { SWCLK: 'D0', SWDIO: 'D1' } }).at(-1)).toMatchObject({
    ack: 'OK',
    data: 5,
  })
})
