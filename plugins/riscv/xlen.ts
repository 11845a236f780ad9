import { type Address, type Image, offsetAddress, TrsError, toAddress } from '../../stdlib/index.js'

export type Xlen = 32 | 64

export const ELF_MACHINE_RISCV = 243

/** From the ELF file; `fallback` for an image that names no processor. Throws if it names another. */
export function xlenOf(image: Image, fallback: Xlen = 32): Xlen {
  const { architecture } = image
  if (!architecture) return fallback
  if (architecture.elfMachine === ELF_MACHINE_RISCV) return architecture.bits
  throw new TrsError(`${image.name} is not RISC-V code: its ELF machine is ${architecture.elfMachine}.`)
}

/** `address + offset`, wrapped as the hart wraps it. */
export function addressAfter(address: Address, offset: number, xlen: Xlen): Address {
  return xlen === 32 ? (Number(address) + offset) >>> 0 : offsetAddress(address, offset)
}

/** The unsigned value of two 32-bit halves. */
export function joinHalves(low: number, high: number): Address {
  if (high >>> 21 === 0) return high * 2 ** 32 + (low >>> 0)
  return toAddress((BigInt(high) << 32n) | BigInt(low >>> 0))
}

export function lowHalf(value: Address): number {
  return typeof value === 'number' ? value | 0 : Number(BigInt.asIntN(32, value))
}

export function highHalf(value: Address): number {
  return typeof value === 'number' ? Math.floor(value / 2 ** 32) | 0 : Number(BigInt.asIntN(32, value >> 32n))
}
