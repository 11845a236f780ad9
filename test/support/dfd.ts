import { COMMAND, DstEncoder } from '../../plugins/dst/index.js'
import { corpus, readText } from './outside.js'

/** The rows of a corpus CSV file, by their `case`. */
export function rowsByCase(...path: string[]) {
  const [header, ...lines] = readText(corpus('tt-dfd', ...path))
    .trim()
    .split(/\r?\n/)
  const names = header.split(',')
  const cases = new Map()
  for (const line of lines) {
    const row = Object.fromEntries(line.split(',').map((cell, at) => [names[at], cell]))
    if (!cases.has(row.case)) cases.set(row.case, [])
    cases.get(row.case).push(row)
  }
  return cases
}

export const halves = (bus: bigint) => [Number(BigInt.asIntN(32, bus)), Number(BigInt.asIntN(32, bus >> 32n))]

/** What the encoder sends for these clocks. It is enabled, and the network grants, unless a clock says otherwise. */
export function encodeDst(registers, clocks) {
  const encoder = new DstEncoder()
  const bytes = []
  for (const [name, value] of Object.entries(registers)) encoder.write(name, Number(value))
  const control = encoder.read('Trdstcontrol')
  for (const [at, { bus = 0n, enable = 1, grant = 1, time = at, ...commands }] of clocks.entries()) {
    encoder.write('Trdstcontrol', enable ? control | 2 : control & ~2)
    const bits = Object.entries(COMMAND).reduce((all, [name, bit]) => (commands[name] ? all | bit : all), 0)
    encoder.clock(...halves(bus), bits, time)
    if (grant && encoder.packetizer.hasWord) bytes.push(...encoder.packetizer.take())
    encoder.packetizer.endClock()
  }
  return Uint8Array.from(bytes)
}

export const FLUSH = Array(130).fill({ enable: 0 })

/** A repeatable source of numbers below `limit`. */
export function seeded(seed: number) {
  let state = seed
  return (limit: number) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return Math.floor((state / 2 ** 32) * limit)
  }
}

/** A bus of which a few lanes change in most clocks. */
export function busyBus(seed: number, length: number) {
  const random = seeded(seed)
  let bus = 0n
  return Array.from({ length }, () => {
    for (let lanes = random(4); lanes > 0; lanes--) bus ^= BigInt(1 + random(255)) << BigInt(8 * random(8))
    return bus
  })
}
