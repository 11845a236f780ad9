import { decodeText, fileSource, grouped, type Protocol, readAll } from '../../stdlib/index.js'
import { layoutText, readLayoutFile } from './layout.js'
import { type Sample, samplesOf } from './samples.js'
import { oneSource, packetsOf, SETTINGS } from './settings.js'
import { VCD } from './vcd-export.js'
import { WaveformView } from './waveform.js'

const MOST_SAMPLES_VIEWED = 200_000

export const DST_PROTOCOL: Protocol = {
  name: 'dst',
  summary: "tt-dfd's Debug Signal Trace: the changes of a 64-bit bus",
  unit: 'byte',
  settings: SETTINGS,
  formats: [VCD],
  packets: packetsOf,

  open({ host }, { layout }) {
    if (typeof layout !== 'string') return undefined
    const signals = readLayoutFile(layout, decodeText(readAll(fileSource(host, layout))))
    return { settings: { signals: layoutText(signals) } }
  },

  view(input, offset) {
    const { source, signals, packets } = oneSource(input, packetsOf(input))
    const samples: Sample[] = []
    let isPart = false
    for (const sample of samplesOf(packets, source)) {
      if (samples.push(sample) < MOST_SAMPLES_VIEWED) continue
      isPart = true
      if (samples[samples.length >> 1].offset >= offset) break
      samples.splice(0, samples.length >> 2)
    }
    const part = isPart ? `, bytes ${grouped(samples[0].offset)} to ${grouped(samples.at(-1)?.offset ?? 0)}` : ''
    return new WaveformView(`Signals of source ${source}${part}`, signals, samples, offset)
  },
}
