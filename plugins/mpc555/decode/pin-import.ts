// From a logic analyser's file to frames.
import { parseFrequency, type Signals, TrsError } from '../../../stdlib/index.js'
import { type BusRecord, FRAME_CLOCKS, Frame } from '../trace/frames.js'
import { LOST, VF_MASK, VFLS_SHIFT } from '../trace/pins.js'
import { clockedRows } from './sampling.js'
import { Wiring } from './wiring.js'

function whyNoAddress({ emptyAddressSignals: empty }: Wiring): string | undefined {
  if (empty.length === 0) return undefined
  const columns = empty.length === 1 ? `column ${empty[0]} is` : `columns ${empty.join(', ')} are`
  return `the address ${columns} empty in every row, so the trace has nowhere to start. Export the address pins too.`
}

/** The clocks of a recording, as frames. Empty addresses only draw a warning, since VF and VFLS can still be listed. */
export function importPins(
  signals: Signals,
  mapping: Readonly<Record<string, string>>,
  frequency: string | undefined,
  warn: (text: string) => void,
): { frames(): Generator<Uint8Array>; addressPins: number | undefined } {
  const wiring = new Wiring(signals, mapping)
  const { vf, vfls, clock, addressPins } = wiring
  const hertz = frequency === undefined ? undefined : parseFrequency(frequency)
  if (frequency !== undefined && !hertz) throw new TrsError(`The frequency '${frequency}' is not like 40MHz.`)

  let hasWarned = false

  function* frames(): Generator<Uint8Array> {
    const pins = new Uint8Array(FRAME_CLOCKS)
    let records: BusRecord[] = []
    let firstClock: number | undefined
    let used = 0
    const seal = (): Uint8Array => {
      const { bytes } = Frame.of(firstClock ?? 0, pins.subarray(0, used), records)
      firstClock = (firstClock ?? 0) + used
      records = []
      used = 0
      return bytes
    }
    let started = false
    for (const { batch, rows, counts, origin } of clockedRows(signals, wiring.wanted, clock, hertz)) {
      firstClock ??= origin
      wiring.noteAddresses(batch)
      for (let n = 0; n < rows.length; n++) {
        const row = rows[n]
        const [queue, history] = row < 0 ? [Number.NaN, 0] : [vf(batch, row), vfls(batch, row)]
        const valid = queue <= VF_MASK && history <= 3
        if (!valid && row >= 0 && !Number.isNaN(queue + history)) {
          throw new TrsError(
            `${signals.name}, clock ${firstClock + used}: VF is ${queue} and VFLS is ${history}, but they have only 3 and 2 pins.`,
          )
        }
        // A simulator's signals are unknown until reset ends.
        started ||= valid
        for (let repeat = 0; repeat < counts[n]; repeat++) {
          if (row >= 0 && (repeat === 0 || wiring.hasStrobes)) wiring.addRecords(batch, row, firstClock + used, records)
          pins[used++] = valid ? queue | (history << VFLS_SHIFT) : started ? LOST : 0
          if (used === FRAME_CLOCKS) yield seal()
        }
      }
    }
    const problem = hasWarned ? undefined : whyNoAddress(wiring)
    if (problem) warn(`${signals.name}: ${problem}`)
    hasWarned = true
    yield seal()
  }
  return { frames, addressPins }
}
