import { type Address, hex, offsetAddress, TrsError, viewOf } from '../../../stdlib/index.js'
import { highHalf, lowHalf } from '../xlen.js'
import { GRANULE_SHIFT, Region } from './region.js'
import type { Slot } from './slot.js'

/** Registers of 32 bits, below 4 GiB. Offsets are multiples of 4. */
export interface Device {
  readonly base: number
  readonly size: number
  /** It takes stores of less than a word, with the other bytes as 0. For other devices they fault. */
  readonly takesBytes?: boolean
  read32(offset: number): number
  write32(offset: number, value: number): void
}

/** One load or store, with its address and data in 32-bit halves. The data is zero-extended. */
export class Access {
  size = 0
  low = 0
  high = 0
  dataLow = 0
  dataHigh = 0
}

/** The address space that harts share. Where RAM and a device overlap, RAM answers. */
export class Memory {
  readonly regions: readonly Region[]
  readonly devices: Device[] = []
  /** Told of each decoded instruction that is overwritten. */
  onStale: (slot: Slot) => void = () => {}

  constructor(ranges: readonly { readonly base: Address; readonly size: number }[]) {
    this.regions = ranges.map(({ base, size }) => new Region(base, size, (slot) => this.onStale(slot)))
  }

  regionAt(low: number, high: number, length: number): Region | undefined {
    const { regions } = this
    for (let at = 0; at < regions.length; at++) if (regions[at].offsetOf(low, high, length) >= 0) return regions[at]
    return undefined
  }

  /** False where nothing answers. */
  load(access: Access): boolean {
    const { low, size } = access
    const region = this.regionAt(low, access.high, size)
    if (!region) return this.#loadDevice(access)
    const { view } = region
    const at = (low - region.low) | 0
    access.dataLow = size >= 4 ? view.getInt32(at, true) : size === 2 ? view.getUint16(at, true) : view.getUint8(at)
    access.dataHigh = size === 8 ? view.getInt32(at + 4, true) : 0
    return true
  }

  store(access: Access): boolean {
    const { low, size, dataLow } = access
    const region = this.regionAt(low, access.high, size)
    if (!region) return this.#storeDevice(access)
    const { view } = region
    const at = (low - region.low) | 0
    if (region.plain[at >> GRANULE_SHIFT] === 0 || (at & (size - 1)) !== 0) region.willWrite(at, size)
    if (size >= 4) view.setInt32(at, dataLow, true)
    else if (size === 2) view.setInt16(at, dataLow, true)
    else view.setInt8(at, dataLow)
    if (size === 8) view.setInt32(at + 4, access.dataHigh, true)
    return true
  }

  /** A debugger's access. */
  read(address: Address, length: number): Uint8Array {
    const [low, high] = [lowHalf(address), highHalf(address)]
    const region = this.regionAt(low, high, length)
    if (region) return region.bytes.slice((low - region.low) | 0, ((low - region.low) | 0) + length)
    const device = this.#deviceAt(low, high, length) ?? this.#refuse(address, length)
    const first = (low >>> 0) - device.base - (low & 3)
    const words = new Uint8Array(((low & 3) + length + 3) & ~3)
    for (let at = 0; at < words.length; at += 4) viewOf(words).setInt32(at, device.read32(first + at), true)
    return words.slice(low & 3, (low & 3) + length)
  }

  write(address: Address, bytes: Uint8Array): void {
    const [low, high] = [lowHalf(address), highHalf(address)]
    const region = this.regionAt(low, high, bytes.length)
    if (region) {
      region.write((low - region.low) | 0, bytes)
      return
    }
    const device = this.#deviceAt(low, high, bytes.length) ?? this.#refuse(address, bytes.length)
    if ((low | bytes.length) & 3) throw new TrsError(`The device at ${hex(address)} is written in whole 32-bit words.`)
    for (let at = 0; at < bytes.length; at += 4)
      device.write32((low >>> 0) - device.base + at, viewOf(bytes).getUint32(at, true))
  }

  #refuse(address: Address, length: number): never {
    const ram = this.regions.map(({ base, size }) => `${hex(base)} to ${hex(offsetAddress(base, size - 1))}`)
    const starts = this.regionAt(lowHalf(address), highHalf(address), 1)
    const missing = starts ? `all ${length} bytes from ${hex(address)}` : hex(address)
    throw new TrsError(`There is no memory at ${missing}. RAM is ${ram.join(' and ')}.`)
  }

  #deviceAt(low: number, high: number, length: number): Device | undefined {
    const address = low >>> 0
    return high === 0
      ? this.devices.find(({ base, size }) => address >= base && address + length <= base + size)
      : undefined
  }

  #loadDevice(access: Access): boolean {
    const { low, size } = access
    const device = this.#deviceAt(low, access.high, size)
    if (!device || low & (size - 1)) return false
    const offset = ((low & ~3) >>> 0) - device.base
    const word = device.read32(offset) >> (8 * (low & 3))
    access.dataLow = size < 4 ? word & ((1 << (8 * size)) - 1) : word
    access.dataHigh = size === 8 ? device.read32(offset + 4) | 0 : 0
    return true
  }

  #storeDevice({ low, high, size, dataLow, dataHigh }: Access): boolean {
    const device = this.#deviceAt(low, high, size)
    if (!device || low & (size - 1) || (size < 4 && !device.takesBytes)) return false
    const offset = ((low & ~3) >>> 0) - device.base
    device.write32(offset, (dataLow << (8 * (low & 3))) >>> 0)
    if (size === 8) device.write32(offset + 4, dataHigh >>> 0)
    return true
  }
}
