// Address, data value and context ID comparators: ETM Architecture Specification, §2.7 and §2.8.
import { getField } from '../../../stdlib/index.js'
import type { RegisterBank } from '../../coresight-model/index.js'
import type { DataTransfer } from '../../etm-legacy/index.js'
import { SIZES } from './events.js'
import { ACCESS, ETMACTR, VALUE_TEST } from './fields.js'

interface Comparator {
  /** Single comparators are bits 0 to 15 of a set of matches, and ranges bits 16 to 23. */
  readonly bit: number
  readonly first: number
  readonly end: number
  readonly size: number
  readonly type: number
  readonly context: number
  readonly valueTest: number
  readonly value: number
  readonly ignored: number
}

export const RANGE_SHIFT = 16

/** The `size` bytes at `address`, if the transfer covers them. */
export function lanesOf(
  transfer: DataTransfer,
  address: number,
  size: number,
  littleEndian: boolean,
): number | undefined {
  const [before, after] = [address - transfer.address, transfer.address + transfer.size - address - size]
  if (before < 0 || after < 0) return undefined
  return (transfer.value >>> (8 * (littleEndian ? before : after))) % 256 ** size
}

export class Comparators {
  /** The ranges that keep their match until the next instruction, or the next transfer (Table 2-8). */
  readonly holding: number
  readonly #instruction: Comparator[]
  readonly #data: Comparator[]
  readonly #contexts: number[]
  readonly #contextIgnored: number
  readonly #littleEndian: boolean

  constructor(bank: RegisterBank, littleEndian: boolean) {
    const comparator = (index: number, isRange: boolean): Comparator => {
      const [first, control] = [bank.get(`ETMACVR${index + 1}`), bank.get(`ETMACTR${index + 1}`)]
      const size = getField(control, ETMACTR.Size) + 1
      const upper = isRange ? bank.get(`ETMACVR${index + 2}`) : first + size
      // Only the first of a pair has a data value comparator.
      const hasValue = index % 2 === 0
      return {
        bit: 1 << (isRange ? RANGE_SHIFT + index / 2 : index),
        first,
        end: isRange && upper === 0xffffffff ? 2 ** 32 : upper,
        size,
        type: getField(control, ETMACTR.Type),
        context: getField(control, ETMACTR.Context),
        valueTest: hasValue ? getField(control, ETMACTR.Value) : VALUE_TEST.none,
        value: hasValue ? bank.get(`ETMDCVR${index + 1}`) : 0,
        ignored: hasValue ? bank.get(`ETMDCMR${index + 1}`) : 0,
      }
    }
    const ranges = Array.from({ length: SIZES.ranges }, (_, at) => comparator(2 * at, true))
    const singles = Array.from({ length: SIZES.comparators }, (_, at) => comparator(at, false))
    const all = [...singles, ...ranges].filter(({ first, end }) => first < end)
    const isExact = (at: number): boolean => getField(bank.get(`ETMACTR${2 * at + 1}`), ETMACTR.Exact) === 1
    this.holding = ranges.reduce((bits, { bit }, at) => (isExact(at) ? bits : bits | bit), 0)
    this.#instruction = all.filter(({ type }) => type < ACCESS.any)
    this.#data = all.filter(({ type }) => type >= ACCESS.any)
    this.#contexts = Array.from({ length: SIZES.contexts }, (_, at) => bank.get(`ETMCIDCVR${at + 1}`))
    this.#contextIgnored = bank.get('ETMCIDCMR')
    this.#littleEndian = littleEndian
  }

  matchesContext(index: number, context: number): boolean {
    return ((context ^ this.#contexts[index]) & ~this.#contextIgnored) === 0
  }

  /** A recording has no fetches, so a fetch comparator matches what is executed. */
  ofInstruction(address: number, passed: boolean, context: number): number {
    let matches = 0
    for (const comparator of this.#instruction) {
      if (address < comparator.first || address >= comparator.end) continue
      const isWanted = comparator.type !== (passed ? ACCESS.failed : ACCESS.passed)
      if (isWanted && this.#isInContext(comparator, context)) matches |= comparator.bit
    }
    return matches
  }

  ofTransfer(transfer: DataTransfer, context: number): number {
    let matches = 0
    for (const comparator of this.#data) {
      if (transfer.address + transfer.size <= comparator.first || transfer.address >= comparator.end) continue
      const isWanted = comparator.type !== (transfer.write ? ACCESS.read : ACCESS.write)
      if (isWanted && this.#isInContext(comparator, context) && this.#hasValue(comparator, transfer)) {
        matches |= comparator.bit
      }
    }
    return matches
  }

  #isInContext(comparator: Comparator, context: number): boolean {
    return comparator.context === 0 || this.matchesContext(comparator.context - 1, context)
  }

  /** A single comparator looks at its own bytes of a transfer; a range only at transfers of its size (§2.8.3). */
  #hasValue({ bit, first, size, valueTest, value, ignored }: Comparator, transfer: DataTransfer): boolean {
    if (valueTest === VALUE_TEST.none) return true
    const whole = transfer.size === size ? transfer.value : undefined
    const found = bit >>> RANGE_SHIFT ? whole : lanesOf(transfer, first, size, this.#littleEndian)
    if (found === undefined) return false
    const isEqual = ((found ^ value) & ~ignored) << (32 - 8 * size) === 0
    return isEqual === (valueTest === VALUE_TEST.equal)
  }
}
