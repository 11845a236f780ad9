import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { armFile, armSession, randomFrom } from '../../support/arm-decoding.js'
import { corpus, lacksCorpus } from '../../support/outside.js'

function carried(path, files = {}, options = {}) {
  const { decoder, folder, warned } = armSession(files)
  decoder.convert(path, 'out', { protocol: 'coresight', framing: 'none', format: 'raw', ...options })
  return { bytes: [...readFileSync(join(folder, 'out'))], warned }
}

test.skipIf(lacksCorpus())('a real recording with three samples a bit gives its bytes, and its rate', () => {
  const { bytes, warned } = carried(corpus('arm/stm32f105/capture.sr'))
  expect(bytes).toEqual([...armFile('stm32f105/swo.bin')])
  // The chip ran from its RC oscillator, so the nominal 8 Mbaud is 0.6% out.
  expect(warned).toEqual(['SWO is in UART coding at 8,050,000 baud.'])
})

const bitsOf = (byte) => Array.from({ length: 8 }, (_, at) => (byte >> at) & 1)

/** Half-bit levels. */
function waveform(coding, data, random) {
  const idle = (level) => new Array(random(3) ? 0 : random(60)).fill(level)
  if (coding === 'uart') {
    return [
      1,
      1,
      1,
      1,
      ...data.flatMap((byte) => [...[0, ...bitsOf(byte), 1].flatMap((bit) => [bit, bit]), ...idle(1)]),
      1,
      1,
    ]
  }
  const levels = [0, 0, 0, 0]
  for (let at = 0; at < data.length; ) {
    const packet = data.slice(at, at + 1 + random(8))
    at += packet.length
    levels.push(...[1, ...packet.flatMap(bitsOf)].flatMap((bit) => [bit, 1 - bit]), 0, 0, ...idle(0))
  }
  return levels
}

/** As sampled every 10 ns. */
function vcd(levels, samplesPerBit, name = 'SWO') {
  const changes = levels.flatMap((level, at) =>
    level === levels[at - 1] ? [] : [`#${Math.round((at * samplesPerBit) / 2)}\n${level}!`],
  )
  const end = Math.round((levels.length * samplesPerBit) / 2)
  return `$timescale 10 ns $end\n$var wire 1 ! ${name} $end\n$var wire 1 " other $end\n$enddefinitions $end\n${changes.join('\n')}\n#${end}\n`
}

describe.each([
  ['uart', 'UART', [3.1, 4.5, 12.5, 50, 868]],
  ['manchester', 'Manchester', [6.3, 8, 12.5, 50, 868]],
])('%s', (coding, title, rates) => {
  const random = randomFrom(4)
  const noise = Array.from({ length: 400 }, () => random(256))
  const text = [...Buffer.from('Hello, world\n'.repeat(8))].flatMap((byte) => [1, byte])

  test.each(rates)('at %d samples a bit, the coding and rate are found', (samples) => {
    for (const data of [noise, text, text.slice(0, 6)]) {
      const { bytes, warned } = carried('swo.vcd', { 'swo.vcd': vcd(waveform(coding, data, random), samples) })
      expect(bytes).toEqual(data)
      const [, found, baud] = /in (\w+) coding at ([\d,]+) baud/.exec(warned.join())
      expect(found).toBe(title)
      expect(Math.abs(baud.replaceAll(',', '') / (1e8 / samples) - 1)).toBeLessThan(data.length > 6 ? 0.012 : 0.04)
    }
  })

  test('a broken byte is a gap, and those after it are read', () => {
    const levels = waveform(coding, text, random)
    levels.fill(coding === 'uart' ? 0 : 1, 400, 430)
    const { decoder, swo } = armSession({ 'swo.vcd': vcd(levels, 20) })
    expect(decoder.packets('swo.vcd').find(({ kind }) => kind === 'gap').reason).toMatch(/on SWO/)
    expect(swo.text('swo.vcd')).toMatch(/^Hello.*(Hello, world\n){5}$/s)
  })

  test('the rate and channel can be given', () => {
    const files = { 'swo.vcd': vcd(waveform(coding, noise, random), 50, 'D3') }
    expect(() => carried('swo.vcd', files)).toThrow(/--channel SWO=NAME/)
    expect(carried('swo.vcd', files, { channels: { SWO: 'D3' }, set: { baud: '2M', coding } })).toEqual({
      bytes: noise,
      warned: [],
    })
  })
})

test('glitches do not set the rate', () => {
  const data = Array.from({ length: 200 }, (_, at) => at)
  const glitches = '#1\n0!\n#2\n1!\n#5\n0!\n#6\n1!\n'
  const text = vcd(waveform('uart', data, randomFrom(1)), 50).replace('#0\n1!\n', `#0\n1!\n${glitches}`)
  expect(carried('swo.vcd', { 'swo.vcd': text }).bytes).toEqual(data)
})

test('a pin that never moves says so', () => {
  expect(() => carried('swo.vcd', { 'swo.vcd': vcd([1, 1, 1], 50) })).toThrow(/channel SWO hardly changes/)
})
