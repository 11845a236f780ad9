import type { Host } from '../core/host.js'
import { Report } from '../core/report.js'
import { DISPLAY } from '../core/script-object.js'
import { grouped, plural } from '../core/text.js'
import { packetLine } from './packets.js'
import type { Packet } from './protocol.js'

/** A plain array of packets that also prints well. */
export type PacketList = Packet[] & { list(): Report }

const PREVIEWED = 20

export function packetList(host: Host, packets: Iterable<Packet>): PacketList {
  const all = [...packets]
  const preview = (): string => {
    const more = all.length > PREVIEWED ? [`  … ${grouped(all.length - PREVIEWED)} more: .list() prints them all`] : []
    return [plural(all.length, 'packet'), ...all.slice(0, PREVIEWED).map(packetLine), ...more].join('\n')
  }
  const list = (): Report =>
    Report.print(host, (line) => {
      for (const packet of all) line(packetLine(packet))
    })
  return Object.defineProperties(all, { [DISPLAY]: { value: preview }, list: { value: list } }) as PacketList
}
