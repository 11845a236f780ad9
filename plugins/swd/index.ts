import {
  type DecodeInput,
  type Format,
  hex,
  type Packet,
  type Plugin,
  type Protocol,
  packetLine,
} from '../../stdlib/index.js'
import { SwdParser } from './parser.js'
import { bitsOf, hasSwdPins } from './pins.js'

function* swdPackets({ source, settings, warn }: DecodeInput): Generator<Packet> {
  const parser = new SwdParser(settings.ORUNDETECT as boolean | undefined)
  let clocks = 0
  for (const bits of source.chunks()) {
    clocks += bits.length
    parser.push(bits)
    yield* parser.ready.splice(0)
  }
  parser.finish()
  yield* parser.ready
  if (clocks === 0) warn(`SWCLK never rises in ${source.name}. Is it the right channel?`)
}

function transferLine({ offset, port, access, register, ack, data, meaning }: Packet): string {
  const columns = [
    String(offset).padStart(8),
    `${port} ${String(access).padEnd(5)}`,
    String(register).padEnd(9),
    String(ack).padEnd(5),
    data === undefined ? '' : hex(data as number),
    meaning ?? '',
  ]
  return columns.join('  ').trimEnd()
}

const LIST: Format = {
  name: 'list',
  summary: 'a line for each transfer, with its register and what it did to memory',
  write(source, out) {
    for (const packet of source.packets())
      out.line(packet.kind === 'transfer' ? transferLine(packet) : packetLine(packet))
  },
}

const SWD_PROTOCOL: Protocol = {
  name: 'swd',
  summary: 'Serial Wire Debug transfers, from a logic capture of SWCLK and SWDIO',
  unit: 'clock',
  settings: {
    ORUNDETECT: { type: 'boolean', summary: 'Whether overrun detection is on when the capture starts.' },
  },
  formats: [LIST],
  recognizes: hasSwdPins,
  open: (file) => ({ source: bitsOf(file) }),
  packets: swdPackets,
}

const plugin: Plugin = { name: 'swd', protocols: [SWD_PROTOCOL] }
export default plugin
