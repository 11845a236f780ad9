// What gcc makes of everyday C, seen through places, watchpoints and the call tree.
import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { compile, mpc555Session } from '../support/mpc555.js'
import { lacksTools } from '../support/outside.js'
import { scratch } from '../support/session.js'

const MAIN = `
#define FN __attribute__((noipa))
volatile int turn, sink;
volatile float heat;
volatile double fine;
volatile long long wide;
volatile short grid[3][4];
volatile char tag[4];
volatile union { unsigned word; unsigned char bytes[4]; } both;
static volatile signed char level;
void *buffer[5];
int other(int);
static FN int helper(int x) { level = -x; return x + 1; }
FN int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2) + sink; }
FN int forward(int n) { return fib(n + 1); }
FN void thrower(int n) { if (n == 0) __builtin_longjmp(buffer, 1); thrower(n - 1); sink = 0; }
FN int catcher(int n) { if (__builtin_setjmp(buffer)) return helper(n); thrower(n); return 1; }
FN void update(int i) {
  static volatile short steps;
  turn = i; steps = -i; heat = (i - 3) * 1.5f; fine = i; wide = i; grid[i % 3][i & 3] = -i; tag[3] = i; both.bytes[2] = i;
}
int main(void) {
  for (int i = 0; i < 7; i++) { update(i); other(i); catcher(2); fib(4); forward(3); }
  return 0;
}`
const OTHER = `
static volatile unsigned short level;
static __attribute__((noipa)) int helper(int x) { level = 40000 + x; return x; }
int other(int x) { return helper(x) + 1; }`

describe.skipIf(lacksTools('powerpc-linux-gnu-gcc'))('compiled C', () => {
  let elf = ''
  beforeAll(() => {
    const folder = scratch()
    const sources = Object.entries({ 'main.c': MAIN, 'other.c': OTHER }).map(([name, text]) => {
      writeFileSync(join(folder, name), text)
      return join(folder, name)
    })
    elf = compile(sources, ['-Os', '-g'])
  })
  const loaded = () => {
    const trs = mpc555Session()
    trs.target.load(elf)
    return trs
  }
  const traced = (window = { from: 'main', to: 'done' }, trs = loaded()) =>
    trs.decoder.decode(trs.sequencer.window(window))

  test.each([
    ['heat', { above: 1.5 }, [5, 6]],
    ['heat', { above: -2 }, [2, 3, 4, 5, 6]],
    ['heat', { below: 0 }, [0, 1, 2]],
    ['heat', { below: 2 }, [0, 1, 2, 3, 4]],
    ['heat', { below: -1.5 }, [0, 1]],
    ['heat', { value: -3 }, [1]],
    ['heat', { between: [-3, -1] }, [1, 2]],
    ['heat', { between: [0, 3] }, [3, 4, 5]],
    ['heat', { value: 0x3fc00000, size: 4 }, [4]],
    ['grid', { value: -5 }, [5]],
    ['wide+4', { value: 2, size: 4 }, [2]],
    ['steps', { below: -4 }, [5, 6]],
    ['other.c:level', { above: 40004 }, [5, 6]],
    ['tag', {}, [0, 1, 2, 3, 4, 5, 6]],
    ['both.word', {}, [0, 1, 2, 3, 4, 5, 6]],
    ['both+0', { to: 'both+4' }, [0, 1, 2, 3, 4, 5, 6]],
  ])('a watch on %s with %j stops in the turns %j', (where, options, expected) => {
    const { target } = loaded()
    target.watch(where, options)
    const turns = []
    while (target.go({ until: 'done' }).pc !== target.address('done')) turns.push(target.mem.i32('turn'))
    expect(turns).toEqual(expected)
  })

  test('what cannot be meant or tested is refused', () => {
    const { target } = loaded()
    expect(() => target.watch('fine', { above: 1 })).toThrow('8-byte values')
    expect(() => target.watch('wide', { value: 1 })).toThrow('8-byte values')
    expect(() => target.watch('heat', { between: [-1, 1] })).toThrow('Test each side alone')
    expect(() => target.watch('turn', { above: 1.5 })).toThrow('whole numbers')
    expect(() => target.break('turn')).toThrow('is a variable, not code')
    expect(() => target.break('helper')).toThrow("'main.c:helper' or 'other.c:helper'")
    expect(target.address('main.c:helper')).not.toBe(target.address('other.c:helper'))
  })

  test('a longjmp ends the calls that it leaves, also in a trace that starts inside them', () => {
    const names = ({ children }) => children.map(({ name }) => name)
    const below = (node) => node.children.flatMap((child) => [child.name, ...below(child)])
    const child = (node, name) => node.children.find((each) => each.name === name)
    const catcher = child(child(traced().calls(), 'main'), 'catcher')
    expect(new Set(below(child(catcher, 'thrower')))).toEqual(new Set(['thrower']))
    expect(names(catcher)).toContain('helper')
    expect(names(traced({ from: 'thrower', to: 'fib' }).calls())).toEqual(['main'])
  })

  test('a call lasts until its caller goes on: through its epilogue, its recursion and its tail call', () => {
    const trs = loaded()
    const trace = traced(undefined, trs)
    const lengthOf = (name) => {
      const own = loaded()
      return traced({ from: name, to: own.on.return(name) }, own).length
    }
    const intervals = (name) => trace.between(name, trs.on.return(name), { unit: 'instructions' }).values
    expect(trace.find(/^_restgpr/)).toBeDefined()
    expect(trace.profile().find(({ name }) => name === 'fib').max).toBe(lengthOf('fib'))
    expect(intervals('fib')).toEqual(Array(14).fill(lengthOf('fib')))
    expect(intervals('forward')).toEqual(Array(7).fill(lengthOf('forward')))
  })

  test('each function that begins inside another has its own calls', () => {
    const trace = traced()
    const entries = trace.image.symbols.all.filter(({ name }) => name.startsWith('_restgpr'))
    const profile = trace.profile()
    const calls = entries.map(({ name }) => profile.find((row) => row.name === name)?.calls ?? 0)
    expect(calls).toEqual(entries.map(({ address }) => trace.findAll(address).length))
    expect(calls.filter(Boolean).length).toBeGreaterThan(1)
  })

  test('a window that ends with a return holds a whole call', () => {
    const trs = loaded()
    const trace = traced({ from: 'fib', to: trs.on.return('fib'), repeat: 2 }, trs)
    expect(trace.between('fib', trs.on.return('fib'), { unit: 'instructions' }).values).toEqual([
      trace.length / 2,
      trace.length / 2,
    ])
    expect(trace.profile().find(({ name }) => name === 'fib').max).toBe(trace.length / 2)
  })

  test('without symbols, a tail call to a known function counts, and coverage is not total', () => {
    const trs = loaded()
    const [from, to, fib] = ['main', 'done', 'fib'].map((name) => trs.target.address(name))
    const named = traced(undefined, trs)
    const stripped = join(scratch(), 'stripped.elf')
    execFileSync('powerpc-linux-gnu-strip', ['-o', stripped, elf])
    trs.target.load(stripped)
    const trace = traced({ from, to }, trs)
    expect(trace.profile().find(({ name }) => name === `sub_${fib.toString(16)}`).calls).toBe(
      named.findAll('fib').length,
    )
    const { covered, total } = trace.coverage().instructions
    expect([covered, total]).toEqual([
      new Set(named.addresses()).size,
      trs.target.image.segmentAt(from).bytes.length / 4,
    ])
  })
})
