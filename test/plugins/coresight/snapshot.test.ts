import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { describe, expect, test } from 'vitest'
import { armSession, bytes, framed, joined } from '../../support/arm-decoding.js'
import { trs } from '../../support/cli.js'
import { corpus, lacksCorpus, readText } from '../../support/outside.js'

describe.skipIf(lacksCorpus())('real snapshots and buffers, from the command line', () => {
  test('a folder needs only its source', () => {
    const { status, stdout, stderr } = trs([
      'decode',
      corpus('arm/tc2'),
      '--source',
      '0x11',
      '--format',
      'pcs',
      '--strict',
    ])
    expect([status, stderr, stdout === readText(corpus('arm/tc2/expected/id11.pcs.gz'))]).toEqual([0, '', true])
  })

  test('a raw buffer needs its registers, which tell a PTM too', () => {
    const set = ['ETMCR=0x10001000', 'ETMIDR=0x411CF312', 'ETMCCER=0x34C01AC2'].flatMap((pair) => ['--set', pair])
    const image = `${corpus('arm/tc2/kernel_dump.bin')}@0xc0008000`
    const args = [
      corpus('arm/tc2/cstrace.bin'),
      '--framing',
      'coresight',
      '--source',
      '0x13',
      '--image',
      image,
      '--format',
      'pcs',
    ]
    expect(trs(['decode', ...args, ...set]).stdout === readText(corpus('arm/tc2/expected/id13.pcs.gz'))).toBe(true)
  })

  test('with no source, they are listed with what to type', () => {
    const { status, stderr } = trs(['decode', corpus('arm/tc2')])
    expect(status).toBe(2)
    expect(stderr).toMatch(/0x10 +10,873 +ETM_0, ETM3.5, of cpu_0 \(Cortex-A7\)\n.*0x13 +4,533 +PTM_0.*--source 0x10/s)
  })

  test('ETMv4 sources are named and skipped', () => {
    const { decoder } = armSession()
    expect(() => decoder.decode(corpus('arm/juno'), { source: 0x10 })).toThrow(
      /ETM_0 is ETM4 trace, which trs does not decode yet/,
    )
    const rows = decoder.packets(corpus('arm/juno'), { protocol: 'coresight' })
    expect(rows.map(({ id, bytes }) => [id, bytes]).slice(-2)).toEqual([
      [0x15, 210],
      [0x20, 25],
    ])
  })

  test.each([
    ['tc2', { source: 0x33 }, /describes no source 0x33. It holds:/],
    ['tc2', { source: 0x14 }, /has no trace from source 0x14. It holds:/],
    ['tc2', { source: 0x10, protocol: 'itm' }, /ETM_0.* is not itm trace/],
    ['tc2/cstrace.bin', {}, /holds these trace sources:\n.*0x12 +3,153 +looks like ETM or PTM/s],
    ['tc2/snapshot.ini', {}, /Give the folder/],
    ['swd', { protocol: 'etm' }, /has no snapshot.ini/],
  ])('%s with %j says what is wrong', (name, options, message) => {
    expect(() => armSession().decoder.packets(corpus('arm', name), options)).toThrow(message)
  })
})

const TRACE = bytes('000000000080 0821 00100000 88')
const folder = (changes = {}) => ({
  's/snapshot.ini': '[snapshot]\nversion=1.0\n[device_list]\na=core.ini\nb=etm.ini\n[trace]\nmetadata=trace.ini\n',
  's/core.ini':
    '[device]\nname=cpu.0\nclass=core\ntype=Cortex-R5\n[dump.text]\nfile=code.bin\naddress=0x1000\noffset=4\nlength=8\n',
  's/etm.ini':
    '[device]\nname=ETM\nclass=trace_source\ntype=ETM3.3\n[regs]\nETMCR(0x0)=0\nETMIDR(id:0x79)=0x4104F230\nETMTRACEIDR=5\n',
  's/trace.ini':
    '[trace_buffers]\nbuffers=b.0\n[b.0]\nname=B\nfile=t.bin\nformat=coresight\n[source_buffers]\nETM=B\n[core_trace_sources]\ncpu.0=ETM\n',
  's/code.bin': bytes('feffffea 0000a0e1 0000a0e1'),
  's/t.bin': framed([[5, TRACE]]),
  ...changes,
})
const addresses = (files) => armSession(files).decoder.decode('s').addresses()

test('a folder with one source needs no option', () => {
  expect(addresses(folder())).toEqual([0x1000, 0x1004])
})

test.each([
  ['CRLF and a byte-order mark', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['spaces and comments', (text) => `; saved by hand\n${text.replaceAll('=', ' = ').replaceAll('\n', '  \n\n  ')}`],
  ['capitals', (text) => text.replace(/^\[.*\]|^\w+=/gm, (word) => word.toUpperCase())],
])('its .ini files may have %s', (_, change) => {
  const files = Object.entries(folder()).map(([name, content]) => [
    name,
    name.endsWith('.ini') ? change(content) : content,
  ])
  expect(addresses(Object.fromEntries(files))).toEqual([0x1000, 0x1004])
})

test('a buffer may be unformatted, and in several files', () => {
  const trace = folder()['s/trace.ini'].replace('file=t.bin', 'file=t.bin, u.bin').replace('=coresight', '=source_data')
  expect(addresses(folder({ 's/trace.ini': trace, 's/t.bin': TRACE, 's/u.bin': joined(TRACE) }))).toEqual([
    0x1000, 0x1004, 0x1000, 0x1004,
  ])
})

test('a missing dump is named, and the packets can still be read', () => {
  const { 's/code.bin': _, ...files } = folder()
  const { decoder, warned } = armSession(files)
  expect(decoder.packets('s').length).toBe(3)
  expect(warned).toEqual([expect.stringMatching(/names s\/code.bin, which is missing/)])
})

test.each([
  ['s/snapshot.ini', '[snapshot]\n', /snapshot.ini names no trace/],
  ['s/etm.ini', '', /lists no device of class trace_source/],
  ['s/trace.ini', '[trace_buffers]\nbuffers=b\n', /trace buffer with no file=/],
])('a bad %s is named', (name, content, message) => {
  expect(() => addresses(folder({ [name]: content }))).toThrow(message)
})

test.each([
  ['etm', 'i-sync'],
  ['itm', 'stimulus'],
])('--protocol %s takes the only source of its kind', (protocol, kind) => {
  const packets = armSession().decoder.packets(resolve('examples/firmware/blink-snapshot'), { protocol })
  expect(packets.map((packet) => packet.kind)).toContain(kind)
})

test.each(['engine.elf', 'calls32.elf', 'vm64.elf'])('the bytes of %s do not pass for frames', (name) => {
  const program = new Uint8Array(readFileSync(`examples/firmware/${name}`)).fill(0, 0, 4)
  expect(() => armSession().decoder.packets(program)).toThrow(/does not say which protocol/)
})
