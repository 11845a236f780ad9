import { type Block, type CodeMap, type Flow, type FlowEvent, hex } from '../../stdlib/index.js'
import { DEBUG_HALT, exceptionName } from './exceptions.js'
import { ABSENT, ISA, type PacketKind, type PacketReader, REASON } from './packet-reader.js'

/** An event whose index is set once its place in the flow is sure. */
export type Note = Omit<FlowEvent, 'index'> & { index: number }

/** Where a follower puts what it has proved. */
export class FlowWriter {
  readonly #flow: Flow
  readonly #isTimed: boolean

  constructor(flow: Flow, isTimed: boolean) {
    this.#flow = flow
    this.#isTimed = isTimed
  }

  run(block: Block, offset: number, clock: number): void {
    if (this.#isTimed) this.#flow.timedRun(block, offset, clock)
    else this.#flow.run(block, offset)
  }

  note(note: Note): void {
    this.#flow.keepEvent(note)
  }
}

export const gap = (offset: number, text: string): Note => ({ index: 0, kind: 'gap', offset, text })

export function noCode(code: CodeMap, address: number, isa: number): string {
  return isa === ISA.JAZELLE
    ? `the core ran Jazelle bytecode at ${hex(address)}, which is not followed`
    : `the image has no code at ${code.image.describe(address)}`
}

export function disagreement(problem: string): string {
  return `${problem}; the trace is damaged, or the image or settings are not those that ran`
}

/** Whether an N atom on the block's last instruction shows that trace and image have parted. */
export function mustBranch({ last, end }: Block): boolean {
  return last.kind !== 'plain' && !last.conditional && last.target !== end
}

export function lastOf(code: CodeMap, block: Block): string {
  return code.image.describe(block.addressOf(block.count - 1))
}

const STARTS = [
  'at a periodic I-sync',
  'trace was enabled',
  'trace restarted after an overflow',
  'the core left debug state',
]

/** What an I-sync that is not simply periodic means for the flow. */
export function startNote({ offset, reason }: PacketReader, wasFollowing: boolean): Note {
  if (reason === REASON.OVERFLOW && wasFollowing) return gap(offset, "the trace unit's FIFO overflowed")
  return { index: 0, kind: 'start', offset, text: STARTS[reason] }
}

/** The address of a branch to debug state means nothing (Table 7-12). */
export function isHalt({ exception, configuration }: PacketReader): boolean {
  return exception === DEBUG_HALT && !configuration.isMProfile
}

export function exceptionNote(reader: PacketReader, cancelled = ''): Note {
  const { offset, exception, known, configuration } = reader
  const text = exceptionName(exception, configuration.isMProfile) + (cancelled && `, which cancelled ${cancelled}`)
  return isHalt(reader)
    ? { index: 0, kind: 'halt', offset, text }
    : { index: 0, kind: 'exception', offset, text, address: known.address, value: exception }
}

/** Turns the packets that do not move the flow into its events. */
export class SideNotes {
  #contextId = ABSENT
  #vmid = ABSENT

  of(reader: PacketReader, kind: PacketKind): Note | undefined {
    const { offset, contextId, value } = reader
    switch (kind) {
      case 'trigger':
      case 'exception-exit':
        return { index: 0, kind, offset, text: '' }
      case 'timestamp': {
        const { timestamp } = reader
        return { index: 0, kind, offset, text: String(timestamp), value: timestamp }
      }
      case 'vmid':
        if (value === this.#vmid) return undefined
        this.#vmid = value
        return { index: 0, kind, offset, text: hex(value, 2), value }
      case 'context-id':
        if (contextId === this.#contextId) return undefined
        this.#contextId = contextId
        return { index: 0, kind, offset, text: hex(contextId), value: contextId }
      default:
        return undefined
    }
  }
}
