import { type Coding, lineDecoder } from './line-codes.js'

export interface Pulse {
  readonly level: number
  readonly ticks: number
}

export interface LineFormat {
  readonly coding: Coding
  readonly bitTicks: number
}

/** Where among the sorted widths the shortest true pulse may lie, with glitches below it. */
const SHORTEST_AT = [0, 0.01, 0.05, 0.15, 0.3]
/** The longest pulse within a byte, in units of the shortest. Longer ones hold idle time. */
const LONGEST_UNITS = { uart: 9, manchester: 2 }

/** Averages pulses that are whole multiples of the unit, taking in longer ones as the estimate improves. */
function refined(pulses: readonly Pulse[], shortest: number, coding: Coding): number {
  const idleLevel = coding === 'uart' ? 1 : 0
  // Sampling makes a pulse one tick longer or shorter.
  const single = pulses.filter(
    ({ ticks }) => ticks >= shortest && ticks <= Math.max(1.45 * shortest, shortest + Math.min(1, shortest / 2)),
  )
  let unit = single.length === 0 ? shortest : single.reduce((sum, { ticks }) => sum + ticks, 0) / single.length
  for (let most = 2; most <= LONGEST_UNITS[coding]; most++) {
    let [ticksInAll, units] = [0, 0]
    for (const { level, ticks } of pulses) {
      const count = Math.round(ticks / unit)
      if (count < 1 || count > most || (level === idleLevel && count > 2)) continue
      ticksInAll += ticks
      units += count
    }
    if (units > 0) unit = ticksInAll / units
  }
  return unit
}

/** The share of the signal that does not fit the format: faulty bytes, and pulses of no whole length. */
function misfit(pulses: readonly Pulse[], { coding, bitTicks }: LineFormat): number {
  let [bytes, faults, odd] = [0, 0, 0]
  const decoder = lineDecoder(coding, bitTicks, { byte: () => bytes++, fault: () => faults++ })
  const unit = coding === 'uart' ? bitTicks : bitTicks / 2
  for (const { level, ticks } of pulses) {
    decoder.pulse(level, ticks)
    const isIdleLevel = level === (coding === 'uart' ? 1 : 0)
    const error = Math.abs(ticks - unit * Math.max(1, Math.min(Math.round(ticks / unit), LONGEST_UNITS[coding])))
    if (error > Math.max(1, unit / 4) && (!isIdleLevel || ticks < unit)) odd++
  }
  return bytes === 0 ? Infinity : faults / (bytes + faults) + odd / pulses.length
}

const WORST_FIT = 0.3
const CLEARLY_BETTER = 0.005

/** The coding and bit time that explain the pulses best; undefined if none does. What is `given` is kept. */
export function findLineFormat(pulses: readonly Pulse[], given: Partial<LineFormat>): LineFormat | undefined {
  // The capture's start and end cut the first pulse and the last.
  const whole = pulses.slice(1, -1)
  const widths = whole.map(({ ticks }) => ticks).sort((a, b) => a - b)
  if (widths.length === 0) return undefined
  const longest = pulses.reduce((a, b) => (b.ticks > a.ticks ? b : a))
  const byIdleLevel: Coding[] = longest.level === 1 ? ['uart', 'manchester'] : ['manchester', 'uart']
  const shortest = [...new Set(SHORTEST_AT.map((share) => widths[Math.floor(share * widths.length)]))]
  const candidates = (given.coding ? [given.coding] : byIdleLevel).flatMap((coding): LineFormat[] => {
    if (given.bitTicks) return [{ coding, bitTicks: given.bitTicks }]
    // A few bytes may have no pulse of a single bit.
    const units = [...shortest, widths[0] / 2, widths[0] / 3].map((width) => refined(whole, width, coding))
    return units.map((unit) => ({ coding, bitTicks: coding === 'uart' ? unit : 2 * unit }))
  })
  let best = { format: candidates[0], misfit: Infinity }
  for (const format of candidates) {
    const share = misfit(pulses, format)
    if (share < best.misfit - CLEARLY_BETTER) best = { format, misfit: share }
  }
  return best.misfit <= WORST_FIT || given.bitTicks ? best.format : undefined
}
