import { describe, expect, test } from 'vitest'
import { trs } from '../../support/cli.js'
import { corpus, lacksCorpus, readJson } from '../../support/outside.js'
import { sha256 } from '../../support/session.js'

const CAPTURES = [
  'serial.csv',
  'mispredict.csv.gz',
  'exceptions.csv.gz',
  'serial.pins.csv',
  'serial.excel.csv',
  'serial.vcd',
  'mispredict.vcd.gz',
]

describe.skipIf(lacksCorpus())('trs decode on captures from another pin model', () => {
  const decode = (capture, ...more) =>
    trs([
      'decode',
      corpus('mpc555-pins', capture),
      '--protocol',
      'mpc555',
      '--image',
      corpus('ppc/engine.elf'),
      ...more,
    ])

  test.each(CAPTURES)('%s', (capture) => {
    const expected = readJson(corpus('mpc555-pins/expected.json')).find((entry) => entry.capture === capture)
    const { status, stdout, stderr } = decode(capture, '--format', 'pcs', '--strict')
    expect([status, stderr, sha256(stdout)]).toEqual([0, '', expected.pcs_sha256])
    const stats = JSON.parse(decode(capture, '--format', 'stats').stdout)
    expect(stats).toEqual({
      instructions: expected.instructions,
      gaps: 0,
      bytes: expect.any(Number),
      seconds: expect.any(Number),
    })
  })

  test('with the wrong image, it says where the two disagree, and --strict fails', () => {
    const { status, stderr } = trs([
      'decode',
      corpus('mpc555-pins/serial.csv'),
      '--image',
      corpus('ppc/sort.elf'),
      '--strict',
    ])
    expect(stderr).toMatch(/Gap at clock \d+: trace and image disagree at 0x0001.*stale/)
    expect(status).toBe(1)
  })
})
