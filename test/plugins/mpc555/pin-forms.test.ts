// One window of pins, saved as each kind of analyser saves it.
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { readFrames } from '../../../plugins/mpc555/trace/frames.js'
import { mpc555Session } from '../../support/mpc555.js'
import { lacksTools, ROOT } from '../../support/outside.js'

const { target, sequencer, decoder, folder, mpc555, warned } = mpc555Session()
target.load(join(ROOT, 'examples/firmware/engine.elf'))
const capture = sequencer.window({ from: 'compute_fuel', to: 'compute_spark' })
const flow = decoder.decode(capture).addresses()
const [{ pins, records }] = readFrames([capture.bytes])

const bitsOf = (value, count) => [...value.toString(2).padStart(count, '0')].map(Number)
const NAMES = [
  'VF0',
  'VF1',
  'VF2',
  'VFLS0',
  'VFLS1',
  'STS',
  'PTR',
  ...Array.from({ length: 24 }, (_, n) => `A${8 + n}`),
]
const PINS = 'VF0-2,VFLS0-VFLS1,STS,PTR,A8-31'
let address = 0
/** The levels of NAMES in each clock. */
const rows = Array.from(pins, (value, clock) => {
  const record = records.find((one) => one.clock === clock)
  address = record?.address ?? address
  return [...bitsOf(value & 7, 3), ...bitsOf(value >> 3, 2), record ? 0 : 1, record ? 0 : 1, ...bitsOf(address, 24)]
})
/** Five samples to a clock, with CLKOUT last. It rises while the others are steady. */
const samples = rows.flatMap((row) => [0, 0, 1, 1, 0].map((clock) => [...row, clock]))

const table = (header, body) => `${[header, ...body].map((row) => row.join(',')).join('\n')}\n`
const timed = (all, seconds) => all.map((row, at) => [(at * seconds).toFixed(9), ...row])
const changes = (all) =>
  all.filter((row, at) => at === 0 || at === all.length - 1 || row.slice(1).join() !== all[at - 1].slice(1).join())
const binary = (all) =>
  Buffer.concat(
    all.map((row) => Buffer.from(Uint32Array.of(row.reduce((sum, bit, at) => sum + bit * 2 ** at, 0)).buffer)),
  )
const hexDump = (bytes) => `${Buffer.from(bytes).toString('hex').replace(/../g, '$& ').replace(/.{48}/g, '$&\n')}\n`
const mapped = (names, channel) => Object.fromEntries(names.map((name, at) => [name, channel(at)]))

function decoded(name, content, options = {}) {
  if (content) writeFileSync(join(folder, name), content)
  const trace = decoder.decode(name, { protocol: 'mpc555', ...options })
  expect(trace.gaps).toEqual([])
  return trace.addresses()
}

const WITH_CLOCK = [...NAMES, 'CLKOUT']
const NUMBERED = WITH_CLOCK.map((_, at) => `Channel ${at}`)

test.each([
  ['Saleae, a row for each change', table(['Time [s]', ...WITH_CLOCK], changes(timed(samples, 5e-9)))],
  ['Saleae, with no CLKOUT', table(['Time [s]', ...NAMES], changes(timed(rows, 25e-9)))],
  [
    'Saleae, with the frequency given',
    table(['Time[s]', ...NAMES], changes(timed(rows, 25e-9))),
    { set: { frequency: '40MHz' } },
  ],
  [
    'Saleae, with channels mapped',
    table(['Time [s]', ...NUMBERED], changes(timed(samples, 5e-9))),
    { channels: mapped(WITH_CLOCK, (at) => NUMBERED[at]) },
  ],
  ['a row for each clock', table(NAMES, rows)],
  [
    'without the outer address pins',
    table(
      NAMES.toSpliced(7, 2).slice(0, -2),
      rows.map((row) => row.toSpliced(7, 2).slice(0, -2)),
    ),
  ],
  ['raw samples, one to a clock', binary(rows), { set: { pins: PINS } }],
  ['raw samples with CLKOUT, gzipped', gzipSync(binary(samples)), { set: { pins: `${PINS},CLKOUT` } }],
  [
    'raw samples with channels mapped',
    binary(samples),
    { set: { sampleBytes: 4 }, channels: mapped(WITH_CLOCK, (at) => `D${at}`) },
  ],
  ['a hex dump of raw samples', hexDump(binary(rows)), { set: { pins: PINS } }],
  ['frames', capture.bytes],
  ['a hex dump of frames', hexDump(capture.bytes)],
])('%s', (_name, content, options) => {
  expect(decoded('pins', content, options)).toEqual(flow.slice(0, -2))
})

test.each([
  ['raw samples with no names', binary(rows), {}, /--set pins=/],
  ['a channel that is missing', table(NAMES.with(1, 'X'), rows), {}, /no channel for VF1.*--channel VF1=NAME/],
  ['no addresses', 'clock,vf,vfls\n0,0,0\n1,3,0\n', {}, /no address column.*it has clock, vf, vfls\./],
  [
    'no address pins',
    table(
      NAMES.slice(0, 7),
      rows.map((row) => row.slice(0, 7)),
    ),
    {},
    /no address column/,
  ],
  ['some address pins missing', table(NAMES.with(9, 'X').with(12, 'Y'), rows), {}, /lacks the address pins A10, A13\./],
  ['unknown binary', Uint8Array.from({ length: 99 }, (_, at) => 255 - 7 * at), {}, /not an MPC555 pin capture/],
  ['a header alone', 'clock,vf,vfls,addr\n', {}, /no rows/],
  ['prose', 'Dear diary.\n', {}, /neither a VCD file nor a table/],
  ['no PTR', table(NAMES.with(5, 'X').with(6, 'Y'), rows), {}, /no channel for PTR/],
  ['too many names', binary(rows), { set: { pins: PINS, sampleBytes: 2 } }, /too many for 2 bytes/],
  [
    'a leap in time',
    table(['Time [s]', ...NAMES], changes(timed(rows, 25e-9)).concat([[9000, ...rows[0]]])),
    {},
    /leaps/,
  ],
])('%s is refused with the cause', (_name, content, options, message) => {
  expect(() => decoded('pins', content, options)).toThrow(message)
})

test.each([
  ['ADDR is', 'clock,vf,vfls,addr\n0,0,0,\n1,3,0,\n2,1,0,\n'],
  ['ADDR is', 'clock,vf,vfls,addr\n0,0,0\n1,1,0\n2,1,0\n'],
  [
    'A10, A11 are',
    table(
      NAMES,
      rows.map((row) => row.with(9, '').with(10, '')),
    ),
  ],
])('it says once that %s empty', (columns, content) => {
  const trs = mpc555Session({ 'pins.csv': content })
  expect(trs.decoder.decode('pins.csv', { image: target.image }).length).toBe(0)
  expect(trs.warned.filter((text) => text.includes(`${columns} empty in every row`))).toHaveLength(1)
  expect(trs.warned.join()).not.toContain('target.vsync')
})

test('the VCD export reads back whole, with its bus cycles', () => {
  capture.save('out.vcd')
  expect(decoded('out.vcd')).toEqual(flow)
  expect(mpc555.listBus('out.vcd').lines).toEqual(mpc555.listBus(capture).lines)
  expect(warned).toEqual([])
})

const run = (command, ...args) => execFileSync(command, args, { cwd: folder, stdio: 'pipe', maxBuffer: 1 << 28 })

describe.skipIf(lacksTools('sigrok-cli'))('through sigrok-cli', () => {
  const named = WITH_CLOCK.map((name, at) => `${at}=${name}`).join()
  const convert = (...output) => {
    writeFileSync(join(folder, 'in.bin'), binary(samples))
    run('sigrok-cli', '-I', 'binary:numchannels=32:samplerate=200000000', '-i', 'in.bin', '-C', named, '-o', 'in.sr')
    run('sigrok-cli', '-i', 'in.sr', '-o', 'converted', ...output)
    return decoded('converted')
  }

  test.each(['srzip', 'vcd', 'csv', 'csv:time=true:dedup=true', 'csv:label=channel:header=false'])(
    '-O %s',
    (format) => {
      expect(convert('-O', format)).toEqual(flow.slice(0, -2))
    },
  )

  test('it reads the VCD export', () => {
    capture.save('out.vcd')
    run('sigrok-cli', '-I', 'vcd:downsample=25', '-i', 'out.vcd', '-o', 'out.sr')
    expect(decoded('out.sr')).toEqual(flow.slice(0, -2))
  })
})

test.skipIf(lacksTools('vcd2fst', 'fst2vcd'))("GTKWave's converters read the VCD export", () => {
  capture.save('out.vcd')
  run('vcd2fst', 'out.vcd', 'out.fst')
  expect(decoded('back.vcd', run('fst2vcd', 'out.fst'), { set: { keepLast: true } })).toEqual(flow)
  expect(readFileSync(join(folder, 'back.vcd'), 'utf8')).toContain('VFLS0')
})
