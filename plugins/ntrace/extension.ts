// The virtual addresses optimization (§8.2): an address field's top bit stands for all the bits above it.
import { type Address, type Image, toAddress } from '../../stdlib/index.js'
import { type AddressExtension, xorAddresses } from '../nexus-messages/index.js'
import type { Xlen } from '../riscv/index.js'
import { MDO_BITS } from './format.js'

const POWERS = Array.from({ length: 64 }, (_, power) => 2 ** power)

/** The shortest field that extends to `value`, which is an address or the XOR of two. */
export function shortenAddress(value: Address, xlen: Xlen): { field: bigint; bits: number } {
  const signed = BigInt.asIntN(xlen, BigInt(value)) >> 1n
  let bits = MDO_BITS
  while (BigInt.asIntN(bits, signed) !== signed) bits += MDO_BITS
  return { field: BigInt.asUintN(Math.min(bits, xlen - 1), signed), bits }
}

/** Where `isOn` is not given, the image tells: the first address that has code only one way settles it. */
export function addressExtension(image: Image, xlen: Xlen, given: boolean | undefined): AddressExtension {
  let isOn = given
  return {
    get isOff() {
      return isOn === false
    },
    resolve(reference, field, bits) {
      const plain = xorAddresses(reference, field)
      if (isOn === false || bits >= xlen || field < POWERS[bits - 1]) return plain
      const extended = xorAddresses(reference, toAddress(BigInt.asUintN(xlen, BigInt.asIntN(bits, BigInt(field)))))
      if (isOn === undefined && image.segmentAt(plain)) isOn = false
      else if (isOn === undefined && image.segmentAt(extended)) isOn = true
      return isOn ? extended : plain
    },
  }
}
