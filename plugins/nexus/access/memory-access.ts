import { fieldMask, getField, type Machine, TrsError, viewOf, withFields } from '../../../stdlib/index.js'
import { type RegisterValues, RWCS } from '../chip/register-map.js'

export type Memory = Pick<Machine, 'readMemory' | 'writeMemory'>

/** A big-endian value of 1, 2 or 4 bytes. Undefined where there is no memory. */
export function load(memory: Memory, address: number, size: number): number | undefined {
  try {
    return memory.readMemory(address, size).reduce((value, byte) => value * 256 + byte, 0)
  } catch (error) {
    if (error instanceof TrsError) return undefined
    throw error
  }
}

/** Whether there is memory there. */
export function store(memory: Memory, address: number, size: number, value: number): boolean {
  const bytes = new Uint8Array(4)
  viewOf(bytes).setUint32(0, value)
  try {
    memory.writeMemory(address, bytes.subarray(4 - size))
    return true
  } catch (error) {
    if (error instanceof TrsError) return false
    throw error
  }
}

const DOUBLE_WORD = 3
const STATUS_BITS = fieldMask(RWCS.ERR) | fieldMask(RWCS.DV)

/** Read/write access through RWCS, RWA and RWD (B.6). Each access is over at once. */
export class MemoryAccess {
  /** Passes through RWD: those made, and those that the block takes. */
  #done = 0
  #passes = 0
  #start = 0
  readonly #values: RegisterValues
  readonly #memory: Memory

  constructor(values: RegisterValues, memory: Memory) {
    this.#values = values
    this.#memory = memory
  }

  writeControl(value: number): void {
    const values = this.#values
    values.RWCS = (value & ~STATUS_BITS) >>> 0
    if (!getField(value, RWCS.AC)) return
    const sizeCode = getField(value, RWCS.SZ)
    this.#start = values.RWA
    this.#done = 0
    this.#passes = Math.max(1, getField(value, RWCS.CNT)) * (sizeCode === DOUBLE_WORD ? 2 : 1)
    if (sizeCode > DOUBLE_WORD || getField(value, RWCS.MAP) !== 0 || values.RWA % 2 ** sizeCode !== 0) this.#fail()
    else if (!getField(value, RWCS.RW)) this.#pass()
  }

  writeData(value: number): void {
    this.#values.RWD = value
    if (this.#isUnderWay(true)) this.#pass()
  }

  /** The tool has taken RWD, so the next of a block is fetched. */
  dataWasRead(): void {
    if (this.#isUnderWay(false)) this.#pass()
    else this.#values.RWCS = withFields(this.#values.RWCS, RWCS, { DV: 0 })
  }

  #isUnderWay(write: boolean): boolean {
    const control = this.#values.RWCS
    return getField(control, RWCS.AC) === 1 && getField(control, RWCS.RW) === Number(write)
  }

  #pass(): void {
    const values = this.#values
    const sizeCode = getField(values.RWCS, RWCS.SZ)
    const size = Math.min(4, 2 ** sizeCode)
    // A double word's low half goes first (Table B-19), and in big-endian memory it lies second.
    const address = this.#start + size * (sizeCode === DOUBLE_WORD ? this.#done ^ 1 : this.#done)
    const isWrite = getField(values.RWCS, RWCS.RW) === 1
    const data = isWrite ? values.RWD : load(this.#memory, address, size)
    if (data === undefined || (isWrite && !store(this.#memory, address, size, data))) {
      this.#fail()
      return
    }
    values.RWD = data
    const isLast = ++this.#done === this.#passes
    values.RWCS = withFields(values.RWCS, RWCS, { DV: Number(!isWrite), ...(isLast && { AC: 0, CNT: 0 }) })
  }

  #fail(): void {
    this.#values.RWCS = withFields(this.#values.RWCS, RWCS, { AC: 0, DV: 0, ERR: 1 })
  }
}
