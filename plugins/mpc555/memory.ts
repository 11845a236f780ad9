import { type Address, type Host, hex, type Image, TrsError } from '../../stdlib/index.js'
import { DIRECT } from '../powerpc/index.js'
import { type Area, areaOf, DPTRAM, FLASH, MEMORIES, MODULES, SRAM } from './memory-map.js'

const WRITABLE = [DPTRAM, SRAM, ...MODULES]
const MAP_IN_WORDS = MEMORIES.map(({ name, start, end }) => `${name} ${hex(start, 1)}-${hex(end - 1, 1)}`).join(', ')

/** Where each piece of an image goes when it is loaded. */
function placements({ parts }: Image): { address: Address; size: number; bytes?: Uint8Array }[] {
  return parts.segments.map(({ address, loadAddress = address, bytes }) => ({
    address: loadAddress,
    size: bytes.length,
    bytes,
  }))
}

export function misplaced(image: Image): { address: Address; size: number } | undefined {
  return placements(image).find(({ address, size }) => !areaOf(MEMORIES, Number(address), size))
}

export function checkPlacement(image: Image): void {
  const stray = misplaced(image)
  if (!stray) return
  throw new TrsError(
    `${image.name} has ${stray.size} bytes at ${hex(stray.address)}, outside the MPC555's memory (${MAP_IN_WORDS}). ` +
      'Is it for another chip? Link it for that map.',
  )
}

/** The chip's internal 4 MB: flash, RAM, and the registers of its modules. */
export class Memory {
  readonly bytes = new Uint8Array(DIRECT.SIZE)
  readonly view = new DataView(this.bytes.buffer)
  readonly #host: Host
  readonly #reported = new Set<Area>()
  /** Snapshots share one copy of the flash for as long as it does not change. */
  #flashCopy: Uint8Array | undefined

  constructor(host: Host) {
    this.#host = host
  }

  reset(image: Image): void {
    this.bytes.fill(0xff, FLASH.start, FLASH.end)
    for (const { start, end } of WRITABLE) this.bytes.fill(0, start, end)
    for (const { address, bytes = [] } of placements(image)) this.bytes.set(bytes, Number(address))
    this.#flashCopy = undefined
  }

  /** Undefined where no code can be fetched. */
  fetch(address: number): number | undefined {
    return areaOf(MEMORIES, address, 4) ? this.view.getInt32(address) : undefined
  }

  /** The firmware's load. Undefined for a bus error. */
  load(address: number, size: number): number | undefined {
    if (!areaOf(MEMORIES, address, size) && !this.#touchModule(address, size)) return undefined
    return size === 4 ? this.view.getInt32(address) : size === 2 ? this.view.getUint16(address) : this.bytes[address]
  }

  /** The firmware's store. False for a bus error, which a store to flash is too. */
  store(address: number, size: number, value: number): boolean {
    const area = areaOf(MEMORIES, address, size)
    if (area ? area === FLASH : !this.#touchModule(address, size)) return false
    if (size === 4) this.view.setInt32(address, value)
    else if (size === 2) this.view.setInt16(address, value)
    else this.bytes[address] = value
    return true
  }

  /** A debugger's view, which may be written through. */
  range(address: Address, length: number, writing: boolean): Uint8Array {
    const start = Number(address)
    const area = areaOf([...MEMORIES, ...MODULES], start, length)
    if (!area)
      throw new TrsError(`The MPC555 has no memory for ${length} bytes at ${hex(address)}. It has ${MAP_IN_WORDS}.`)
    if (writing && area === FLASH) this.#flashCopy = undefined
    return this.bytes.subarray(start, start + length)
  }

  save(): Uint8Array[] {
    this.#flashCopy ??= this.bytes.slice(FLASH.start, FLASH.end)
    return [this.#flashCopy, ...WRITABLE.map(({ start, end }) => this.bytes.slice(start, end))]
  }

  restore([flash, ...areas]: readonly Uint8Array[]): void {
    if (flash !== this.#flashCopy) this.bytes.set(flash, FLASH.start)
    this.#flashCopy = flash
    for (const [at, bytes] of areas.entries()) this.bytes.set(bytes, WRITABLE[at].start)
  }

  #touchModule(address: number, size: number): boolean {
    const module = areaOf(MODULES, address, size)
    if (module && !this.#reported.has(module)) {
      this.#reported.add(module)
      this.#host.warn(
        `The firmware uses the ${module.name} (${hex(address)}), which is not modelled: its registers only hold what is written.`,
      )
    }
    return module !== undefined
  }
}
