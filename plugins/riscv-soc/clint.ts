import { type Device, type Hart, INTERRUPTS } from '../riscv/index.js'
import { BASE } from './memory-map.js'

const [MSIP, MTIMECMP, MTIME] = [0, 0x4000, 0xbff8]
const NEVER = 2n ** 64n - 1n
/** An interrupt further off than this is one that the firmware never asked for. */
const FAR_OFF = 2n ** 48n

export interface ClintState {
  /** mtime, less the clock. */
  readonly offset: bigint
  readonly compares: readonly bigint[]
}

export function driveInterrupt(hart: Hart, cause: number, level: boolean): void {
  hart.mip = level ? hart.mip | (1 << cause) : hart.mip & ~(1 << cause)
}

const withHalf = (old: bigint, offset: number, value: number): bigint =>
  offset & 4 ? (BigInt(value) << 32n) | BigInt.asUintN(32, old) : ((old >> 32n) << 32n) | BigInt(value)

/** The core-local interruptor: mtime, which counts clocks, and each hart's mtimecmp and msip. */
export class Clint implements Device {
  readonly base = BASE.clint
  readonly size = 0x10000
  /** The clock at which a timer interrupt next becomes pending. */
  due = Infinity
  #state: ClintState = { offset: 0n, compares: [] }
  readonly #dues: number[] = []
  readonly #harts: readonly Hart[]
  readonly #now: () => number

  constructor(harts: readonly Hart[], now: () => number) {
    this.#harts = harts
    this.#now = now
  }

  get state(): ClintState {
    return this.#state
  }

  set state(state: ClintState) {
    this.#state = state
    this.update()
  }

  get time(): bigint {
    return BigInt.asUintN(64, this.#state.offset + BigInt(this.#now()))
  }

  set time(value: bigint) {
    this.state = { ...this.#state, offset: value - BigInt(this.#now()) }
  }

  reset(): void {
    this.state = { offset: 0n, compares: this.#harts.map(() => NEVER) }
  }

  setCompare(hart: number, value: bigint): void {
    this.state = { ...this.#state, compares: this.#state.compares.map((old, at) => (at === hart ? value : old)) }
  }

  /** Whether the timer will yet raise this hart's interrupt. */
  isAhead(hart: Hart): boolean {
    return this.#dues[hart.id] < Infinity
  }

  update(): void {
    const { time } = this
    for (const hart of this.#harts) {
      const wait = this.#state.compares[hart.id] - time
      driveInterrupt(hart, INTERRUPTS.timer, wait <= 0n)
      this.#dues[hart.id] = wait > 0n && wait < FAR_OFF ? this.#now() + Number(wait) : Infinity
    }
    this.due = Math.min(...this.#dues)
  }

  read32(offset: number): number {
    if (offset < MTIMECMP) return ((this.#harts[(offset - MSIP) >> 2]?.mip ?? 0) >> INTERRUPTS.software) & 1
    const value = (offset & ~4) === MTIME ? this.time : (this.#state.compares[(offset - MTIMECMP) >> 3] ?? 0n)
    return Number(BigInt.asUintN(32, offset & 4 ? value >> 32n : value))
  }

  write32(offset: number, value: number): void {
    const hart = this.#harts[offset < MTIMECMP ? (offset - MSIP) >> 2 : (offset - MTIMECMP) >> 3]
    if ((offset & ~4) === MTIME) this.time = withHalf(this.time, offset, value)
    else if (hart && offset < MTIMECMP) driveInterrupt(hart, INTERRUPTS.software, (value & 1) === 1)
    else if (hart) this.setCompare(hart.id, withHalf(this.#state.compares[hart.id], offset, value))
  }
}
