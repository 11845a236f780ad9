import { type Block, type Flow, hex } from '../../stdlib/index.js'
import type { Transfer } from '../arm/index.js'
import type { Configuration } from './configuration.js'
import type { Etm3Reader } from './etm3-reader.js'
import { FlowWriter, type Note } from './notes.js'
import { ABSENT, type PacketKind } from './packet-reader.js'

/** One transfer as the trace gave it. */
interface Item {
  readonly offset: number
  /** A "value not traced" packet only holds a place. */
  readonly isTraced: boolean
  readonly givesAddress: boolean
  address: number | undefined
  value: number | undefined
  isAwaited: boolean
  failed: boolean
}

const PC = 15
const REGISTER_NAMES = ['sp', 'lr', 'pc']
/** Past these, a value that has not come is given up, so that memory stays bounded. */
const MOST_QUEUED = 4096
const MOST_ITEMS = 64

/** The data of one instruction. It takes its place among the notes when the instruction runs, and fills later. */
export class DataGroup implements Note {
  index = 0
  readonly kind = 'data'
  readonly text = ''
  readonly items: Item[] = []
  /** Its last transfer may be missing, so transfers cannot be counted back from it. */
  isCut = false
  isCancelled = false

  /** `pc` is undefined for stacking, and where the instruction is not known. */
  constructor(
    readonly offset: number,
    readonly transfers: readonly Transfer[],
    readonly pc?: number,
  ) {}
}

const stacking = (direction: Transfer['direction']): Transfer[] =>
  [0, 1, 2, 3, 12, 14, PC, undefined].map((register) => ({ direction, size: 4, register }))
/** What an M-profile core pushes for an exception, and pops on return (§7.5.3). */
export const STACKING = { 'exception-entry': stacking('store'), 'exception-exit': stacking('load') }

function noteOf(item: Item, transfer: Partial<Transfer>, pc: number | undefined): Note {
  const { offset, address, value, failed } = item
  const { direction, size, register, coprocessor } = transfer
  const text = [
    register === undefined ? '' : (REGISTER_NAMES[register - 13] ?? `r${register}`),
    value === undefined ? (item.isAwaited ? '(the value never came)' : '') : hex(value, 2 * (size ?? 4)),
    address === undefined ? (coprocessor ? 'of a coprocessor' : '') : `at ${hex(address)}`,
    failed ? '(the exclusive store failed)' : '',
  ]
  const kind = direction === 'load' ? 'read' : direction === 'store' ? 'write' : 'data'
  const fields = Object.entries({ address, value, size, register, pc, failed: failed || undefined })
  return {
    index: 0,
    kind,
    offset,
    text: text.filter(Boolean).join(' '),
    ...Object.fromEntries(fields.filter(([, field]) => field !== undefined)),
  }
}

/** Tracing can begin at any transfer, but then covers the rest, so transfers are matched from the last (§7.4.5). */
function notesOf({ items, transfers, isCut, pc }: DataGroup, { loadsPcFirst }: Configuration): Note[] {
  const skipped = transfers.length - items.length
  const last = transfers.at(-1)
  const isPcFirst =
    loadsPcFirst && pc !== undefined && transfers.length > 1 && last?.direction === 'load' && last.register === PC
  const order = isPcFirst ? [last, ...transfers.slice(0, -1)] : transfers
  const isSwap = transfers[0]?.direction !== last?.direction
  const alike = isSwap ? {} : { ...last, register: transfers.length === 1 ? last?.register : undefined }
  const matches = skipped === 0 || (skipped > 0 && !isCut)
  return items.flatMap((item, at) => {
    const before = items[at - 1]?.address
    if (!item.givesAddress && before !== undefined) {
      const step = isSwap ? 0 : isPcFirst && skipped === 0 && at === 1 ? 4 - 4 * transfers.length : 4
      item.address = (before + step) >>> 0
    }
    return item.isTraced ? [noteOf(item, matches ? order[skipped + at] : alike, pc)] : []
  })
}

type Queued = Note | { readonly block: Block; readonly offset: number; readonly clock: number }

/** Ties data packets to instructions (§7.4). Data can come long after its instruction, so the flow waits here for it. */
export class DataTrace extends FlowWriter {
  readonly #configuration: Configuration
  readonly #queue: Queued[] = []
  /** Of the most recent data instruction. */
  #group: DataGroup | undefined
  /** By tag. A 64-bit value has two placeholders. */
  readonly #awaited: Item[][] = [[], [], [], []]
  #latest: Item | undefined

  constructor(flow: Flow, configuration: Configuration) {
    super(flow, configuration.cycleAccurate)
    this.#configuration = configuration
  }

  override run(block: Block, offset: number, clock: number): void {
    this.#queue.push({ block, offset, clock })
    this.#drain(MOST_QUEUED)
  }

  override note(note: Note): void {
    this.#queue.push(note)
    this.#drain(MOST_QUEUED)
  }

  /** Data packets now belong to this group. The caller puts it among the notes. */
  open(group: DataGroup): DataGroup {
    this.#group = group
    this.#latest = undefined
    return group
  }

  /** No more data belongs to the most recent data instruction. */
  close(isCut: boolean): void {
    if (this.#group) this.#group.isCut ||= isCut
    this.#group = undefined
  }

  /** Trace was lost or has ended, so nothing that is awaited will come. */
  flush(): void {
    this.close(true)
    for (const items of this.#awaited) items.length = 0
    this.#drain(0)
  }

  /** Takes a data packet. Returns a group for the notes if the data has no known instruction. */
  read(reader: Etm3Reader, kind: PacketKind): DataGroup | undefined {
    const { known, givesAddress, offset, tag } = reader
    const value = reader.value === ABSENT ? undefined : reader.value
    if (kind === 'store-failed') {
      if (this.#latest) this.#latest.failed = true
      return undefined
    }
    if (kind === 'data-out-of-order') {
      this.#latest = this.#awaited[tag].shift()
      if (this.#latest) Object.assign(this.#latest, { value, isAwaited: false })
      return undefined
    }
    const current = this.#group
    const startsAnew =
      !current || current.items.length >= MOST_ITEMS || (current.transfers.length === 0 && givesAddress)
    const group = startsAnew ? this.open(new DataGroup(offset, [])) : current
    const item: Item = {
      offset,
      isTraced: kind !== 'value-not-traced',
      givesAddress,
      address: givesAddress && known.hasDataAddress ? known.dataAddress : undefined,
      value: kind === 'data' ? value : undefined,
      isAwaited: kind === 'data-placeholder',
      failed: false,
    }
    if (item.isAwaited) {
      const others = this.#awaited[tag]
      this.#awaited[tag] = others.length === 1 && others[0] === group.items.at(-1) ? [others[0], item] : [item]
    }
    group.items.push(item)
    this.#latest = item
    return startsAnew ? group : undefined
  }

  #isOpen(group: DataGroup): boolean {
    // A "store failed" packet follows the value.
    const mayGrow = group === this.#group || (this.#latest !== undefined && group.items.includes(this.#latest))
    return mayGrow || group.items.some((item) => item.isAwaited && this.#awaited.some((items) => items.includes(item)))
  }

  #drain(most: number): void {
    const queue = this.#queue
    while (queue.length > 0) {
      const first = queue[0]
      if (first instanceof DataGroup && !first.isCancelled && queue.length <= most && this.#isOpen(first)) return
      queue.shift()
      if ('block' in first) super.run(first.block, first.offset, first.clock)
      else if (!(first instanceof DataGroup)) super.note(first)
      else {
        if (first === this.#group) this.#group = undefined
        if (!first.isCancelled) for (const note of notesOf(first, this.#configuration)) super.note(note)
      }
    }
  }
}
