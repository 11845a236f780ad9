import { type FlowEvent, hex } from '../../../stdlib/index.js'
import type { Transfer } from '../../arm/index.js'
import type { DataFields } from './packets.js'

export type PendingEvent = Omit<FlowEvent, 'index'>

interface Located {
  readonly transfer: Transfer
  readonly address: number | undefined
}

function dataEvent(offset: number, { transfer, address }: Located, value: number | undefined, note = ''): PendingEvent {
  const { direction, size } = transfer
  const what = value === undefined ? '' : ` ${hex(value, 2 * size)}`
  const where = address === undefined ? '' : ` ${direction === 'load' ? 'from' : 'to'} ${hex(address)}`
  return { kind: direction, offset, text: `${direction}${what}${where}${note}`, address, value }
}

/** Ties data packets to the transfers of the last instruction that moved data (§6.4.2). */
export class DataEvents {
  #transfers: readonly Transfer[] = []
  #index = 0
  #address: number | undefined
  /** By tag. A 64-bit load that misses has two. */
  readonly #misses: Located[][] = [[], [], [], []]
  #lastMissTag: number | undefined

  begin(transfers: readonly Transfer[]): void {
    this.#transfers = transfers
    this.#index = 0
    this.#address = undefined
    this.#lastMissTag = undefined
  }

  /** What is outstanding will never come. */
  forget(): void {
    this.begin([])
    this.#misses.fill([])
  }

  data(offset: number, fields: DataFields): PendingEvent | undefined {
    const located = this.skip(fields.address)
    return located && dataEvent(offset, located, fields.value)
  }

  miss(tag: number, { address }: DataFields): void {
    const earlier = this.#lastMissTag === tag ? this.#misses[tag] : []
    const located = this.skip(address)
    this.#misses[tag] = located ? [...earlier, located] : []
    this.#lastMissTag = tag
  }

  missData(offset: number, tag: number, value: number): PendingEvent | undefined {
    const located = this.#misses[tag].shift()
    return located && dataEvent(offset, located, value, ', out of order')
  }

  /** Passes one transfer. */
  skip(given?: number): Located | undefined {
    const transfer = this.#transfers[this.#index++]
    const address = given ?? this.#address
    // SWP loads and stores at one address.
    const isSwap = this.#transfers[this.#index]?.direction !== transfer?.direction
    this.#address = address === undefined || isSwap ? address : (address + 4) >>> 0
    this.#lastMissTag = undefined
    return transfer && { transfer, address }
  }
}
