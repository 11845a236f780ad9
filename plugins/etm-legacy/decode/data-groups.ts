import { type FlowEvent, hex } from '../../../stdlib/index.js'
import type { Transfer } from '../../arm/index.js'
import type { DataFields } from './packets.js'

export type Note = Omit<FlowEvent, 'index'>

interface Item {
  readonly offset: number
  readonly address: number | undefined
  value: number | undefined
  /** A "value not traced" packet only holds a place. */
  readonly isTraced: boolean
}

const REGISTER_NAMES = ['sp', 'lr', 'pc']

/** The data of one instruction. It can come after later instructions, so the flow waits while it is open. */
export class DataGroup {
  readonly items: Item[] = []
  awaited = 0
  isGrowing = true
  /** Trace was lost, so its last transfers may be missing. */
  isCut = false

  constructor(
    readonly pc: number,
    readonly transfers: readonly Transfer[],
  ) {}

  get isOpen(): boolean {
    return this.awaited > 0 || (this.isGrowing && this.items.length < this.transfers.length)
  }

  /** Tracing can begin at any transfer, but then covers the rest, so they are matched from the last (§6.4.4). */
  notes(matchesFromLast: boolean): Note[] {
    const { items, transfers, pc } = this
    const skipped = matchesFromLast ? transfers.length - items.length : 0
    return items.flatMap(({ offset, address, value, isTraced }, at) => {
      const { direction, size, register: own } = transfers[skipped + at]
      const register = skipped > 0 && this.isCut ? undefined : own
      const words = [
        register === undefined ? '' : (REGISTER_NAMES[register - 13] ?? `r${register}`),
        value === undefined ? '' : hex(value, 2 * size),
        address === undefined ? '' : `at ${hex(address)}`,
      ]
      const fields = Object.entries({ address, value, size, register, pc }).filter(([, field]) => field !== undefined)
      const note = { kind: direction === 'load' ? 'read' : 'write', offset, text: words.filter(Boolean).join(' ') }
      return isTraced ? [{ ...note, ...Object.fromEntries(fields) }] : []
    })
  }
}

/** Ties data packets to the last instruction that moved data (§6.4.2). */
export class DataGroups {
  #current: DataGroup | undefined
  /** By tag. A 64-bit load that misses has two. */
  #misses: { group: DataGroup; item: Item }[][] = [[], [], [], []]

  open(pc: number, transfers: readonly Transfer[]): DataGroup {
    this.close(false)
    this.#current = new DataGroup(pc, transfers)
    return this.#current
  }

  close(isCut: boolean): void {
    if (this.#current) Object.assign(this.#current, { isGrowing: false, isCut })
    this.#current = undefined
  }

  /** What is outstanding will never come. */
  abandon(): void {
    this.close(true)
    for (const tag of this.#misses.keys()) this.#forget(tag)
  }

  add(offset: number, { address, value }: Partial<DataFields>, isTraced = true): Item | undefined {
    const group = this.#current
    if (!group || group.items.length === group.transfers.length) return undefined
    const before = group.items.at(-1)?.address
    // SWP loads and stores at one address.
    const step = group.transfers[0].direction === group.transfers.at(-1)?.direction ? 4 : 0
    const item = {
      offset,
      address: address ?? (before === undefined ? before : (before + step) >>> 0),
      value,
      isTraced,
    }
    group.items.push(item)
    return item
  }

  miss(offset: number, tag: number, fields: DataFields): void {
    const group = this.#current
    const earlier = this.#misses[tag]
    if (earlier.length !== 1 || earlier[0].item !== group?.items.at(-1)) this.#forget(tag)
    const item = this.add(offset, fields)
    if (!group || !item) return
    group.awaited++
    this.#misses[tag].push({ group, item })
  }

  fill(tag: number, value: number): void {
    const miss = this.#misses[tag].shift()
    if (!miss) return
    miss.item.value = value
    miss.group.awaited--
  }

  #forget(tag: number): void {
    for (const { group } of this.#misses[tag].splice(0)) group.awaited--
  }
}
