// A logic analyser's bare samples, as `sigrok-cli -O binary` writes them.
import {
  type ByteSource,
  concatBytes,
  emptyBatch,
  type SampleBatch,
  type Signals,
  TrsError,
} from '../../../stdlib/index.js'

const MOST_CHANNELS = 256
const ROWS_AT_ONCE = 1 << 14

/** `VF0-VF2,STS` or `A31-8`. An empty name is a bit that is not used. */
function channelNames(list: string): string[] {
  return list.split(',').flatMap((item) => {
    const [, stem, from, to] = /^([a-z]+)(\d{1,2})-\1?(\d{1,2})$/i.exec(item.trim()) ?? []
    if (stem === undefined) return [item.trim()]
    const step = Number(to) < Number(from) ? -1 : 1
    return Array.from({ length: Math.abs(Number(to) - Number(from)) + 1 }, (_, n) => stem + (Number(from) + step * n))
  })
}

/** Channel 0 is the lowest bit of a sample's first byte. With no names, the channels are D0, D1 and so on. */
export function readRawSamples(source: ByteSource, pins: string | undefined, sampleBytes: number | undefined): Signals {
  const named = pins === undefined ? undefined : channelNames(pins)
  const size = sampleBytes ?? Math.ceil((named?.length ?? 0) / 8)
  if (size < 1 || 8 * size > MOST_CHANNELS)
    throw new TrsError(`A sample must have from 1 to ${MOST_CHANNELS / 8} bytes.`)
  const names = named ?? Array.from({ length: 8 * size }, (_, bit) => `D${bit}`)
  if (names.length > 8 * size) throw new TrsError(`'pins' names ${names.length} channels, too many for ${size} bytes.`)

  function* samples(wanted: readonly number[]): Generator<SampleBatch> {
    let rest: Uint8Array = new Uint8Array(0)
    let time = 0
    for (const chunk of source.chunks()) {
      const bytes = rest.length > 0 ? concatBytes([rest, chunk]) : chunk
      let at = 0
      while (at + size <= bytes.length) {
        const batch = emptyBatch(wanted.length)
        for (; at + size <= bytes.length && batch.times.length < ROWS_AT_ONCE; at += size) {
          batch.times.push(time++)
          for (let n = 0; n < wanted.length; n++)
            batch.levels[n].push((bytes[at + (wanted[n] >> 3)] >> (wanted[n] & 7)) & 1)
        }
        yield batch
      }
      rest = bytes.subarray(at)
    }
  }
  const channels = names.map((name) => ({ name, width: 1 }))
  // As in a table, each sample is a row.
  return { name: source.name, format: 'csv', channels, secondsPerTick: undefined, comments: [], samples }
}
