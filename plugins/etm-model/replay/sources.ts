// The three things that can be replayed: a decoded trace, a list in a file, and an array.
import {
  checkOptions,
  type FlowEvent,
  fileSource,
  type Host,
  headOf,
  type Image,
  inspectInline,
  looksLikeText,
  type Options,
  printableName,
  readLines,
  resolveAddress,
  stopIfInterrupted,
  Trace,
  TrsError,
  type Where,
} from '../../../stdlib/index.js'
import { T32 } from '../../arm/index.js'
import { type DataEntry, Entries, HINT } from './entries.js'

const WORD = '(?:0x)?0*([\\da-f]{1,8})'
const ADDRESS = new RegExp(`^${WORD}:?$`, 'i')
const DATA = new RegExp(`^${WORD}=${WORD}$`, 'i')
/** A line of `qemu-arm -d exec`. */
const QEMU = /^Trace \d+: \S+ \[[\da-f]+\/0*([\da-f]{1,8})\//
const MARKS: Readonly<Record<string, number>> = { A32: HINT.A32, T32: HINT.T32, E: HINT.PASSED, N: HINT.FAILED }
const NAMELESS_EXCEPTION = 'generic'

function readEvent(entries: Entries, { kind, text, address, value }: FlowEvent): void {
  if (kind === 'start' || kind === 'gap' || kind === 'halt') entries.restart()
  else if (kind === 'exception') entries.exception(text.split(',')[0] || NAMELESS_EXCEPTION)
  else if (kind === 'context-id') entries.context(Number(value))
  else if (
    (kind === 'read' || kind === 'write') &&
    address !== undefined &&
    value !== undefined &&
    entries.length > 0
  ) {
    entries.addData({ address: Number(address), value: Number(value) })
  }
}

export function entriesOfTrace(trace: Trace): Entries {
  const entries = new Entries('the trace')
  const { code, play } = Trace.flowOf(trace)
  if (code.instructionSet.name !== 'Arm') {
    throw new TrsError(`The trace is of ${code.instructionSet.name} code, and an ETM traces only 32-bit Arm cores.`)
  }
  play({
    runs({ length, ids }) {
      for (let run = 0; run < length; run++) {
        const { address, offsets, count, mode } = code.blocks[ids[run]]
        for (let at = 0; at < count; at++)
          entries.add(Number(address) + offsets[at], mode === T32 ? HINT.T32 : HINT.A32)
      }
    },
    event: (event) => readEvent(entries, event),
  })
  return entries
}

/** Returns false if the line means nothing. */
function readLine(entries: Entries, line: string): boolean {
  const logged = QEMU.exec(line)
  const [first, ...rest] = logged ? [logged[1]] : line.replace(/#.*/, '').trim().split(/\s+/)
  const keyword = first.toLowerCase()
  if (keyword === 'start' || keyword === 'no-image') entries.restart()
  else if (keyword === 'exception') entries.exception(rest.join(' ') || NAMELESS_EXCEPTION)
  else if (keyword === 'context' && ADDRESS.test(rest[0] ?? '')) entries.context(Number.parseInt(rest[0], 16))
  else if (keyword !== '') {
    const marks = rest.map((word) => (Object.hasOwn(MARKS, word.toUpperCase()) ? MARKS[word.toUpperCase()] : 0))
    const data = rest.filter((_, at) => marks[at] === 0).map((word) => DATA.exec(word))
    if (!ADDRESS.test(first) || data.includes(null)) return false
    entries.add(
      Number.parseInt(first, 16),
      marks.reduce((all, mark) => all | mark, 0),
    )
    for (const [, address, value] of data as RegExpExecArray[]) {
      entries.addData({ address: Number.parseInt(address, 16), value: Number.parseInt(value, 16) })
    }
  }
  return true
}

function badLine(file: string, number: number, line: string): TrsError {
  const shown = printableName(line.slice(0, 60))
  return new TrsError(`${file}, line ${number}: '${shown}' is not like '00008000' or '8000 T32 E 20000=2a'.`)
}

export function entriesOfFile(host: Host, path: string): Entries {
  const source = fileSource(host, path)
  const entries = new Entries(source.name)
  const head = headOf(source)
  if (head.length > 0 && !looksLikeText(head)) {
    throw new TrsError(
      `${source.name} is not a list of addresses. If it is a capture, replay decoder.decode(…) of it. ` +
        'If it is the program, give it as { image }, after a recording of its run.',
    )
  }
  let number = 0
  // QEMU's other log items, such as in_asm and cpu, come between its addresses.
  let isLog: boolean | undefined
  for (const lines of readLines(source.name, source.chunks())) {
    stopIfInterrupted(host)
    isLog ??= lines.some((line) => QEMU.test(line))
    for (const line of lines) {
      number++
      if (ADDRESS.test(line)) entries.add(Number.parseInt(line, 16))
      else if (!readLine(entries, line) && !isLog) throw badLine(source.name, number, line)
    }
  }
  return entries
}

export interface InstructionEntry {
  pc: Where
  thumb?: boolean
  passed?: boolean
  data?: readonly DataEntry[]
  exception?: string
  context?: number
}

const INSTRUCTION: Options = {
  pc: { type: 'address', required: true, summary: 'It is the address of the instruction.' },
  thumb: { type: 'boolean', summary: 'It is T32 code.' },
  passed: { type: 'boolean', summary: 'It passed its condition.' },
  data: { type: 'array', summary: 'Its transfers.' },
  exception: { type: 'string', summary: 'It is the first of the handler of this exception.' },
  context: { type: 'count', summary: 'The context ID from here on.' },
}

const TRANSFER: Options = {
  address: { type: 'address', required: true, summary: 'It is where the data is.' },
  value: { type: 'integer', required: true, summary: 'It is what was loaded or stored.' },
  late: { type: 'count', summary: 'It misses the cache, and its value comes so many instructions later.' },
}

export function entriesOfArray(items: Iterable<unknown>, image: Image): Entries {
  const entries = new Entries('the list')
  const hintOf = (flag: boolean | undefined, yes: number, no: number): number =>
    flag === undefined ? 0 : flag ? yes : no
  const addressOf = (where: Where): number => {
    const address = resolveAddress(image, where)
    if (address > 0xffffffff)
      throw new TrsError(`Item ${entries.length}: ${inspectInline(where)} has more than 32 bits.`)
    return Number(address)
  }
  for (const item of items) {
    const isRecord = typeof item === 'object' && item !== null && typeof item.valueOf() === 'object'
    const entry = (isRecord ? item : { pc: item }) as InstructionEntry
    const owner = `Item ${entries.length}`
    if (!Number.isInteger(item)) checkOptions(owner, INSTRUCTION, entry)
    if (entry.exception !== undefined) entries.exception(entry.exception)
    if (entry.context !== undefined) entries.context(entry.context >>> 0)
    entries.add(
      addressOf(entry.pc),
      hintOf(entry.thumb, HINT.T32, HINT.A32) | hintOf(entry.passed, HINT.PASSED, HINT.FAILED),
    )
    for (const transfer of entry.data ?? []) {
      checkOptions(`${owner}'s data`, TRANSFER, transfer)
      entries.addData({ ...transfer, address: addressOf(transfer.address), value: Number(transfer.value) >>> 0 })
    }
  }
  return entries
}
