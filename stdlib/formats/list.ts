import { hexDigits } from '../core/address.js'
import { printableName } from '../core/text.js'
import { packetLine } from '../decode/packets.js'
import type { Block } from '../flow/block.js'
import type { FlowEvent, FlowSource } from '../flow/flow.js'
import type { Format } from './format.js'

export function eventLine({ kind, offset, text }: FlowEvent, unit: string): string {
  return `-- ${kind} at ${unit} ${offset}${text === '' ? '' : `: ${printableName(text)}`}`
}

export function listFlow(flow: FlowSource, line: (text: string) => void, { firstIndex = 0 } = {}): void {
  const { code } = flow
  const texts = new Map<Block, string[]>()
  const textsOf = (block: Block): string[] =>
    Array.from({ length: block.count }, (_, at) => {
      const address = block.addressOf(at)
      return `${hexDigits(address)}  ${code.image.symbolize(address).padEnd(22)}  ${code.disassemble(address, block.mode)}`
    })
  let index = firstIndex
  flow.play({
    runs({ length, ids }) {
      for (let i = 0; i < length; i++) {
        const block = code.blocks[ids[i]]
        const lines = texts.get(block) ?? textsOf(block)
        texts.set(block, lines)
        for (const text of lines) line(`${String(index++).padStart(7)}  ${text}`)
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
