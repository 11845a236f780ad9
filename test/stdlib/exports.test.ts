import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import Papa from 'papaparse'
import { describe, expect, test } from 'vitest'
import { Image, writeFile } from '../../stdlib/index.js'
import { trs as command, TRS } from '../support/cli.js'
import { mpc555Session } from '../support/mpc555.js'
import { lacksTools, ROOT } from '../support/outside.js'
import { expectSameList, scratch } from '../support/session.js'

const trs = mpc555Session({
  'engine.c': readFileSync(join(ROOT, 'examples/firmware/engine.c')),
  'rt.h': readFileSync(join(ROOT, 'examples/firmware/rt.h')),
  'crt0.S': readFileSync(join(ROOT, 'examples/firmware/crt0.S')),
})
trs.target.load('engine.elf')
const capture = trs.sequencer.window({ from: 'main', to: trs.on.exec('run_tasks', { count: 30 }) })
const trace = trs.decoder.decode(capture)
const profile = Object.fromEntries(trace.profile().map((row) => [row.name, row]))
const tool = (script) =>
  execFileSync('sh', ['-c', script], { cwd: trs.folder, maxBuffer: 1 << 28, stdio: 'pipe' }).toString()

function saved(name, of = trace) {
  of.save(name)
  return trs.read(name)
}

describe('real consumers', () => {
  test.skipIf(lacksTools('genhtml'))('genhtml reads the lcov, and finds the same figures', () => {
    saved('a.info')
    const { lines, branches } = trace.coverage()
    const output = tool('genhtml --branch-coverage -o html a.info')
    expect(output).toContain(`(${lines.covered} of ${lines.total} lines)`)
    expect(output).toContain(`(${branches.covered} of ${branches.total} branches)`)
  })

  test.skipIf(lacksTools('callgrind_annotate'))("callgrind_annotate finds the profile's self and total", () => {
    saved('a.callgrind')
    const figure = (flags, name) =>
      Number(
        new RegExp(`([\\d,]+) .*:${name}\\b`)
          .exec(tool(`callgrind_annotate --auto=no --threshold=100 ${flags} a.callgrind`))[1]
          .replaceAll(',', ''),
      )
    expect([figure('', 'axis_lookup'), figure('--inclusive=yes', 'interpolate_2d')]).toEqual([
      profile.axis_lookup.self,
      profile.interpolate_2d.total,
    ])
  })

  test.skipIf(lacksTools('protoc'))('protoc reads the Perfetto trace: a slice for each call, in time order', () => {
    saved('a.pftrace')
    const text = tool('protoc --decode_raw < a.pftrace')
    const times = [...text.matchAll(/^ {2}8: (\d+)/gm)].map(([, time]) => Number(time))
    expect(text.match(/23: "clamp"/g)).toHaveLength(profile.clamp.calls)
    expect(text.match(/ 9: 1$/gm)).toHaveLength(text.match(/ 9: 2$/gm).length)
    expect(times).toEqual(times.toSorted((a, b) => a - b))
  })

  test.skipIf(lacksTools('sigrok-cli'))(
    'sigrok-cli reads the VCD, and what it makes of it decodes to the same trace',
    () => {
      capture.save('pins.vcd')
      tool('sigrok-cli -I vcd:downsample=125 -i pins.vcd -o pins.sr && sigrok-cli -i pins.sr -O csv > pins.csv')
      for (const name of ['pins.vcd', 'pins.sr', 'pins.csv'])
        expectSameList(trs.decoder.decode(name, { set: { keepLast: true } }).addresses(), trace.addresses())
    },
  )
})

test('speedscope events nest, and collapsed stacks add up', () => {
  const {
    profiles: [{ events, endValue }],
    shared,
  } = JSON.parse(saved('a.speedscope'))
  const stack = []
  for (const { type, frame } of events) {
    if (type === 'O') stack.push(frame)
    else expect(stack.pop()).toBe(frame)
  }
  expect([stack, events.at(-1).at, shared.frames.map(({ name }) => name).sort()]).toEqual([
    [],
    endValue,
    Object.keys(profile).sort(),
  ])
  const lines = saved('a.folded').trimEnd().split('\n')
  expect(lines.reduce((sum, line) => sum + Number(line.split(' ')[1]), 0)).toBe(trace.length)
  expect(lines).toContainEqual(expect.stringMatching(/^main;run_tasks;read_sensors;clamp \d+$/))
})

test('CSV, JSON Lines and the source listing have every instruction', () => {
  const isInstruction = ({ kind }) => kind === 'instruction'
  const csv = Papa.parse(saved('a.csv').trimEnd(), { header: true }).data.filter(isInstruction)
  const jsonl = saved('a.jsonl')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(isInstruction)
  for (const rows of [csv, jsonl])
    expectSameList(
      rows.map(({ address }) => Number(address)),
      trace.addresses(),
    )
  expect(jsonl[0]).toMatchObject({ function: 'main', line: trace.at(0).line })
  expect(String(trace.list({ source: true, count: 30 }))).toMatch(
    /^engine.c:\d+ {2}engine.noise = 0x555;\n +\d+ {2}000108/m,
  )
})

test("a symbol's name stays text in every export", () => {
  const name = '=cmd|<script>alert(1)</script>;"a",\n\x1b[2J b'
  const { parts } = trs.target.image
  const image = new Image({
    ...parts,
    symbols: parts.symbols.map((symbol) => (symbol.name === 'clamp' ? { ...symbol, name } : symbol)),
  })
  const hostile = trs.decoder.decode(capture, { image })
  const lineCount = (file, of) => saved(file, of).split('\n').length
  for (const file of ['h.txt', 'h.csv', 'h.jsonl', 'h.folded', 'h.info', 'h.callgrind', 'h.speedscope']) {
    expect([file, lineCount(file, hostile), trs.read(file).includes('\x1b')]).toEqual([
      file,
      lineCount(`plain-${file}`, trace),
      false,
    ])
  }
  expect(saved('h.html', hostile)).not.toMatch(/<script|"a"/)
  const rows = Papa.parse(trs.read('h.csv').trimEnd()).data
  expect(rows.filter((cells) => cells.length !== 8 || cells.some((cell) => /^[=+@-]/.test(cell)))).toEqual([])
  expect(trs.read('h.folded')).toMatch(/^main;run_tasks;read_sensors;[^; ]+ \d+$/m)
  expect(JSON.parse(trs.read('h.speedscope')).shared.frames).toContainEqual({ name })
})

describe('the capture file', () => {
  capture.save('a.trscap')
  const bytes = readFileSync(join(trs.folder, 'a.trscap'))
  const decode = (content, ...flags) =>
    command(['decode', 'a.trscap', '--format', 'stats', ...flags], { cwd: scratch({ 'a.trscap': content }) })
  const flipped = (at) =>
    Buffer.from(bytes).fill(bytes.at(at) ^ 1, at < 0 ? bytes.length + at : at, (at < 0 ? bytes.length + at : at) + 1)

  test('holds all that decoding needs, from a file or a pipe', () => {
    expect(JSON.parse(decode(bytes).stdout)).toMatchObject({ instructions: trace.length, gaps: 0 })
    const { stdout } = command(['decode', '-', '--format', 'source'], { input: bytes })
    expect(stdout).toMatch(/^engine.c:\d+\n +0 {2}000108a8 {2}main /m)
  })

  test('of version 1 still opens', () => {
    const old = trs.decoder.decode(join(ROOT, 'test/stdlib/stored/version-1.trscap'))
    expect([old.length, old.gaps, old.at(0).symbol, old.at(0).line]).toEqual([250, [], 'compute_fuel', 108])
  })

  test('names its damage, and gives up what is left when asked', () => {
    expect(decode(flipped(40))).toMatchObject({ status: 2, stderr: expect.stringMatching(/header's checksum/) })
    expect(decode(flipped(8))).toMatchObject({ status: 2, stderr: expect.stringMatching(/format version 0/) })
    expect(decode(flipped(-50))).toMatchObject({ status: 2, stderr: expect.stringMatching(/bad checksum.*--salvage/) })
    expect(JSON.parse(decode(flipped(-50), '--salvage').stdout).instructions).toBeGreaterThan(trace.length - 500)
  })
})

describe('a file is written whole or not at all', () => {
  test('when its writer fails', () => {
    writeFileSync(join(trs.folder, 'old.txt'), 'old')
    const failing = (out) => {
      out.bytes(new Uint8Array(9))
      throw new Error('stop')
    }
    expect(() => writeFile(trs.host, 'old.txt', failing)).toThrow('stop')
    expect([trs.read('old.txt'), readdirSync(trs.folder).filter((name) => name.startsWith('.'))]).toEqual(['old', []])
  })

  test('when there is no room', () => {
    const cwd = scratch({ 'out.txt': 'old' })
    const script = `trap '' XFSZ; ulimit -f 8; ${TRS.join(' ')} decode ${join(trs.folder, 'a.trscap')} -o out.txt 2>&1; cat out.txt; ls -A`
    expect(execFileSync('sh', ['-c', script], { cwd }).toString()).toMatch(
      /^Error: Cannot write out.txt: it would be larger.*\noldout.txt\n$/,
    )
  })

  test('and `| head` ends a decode quietly', () => {
    const script = `{ ${TRS.join(' ')} decode a.trscap --format jsonl 2>&3; echo "status $?" >&3; } 3>status.txt | head -n 1; cat status.txt`
    expect(tool(script)).toMatch(/^\{.*\}\nstatus 0\n$/)
  })
})
