import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { DebugInfo, Image, parseImage, resolvePlace, TrsError } from '../../stdlib/index.js'
import { fuzzRuns } from '../support/damage.js'
import { compile } from '../support/mpc555.js'
import { corpus, lacksCorpus, lacksTools, ROOT } from '../support/outside.js'
import { scratch } from '../support/session.js'

const FIRMWARE = join(ROOT, 'examples/firmware')
const load = (path) => parseImage(path, readFileSync(path))
const engine = load(join(FIRMWARE, 'engine.elf'))
const noTools = lacksTools('powerpc-linux-gnu-gcc', 'powerpc-linux-gnu-addr2line', 'gdb-multiarch')

function expectLinesOfAddr2line(path) {
  const image = load(path)
  const addresses = image.symbols.routines.flatMap(({ address, size }) =>
    Array.from({ length: size / 4 }, (_, at) => address + 4 * at),
  )
  const input = addresses.map((address) => address.toString(16)).join('\n')
  const theirs = execFileSync('powerpc-linux-gnu-addr2line', ['-e', path], { input, maxBuffer: 1 << 28 })
    .toString()
    .trimEnd()
    .split('\n')
  const tidy = (text) =>
    text
      .replace(/ \(discr.*/, '')
      .replace(/^(\.\/)+/, '')
      .replace(/^.*:[?0]$/, '?')
  const wrong = addresses.flatMap((address, at) => {
    const { file, line = '?' } = DebugInfo.of(image).lineAt(address) ?? {}
    return tidy(`${file}:${line}`) === tidy(theirs[at]) ? [] : [`${address.toString(16)} ${file}:${line} ${theirs[at]}`]
  })
  expect([addresses.length > 100, wrong.slice(0, 5)]).toEqual([true, []])
}

describe.skipIf(noTools)("lines equal addr2line's", () => {
  test.skipIf(lacksCorpus()).each(['engine', 'sort', 'crc', 'fp', 'torture', 'fpedge', 'bench'])('for %s', (name) =>
    expectLinesOfAddr2line(corpus(`ppc/${name}.elf`)),
  )

  test.each([
    '-O2 -gdwarf-2 -gstrict-dwarf',
    '-O0 -gdwarf-3',
    '-O3 -gdwarf-4',
    '-Os -gdwarf-5 -gz -ffunction-sections',
  ])('at %s', (flags) => expectLinesOfAddr2line(compile([join(FIRMWARE, 'engine.c')], flags.split(' '))))
})

const TYPES = `
  typedef struct { unsigned char kind; volatile short grid[3][4]; union { int whole; struct { signed char a, b; }; }; unsigned flag : 1; } Item;
  extern Item items[5];
  Item items[5], *current;
  static const struct { long long wide; Item inner; } nested = { 1 };
  int main(void) { static unsigned short local; return local++ + *(volatile int *)&nested; }`

test.skipIf(noTools).each([2, 4, 5])('variables and members lie where GDB says, in DWARF %i', (version) => {
  const elf = compile([join(scratch({ 'types.c': TYPES }), 'types.c')], [`-gdwarf-${version}`, '-gstrict-dwarf'])
  const image = load(elf)
  const names = [
    'items',
    'items[2]',
    'items[2].grid',
    'items[4].grid[1]',
    'items[1].grid[2][3]',
    'items[3].b',
    'nested.inner.whole',
    'nested.wide',
  ]
  const questions = names.flatMap((name) => ['-ex', `printf "%d %d\\n", &${name}, sizeof(${name})`])
  const theirs = execFileSync('gdb-multiarch', ['-nx', '-batch', elf, ...questions])
    .toString()
    .trimEnd()
    .split('\n')
  expect(names.map((name) => resolvePlace(image, name)).map(({ address, size }) => `${address} ${size}`)).toEqual(
    theirs,
  )
  expect(
    ['items[0].kind', 'items[0].b', 'items[0].grid[0][0]', 'local'].map(
      (name) => resolvePlace(image, name).scalar.signed,
    ),
  ).toEqual([false, true, true, false])
  expect(() => resolvePlace(image, 'items[0].flag')).toThrow(/bit field/)
  expect(() => resolvePlace(image, 'items[5]')).toThrow(/only 5 elements/)
  expect(() => resolvePlace(image, 'current.kind')).toThrow(/is a pointer/)
})

test("'file.c:line' is the line's first instruction, and a slip gets a suggestion", () => {
  const line =
    readFileSync(join(FIRMWARE, 'engine.c'), 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('state_entries[s]++')) + 1
  expect(engine.symbolize(resolvePlace(engine, `engine.c:${line}`).address)).toMatch(/^enter_state/)
  expect(resolvePlace(engine, 'engine.rpm')).toMatchObject({
    address: engine.symbols.named('engine').address + 16,
    size: 4,
    scalar: { signed: true },
  })
  expect(() => resolvePlace(engine, 'engine.rmp')).toThrow(/engine has no member 'rmp'. Did you mean 'rpm'/)
  expect(() => resolvePlace(engine, 'engin.c:4')).toThrow(/Did you mean 'engine.c'/)
  expect(() => resolvePlace(new Image({ ...engine.parts, debugSections: [] }), 'engine.rpm')).toThrow(
    /build it with -g/,
  )
})

test('damaged DWARF gives an answer or a clear error, never a crash', () => {
  const [sections] = engine.parts.debugSections
  const change = fc.tuple(
    fc.constantFrom(...Object.keys(sections)),
    fc.oneof(fc.nat(80), fc.nat(5000)),
    fc.oneof(fc.nat(255), fc.constantFrom(0, 255)),
  )
  const property = fc.property(fc.array(change, { minLength: 1, maxLength: 6 }), (changes) => {
    const damaged = Object.fromEntries(Object.entries(sections).map(([name, bytes]) => [name, Uint8Array.from(bytes)]))
    for (const [name, at, value] of changes) damaged[name][at % damaged[name].length] = value
    const image = new Image({ ...engine.parts, debugSections: [damaged] })
    for (const where of ['engine.rpm', 'tasks[1].period', 'engine.c:50', 'fuel_map']) {
      try {
        expect(resolvePlace(image, where).address).toBeGreaterThanOrEqual(0)
      } catch (error) {
        expect(error).toBeInstanceOf(TrsError)
      }
    }
  })
  fc.assert(property, { seed: 11, numRuns: fuzzRuns(300) })
})
