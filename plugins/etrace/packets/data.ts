// Data trace packets (E-Trace chapter 8).
import { type DataAccess, DTYPE } from '../../riscv/index.js'
import { DATA_MODE, type Parameters } from '../parameters.js'
import type { BitReader, BitWriter } from './bits.js'

const FORMAT = { load: 0, store: 2, loadData: 4, csr: 5, atomic: 6 } as const
/** The two-bit diff field. With any but `full`, an address is a difference. */
const DIFF = { full: 0, xor: 1, fullData: 2, difference: 3 } as const
const CSR_OPERATIONS = ['read-write', 'read-set', 'read-clear']
const ATOMIC_OPERATIONS = ['swap', 'add', 'and', 'or', 'xor', 'max', 'min', 'failed store-conditional']

/** What a data packet says, with its compression undone. What it leaves out, or cannot yet tell, is undefined. */
export interface DataEvent {
  readonly kind: 'load' | 'store' | 'load-data' | 'csr' | 'atomic'
  readonly operation?: string
  readonly bytes: number
  readonly address?: bigint
  readonly value?: bigint
  readonly operand?: bigint
}

const isReadOnlyCsr = (highBits: number): boolean => highBits >> 4 === 3

/** How many bytes sign-extend to `value`. */
function bytesNeeded(value: bigint, size: number): number {
  const signed = BigInt.asIntN(8 << size, value)
  let bytes = 1
  while (BigInt.asIntN(8 * bytes, signed) !== signed) bytes++
  return bytes
}

/** Each size of access is compressed against the last of that size. Every sync resets it. */
class DataHistory {
  modes: number
  protected readonly addresses: (bigint | undefined)[] = []
  protected readonly values: (bigint | undefined)[] = []
  protected readonly sizeWidth: number
  /** A CSR is as wide as XLEN. This is its size, and the width of its length fields. */
  protected readonly csrSize: number

  constructor(protected readonly parameters: Parameters) {
    this.modes = parameters.dataModes
    this.sizeWidth = Math.max(1, Math.ceil(Math.log2(Math.ceil(Math.log2(parameters.dataWidth / 8 + 1)))))
    this.csrSize = parameters.dataWidth > 32 ? 3 : 2
  }

  reset(): void {
    this.addresses.length = 0
    this.values.length = 0
  }

  protected get hasAddresses(): boolean {
    return !(this.modes & DATA_MODE.no_address)
  }

  protected get hasValues(): boolean {
    return !(this.modes & DATA_MODE.no_data)
  }
}

export class DataReader extends DataHistory {
  /** Whether every packet since the last reset has been read. */
  #isWhole = false
  /**
   * The reference data encoder gives itself away by calling its first value compressed. It means a difference where it
   * says XOR, and compresses operands too.
   */
  #isReference = false

  restart(isWhole: boolean): void {
    this.reset()
    this.#isWhole = isWhole
  }

  /** Returns a string if the packet makes no sense. */
  read(bits: BitReader): DataEvent | string {
    const format = bits.field('format', this.parameters.dataFormatWidth)
    if (format === FORMAT.csr) return this.#csr(bits)
    if (format > FORMAT.atomic) return 'data format 7 is reserved'
    const operation = format === FORMAT.atomic ? ATOMIC_OPERATIONS[bits.field('subtype', 3)] : undefined
    const size = bits.field('size', this.sizeWidth)
    const bytes = 2 ** size
    if (bytes * 8 > this.parameters.dataWidth) return `an access of ${bytes} bytes is wider than data_width_p`
    const kind = operation ? 'atomic' : format >> 1 === 1 ? 'store' : 'load'
    const isSplit = this.parameters.splitLoads && kind !== 'store'
    if (isSplit || format === FORMAT.loadData) bits.field('lrid', this.parameters.loadIdWidth)
    if (format === FORMAT.loadData) {
      const response = bits.field('resp', 2)
      if (response === 0) return { kind: 'load-data', operation: 'error', bytes }
      return {
        kind: 'load-data',
        bytes,
        value: this.#value(bits.big('data', this.parameters.dataWidth), size, response),
      }
    }

    const hasValue = this.hasValues && !isSplit
    const hasOperand = this.hasValues && kind === 'atomic'
    const diff = bits.field('diff', hasValue || hasOperand ? 2 : 1)
    const operand = hasOperand ? this.#operand(bits, size, diff) : undefined
    const hasAddress = this.hasAddresses || isSplit
    const raw = !hasValue
      ? undefined
      : hasAddress
        ? this.#counted(bits, 'data_len', 'data', size)
        : bits.big('data', this.parameters.dataWidth)
    const value = raw === undefined ? undefined : this.#value(raw, size, diff)
    const address = hasAddress ? this.#address(bits, size, (format & 1) === 0, diff !== DIFF.full) : undefined
    return { kind, operation, bytes, address, value, operand }
  }

  #csr(bits: BitReader): DataEvent | string {
    const size = this.csrSize
    const operation = CSR_OPERATIONS[bits.field('subtype', 2)]
    const diff = bits.field('diff', this.hasValues ? 2 : 1)
    const value = this.hasValues ? this.#value(this.#counted(bits, 'data_len', 'data', size), size, diff) : undefined
    const high = bits.field('addr_msbs', 6)
    const operand = this.hasValues && !isReadOnlyCsr(high) ? this.#operand(bits, size, diff) : undefined
    const address = BigInt((high << 6) | bits.field('addr_lsbs', 6))
    return operation
      ? { kind: 'csr', operation, bytes: 2 ** size, address, value, operand }
      : 'CSR subtype 3 is reserved'
  }

  #counted(bits: BitReader, lengthName: string, name: string, size: number): bigint {
    const width = 8 * (bits.field(lengthName, size) + 1)
    return BigInt.asUintN(8 << size, BigInt.asIntN(width, bits.big(name, width)))
  }

  #operand(bits: BitReader, size: number, diff: number): bigint | undefined {
    const raw = this.#counted(bits, 'op_len', 'operand', size)
    this.#noteReference(size, diff)
    return this.#isReference ? this.#value(raw, size, diff) : raw
  }

  #noteReference(size: number, diff: number): void {
    this.#isReference ||= this.#isWhole && diff === DIFF.xor && this.values[size] === undefined
  }

  #value(raw: bigint, size: number, diff: number): bigint | undefined {
    this.#noteReference(size, diff)
    const last = diff === DIFF.full || diff === DIFF.fullData ? 0n : (this.values[size] ?? this.#origin)
    const isXor = diff === DIFF.xor && !this.#isReference
    this.values[size] = last === undefined ? undefined : BigInt.asUintN(8 << size, isXor ? last ^ raw : last + raw)
    return this.values[size]
  }

  /** What a difference is from when no access of its size has come before. */
  get #origin(): bigint | undefined {
    return this.#isWhole ? 0n : undefined
  }

  #address(bits: BitReader, size: number, isAligned: boolean, isDifference: boolean): bigint | undefined {
    const width = this.parameters.dataAddressWidth
    const shift = BigInt(isAligned ? size : 0)
    const raw = bits.big('address', width)
    const last = isDifference ? (this.addresses[size] ?? this.#origin) : 0n
    this.addresses[size] = last === undefined ? undefined : BigInt.asUintN(width, ((last >> shift) + raw) << shift)
    return this.addresses[size]
  }
}

export class DataWriter extends DataHistory {
  /** Whether the format has a packet for this access. */
  takes({ dtype }: DataAccess): boolean {
    if (dtype > DTYPE.store && this.parameters.dataFormatWidth === 2) return false
    return dtype !== DTYPE.failedConditionalStore || !this.hasValues
  }

  write(bits: BitWriter, access: DataAccess): void {
    const { dtype, dsize: size } = access
    if (dtype >= DTYPE.csrReadWrite && dtype <= DTYPE.csrReadClear) {
      this.#csr(bits, access)
      return
    }
    const { dataFormatWidth, dataAddressWidth, dataWidth } = this.parameters
    const isAtomic = dtype >= DTYPE.swap
    const address = BigInt.asUintN(dataAddressWidth, BigInt(access.daddr))
    const isAligned = (at: bigint): boolean => BigInt.asUintN(size, at) === 0n
    const shift = BigInt(isAtomic || isAligned(address) ? size : 0)
    const format = (dtype === DTYPE.store ? FORMAT.store : FORMAT.load) + (isAligned(address) ? 0 : 1)
    bits.put(isAtomic ? FORMAT.atomic : format, dataFormatWidth)
    if (isAtomic) bits.put(dtype - DTYPE.swap, 3)
    bits.put(size, this.sizeWidth)

    // The text leaves open what an aligned difference from an unaligned address is, so none is sent.
    const last = this.addresses[size]
    const canDiffer = last !== undefined && !(this.modes & DATA_MODE.full_daddress) && (!shift || isAligned(last))
    if (this.hasValues) {
      const whole = this.hasAddresses && canDiffer ? DIFF.fullData : DIFF.full
      const [diff, raw] = this.#compress(access.data, size, whole, canDiffer || !this.hasAddresses)
      bits.put(diff, 2)
      if (isAtomic) this.#counted(bits, access.operand, size)
      if (this.hasAddresses) this.#counted(bits, raw, size)
      else bits.big(BigInt.asIntN(8 << size, raw), dataWidth)
    } else bits.put(Number(canDiffer), 1)
    if (!this.hasAddresses) return
    bits.big((address - (canDiffer ? last : 0n)) >> shift, dataAddressWidth)
    this.addresses[size] = address
  }

  #csr(bits: BitWriter, { dtype, daddr, data, operand }: DataAccess): void {
    const size = this.csrSize
    const high = Number(daddr) >> 6
    bits.put(FORMAT.csr, 3)
    bits.put(dtype - DTYPE.csrReadWrite, 2)
    if (this.hasValues) {
      const [diff, raw] = this.#compress(data, size, DIFF.full, true)
      bits.put(diff, 2)
      this.#counted(bits, raw, size)
    } else bits.put(DIFF.full, 1)
    bits.put(high, 6)
    if (this.hasValues && !isReadOnlyCsr(high)) this.#counted(bits, operand, size)
    bits.put(Number(daddr), 6)
  }

  /** The diff code and the field that give the fewest bytes. */
  #compress(value: bigint, size: number, whole: number, mayCompress: boolean): [number, bigint] {
    const last = this.values[size]
    this.values[size] = value
    let best: [number, bigint] = [whole, value]
    if (last === undefined || !mayCompress || this.modes & DATA_MODE.full_data) return best
    if (bytesNeeded(value ^ last, size) < bytesNeeded(best[1], size)) best = [DIFF.xor, value ^ last]
    if (bytesNeeded(value - last, size) < bytesNeeded(best[1], size)) best = [DIFF.difference, value - last]
    return best
  }

  #counted(bits: BitWriter, value: bigint, size: number): void {
    const bytes = bytesNeeded(value, size)
    bits.put(bytes - 1, size)
    bits.big(value, 8 * bytes)
  }
}
