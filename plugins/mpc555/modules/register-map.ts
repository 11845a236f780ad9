import type { Register } from '../../../stdlib/index.js'
import { wordRegister } from '../../powerpc/index.js'
import type { Module, ModuleRegister } from './module.js'

const KEY_OFFSET = 0x100
const KEY = 0x55ccaa33

/** Finds the modelled registers behind an access of any size, and keeps their locks. */
export class RegisterMap implements Module {
  state = { locked: [] as readonly string[] }
  readonly registers: readonly ModuleRegister[]
  readonly #named: readonly ModuleRegister[]
  readonly #byByte = new Map<number, ModuleRegister>()
  readonly #changed: () => void

  constructor(registers: readonly ModuleRegister[], changed: () => void) {
    this.#named = registers
    this.#changed = changed
    this.registers = registers.filter(({ keyed }) => keyed).map((register) => this.#keyOf(register))
    for (const register of [...registers, ...this.registers]) {
      for (let at = 0; at < register.size; at++) this.#byByte.set(register.address + at, register)
    }
  }

  reset(): void {
    this.state = { locked: [] }
  }

  /** Whether any byte of the access is modelled. */
  covers(address: number, size: number): boolean {
    for (let at = 0; at < size; at++) if (this.#byByte.has(address + at)) return true
    return false
  }

  read(address: number, size: number, byFirmware: boolean): number {
    let value = 0
    this.#each(address, size, (register, shift, mask) => {
      value |= shifted(register.read() & mask, -shift)
      if (!byFirmware || !register.afterRead) return
      register.afterRead()
      this.#changed()
    })
    return value
  }

  write(address: number, size: number, value: number): void {
    this.#each(address, size, (register, shift, mask) => {
      const ones = shifted(value, shift) & mask
      if (!this.state.locked.includes(register.name)) register.write?.((register.read() & ~mask) | ones, ones)
    })
    this.#changed()
  }

  declarations(): Register[] {
    return this.#named.map(({ name, address, size, summary, fields, read, write }) =>
      wordRegister(name, 'modules', summary, read, write && ((value) => this.write(address, size, value)), fields),
    )
  }

  /** `shift` moves the access's value to its place in the register, where it covers `mask`. */
  #each(address: number, size: number, visit: (register: ModuleRegister, shift: number, mask: number) => void): void {
    for (let at = address; at < address + size; at++) {
      const register = this.#byByte.get(at)
      if (!register) continue
      const shift = 8 * (register.address + register.size - address - size)
      visit(register, shift, shifted(-1 >>> (32 - 8 * size), shift) & (-1 >>> (32 - 8 * register.size)))
      at = register.address + register.size - 1
    }
  }

  #keyOf({ name, address }: ModuleRegister): ModuleRegister {
    const write = (value: number): void => {
      this.state.locked = [...this.state.locked.filter((other) => other !== name), ...(value === KEY ? [] : [name])]
    }
    return { name: `${name}K`, address: address + KEY_OFFSET, size: 4, summary: 'A key', read: () => 0, write }
  }
}

function shifted(value: number, left: number): number {
  return left >= 0 ? value << left : value >>> -left
}
