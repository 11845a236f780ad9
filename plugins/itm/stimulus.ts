import { decodeUtf8, type Packet, plural, printable } from '../../stdlib/index.js'
import { stimulusBytes } from './source-packets.js'

/** The bytes that the firmware wrote to one port, a packet's at a time. */
export function* portBytes(packets: Iterable<Packet>, port: number, warn: (text: string) => void): Generator<number[]> {
  const ports = new Set<number>()
  let overflows = 0
  for (const packet of packets) {
    if (packet.kind === 'overflow') overflows++
    if (packet.kind !== 'stimulus') continue
    ports.add(packet.port as number)
    if (packet.port === port) yield stimulusBytes(packet.value as number, packet.size as number)
  }
  if (!ports.has(port)) {
    const others = [...ports].sort((a, b) => a - b).join(', ')
    warn(
      `Nothing was written to port ${port}.${others && ` These ports have data: ${others}. Choose with --set port=N.`}`,
    )
  } else if (overflows > 0) warn(`The ITM overflowed ${plural(overflows, 'time')}, so some writes may be missing.`)
}

/** How many bytes at the end may be the start of a character, or of a line break. */
function unfinished(bytes: readonly number[]): number {
  if (bytes.at(-1) === 0x0d) return 1
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const byte = bytes[bytes.length - back]
    if (byte < 0x80) break
    if (byte >= 0xc0) return Math.clz32(~(byte << 24)) > back ? back : 0
  }
  return 0
}

/** The same as text, as soon as each character is whole. Control characters are spelled out. */
export function* portText(writes: Iterable<number[]>): Generator<string> {
  const textOf = (bytes: number[]): string => printable(decodeUtf8(Uint8Array.from(bytes)).replaceAll('\r\n', '\n'))
  const held: number[] = []
  for (const bytes of writes) {
    held.push(...bytes)
    yield textOf(held.splice(0, held.length - unfinished(held)))
  }
  yield textOf(held)
}
