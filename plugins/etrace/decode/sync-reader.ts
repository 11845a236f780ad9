import type { Address } from '../../../stdlib/index.js'
import { highHalf, lowHalf } from '../../riscv/index.js'
import type { Parameters } from '../parameters.js'

/** The format, the subformat and the branch bit. */
const HEAD_BITS = 5
/** How many bytes after a payload must be in the view. */
export const OVERREAD = 4

/** The 32 bits at a position. From `end` on, the bit before it repeats. */
function wordAt(view: DataView, position: number, end: number): number {
  const from = Math.min(position, end - 1)
  const word = (view.getInt32(from >> 3, true) >>> (from & 7)) | ((view.getUint8((from >> 3) + 4) << 1) << ~(from & 7))
  const missing = Math.max(0, from + 32 - end)
  return (word << missing) >> missing
}

const maskOf = (width: number): number => (width >= 32 ? -1 : ~(-1 << Math.max(0, width)))

/**
 * The hot loop's way to read a periodic resync: one that changes neither the privilege nor the context. It has no
 * loops, as BitReader has, since V8 would copy them into the hot loop and take twice as long to compile that.
 */
export class SyncReader {
  /** The halves of the address, not yet cut to its width. */
  readonly address = new Int32Array(2)
  /** The privilege and the halves of the context, and which of their bits are sent. */
  readonly #expected = new Int32Array(3)
  readonly #masks: Int32Array
  readonly #lsb: number
  /** In bits from the start of the payload. */
  readonly #contextStart: number
  readonly #addressStart: number
  readonly #end: number

  constructor({ privilegeWidth, timeWidth, contextWidth, addressWidth, addressLsb }: Parameters) {
    this.#masks = Int32Array.of(maskOf(privilegeWidth), maskOf(contextWidth), maskOf(contextWidth - 32))
    this.#lsb = addressLsb
    this.#contextStart = HEAD_BITS + privilegeWidth + timeWidth
    this.#addressStart = this.#contextStart + contextWidth
    this.#end = this.#addressStart + addressWidth - addressLsb
  }

  expect(privilege: number, context: Address): void {
    this.#expected[0] = privilege
    this.#expected[1] = lowHalf(context)
    this.#expected[2] = highHalf(context)
  }

  /** Reads a format 3.0 payload of `size` bytes. False if it is not such a resync. */
  read(view: DataView, at: number, size: number): boolean {
    const expected = this.#expected
    const masks = this.#masks
    const start = at << 3
    const end = (at + size) << 3
    const context = start + this.#contextStart
    const address = start + this.#addressStart
    this.address[0] = wordAt(view, address, end) << this.#lsb
    this.address[1] = wordAt(view, address + 32 - this.#lsb, end)
    const changes =
      ((wordAt(view, start + HEAD_BITS, end) ^ expected[0]) & masks[0]) |
      ((wordAt(view, context, end) ^ expected[1]) & masks[1]) |
      ((wordAt(view, context + 32, end) ^ expected[2]) & masks[2])
    return changes === 0 && end - start < this.#end + 8
  }
}
