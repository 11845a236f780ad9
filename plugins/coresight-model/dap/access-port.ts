// The AHB-AP and the APB-AP: CoreSight Components, §3.11 and §3.14.

/** Both give undefined or false for a bus error. */
export interface Bus {
  read(address: number, size: number): number | undefined
  write(address: number, size: number, value: number): boolean
}

export const AP = { CSW: 0x00, TAR: 0x04, DRW: 0x0c, BD0: 0x10, BASE: 0xf8, IDR: 0xfc } as const
export const NO_ROM_TABLE = 0xffffffff

const KINDS = {
  AHB: { id: 0x24770001, reset: 0x43800042, writable: 0x5f000037 },
  APB: { id: 0x04770002, reset: 0x00000042, writable: 0x80000010 },
} as const

const PACKED = 2
/** TAR counts only within so many bytes. */
const INCREMENT_RANGE = 0x400

export class MemoryAccessPort {
  readonly #kind: (typeof KINDS)[keyof typeof KINDS]
  readonly #bus: Bus
  readonly #base: number
  #control: number
  #address = 0

  constructor(kind: keyof typeof KINDS, bus: Bus, base: number) {
    this.#kind = KINDS[kind]
    this.#bus = bus
    this.#base = base
    this.#control = this.#kind.reset
  }

  /** Whether that register is a window onto the bus. */
  static usesBus(register: number): boolean {
    return register >= AP.DRW && register < AP.BD0 + 16
  }

  /** Reads, or writes if there is a value. Undefined is an error. */
  access(register: number, value?: number): number | undefined {
    if (register === AP.DRW) return this.#transferData(value)
    if (MemoryAccessPort.usesBus(register))
      return this.#transfer(((this.#address & ~15) | (register & 12)) >>> 0, 4, value)
    if (value !== undefined) {
      const { writable } = this.#kind
      if (register === AP.CSW) this.#control = ((value & writable) | (this.#control & ~writable)) >>> 0
      if (register === AP.TAR) this.#address = value
      return 0
    }
    const values: Record<number, number> = {
      [AP.CSW]: this.#control,
      [AP.TAR]: this.#address,
      [AP.BASE]: this.#base,
      [AP.IDR]: this.#kind.id,
    }
    return values[register] ?? 0
  }

  #transferData(value: number | undefined): number | undefined {
    const size = 1 << (this.#control & 7)
    const increment = (this.#control >> 4) & 3
    if (size > 4 || increment > PACKED) return undefined
    let word = 0
    for (let count = increment === PACKED ? 4 / size : 1; count > 0; count--) {
      const address = this.#address
      const lanes = this.#transfer((address & -size) >>> 0, size, value)
      if (lanes === undefined) return undefined
      word |= lanes
      if (increment > 0) this.#address = ((address & -INCREMENT_RANGE) | ((address + size) % INCREMENT_RANGE)) >>> 0
    }
    return word >>> 0
  }

  /** A byte or halfword travels in the lanes of its address. */
  #transfer(address: number, size: number, value: number | undefined): number | undefined {
    const shift = 8 * (address & 3)
    if (value !== undefined) return this.#bus.write(address, size, (value >>> shift) % 256 ** size) ? 0 : undefined
    const found = this.#bus.read(address, size)
    return found === undefined ? undefined : (found << shift) >>> 0
  }
}
