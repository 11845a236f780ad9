import { type Address, bitField, concatBytes, getField, offsetAddress, readOnly, viewOf } from '../../stdlib/index.js'
import { joinHalves } from '../riscv/index.js'
import { bit, commonControls, implementation, type RegisterLayout } from './component.js'
import { asyncFrequency, Sink } from './sink.js'

export const RAM_OFFSET = {
  control: 0,
  start: 0x10,
  startHigh: 0x14,
  limit: 0x18,
  limitHigh: 0x1c,
  write: 0x20,
  writeHigh: 0x24,
  read: 0x28,
  data: 0x40,
} as const

const WORD = 4
const WRAP = 1
const [MODE, STOP_ON_WRAP, ASYNC_FREQUENCY] = [
  bitField(4, 4, 'Where trace goes', { 0: 'sram', 1: 'memory' }),
  bit(8, 'Disable the sink when the buffer is full'),
  asyncFrequency(),
]

/** The bus of a sink in SMEM mode. What falls outside memory is lost, and reads as 0. */
export interface SystemMemory {
  read(address: Address, length: number): Uint8Array
  write(address: Address, bytes: Uint8Array): void
}

export interface RamSinkOptions {
  /** Of the SRAM, in bytes. */
  readonly size: number
  /** Without it there is no SMEM mode. */
  readonly memory?: SystemMemory
  /** The clock. With it, the sink takes a word in each clock; without it, all at once. */
  readonly now?: () => number
  /** What its registers' names begin with; by default `trRam`. */
  readonly prefix?: string
}

function layoutOf({ size, memory, prefix = 'trRam' }: RamSinkOptions): RegisterLayout[] {
  const pointer = (name: string, offset: number, summary: string, reset = 0): RegisterLayout => ({
    name: prefix + name,
    offset,
    summary,
    reset,
  })
  const has = {
    [`${prefix}HasSRAM`]: bit(12, 'It has SRAM'),
    [`${prefix}HasSMEM`]: bit(13, 'It can write to system memory'),
  }
  const fields = {
    ...commonControls(prefix),
    [`${prefix}Mode`]: memory ? MODE : readOnly(MODE),
    [`${prefix}StopOnWrap`]: STOP_ON_WRAP,
    [`${prefix}AsyncFreq`]: ASYNC_FREQUENCY,
  }
  return [
    { name: `${prefix}Control`, offset: 0, summary: 'RAM sink control', fields },
    implementation(prefix, 'RAM sink', has, memory ? 0x3000 : 0x1000),
    pointer('StartLow', RAM_OFFSET.start, "The buffer's first word"),
    pointer('StartHigh', RAM_OFFSET.startHigh, 'Upper half of all three addresses'),
    pointer('LimitLow', RAM_OFFSET.limit, "The buffer's last word", size - WORD),
    pointer('LimitHigh', RAM_OFFSET.limitHigh, 'As StartHigh'),
    pointer('WPLow', RAM_OFFSET.write, 'Where the next word goes; bit 0 says that it has wrapped'),
    pointer('WPHigh', RAM_OFFSET.writeHigh, 'As StartHigh'),
    pointer('RPLow', RAM_OFFSET.read, 'The SRAM word that Data shows'),
    {
      ...pointer('Data', RAM_OFFSET.data, 'A read on the bus moves RPLow on'),
      fields: { [`${prefix}Data`]: readOnly(bitField(31, 0, 'Trace')) },
    },
  ]
}

/** Chapter 7: a circular buffer in its own SRAM or in system memory. The buffer lies within one 4 GiB span. */
export class RamSink extends Sink {
  readonly #size: number
  readonly #memory: SystemMemory | undefined
  /** It grows with use. */
  #sram = new Uint8Array(0)
  readonly #word = new Uint8Array(WORD)
  #held = 0

  constructor(options: RamSinkOptions) {
    super(layoutOf(options), options.now)
    this.#size = options.size
    this.#memory = options.memory
  }

  get empty(): boolean {
    return this.#held === 0
  }

  get wrapped(): boolean {
    return (this.stored(RAM_OFFSET.write) & WRAP) !== 0
  }

  /** It filled up with tr??StopOnWrap set, so what it holds is the beginning of the trace. */
  get stopped(): boolean {
    return this.wrapped && !this.enabled && getField(this.stored(0), STOP_ON_WRAP) === 1
  }

  get capacity(): number {
    return Math.max(0, this.stored(RAM_OFFSET.limit) - this.stored(RAM_OFFSET.start)) + WORD
  }

  get used(): number {
    return this.wrapped ? this.capacity : Math.max(0, this.#writePointer - this.stored(RAM_OFFSET.start)) + this.#held
  }

  /** Oldest first, with the bytes that have yet to fill a word. */
  contents(): Uint8Array {
    const start = this.stored(RAM_OFFSET.start)
    const next = Math.max(start, Math.min(this.#writePointer, start + this.capacity))
    const older = this.wrapped ? [this.#readBytes(next, start + this.capacity - next)] : []
    return concatBytes([...older, this.#readBytes(start, next - start), this.#word.subarray(0, this.#held)])
  }

  override peek(offset: number): number {
    if (offset !== RAM_OFFSET.data) return super.peek(offset)
    return this.#inMemory ? 0 : viewOf(this.#readBytes(this.stored(RAM_OFFSET.read), WORD)).getUint32(0, true)
  }

  override read32(offset: number): number {
    const value = this.peek(offset)
    if (offset === RAM_OFFSET.data && !this.#inMemory) {
      const at = this.stored(RAM_OFFSET.read)
      this.store(RAM_OFFSET.read, at >= this.stored(RAM_OFFSET.limit) ? 0 : at + WORD)
    }
    return value
  }

  protected get alignmentLevel(): number {
    return getField(this.stored(0), ASYNC_FREQUENCY)
  }

  protected clocksFor(bytes: number): number {
    return bytes / WORD
  }

  protected deliver(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at++) {
      this.#word[this.#held++] = bytes[at]
      if (this.#held < WORD) continue
      this.#storeWord()
      if (!this.enabled) return
    }
  }

  protected written(offset: number): void {
    const { start, startHigh, limit, limitHigh, write, writeHigh, read } = RAM_OFFSET
    const inMemory = this.#inMemory
    if (offset === write) {
      this.store(write, this.stored(write) & ~WRAP)
      this.#held = 0
      this.alignNext()
    }
    const last = inMemory ? 2 ** 32 - WORD : this.#size - WORD
    for (const at of [start, limit, write, read]) {
      const value = this.stored(at)
      const isFixed = at === (inMemory ? read : start)
      this.store(at, isFixed ? 0 : Math.min(last, (value & -WORD) >>> 0) + (at === write ? value & WRAP : 0))
    }
    for (const at of [startHigh, limitHigh, writeHigh]) this.store(at, inMemory ? this.stored(startHigh) : 0)
    if (!this.enabled && this.#held > 0) {
      this.taken += WORD - this.#held
      this.#word.fill(this.filler.idle, this.#held)
      this.#storeWord()
    }
  }

  protected override wasReset(): void {
    super.wasReset()
    this.#held = 0
  }

  get #inMemory(): boolean {
    return getField(this.stored(0), MODE) === 1
  }

  get #writePointer(): number {
    return (this.stored(RAM_OFFSET.write) & -WORD) >>> 0
  }

  #readBytes(at: number, length: number): Uint8Array {
    if (this.#memory && this.#inMemory) return this.#memory.read(this.#addressOf(at), length)
    const bytes = new Uint8Array(length)
    bytes.set(this.#sram.subarray(at, at + length))
    return bytes
  }

  #addressOf(low: number): Address {
    return offsetAddress(joinHalves(0, this.stored(RAM_OFFSET.startHigh) | 0), low)
  }

  #storeWord(): void {
    const at = this.#writePointer
    this.#held = 0
    if (this.#inMemory) this.#memory?.write(this.#addressOf(at), this.#word)
    else {
      if (at >= this.#sram.length) {
        const grown = new Uint8Array(Math.min(this.#size, Math.max(1024, 2 * at)))
        grown.set(this.#sram)
        this.#sram = grown
      }
      for (let index = 0; index < WORD; index++) this.#sram[at + index] = this.#word[index]
    }
    if (at < this.stored(RAM_OFFSET.limit)) {
      this.store(RAM_OFFSET.write, this.stored(RAM_OFFSET.write) + WORD)
      return
    }
    this.store(RAM_OFFSET.write, this.stored(RAM_OFFSET.start) | WRAP)
    if (getField(this.stored(0), STOP_ON_WRAP)) this.store(0, this.stored(0) & ~2)
  }
}
