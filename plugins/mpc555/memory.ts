import { hex, type Image, TrsError } from '../../stdlib/index.js'
import { DIRECT } from '../powerpc/index.js'
import { type Region, Regions } from './bus/regions.js'
import type { CompressedCode } from './compression/compressed-code.js'
import { type Area, areaOf, DPTRAM, FLASH, MEMORIES, MODULES, SRAM } from './memory-map.js'

const RAMS = [DPTRAM, SRAM]
const WRITABLE = [...RAMS, ...MODULES]
const BASES = Array.from({ length: 8 }, (_, n) => n * DIRECT.SIZE)
export const MAP_IN_WORDS = MEMORIES.map(({ name, start, end }) => `${name} ${hex(start, 1)}-${hex(end - 1, 1)}`).join(
  ', ',
)

/** Where each piece of an image goes when it is loaded. */
function placements({ parts }: Image): { address: number; bytes: Uint8Array }[] {
  return parts.segments.map(({ address, loadAddress = address, bytes }) => ({ address: Number(loadAddress), bytes }))
}

export function misplaced(image: Image, base = 0, regions: readonly Region[] = []): ReturnType<typeof placements> {
  const isMapped = (address: number, size: number): boolean => areaOf(regions, address, size)?.bytes !== undefined
  return placements(image).filter(
    ({ address, bytes: { length } }) => !areaOf(MEMORIES, address - base, length) && !isMapped(address, length),
  )
}

/** The internal base that the image was linked for. Throws if it fits none. */
export function internalBase(image: Image, regions: readonly Region[]): number {
  const base = BASES.find((candidate) => misplaced(image, candidate, regions).length === 0)
  if (base !== undefined) return base
  const [{ address, bytes }] = misplaced(image, 0, regions)
  throw new TrsError(
    `${image.name} has ${bytes.length} bytes at ${hex(address)}, outside the MPC555's memory (${MAP_IN_WORDS}). ` +
      "Is it for another chip? Link it for that map, or give target.load the board's { external } memory.",
  )
}

export interface MemoryState {
  readonly areas: readonly Uint8Array[]
  readonly regions: readonly unknown[]
}

/** The chip's internal 4 MB, and what scripts have mapped beside it. */
export class Memory {
  readonly bytes = new Uint8Array(DIRECT.SIZE)
  readonly view = new DataView(this.bytes.buffer)
  readonly regions = new Regions()
  /** Where IMMR puts the internal memory. */
  base = 0
  flashEnabled = true
  compressed: CompressedCode | undefined
  /** Snapshots share one copy of the flash for as long as it does not change. */
  #flashCopy: Uint8Array | undefined

  /** The flash and RAM that answer, from `base`. */
  get areas(): readonly Area[] {
    return this.flashEnabled ? MEMORIES : RAMS
  }

  reset(image: Image): void {
    this.bytes.fill(0xff, FLASH.start, FLASH.end)
    this.#flashCopy = undefined
    for (const { start, end } of WRITABLE) this.bytes.fill(0, start, end)
    for (const region of this.regions.all) region.erase()
    for (const { address, bytes } of placements(image)) this.range(address, bytes.length, true)?.set(bytes)
    for (const { address, bytes } of this.compressed?.stored ?? []) this.range(address, bytes.length, true)?.set(bytes)
  }

  isInternal(address: number): boolean {
    return areaOf(this.areas, address - this.base, 1) !== undefined
  }

  /** Undefined where no code can be fetched. */
  fetch(address: number): number | undefined {
    const word = this.compressed?.fetch(address, this.#stored)
    return word ?? this.#stored(address)
  }

  /** Undefined outside the internal flash and RAM. */
  load(address: number, size: number): number | undefined {
    return areaOf(this.areas, address - this.base, size) ? this.get(address - this.base, size) : undefined
  }

  /** False outside the internal RAM. */
  store(address: number, size: number, value: number): boolean {
    if (!areaOf(RAMS, address - this.base, size)) return false
    this.put(address - this.base, size, value)
    return true
  }

  get(local: number, size: number): number {
    return size === 4 ? this.view.getInt32(local) : size === 2 ? this.view.getUint16(local) : this.bytes[local]
  }

  put(local: number, size: number, value: number): void {
    if (size === 4) this.view.setInt32(local, value)
    else if (size === 2) this.view.setInt16(local, value)
    else this.bytes[local] = value
  }

  /** A debugger's view of plain memory, which may be written through. */
  range(address: number, length: number, writing: boolean): Uint8Array | undefined {
    const local = address - this.base
    const area = areaOf(this.areas, local, length)
    if (writing && area === FLASH) this.#flashCopy = undefined
    if (area) return this.bytes.subarray(local, local + length)
    const region = this.regions.at(address, length)
    return (writing ? region?.writable(address) : region?.bytes?.subarray(address - region.start))?.subarray(0, length)
  }

  save(): MemoryState {
    this.#flashCopy ??= this.bytes.slice(FLASH.start, FLASH.end)
    return {
      areas: [this.#flashCopy, ...WRITABLE.map(({ start, end }) => this.bytes.slice(start, end))],
      regions: this.regions.all.map((region) => region.save()),
    }
  }

  restore({ areas: [flash, ...areas], regions }: MemoryState): void {
    if (flash !== this.#flashCopy) this.bytes.set(flash, FLASH.start)
    this.#flashCopy = flash
    for (const [at, bytes] of areas.entries()) this.bytes.set(bytes, WRITABLE[at].start)
    for (const [at, state] of regions.entries()) this.regions.all[at].restore(state)
  }

  readonly #stored = (address: number): number | undefined => {
    const word = this.load(address, 4)
    if (word !== undefined) return word
    const region = this.regions.at(address, 4)
    return region?.bytes ? (region.read(address, 4) as number) : undefined
  }
}
