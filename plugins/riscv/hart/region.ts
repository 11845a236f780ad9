import type { Address } from '../../../stdlib/index.js'
import { highHalf, lowHalf } from '../xlen.js'
import type { Slot } from './slot.js'

export const PAGE_SHIFT = 12
export const PAGE_SIZE = 1 << PAGE_SHIFT
/** `Region.plain` has an entry for each 8 bytes. */
export const GRANULE_SHIFT = 3

/** Pages by their number. Those that are absent are zero. */
export type Pages = Map<number, Uint8Array>

const ZEROS = new Uint8Array(PAGE_SIZE)

/** RAM of whole pages within one 4 GiB span, with the instructions decoded from it. */
export class Region {
  readonly low: number
  readonly high: number
  readonly bytes: Uint8Array
  readonly view: DataView
  /** 1 where a store needs no bookkeeping: its page has been written before, and no decoded instruction is there. */
  readonly plain: Uint8Array
  readonly #slots: ((Slot | undefined)[] | undefined)[]
  readonly #written = new Set<number>()
  readonly #onStale: (slot: Slot) => void

  constructor(
    readonly base: Address,
    readonly size: number,
    onStale: (slot: Slot) => void,
  ) {
    this.low = lowHalf(base)
    this.high = highHalf(base)
    this.bytes = new Uint8Array(size)
    this.view = new DataView(this.bytes.buffer)
    this.plain = new Uint8Array(size >> GRANULE_SHIFT)
    this.#slots = new Array(size >> PAGE_SHIFT).fill(undefined)
    this.#onStale = onStale
  }

  /** Where `length` bytes at an address lie, or -1. */
  offsetOf(low: number, high: number, length: number): number {
    const offset = (low - this.low) | 0
    return high === this.high && offset >= 0 && offset <= this.size - length ? offset : -1
  }

  slotAt(offset: number): Slot | undefined {
    return this.#slots[offset >> PAGE_SHIFT]?.[(offset & (PAGE_SIZE - 1)) >> 1]
  }

  keep(offset: number, slot: Slot): void {
    for (const at of [offset, offset + slot.size - 1]) {
      this.#touch(at >> PAGE_SHIFT)
      this.plain[at >> GRANULE_SHIFT] = 0
    }
    this.#setSlot(offset, slot)
  }

  /** Call it before any store that `plain` does not cover. */
  willWrite(offset: number, length: number): void {
    const end = offset + length
    for (let page = offset >> PAGE_SHIFT; page <= (end - 1) >> PAGE_SHIFT; page++) this.#touch(page)
    for (let at = Math.max(0, (offset & ~1) - 2); at < end; at += 2) {
      const slot = this.slotAt(at)
      if (!slot || at + slot.size <= offset) continue
      this.#setSlot(at, undefined)
      this.#onStale(slot)
    }
  }

  write(offset: number, bytes: Uint8Array): void {
    this.willWrite(offset, bytes.length)
    this.bytes.set(bytes, offset)
  }

  save(): Pages {
    return new Map([...this.#written].map((page) => [page, this.bytes.slice(page * PAGE_SIZE, (page + 1) * PAGE_SIZE)]))
  }

  /** Only bytes that differ are written, so decoded and translated code lives on. */
  restore(pages: Pages): void {
    for (const page of new Set([...this.#written, ...pages.keys()])) {
      const [start, wanted] = [page * PAGE_SIZE, pages.get(page) ?? ZEROS]
      if (this.#slots[page] || this.#slots[page - 1]) {
        for (let at = 0; at < PAGE_SIZE; at++) if (this.bytes[start + at] !== wanted[at]) this.willWrite(start + at, 1)
      }
      this.#touch(page)
      this.bytes.set(wanted, start)
    }
  }

  #setSlot(offset: number, slot: Slot | undefined): void {
    const page = this.#slots[offset >> PAGE_SHIFT] ?? new Array(PAGE_SIZE >> 1).fill(undefined)
    this.#slots[offset >> PAGE_SHIFT] = page
    page[(offset & (PAGE_SIZE - 1)) >> 1] = slot
  }

  #touch(page: number): void {
    if (this.#written.has(page)) return
    this.#written.add(page)
    this.plain.fill(1, (page * PAGE_SIZE) >> GRANULE_SHIFT, ((page + 1) * PAGE_SIZE) >> GRANULE_SHIFT)
  }
}
