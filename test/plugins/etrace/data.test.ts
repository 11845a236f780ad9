import { expect, test } from 'vitest'
import { DTYPE } from '../../../plugins/riscv/index.js'
import { bytesOfHex, toAddress } from '../../../stdlib/index.js'
import { decode, list, recorder, retired } from '../../support/etrace.js'
import { randomCase } from './random-runs.js'

const fromHex = (text, settings = {}) => list(bytesOfHex(text.replaceAll(' ', '')), settings)

test('loads and stores, put together by hand from the tables of chapter 8', () => {
  const packets = fromHex(
    // A word stored: 0x12 at 0x1000. A word loaded from 4 further on, XORed with 1. An unaligned half-word: -2 at 3.
    '64 12 24 00 08  63 30 02 02  63 09 fe 03',
  )
  expect(packets.map(({ meaning }) => meaning)).toEqual([
    '4 bytes at 0x00001000 = 0x12',
    '4 bytes at 0x00001004 = 0x13',
    '2 bytes at 0x00000003 = 0xfffe',
  ])
  expect(packets.map(({ kind }) => kind)).toEqual(['store', 'load', 'load'])
})

test('a split load and its data', () => {
  expect(fromHex('62 50 10  62 54 55  61 54', { split_loads: true, lrid_width_p: 2 })).toMatchObject([
    { kind: 'load', lrid: 2, daddr: 0x40n },
    { kind: 'load-data', lrid: 2, resp: 2, value: 0x2an },
    { kind: 'load-data', resp: 0, meaning: 'error 4 bytes' },
  ])
})

test("the reference data encoder's XOR code means a difference", () => {
  // Bytes 5 and 8 stored at 1 and 3, with the first marked as compressed too.
  expect(
    fromHex('42 0f 20  63 a2 82 00  63 a2 01 01')
      .slice(1)
      .map(({ daddr, value }) => [daddr, value]),
  ).toEqual([
    [1n, 5n],
    [3n, 8n],
  ])
})

test('a difference with nothing before it has no value', () => {
  expect(fromHex('63 30 02 02')[0]).not.toHaveProperty('value')
})

function randomAccess(random, xlen) {
  const dtype = random.pick([0, 0, 0, 1, 1, 1, DTYPE.csrReadSet, DTYPE.add, DTYPE.min])
  const widest = xlen === 64 ? 3 : 2
  const dsize = dtype === DTYPE.csrReadSet ? widest : dtype > 1 ? 2 : random.below(widest + 1)
  const value = () => BigInt.asUintN(8 << dsize, BigInt(random.below(600) - 300) << BigInt(random.pick([0, 0, 20, 50])))
  const offset = dtype > 1 ? 4 * random.below(9) : random.below(40)
  const place = toAddress(BigInt.asUintN(xlen, random.pick([0x1000n, -0x1000n]) + BigInt(offset)))
  const daddr = dtype === DTYPE.csrReadSet ? random.pick([0x340, 0xc00]) : place
  return { dtype, dsize, daddr, data: value(), operand: value(), time: 0 }
}

test('every access comes back, between the instruction packets, in each data mode', () => {
  const MODES = [{}, { no_data: true }, { no_address: true }, { full_daddress: true }, { full_data: true }]
  for (let seed = 1; seed <= 60; seed++) {
    const { random, image, records, settings: given } = randomCase(seed, 200)
    const mode = MODES[seed % MODES.length]
    const shared = {
      ...given,
      daddress_width_p: given.xlen,
      ...(seed % 2 ? { type_width: 1 } : { framing: 'reference' }),
    }
    delete shared.trTeSrcID
    const { encoder, bytes } = recorder({ ...shared, ...mode })
    const accesses = []
    encoder.start('enable', 0)
    for (const record of records) {
      encoder.retire(record)
      if (random.chance(0.4)) encoder.data(accesses[accesses.push(randomAccess(random, given.xlen)) - 1])
    }
    encoder.stop('enable', 0)

    const found = list(bytes(), shared).filter(({ kind }) => ['load', 'store', 'csr', 'atomic'].includes(kind))
    expect(found.map(({ daddr, value }) => [daddr, value])).toEqual(
      accesses.map(({ dtype, daddr, data }) => [
        mode.no_address && dtype !== DTYPE.csrReadSet ? undefined : BigInt(daddr),
        mode.no_data ? undefined : data,
      ]),
    )
    expect(decode(bytes(), image, shared).pcs).toEqual(retired(records))
  }
})
