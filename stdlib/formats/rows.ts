// A row for each instruction and each event.
import { hex } from '../core/address.js'
import { printableName } from '../core/text.js'
import { DebugInfo } from '../dwarf/debug-info.js'
import type { Block } from '../flow/block.js'
import type { FlowEvent, FlowSource } from '../flow/flow.js'
import type { Format } from './format.js'

interface Facts {
  readonly address: string
  readonly function: string | undefined
  readonly file: string | undefined
  readonly line: number | undefined
  readonly text: string
}

/** `render` is called once for each address. `clock` is given on the first instruction of each straight run. */
function playRows(
  flow: FlowSource,
  render: (facts: Facts) => string,
  row: (index: number, clock: number | undefined, rendered: string) => void,
  event: (event: FlowEvent) => void,
): void {
  const { code } = flow
  const debug = DebugInfo.of(code.image)
  const rendered = new Map<Block, string[]>()
  const renderAll = (block: Block): string[] =>
    Array.from({ length: block.count }, (_, at) => {
      const address = block.addressOf(at)
      const { file, line } = debug.lineAt(address) ?? {}
      return render({
        address: hex(address),
        function: code.image.routineAt(address)?.name,
        file,
        line,
        text: code.disassemble(address, block.mode).replace(/ +/, ' '),
      })
    })
  let index = 0
  flow.play({
    runs({ length, ids, times }) {
      for (let run = 0; run < length; run++) {
        const block = code.blocks[ids[run]]
        const texts = rendered.get(block) ?? renderAll(block)
        rendered.set(block, texts)
        for (let at = 0; at < texts.length; at++) row(index++, at === 0 ? times?.[run] : undefined, texts[at])
      }
    },
    event,
  })
}

/** A spreadsheet would run a cell that begins with one of `= + - @`, and may split on a semicolon. */
export function csvCell(value: string | number | undefined): string {
  if (typeof value !== 'string') return String(value ?? '')
  const text = printableName(value)
    .replace(/^(?=\s*[=+@-])/, "'")
    .replace(/;(?=\s*[=+@-])/g, ";'")
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

export const CSV: Format = {
  name: 'csv',
  summary: 'a row for each instruction and event, for a spreadsheet',
  extensions: ['csv'],
  write(source, out) {
    const flow = source.flow()
    out.line('index,clock,kind,address,function,file,line,text')
    playRows(
      flow,
      (facts) => Object.values(facts).map(csvCell).join(','),
      (index, clock, rest) => out.line(`${index},${clock ?? ''},instruction,${rest}`),
      ({ index, kind, address, text }) =>
        out.line(`${index},,${csvCell(kind)},${address === undefined ? '' : hex(address)},,,,${csvCell(text)}`),
    )
  },
}

export const JSON_LINES: Format = {
  name: 'jsonl',
  summary: 'a JSON object for each instruction and event',
  extensions: ['jsonl'],
  write(source, out) {
    playRows(
      source.flow(),
      (facts) => JSON.stringify(facts).slice(1),
      (index, clock, rest) =>
        out.line(`{"kind":"instruction","index":${index},${clock === undefined ? '' : `"clock":${clock},`}${rest}`),
      ({ address, value, ...event }) =>
        out.line(
          JSON.stringify({
            ...event,
            address: address === undefined ? undefined : hex(address),
            value: typeof value === 'bigint' ? hex(value) : value,
          }),
        ),
    )
  },
}
