import { readFileSync } from 'node:fs'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import mpc555 from '../../../plugins/mpc555/index.js'
import { captureAll, firmware, modelSession, motorRun, motorSession } from '../../support/arm-models.js'
import { corpus, lacksCorpus } from '../../support/outside.js'
import { expectSameList } from '../../support/session.js'

const PCS = motorRun().map(({ pc }) => pc)
const image = firmware('motor.elf')
const TEXT = readFileSync(firmware('motor.pcs'), 'utf8')
const logLine = (pc) => `Trace 0: 0x7f00 [00000000/${pc.toString(16).padStart(8, '0')}/00000000/00000201] main\n`

test.each([
  ['bare addresses', PCS.map((pc) => `0x${pc.toString(16).toUpperCase()}`).join('\n')],
  ['CRLF, a byte-order mark and blank lines', `\ufeff${TEXT.replaceAll('\n', ' \r\n\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['gzip', gzipSync(TEXT)],
  [
    "QEMU's other log items",
    PCS.map((pc) => `----\nIN: main\n0x00008000:  2000  movs r0, #0\n\n${logLine(pc)}R00=00000000\n`).join(''),
  ],
])('a list with %s', (_name, content) => {
  const s = modelSession([], { 'run.txt': content })
  s.replay.load('run.txt', { image })
  expectSameList(s.decoder.decode(captureAll(s)).addresses(), PCS)
  expect(s.warned).toEqual([])
})

test('target.load of Arm firmware says how to replay it', () => {
  expect(() => modelSession().target.load(image)).toThrow(/replay\.load\('run.log', \{ image: '.*motor.elf' \}\)/)
})

test('a log of blocks, not instructions, is pointed out', () => {
  const s = modelSession([], {
    'run.log': PCS.filter((_, at) => at % 4 === 0)
      .map(logLine)
      .join(''),
  })
  s.replay.load('run.log', { image })
  expect(s.warned.join()).toMatch(/QEMU needs -singlestep/)
})

test('a list may begin anywhere: A32 and T32 are told apart by what follows', () => {
  const s = motorSession()
  const loaded = s.target.image
  const modes = []
  for (let index = 0; index < 210; index++, s.target.step()) modes.push(s.context.board.machine.mode)
  expect(new Set(modes)).toEqual(new Set([0, 1]))
  const guessed = modes.map((_, from) => {
    s.replay.load(PCS.slice(from, from + 40), { image: loaded })
    return s.context.board.machine.mode
  })
  expect([guessed, s.warned]).toEqual([modes, []])
})

test('what does not fit the image is left out or restarts trace, and that is said', () => {
  const s = modelSession()
  const kept = [...PCS.slice(0, 20), ...PCS.slice(100, 131), ...PCS.slice(200, 220)]
  s.replay.load([...kept.slice(0, 20), 0x900000, 0x900004, ...kept.slice(20)], { image })
  expectSameList(s.decoder.decode(captureAll(s)).addresses(), kept)
  expect(s.warned.join('\n')).toMatch(/2 instructions outside the image will be left out; the first is at 0x00900000/)
  expect(s.warned.join('\n')).toMatch(/the list goes on where the image does not lead/)
})

test.each([
  [(s) => s.replay.load('bad.pcs', { image }), "bad.pcs, line 2: 'main' is not like"],
  [(s) => s.replay.load('empty.pcs', { image }), 'There are no instructions in empty.pcs.'],
  [(s) => s.replay.load('lone.pcs'), 'needs the program that ran'],
  [(s) => s.replay.load(image), 'is not a list of addresses'],
  [(s) => s.replay.load([0x500], { image }), 'Is it the image that ran?'],
  [(s) => s.replay.load([{ address: 4 }], { image }), "Item 0 has no option 'address'"],
  [(s) => s.replay.load('lone.pcs', { image: firmware('engine.elf') }), 'is built for PowerPC'],
  [(s) => s.replay.load('lone.pcs', { image, etm: '2.0', fifo: 200 }), 'holds 32 to 90 bytes'],
  [(s) => s.replay.load(7, { image }), 'takes a decoded trace'],
  [(s) => s.replay.load(s.decoder.decode(s.sequencer.window({ to: 'main' }))), 'traces only 32-bit Arm cores'],
])('bad input %# is refused, and the target stays', (load, message) => {
  const s = modelSession([mpc555], { 'bad.pcs': '10000\nmain\n', 'empty.pcs': '', 'lone.pcs': '10000\n' })
  s.target.load(firmware('engine.elf'))
  expect(() => load(s)).toThrow(message)
  expect(s.target.chip).toBe('mpc555')
})

test('a reset goes back to the start and keeps the filter', () => {
  const s = motorSession()
  s.target.etm.filter({ include: 'clamp' })
  const first = s.decoder.decode(captureAll(s)).addresses()
  s.target.reset()
  expect([s.target.pc, s.target.clocks, s.target.vsync, s.target.mem.u8('faults')]).toEqual([PCS[0], 0, false, 0])
  expectSameList(s.decoder.decode(captureAll(s)).addresses(), first)
})

test('a capture keeps the settings that it was made with, also in a file', () => {
  const s = motorSession()
  s.probe.configure({ formatted: true, cycleAccurate: true })
  s.sequencer.backtrace({ until: 'shut_down', depth: 2000 })
  s.probe.configure({ cycleAccurate: false })
  s.probe.capture.save('ring.trscap')
  const found = s.decoder.decode('ring.trscap').addresses()
  expect(found.length).toBeGreaterThan(1000)
  expectSameList(found, PCS.slice(s.target.instructions - found.length, s.target.instructions))
})

describe.skipIf(lacksCorpus())('real recordings', () => {
  test.each([
    ['tc2', 0x10],
    ['tc2', 0x13],
    ['snowball', 0x10],
  ])('%s, source %d, passes through our ETM unchanged', (board, source) => {
    const s = modelSession()
    const real = s.decoder.decode(corpus('arm', board), { source })
    s.replay.load(real)
    expect(real.length).toBeGreaterThan(3000)
    expectSameList(s.decoder.decode(captureAll(s)).addresses(), real.addresses())
  })
})
