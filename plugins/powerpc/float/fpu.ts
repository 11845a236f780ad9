import { isModest, productError, quotientError, sumError } from './error-terms.js'
import { type Exact, exactOf, exactProduct, exactQuotient, exactSum, round, roundToStep } from './exact.js'
import {
  anyEnabled,
  DOWNWARD,
  EXCEPTIONS,
  FI,
  FPCC,
  FPRF,
  FR,
  FX,
  QUIET_NAN_FLAGS,
  RN,
  resultFlags,
  summarised,
  TOWARD_ZERO,
  VE,
  VXCVI,
  VXIDI,
  VXIMZ,
  VXISI,
  VXSNAN,
  VXVC,
  VXZDZ,
  XE,
  XX,
  ZE,
  ZX,
} from './status.js'

/** Which half of a double holds its sign, in this host's byte order. */
export const HIGH_WORD = new Int32Array(Float64Array.of(1).buffer)[0] === 0 ? 1 : 0
export const LOW_WORD = 1 - HIGH_WORD

const QUIET = 0x80000
const NONE = -1
const isNegative = (value: number): boolean => value < 0 || Object.is(value, -0)
const singleBits = new Int32Array(1)
const singleValue = new Float32Array(singleBits.buffer)

/** The floating-point registers and arithmetic. Operands are register numbers, since a NaN's bits matter. */
export class Fpu {
  readonly values = new Float64Array(32)
  readonly words = new Int32Array(this.values.buffer)
  /** FPSCR */
  status = 0
  /** Set when an operation raises an exception that is enabled. */
  raisedEnabled = false
  /** Tests turn this off, to check the short cuts against exact arithmetic. */
  takesShortCuts = true

  add(d: number, a: number, b: number, subtract: boolean, single: boolean): void {
    const x = this.values[a]
    const y = subtract ? -this.values[b] : this.values[b]
    const sum = x + y
    if (this.#quick(d, sum, sumError(x, y, sum), single) || this.#tookNaN(d, a, b, NONE, 0, single)) return
    if (Number.isFinite(x) && Number.isFinite(y)) this.#deliverSum(d, exactOf(x), isNegative(x), y, false, single)
    else this.#deliverSpecial(d, sum, VXISI, single)
  }

  multiply(d: number, a: number, c: number, single: boolean): void {
    const x = this.values[a]
    const y = this.values[c]
    const product = x * y
    if (isModest(x) && this.#quick(d, product, productError(x, y, product), single)) return
    if (this.#tookNaN(d, a, c, NONE, 0, single)) return
    if (x === 0 || y === 0 || !Number.isFinite(x) || !Number.isFinite(y))
      this.#deliverSpecial(d, product, VXIMZ, single)
    else this.#deliverRounded(d, exactProduct(exactOf(x), exactOf(y)), false, single)
  }

  divide(d: number, a: number, b: number, single: boolean): void {
    const x = this.values[a]
    const y = this.values[b]
    const quotient = x / y
    if (isModest(y) && this.#quick(d, quotient, quotientError(x, y, quotient), single)) return
    if (this.#tookNaN(d, a, b, NONE, 0, single)) return
    if (y === 0 && x !== 0 && Number.isFinite(x)) {
      if (this.status & ZE) this.#raise(ZX)
      else this.#deliver(d, quotient, ZX, single)
    } else if (x === 0 || !Number.isFinite(x) || !Number.isFinite(y))
      this.#deliverSpecial(d, quotient, x === 0 ? VXZDZ : VXIDI, single)
    else this.#deliverRounded(d, exactQuotient(exactOf(x), exactOf(y)), false, single)
  }

  /** It rounds once, and negates after rounding. */
  multiplyAdd(d: number, a: number, c: number, b: number, subtract: boolean, negate: boolean, single: boolean): void {
    const x = this.values[a]
    const y = this.values[c]
    const z = subtract ? -this.values[b] : this.values[b]
    const sign = negate ? -1 : 1
    const product = x * y
    const sum = product + z
    const isExactProduct = isModest(x) && isModest(y) && productError(x, y, product) === 0
    if (isExactProduct && this.#quick(d, sign * sum, sign * sumError(product, z, sum), single)) return
    const isInfinityTimesZero = Number.isNaN(product) && !Number.isNaN(x) && !Number.isNaN(y)
    if (this.#tookNaN(d, a, b, c, isInfinityTimesZero ? VXIMZ : 0, single)) return
    if (!Number.isFinite(x) || !Number.isFinite(y))
      this.#deliverSpecial(d, sign * sum, isInfinityTimesZero ? VXIMZ : VXISI, single)
    else if (!Number.isFinite(z)) this.#deliver(d, sign * z, 0, single)
    else this.#deliverSum(d, exactProduct(exactOf(x), exactOf(y)), isNegative(product), z, negate, single)
  }

  roundToSingle(d: number, b: number): void {
    const x = this.values[b]
    if (this.#quick(d, x, 0, true) || this.#tookNaN(d, b, NONE, NONE, 0, true)) return
    if (x === 0 || !Number.isFinite(x)) this.#deliver(d, x, 0, true)
    else this.#deliverRounded(d, exactOf(x), false, true)
  }

  toInteger(d: number, b: number, truncate: boolean): void {
    const x = this.values[b]
    let whole = Math.trunc(x)
    let flags = whole === x ? 0 : XX | FI
    if (flags && !truncate && Number.isFinite(x) && (this.status & RN) !== TOWARD_ZERO) {
      const rounded = roundToStep(exactOf(x), 0, this.status & RN)
      whole = Math.sign(x) * Number(rounded.size)
      flags = rounded.flags
    }
    const fits = whole >= -(2 ** 31) && whole < 2 ** 31
    this.#raise(fits ? flags : VXCVI | this.#signalling(b))
    if (!fits && this.status & VE) return
    this.words[2 * d + HIGH_WORD] = 0xfff80000
    this.words[2 * d + LOW_WORD] = fits ? whole : x > 0 ? 0x7fffffff : 0x80000000
  }

  /** Returns the four bits for a condition register field. */
  compare(a: number, b: number, ordered: boolean): number {
    const x = this.values[a]
    const y = this.values[b]
    const order = x < y ? 8 : x > y ? 4 : x === y ? 2 : 1
    this.status = (this.status & ~FPCC) | (order << 12)
    if (order === 1) {
      const signalling = this.#signalling(a) | this.#signalling(b)
      this.#raise((this.status & (FR | FI)) | signalling | (ordered && !(signalling && this.status & VE) ? VXVC : 0))
    }
    return order
  }

  /** lfs. A NaN is widened by hand, since the host would make it quiet. */
  setSingle(d: number, bits: number): void {
    if ((bits & 0x7f800000) === 0x7f800000) {
      this.words[2 * d + HIGH_WORD] = (bits >> 3) | 0x70000000
      this.words[2 * d + LOW_WORD] = bits << 29
    } else {
      singleBits[0] = bits
      this.values[d] = singleValue[0]
    }
  }

  /** stfs, which cuts bits off and does not round. */
  single(s: number): number {
    const high = this.words[2 * s + HIGH_WORD]
    const exponent = (high >>> 20) & 0x7ff
    if (exponent > 896) return (high & 0xc0000000) | ((high << 3) & 0x3fffffff) | (this.words[2 * s + LOW_WORD] >>> 29)
    return (high & 0x80000000) | Math.floor(Math.abs(this.values[s]) * 2 ** 149)
  }

  /** `fields` has a bit for each group of four. */
  setFields(fields: number, value: number): void {
    let mask = 0
    for (let field = 0; field < 8; field++) if (fields & (1 << field)) mask |= 15 << (4 * field)
    this.status = summarised((this.status & ~mask) | (value & mask))
  }

  setBit(number: number, on: boolean): void {
    const mask = 1 << (31 - number)
    const isNewException = (mask & EXCEPTIONS & ~this.status) !== 0
    this.status = summarised(on ? this.status | mask | (isNewException ? FX : 0) : this.status & ~mask)
  }

  /** mcrfs: the exceptions that it copies are cleared. */
  takeField(field: number): number {
    const shift = 28 - 4 * field
    const bits = (this.status >>> shift) & 15
    this.status = summarised(this.status & ~((15 << shift) & (EXCEPTIONS | FX)))
    return bits
  }

  /** The usual case: round to nearest and a result of modest size. `error` is what `rounded` lacks. */
  #quick(d: number, rounded: number, error: number, single: boolean): boolean {
    const { status } = this
    if (status & (RN | XE) || !isModest(rounded) || Number.isNaN(error) || !this.takesShortCuts) return false
    const value = single ? Math.fround(rounded) : rounded
    const lack = value === rounded ? error : rounded - value
    // Halfway between two singles, the first rounding would decide the second.
    if (value !== rounded && error !== 0 && Math.fround(rounded + lack) === rounded + lack) return false
    const inexact = lack === 0 ? 0 : XX | FI | (status & XX ? 0 : FX) | (lack < 0 === value > 0 ? FR : 0)
    this.values[d] = value
    this.status = (status & ~(FR | FI | FPRF)) | inexact | (value < 0 ? 0x8000 : 0x4000)
    return true
  }

  /** Sets FR and FI as in `flags`, and raises its exceptions. */
  #raise(flags: number): void {
    const isNew = (flags & EXCEPTIONS & ~this.status) !== 0
    this.status = summarised((this.status & ~(FR | FI)) | flags | (isNew ? FX : 0))
    this.raisedEnabled ||= anyEnabled(flags, this.status)
  }

  #deliver(d: number, value: number, flags: number, single: boolean): void {
    this.values[d] = value
    this.status = (this.status & ~FPRF) | resultFlags(value, single)
    this.#raise(flags)
  }

  #deliverRounded(d: number, exact: Exact, negate: boolean, single: boolean): void {
    const { value, flags } = round(exact, single, this.status)
    this.#deliver(d, negate ? -value : value, flags, single)
  }

  #deliverSum(
    d: number,
    first: Exact,
    firstIsNegative: boolean,
    second: number,
    negate: boolean,
    single: boolean,
  ): void {
    const sum = exactSum(first, exactOf(second))
    if (sum.units !== 0n) {
      this.#deliverRounded(d, sum, negate, single)
      return
    }
    const negative = firstIsNegative === isNegative(second) ? firstIsNegative : (this.status & RN) === DOWNWARD
    this.#deliver(d, negative === negate ? 0 : -0, 0, single)
  }

  /** A zero or an infinity; or, where the host made a NaN, the invalid operation `invalid`. */
  #deliverSpecial(d: number, value: number, invalid: number, single: boolean): void {
    if (Number.isNaN(value)) this.#deliverNaN(d, 0x7ff80000, 0, invalid)
    else this.#deliver(d, value, 0, single)
  }

  #deliverNaN(d: number, high: number, low: number, invalid: number): void {
    this.#raise(invalid)
    if (invalid && this.status & VE) return
    this.words[2 * d + HIGH_WORD] = high | QUIET
    this.words[2 * d + LOW_WORD] = low
    this.status = (this.status & ~FPRF) | QUIET_NAN_FLAGS
  }

  #isNaN(register: number): boolean {
    return register !== NONE && Number.isNaN(this.values[register])
  }

  #signalling(register: number): number {
    return this.#isNaN(register) && !(this.words[2 * register + HIGH_WORD] & QUIET) ? VXSNAN : 0
  }

  /** If an operand is a NaN, the first such is the result. */
  #tookNaN(d: number, first: number, second: number, third: number, invalid: number, single: boolean): boolean {
    const source = this.#isNaN(first) ? first : this.#isNaN(second) ? second : third
    if (!this.#isNaN(source)) return false
    const signalling = this.#signalling(first) | this.#signalling(second) | this.#signalling(third)
    const low = this.words[2 * source + LOW_WORD] & (single ? 0xe0000000 : -1)
    this.#deliverNaN(d, this.words[2 * source + HIGH_WORD], low, invalid | signalling)
    return true
  }
}
