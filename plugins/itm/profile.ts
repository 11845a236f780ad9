import { DISPLAY, grouped, hex, type Image, type Packet, printableName, tableLines } from '../../stdlib/index.js'

export interface SampleRow {
  /** A function, or an address where the image names none. */
  readonly name: string
  readonly samples: number
  /** From 0 to 1. */
  readonly share: number
}

export function profileLines(rows: readonly SampleRow[]): string[] {
  if (rows.length === 0) return ['No PC samples. DWT_CTRL.PCSAMPLENA turns them on.']
  const cells = rows.map(({ name, samples, share }) => [
    printableName(name),
    grouped(samples),
    `${(100 * share).toFixed(1)}%`,
  ])
  return tableLines(cells, ['where', 'samples', 'share'])
}

/** Where the DWT's PC samples fell, busiest first. */
export function sampleProfile(packets: Iterable<Packet>, image: Image): SampleRow[] {
  const counts = new Map<string, number>()
  let total = 0
  for (const { kind, pc } of packets) {
    if (kind !== 'pc-sample' && kind !== 'sleep') continue
    const name = kind === 'sleep' ? '(asleep)' : (image.routineAt(pc as number)?.name ?? hex(pc as number))
    counts.set(name, (counts.get(name) ?? 0) + 1)
    total++
  }
  const rows = [...counts].map(([name, samples]) => ({ name, samples, share: samples / total }))
  rows.sort((a, b) => b.samples - a.samples || (a.name < b.name ? -1 : 1))
  return Object.defineProperty(rows, DISPLAY, { value: () => profileLines(rows).join('\n') })
}
