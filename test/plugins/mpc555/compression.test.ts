import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { pack, unpack } from '../../../plugins/mpc555/compression/streams.js'
import { deriveVocabulary, parseVocabulary } from '../../../plugins/mpc555/compression/vocabulary.js'
import { mpc555Session } from '../../support/mpc555.js'
import { corpus, lacksCorpus, ROOT, readJson, readPcs } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const firmware = (name) => join(ROOT, 'examples/firmware', name)

function loaded(path, options = {}, files = {}) {
  const trs = mpc555Session(files)
  trs.target.load(path, { chip: 'mpc556', ...options })
  return trs
}

test('the streams and addresses are laid out as §4.3.4 and §4.3.5 say', () => {
  // 0xff has the code 0. Any other byte is a 1, then itself.
  const table = { '0xff': 1, bypass: 1 }
  const vocabulary = parseVocabulary('test', JSON.stringify({ X1: table, X2: table, X3: table, X4: table }))
  const { words, addresses } = pack(
    vocabulary,
    Uint8Array.of(0x38, 0x60, 255, 255, 0x4e, 255, 255, 0x20, 255, 255, 255, 255),
    0x100,
  )
  const bits = words.map((word) => (word >>> 0).toString(2).padStart(32, '0'))
  // The left stream has bits 0-18 of each word, and the right one bits 19-30.
  expect(bits[0]).toBe(['100111000', '101100000', '1', '00', '0', '100100000', '0'].join(''))
  expect(bits[1].slice(0, 11)).toBe('01001110000')
  expect(addresses).toEqual([(0x40 << 12) | 19, (0x40 << 12) | (18 << 5) | 21, (0x41 << 12) | (9 << 5) | 19])
})

test('the decompressor walks any code by its own next addresses, with halves at most a word apart', () => {
  const byte = fc.oneof(fc.constantFrom(0, 0x38), fc.nat(255))
  const property = fc.property(
    fc.array(fc.tuple(byte, byte, fc.constant(0), byte), { minLength: 1, maxLength: 200, size: 'max' }),
    (code) => {
      const bytes = Uint8Array.from(code.flat())
      const vocabulary = deriveVocabulary([bytes])
      const { words, addresses } = pack(vocabulary, bytes, 0x2000)
      let address = addresses[0]
      for (const [at, instruction] of code.entries()) {
        const { word, next } = unpack(vocabulary, address, (place) => words[(place - 0x2000) / 4])
        expect([address, word]).toEqual([addresses[at], Buffer.from(instruction).readInt32BE()])
        address = next
      }
    },
  )
  fc.assert(property, { seed: 556, numRuns: 30 })
})

describe.skipIf(lacksCorpus())('compressed, the corpus', () => {
  test.each(['sort', 'torture'])("%s gives its result, and its trace QEMU's PCs", (name) => {
    const { target, sequencer, decoder } = loaded(corpus(`ppc/${name}.elf`))
    const trace = decoder.decode(sequencer.window({ to: 'done' }))
    expectSameList(trace.addresses(), readPcs(corpus(`ppc/${name}.pcs.gz`)))
    expect(target.mem.u32('result')).toBe(readJson(corpus('ppc/expected.json'))[name].result)
    expect(target.compression.ratio).toBeGreaterThan(1.2)
  })
})

describe('an MPC556', () => {
  const window = ({ sequencer }) => sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })
  const plain = mpc555Session()
  plain.target.load(firmware('engine.elf'))
  const expected = plain.decoder.decode(window(plain)).addresses()

  test('holds compressed code in flash, shows two-pointer addresses, and says whose vocabulary it has', () => {
    const trs = loaded(firmware('engine.elf'))
    const { target, decoder } = trs
    const pointers = target.compression.address('compute_fuel')
    expect([...decoder.packets(window(trs))].find(({ kind }) => kind === 'address').address).toBe(4 * (pointers >>> 12))
    target.reg.r4 = 'main'
    target.port.instruction('lwz r3, 0(r4)')
    expect(target.mem.u32('main')).toBe(plain.target.mem.u32('main'))
    expect(target.reg.r3).not.toBe(target.mem.u32('main'))
    expect(target.setup.join()).toMatch(/derived from the image. The chip's own is not published/)
    expect(() => target.mem.u32('main', 0)).toThrow(/compressed, so it cannot be patched/)
  })

  test("takes another image's vocabulary from a file, and its captures decode in each form", () => {
    const trs = loaded(firmware('sort.elf'))
    const { target, decoder, mpc555, read, files } = trs
    target.compression.saveVocabulary('sort.json')
    target.load(firmware('engine.elf'), { chip: 'mpc556', vocabulary: 'sort.json' })
    const capture = window(trs)
    for (const name of ['a.trscap', 'a.vcd']) capture.save(name)
    files.write('bare.vcd', read('a.vcd').replace(/trs settings: .*?\$end/s, '$end'))
    for (const form of ['a.trscap', 'a.vcd', mpc555.compress(capture).capture])
      expect(decoder.decode(form).addresses()).toEqual(expected)
    expect(decoder.decode('bare.vcd', { set: { vocabulary: 'sort.json' } }).addresses()).toEqual(expected.slice(0, -2))
    expect(decoder.decode('bare.vcd', { set: { vocabulary: 'image' } }).gaps).not.toEqual([])
    expect(trs.warned.join()).toMatch(/Is the vocabulary right/)
  })

  test('the IMPU can keep a region for plain code', () => {
    const { target } = loaded(firmware('engine.elf'))
    Object.assign(target.reg, { MSR: { IR: 1 }, MI_GRA: { PP: 'all', CMPR: 'plain' } })
    expect(target.go().detail).toMatch(/keeps for plain code/)
  })

  test.each([
    ['[', /not JSON/],
    ['{"X1": {"0x38": 2}}', /X1 has no length for 'bypass'/],
    ['{"X1": {"0x38": 1, "0x39": 1, "bypass": 1}}', /too many short codes/],
    ['{"X1": {"38": 1}}', /neither a byte/],
    ['{"X1": {"bypass": 1e9}}', /from 1 to 12/],
    [JSON.stringify(Object.fromEntries([1, 2, 3, 4].map((n) => [`X${n}`, { bypass: 1 }]))), /gets smaller/],
  ])('the vocabulary %s is refused', (text, message) => {
    expect(() => loaded(firmware('engine.elf'), { vocabulary: 'v.json' }, { 'v.json': text })).toThrow(message)
  })
})
