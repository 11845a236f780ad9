import type { Packet } from '../../stdlib/index.js'
import { ALL_LANES, INFO } from './packet-format.js'

/** The bus of one source, as one packet gave it. */
export interface Sample {
  readonly offset: number
  /** The earliest clock that it can be from: packets carry no time, so idle clocks show only in timestamps. */
  readonly time: number
  readonly bus: bigint
  /** The byte lanes of `bus` that are known. */
  readonly known: number
  /** Why the bus is unknown just before it, if it is. */
  readonly after: 'start' | 'gap' | undefined
  readonly isStop: boolean
}

const LATEST_TIME = 2n ** 52n

/** The samples of one source. */
export function* samplesOf(packets: Iterable<Packet>, source: number): Generator<Sample> {
  let time = 0
  let after: Sample['after']
  let isFirst = true
  for (const packet of packets) {
    const { kind, offset, info } = packet
    if ((packet.src ?? source) !== source) continue
    if (kind === 'gap') after = 'gap'
    else if (info === INFO.start) after ??= 'start'
    // A timestamp goes out in place of the sample of the clock before it.
    if (kind === 'time' && (packet.value as bigint) < LATEST_TIME) time = Math.max(time, Number(packet.value) - 1)
    if (kind !== 'data' && kind !== 'partial') continue
    // At least one clock was not traced.
    if (after && !isFirst) time++
    const known = kind === 'data' ? ALL_LANES : (packet.known as number)
    yield { offset, time, bus: (packet.value ?? packet.lanes) as bigint, known, after, isStop: info === INFO.stop }
    time++
    after = undefined
    isFirst = false
  }
}
