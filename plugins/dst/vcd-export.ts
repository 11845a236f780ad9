import { type Format, TrsError, VcdWriter } from '../../stdlib/index.js'
import { levelOf, widthOf } from './layout.js'
import { samplesOf } from './samples.js'
import { oneSource } from './settings.js'

export const VCD: Format = {
  name: 'vcd',
  summary: 'the traced signals as a Value Change Dump; x where they were not traced',
  extensions: ['vcd'],
  write({ input, packets: allPackets }, out) {
    const timescale = String(input.settings.timescale ?? '1 ns')
    if (!/^10{0,2} ?[munpf]?s$/.test(timescale)) {
      throw new TrsError(`A VCD timescale is 1, 10 or 100 of s, ms, us, ns, ps or fs, not '${timescale}'.`)
    }
    const { source, signals, packets } = oneSource(input, allPackets())
    const writer = new VcdWriter(out, {
      timescale,
      scope: `dst${source}`,
      wires: signals.map((signal) => ({ name: signal.name, width: widthOf(signal) })),
      comment: 'Each sample stands at the earliest clock that the trace allows.',
    })
    const show = (time: number, bus: bigint, known: number): void => {
      writer.at(time)
      for (const [index, signal] of signals.entries()) writer.set(index, levelOf(signal, bus, known) ?? Number.NaN)
    }
    let end = 0
    for (const { time, bus, known, after } of samplesOf(packets, source)) {
      if (after && time > end) show(end, 0n, 0)
      show(time, bus, known)
      end = time + 1
    }
    show(end, 0n, 0)
  },
}
