import type { DecodeInput, ExportSource, Format, Packet, Protocol } from '../../stdlib/index.js'
import {
  CARRIER_SETTINGS,
  FRAMINGS,
  looksLikeItm,
  openArmCapture,
  recognizeArmCapture,
  SourceStream,
} from '../coresight/index.js'
import { ItmParser } from './parser.js'
import { profileLines, sampleProfile } from './profile.js'
import { portBytes, portText } from './stimulus.js'

function* itmPackets(input: DecodeInput): Generator<Packet> {
  const { image } = input
  const stream = new SourceStream(input, { family: 'itm', fitsUnframed: looksLikeItm })
  const parser = new ItmParser()
  function* whole(): Generator<Packet> {
    for (const packet of parser.ready.splice(0)) {
      if (packet.kind === 'gap') stream.doubt.raised = true
      const symbol = packet.pc === undefined ? '' : image.symbolize(packet.pc as number)
      yield symbol === '' ? packet : { ...packet, symbol }
    }
  }
  for (const { bytes, offsets, length, loss } of stream.pieces()) {
    for (let at = 0; at < length; at++) parser.push(bytes[at], offsets[at])
    if (loss) parser.interrupt(loss)
    yield* whole()
  }
  parser.finish()
  yield* whole()
}

export function writesOf({ input, packets }: ExportSource): Generator<number[]> {
  return portBytes(packets(), Number(input.settings.port ?? 0), input.warn)
}

const FORMATS: Format[] = [
  {
    name: 'text',
    summary: 'what the firmware printed to a stimulus port',
    write(source, out) {
      for (const text of portText(writesOf(source))) out.text(text)
    },
  },
  {
    name: 'raw',
    summary: 'the bytes that the firmware wrote to a stimulus port',
    write(source, out) {
      const batch: number[] = []
      const most = source.input.source.live ? 1 : 1 << 16
      for (const bytes of writesOf(source))
        if (batch.push(...bytes) >= most) out.bytes(Uint8Array.from(batch.splice(0)))
      if (batch.length > 0) out.bytes(Uint8Array.from(batch))
    },
  },
  {
    name: 'profile',
    summary: 'the PC samples by function, or by address where there is no image',
    write(source, out) {
      for (const line of profileLines(sampleProfile(source.packets(), source.input.image))) out.line(line)
    },
  },
]

export const ITM_PROTOCOL: Protocol = {
  name: 'itm',
  summary: 'Arm ITM and DWT packets: stimulus ports, PC samples, exceptions, data and timestamps',
  unit: 'byte',
  settings: {
    port: { type: 'count', summary: 'The stimulus port for the text and raw formats. By default 0.' },
    ...CARRIER_SETTINGS,
  },
  framings: FRAMINGS,
  formats: FORMATS,
  recognizes: (file) => recognizeArmCapture(file) === 'itm',
  open: (file, settings) => openArmCapture(file, settings, 'itm'),
  packets: itmPackets,
}
