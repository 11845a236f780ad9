import { hex, type Options, TrsError } from '../../../stdlib/index.js'
import { type Area, areaOf } from '../memory-map.js'

/** What a device may answer in place of data: RETRY or TEA (Table 9-9). */
export type Refusal = 'retry' | 'error'

export interface RegionOptions {
  readonly size: number
  readonly name?: string
  readonly wait?: number
  readonly port?: number
  readonly burst?: boolean
  readonly readOnly?: boolean
  read?(offset: number, size: number): unknown
  write?(offset: number, size: number, value: number): unknown
  save?(): unknown
  restore?(state: unknown): void
}

export const REGION_OPTIONS: Options = {
  size: { type: 'count', required: true, summary: 'In bytes, up to 16 MB.' },
  name: { type: 'string', summary: 'For messages.' },
  wait: { type: 'count', summary: 'Wait states, up to 30.' },
  port: { type: 'count', summary: 'The width of its port: 8, 16 or 32 bits.' },
  burst: { type: 'boolean', summary: 'It answers burst fetches, which need BBCMCR[BE] too.' },
  readOnly: { type: 'boolean', summary: 'A store to it is a bus error.' },
  read: { type: 'function', summary: "Makes it a device. (offset, size) gives the value, 'retry' or 'error'." },
  write: { type: 'function', summary: "Makes it a device. (offset, size, value) may give 'retry' or 'error'." },
  save: { type: 'function', summary: "Gives a copy of the device's state, so that the target can go back in time." },
  restore: { type: 'function', summary: 'Takes what save gave.' },
}

/** The 24 address pins reach no further. */
const LARGEST = 1 << 24
const MOST_WAIT_STATES = 30

/** Memory on the external bus, or a script's device. */
export class Region implements Area {
  readonly name: string
  readonly end: number
  readonly wait: number
  /** In bytes. */
  readonly port: number
  /** Undefined for a device. */
  readonly bytes: Uint8Array | undefined
  /** Snapshots share one copy for as long as it does not change. */
  #copy: Uint8Array | undefined

  constructor(
    readonly start: number,
    readonly options: RegionOptions,
  ) {
    const { size, wait = 0, port = 32, read, write } = options
    if (size < 1 || size > LARGEST) throw new TrsError("'size' must be from 1 byte to 16 MB.")
    if (!(start >= 0 && start + size <= 2 ** 32)) throw new TrsError("That is beyond the MPC555's 32-bit addresses.")
    if (wait > MOST_WAIT_STATES) throw new TrsError(`'wait' must be from 0 to ${MOST_WAIT_STATES}.`)
    if (![8, 16, 32].includes(port)) throw new TrsError("'port' must be 8, 16 or 32 bits.")
    this.name = options.name ?? (read || write ? 'device' : 'external memory')
    this.end = start + size
    this.wait = wait
    this.port = port / 8
    this.bytes = read || write ? undefined : new Uint8Array(size)
    this.erase()
  }

  erase(): void {
    this.bytes?.fill(this.options.readOnly ? 0xff : 0)
    this.#copy = undefined
  }

  /** The bytes from `address` on, to be changed. */
  writable(address: number): Uint8Array | undefined {
    this.#copy = undefined
    return this.bytes?.subarray(address - this.start)
  }

  read(address: number, size: number): number | Refusal {
    const { bytes } = this
    const offset = address - this.start
    if (bytes) {
      let value = 0
      for (let at = 0; at < size; at++) value = (value << 8) | bytes[offset + at]
      return value
    }
    const answer = this.options.read?.(offset, size) ?? 0
    if (answer === 'retry' || answer === 'error') return answer
    if (!Number.isInteger(answer)) {
      throw new TrsError(
        `The ${this.name}'s read(${hex(offset, 1)}, ${size}) must give a whole number, 'retry' or 'error'.`,
      )
    }
    return Number(answer) & (-1 >>> (32 - 8 * size))
  }

  write(address: number, size: number, value: number): number | Refusal {
    if (this.options.readOnly) return 'error'
    const own = (value & (-1 >>> (32 - 8 * size))) >>> 0
    const bytes = this.writable(address)
    for (let at = 0; bytes && at < size; at++) bytes[at] = own >>> (8 * (size - 1 - at))
    const answer = this.options.write?.(address - this.start, size, own)
    return answer === 'retry' || answer === 'error' ? answer : own
  }

  save(): unknown {
    this.#copy ??= this.bytes?.slice()
    return this.#copy ?? this.options.save?.()
  }

  restore(state: unknown): void {
    if (!this.bytes) this.options.restore?.(state)
    else if (state !== this.#copy) {
      this.#copy = state as Uint8Array
      this.bytes.set(this.#copy)
    }
  }
}

export class Regions {
  readonly all: Region[] = []

  at(address: number, size: number): Region | undefined {
    return areaOf(this.all, address, size)
  }

  /** `reserved` are the areas that it may not cover. */
  add(region: Region, reserved: readonly Area[]): void {
    const other = [...reserved, ...this.all].find(({ start, end }) => start < region.end && region.start < end)
    if (other) {
      throw new TrsError(
        `The ${region.name} at ${hex(region.start)} would overlap the ${other.name} at ${hex(other.start)}-${hex(other.end - 1)}.`,
      )
    }
    this.all.push(region)
  }
}
