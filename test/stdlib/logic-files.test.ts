import fc from 'fast-check'
import { zipSync } from 'fflate'
import { describe, expect, test } from 'vitest'
import { ChannelFinder, memorySource, openSignals, TrsError } from '../../stdlib/index.js'
import { damaged, fuzzRuns } from '../support/damage.js'
import { inChunks } from '../support/session.js'

function read(content, sizes = [1 << 20]) {
  const signals = openSignals(memorySource('pins', ...inChunks(Buffer.from(content), sizes)))
  if (!signals) return undefined
  const wanted = [...signals.channels.keys()].filter((at) => !/remarks/i.test(signals.channels[at].name))
  const rows = [...signals.samples(wanted)].flatMap(({ times, levels }) =>
    times.map((time, row) => [
      Math.round(time * (signals.secondsPerTick ?? 1e-9) * 1e9),
      ...levels.map((column) => column[row]),
    ]),
  )
  return { names: wanted.map((at) => signals.channels[at].name.toUpperCase()), rows }
}

const EXPECTED = {
  names: ['CLK', 'BUS'],
  rows: [
    [0, 0, 5],
    [25, 1, 12],
    [50, 0, 400],
  ],
}
const CSV = 'Time [s],CLK,BUS\n0.000000000,0,5\n0.000000025,1,12\n0.000000050,0,400\n'
const VCD = `$timescale 1 ns $end
$scope module top $end $var wire 1 ! CLK $end $var wire 9 # BUS [8:0] $end $upscope $end
$enddefinitions $end
#0 $dumpvars 0! b101 # $end
#25 1! b1100 #
#50 0! b110010000 #
`
const SESSION = zipSync({
  metadata: Buffer.from('[device 1]\ncapturefile=logic-1\nsamplerate=40 MHz\nprobe1=A\nprobe3=B\nunitsize=1\n'),
  'logic-1-10': Uint8Array.of(4),
  'logic-1-2': Uint8Array.of(0, 2, 1),
})

describe('the same table', () => {
  test.each([
    ['plain', CSV],
    ['with a byte-order mark and CR LF', `\ufeff${CSV.replaceAll('\n', '\r\n')}`],
    ['in UTF-16', Buffer.from(`\ufeff${CSV}`, 'utf16le')],
    ['with semicolons and decimal commas', CSV.replaceAll(',', ';').replaceAll('.', ',')],
    ['with tabs', CSV.replaceAll(',', '\t')],
    ['in lower case', CSV.toLowerCase()],
    ['under a title, with empty rows', `Bench 2, run 14,\n,,\n${CSV.replace('12\n', '12\n,,\n\n')}`],
    ['quoted', CSV.replace(/[^,\n]+/g, '"$&"')],
    ['with a column of remarks', CSV.replace('BUS', 'BUS,Remarks').replace(/\d$/gm, '$&,checked')],
    ['with exponents', 'Time [s],CLK,BUS\n0E+00,0,5E+00\n2.5E-08,1,1.2E+01\n5E-08,0,4E+02\n'],
    ['in nanoseconds and hex', 'Time [ns],CLK,BUS\n0,0,0x5\n25,1,0xC\n50,0,0x190\n'],
    ['as sigrok writes it', '; Channels (2/2): CLK, BUS\n; Samplerate: 40 MHz\nlogic,logic\n0,5\n1,12\n0,400\n'],
    ['as VCD', VCD],
    ['with a last row cut short', `${CSV}0.000000075,1`],
  ])('%s', (_form, content) => {
    expect(read(content)).toEqual(EXPECTED)
    expect(read(content, [1, 2, 3])).toEqual(EXPECTED)
  })
})

test('a sigrok session gives its changes, with its parts in the order of their numbers', () => {
  const rows = [
    [0, 0, 0],
    [50, 1, 0],
    [75, 0, 1],
    [100, 0, 1],
  ]
  expect(read(SESSION)).toEqual({ names: ['A', 'B'], rows })
})

test.each([
  ['clock,vf,vfls\n', /column names but no rows/],
  [CSV.replace('12', 'n/a'), /line 3: 'n\/a' in column BUS is not a whole number/],
  [CSV.replace('400', '1.23E+15'), /line 4: '1.23E\+15' in column BUS is not a whole number/],
  [CSV.replace(/\d\.\d+/g, '$& s'), /line 2: '0.000000000 s' is not a time/],
  [CSV.replace('0.000000025', '0,000000025'), /line 3: .*decimal comma also the delimiter/],
  [VCD.replace('$enddefinitions $end', ''), /ends before \$enddefinitions/],
  [VCD.replace('#50', '#20'), /'#20' does not follow #25/],
  [`$date x $end ${'$scope module a $end '.repeat(300)}`, /nest over 256 deep/],
  [VCD.replace('wire 9', 'wire 9999999999'), /is no declaration/],
  [zipSync({ 'xl/workbook.xml': Uint8Array.of(1) }), /Save a spreadsheet as CSV/],
  ['1'.repeat(5 << 20), /a line of more than/],
])('fault %# is named', (content, message) => {
  expect(() => read(content)).toThrow(message)
})

describe('channels', () => {
  const finder = (header, mapping = {}) =>
    new ChannelFinder(openSignals(memorySource('pins', Buffer.from(`${header}\n0,1\n`))), mapping, ['STS', 'VF0'])

  test.each(['/STS', 'sts_b', 'nSTS', 'STS#'])('%s is STS', (name) => {
    expect(finder(`vf[0],${name}`).require('STS')).toBe(1)
  })

  test('can be mapped, and a doubt or a slip is an error', () => {
    expect(finder('Channel 0,Channel 1', { sts: 'channel 1' }).require('STS')).toBe(1)
    expect(() => finder('/STS,STS#').require('STS')).toThrow(/could each be STS/)
    expect(() => finder('one,two').require('VF0')).toThrow(/no channel for VF0; it has one, two/)
    expect(() => finder('one,two', { SST: 'one' })).toThrow(/no signal 'SST'/)
  })
})

test.each([
  ['CSV', CSV],
  ['VCD', VCD],
  ['sigrok session', SESSION],
])('a damaged %s is read or refused, and never crashes the reader', (_kind, content) => {
  const property = fc.property(damaged(Buffer.from(content)), (bytes) => {
    try {
      for (const row of read(bytes)?.rows ?? []) expect(row).not.toContain(undefined)
    } catch (error) {
      if (!(error instanceof TrsError)) throw error
    }
  })
  fc.assert(property, { seed: 21, numRuns: fuzzRuns(500) })
})
