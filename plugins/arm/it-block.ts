import type { Image } from '../../stdlib/index.js'
import { halfwordAt, startsWideT32 } from './encoding.js'

/** IT and three wide instructions. */
const FURTHEST_BACK = 14
const LONGEST_AMBIGUOUS_RUN = 128

const isIt = (halfword: number): boolean => (halfword & 0xff00) === 0xbf00 && (halfword & 15) !== 0

/**
 * The condition that an IT instruction gives the T32 instruction at `address`; undefined outside an IT block.
 * Trace can begin anywhere, so the IT is sought in the image, not in what ran before.
 */
export function itCondition(image: Image, address: number, bigEndian: boolean): number | undefined {
  const segment = image.segmentAt(address)
  if (!segment) return undefined
  const start = Number(segment.address)
  const before = segment.bytes.subarray(Math.max(0, address - start - FURTHEST_BACK), address - start)
  if (!before.includes(0xbf)) return undefined
  const at = (place: number): number => halfwordAt(segment.bytes, place - start, bigEndian)
  const floor = Math.max(start, Number(image.routineAt(address)?.address ?? 0))
  // A halfword that cannot start a wide instruction always ends one. Those after it pair up.
  const startsInstruction = (place: number): boolean => {
    let run = 0
    while (run < LONGEST_AMBIGUOUS_RUN && place - 2 * run - 2 >= floor && startsWideT32(at(place - 2 * run - 2))) run++
    return run % 2 === 0
  }
  for (let it = address - 2; it >= Math.max(floor, address - FURTHEST_BACK); it -= 2) {
    if (!isIt(at(it)) || !startsInstruction(it)) continue
    let state = at(it) & 0xff
    for (let next = it + 2; next <= address && state & 15; next += startsWideT32(at(next)) ? 4 : 2) {
      if (next === address) return state >> 4
      state = (state & 0xe0) | ((state << 1) & 0x1f)
    }
    return undefined
  }
  return undefined
}
