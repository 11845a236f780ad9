import type { Address } from '../../../stdlib/index.js'
import { highHalf, lowHalf } from '../../riscv/index.js'
import { BitReader } from '../packets/bits.js'
import type { Parameters } from '../parameters.js'

/** The format, the subformat and the branch bit. */
const HEAD_BITS = 5

/** The hot loop's way to read a periodic resync: one that changes neither the privilege nor the context. */
export class SyncReader {
  /** The halves of the address, not yet cut to its width. */
  readonly address = new Int32Array(2)
  readonly #bits = new BitReader()
  readonly #parameters: Parameters
  /** The privilege, and the halves of the context. */
  readonly #expected = new Int32Array(3)

  constructor(parameters: Parameters) {
    this.#parameters = parameters
  }

  expect(privilege: number, context: Address): void {
    this.#expected[0] = privilege
    this.#expected[1] = lowHalf(context)
    this.#expected[2] = highHalf(context)
  }

  /** Reads the format 3.0 payload between two bytes. False if it is not such a resync. */
  read(bytes: Uint8Array, from: number, to: number): boolean {
    const { privilegeWidth, timeWidth, contextWidth, addressWidth, addressLsb } = this.#parameters
    const bits = this.#bits
    const expected = this.#expected
    bits.open(bytes, 8 * from + HEAD_BITS, to)
    let changes = bits.bits(privilegeWidth) ^ expected[0]
    bits.position += timeWidth
    changes |= bits.bits(Math.min(32, contextWidth)) ^ expected[1]
    changes |= bits.bits(contextWidth - 32) ^ expected[2]
    const width = addressWidth - addressLsb
    const low = bits.bits(Math.min(32, width))
    this.address[0] = low << addressLsb
    this.address[1] = (bits.bits(width - 32) << addressLsb) | ((low >>> 1) >>> (31 - addressLsb))
    return changes === 0 && bits.left < 8
  }
}
