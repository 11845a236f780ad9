import { hexDigits } from '../core/address.js'
import { baseName } from '../core/source.js'
import { printableName } from '../core/text.js'
import { packetLine } from '../decode/packets.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import { SourceText } from '../dwarf/source-text.js'
import type { Block } from '../flow/block.js'
import type { FlowEvent, FlowSource } from '../flow/flow.js'
import type { Format } from './format.js'

export function eventLine({ kind, offset, text }: FlowEvent, unit: string): string {
  return `-- ${kind} at ${unit} ${offset}${text === '' ? '' : `: ${printableName(text)}`}`
}

export interface ListingOptions {
  readonly firstIndex?: number
  /** With it, each change of source line is shown. */
  readonly sources?: SourceText
}

export function listFlow(
  flow: FlowSource,
  line: (text: string) => void,
  { firstIndex = 0, sources }: ListingOptions = {},
): void {
  const { code } = flow
  const rendered = new Map<Block, { text: string; heading: string }[]>()
  const render = (block: Block): { text: string; heading: string }[] =>
    Array.from({ length: block.count }, (_, at) => {
      const address = block.addressOf(at)
      const place = sources && DebugInfo.of(code.image).lineAt(address)
      return {
        text: `${hexDigits(address)}  ${code.image.symbolize(address).padEnd(22)}  ${code.disassemble(address, block.mode)}`,
        heading: place
          ? printableName(`${baseName(place.file)}:${place.line}  ${sources.textOf(place)}`).trimEnd()
          : '',
      }
    })
  let index = firstIndex
  let shownHeading = ''
  flow.play({
    runs({ length, ids }) {
      for (let i = 0; i < length; i++) {
        const block = code.blocks[ids[i]]
        const lines = rendered.get(block) ?? render(block)
        rendered.set(block, lines)
        for (const { text, heading } of lines) {
          if (heading !== shownHeading && heading !== '') line(heading)
          shownHeading = heading
          line(`${String(index++).padStart(7)}  ${text}`)
        }
      }
    },
    event: (event) => line(eventLine(event, flow.unit)),
  })
}

export const LIST: Format = {
  name: 'list',
  summary: 'the instructions, disassembled; the packets where the protocol has no instruction flow',
  write(source, out) {
    if (source.protocol.decode) listFlow(source.flow(), (text) => out.line(text))
    else for (const packet of source.packets()) out.line(packetLine(packet))
  },
}

export const SOURCE: Format = {
  name: 'source',
  summary: 'the same, under their source lines',
  write(source, out) {
    const flow = source.flow()
    const { lack } = DebugInfo.of(flow.code.image)
    if (lack) source.host.warn(lack)
    listFlow(flow, (text) => out.line(text), { sources: new SourceText(source.host, flow.code.image) })
  },
}
