import { unzipSync } from 'fflate'
import { parse as parseIni } from 'ini'
import { concatBytes } from '../core/bytes.js'
import { messageOf, TrsError } from '../core/errors.js'
import { type ByteSource, LIMITS, readAll } from '../core/source.js'
import { decodeText } from '../core/text.js'
import { emptyBatch, parseFrequency, type SampleBatch, type Signals } from './signals.js'

const LARGEST_MEMBER = LIMITS.wholeFile
const SAMPLES_AT_ONCE = 1 << 18

function damaged(name: string, problem: string): TrsError {
  return new TrsError(`${name} is not a readable sigrok session: ${problem}.`)
}

/** Members are unpacked one at a time, so a long session never lies in memory whole. */
function unzip(name: string, zip: Uint8Array, wanted: (member: string) => boolean): Record<string, Uint8Array> {
  try {
    return unzipSync(zip, {
      filter({ name: member, size, originalSize }) {
        if (!wanted(member)) return false
        if (originalSize > Math.min(LARGEST_MEMBER, 1100 * size + 64))
          throw new Error(`${member} claims an impossible size`)
        return true
      },
    })
  } catch (error) {
    throw damaged(name, messageOf(error))
  }
}

function* changes(
  parts: Iterable<Uint8Array>,
  unitSize: number,
  bitsWanted: readonly number[],
): Generator<SampleBatch> {
  const masks = new Uint8Array(unitSize)
  for (const bit of bitsWanted) masks[bit >> 3] |= 1 << (bit & 7)
  const last = new Int16Array(unitSize).fill(-1)
  let time = 0
  const addRow = ({ times, levels }: SampleBatch): void => {
    times.push(time)
    for (let at = 0; at < bitsWanted.length; at++)
      levels[at].push((last[bitsWanted[at] >> 3] >> (bitsWanted[at] & 7)) & 1)
  }
  let rest: Uint8Array = new Uint8Array(0)
  for (const part of parts) {
    const bytes = rest.length > 0 ? concatBytes([rest, part]) : part
    const whole = bytes.length - (bytes.length % unitSize)
    for (let start = 0; start < whole; start += SAMPLES_AT_ONCE * unitSize) {
      const batch = emptyBatch(bitsWanted.length)
      for (
        let at = start, end = Math.min(whole, start + SAMPLES_AT_ONCE * unitSize);
        at < end;
        at += unitSize, time++
      ) {
        let differs = false
        for (let byte = 0; byte < unitSize; byte++) {
          const level = bytes[at + byte] & masks[byte]
          differs ||= level !== last[byte]
          last[byte] = level
        }
        if (differs) addRow(batch)
      }
      yield batch
    }
    rest = bytes.subarray(whole)
  }
  const closing = emptyBatch(bitsWanted.length)
  if (time > 0) addRow(closing)
  yield closing
}

/** A `.sr` file: a zip of `metadata` and the samples, in numbered parts. */
export function readSigrok(source: ByteSource): Signals {
  const { name } = source
  const zip = readAll(source)
  const members: string[] = []
  const { metadata } = unzip(name, zip, (member) => members.push(member) > 0 && member === 'metadata')
  const device = metadata && parseIni(decodeText(metadata))['device 1']
  if (!device) throw damaged(name, 'it is a zip file without sigrok metadata. Save a spreadsheet as CSV')
  const unitSize = Number(device.unitsize ?? 1)
  if (!(Number.isInteger(unitSize) && unitSize >= 1 && unitSize <= 128))
    throw damaged(name, `its unitsize is ${device.unitsize}`)
  const probes = Object.keys(device).flatMap((key) => {
    const bit = Number(/^probe(\d+)$/.exec(key)?.[1]) - 1
    return bit >= 0 && bit < 8 * unitSize ? [{ name: String(device[key]), width: 1, bit }] : []
  })
  const stem = String(device.capturefile ?? 'logic-1')
  const partNumber = (member: string): number => Number(member.slice(stem.length + 1))
  const partNames = members
    .filter((member) => member === stem || member.startsWith(`${stem}-`))
    .sort((a, b) => partNumber(a) - partNumber(b))
  if (partNames.length === 0) throw damaged(name, 'it has no logic samples')
  function* parts(): Generator<Uint8Array> {
    for (const part of partNames) yield unzip(name, zip, (member) => member === part)[part]
  }
  const rate = parseFrequency(String(device.samplerate ?? ''))
  return {
    name,
    format: 'sigrok',
    channels: probes,
    secondsPerTick: rate && 1 / rate,
    comments: [],
    samples: (wanted) =>
      changes(
        parts(),
        unitSize,
        wanted.map((at) => probes[at].bit),
      ),
  }
}
