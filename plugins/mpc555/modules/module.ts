import type { Fields } from '../../../stdlib/index.js'

/** A register in the memory map. One declaration serves the firmware, `target.mem` and `target.reg`. */
export interface ModuleRegister {
  readonly name: string
  /** With IMMR[ISB] = 0. */
  readonly address: number
  readonly size: 2 | 4
  readonly summary: string
  readonly fields?: Fields
  /** It has a key register, 0x100 above it, which can lock it. */
  readonly keyed?: boolean
  /** It has no side effect. */
  read(): number
  /** What a read by the firmware does besides. */
  afterRead?(): void
  /** `value` is the whole register. `ones` has only the bits that were written as 1, for flags that this clears. */
  write?(value: number, ones: number): void
}

/** What the modules see of the rest of the chip. */
export interface Surroundings {
  readonly clocks: number
  /** The internal freeze signal (§21.6.1). */
  readonly frozen: boolean
}

export interface Module {
  /** All that changes, in values that are never altered in place, so that a shallow copy is a snapshot. */
  state: object
  readonly registers: readonly ModuleRegister[]
  reset(): void
  /** Catches up with the clock and its registers. Returns the clock at which it next has something to do. */
  update?(): number
}

/** A clock divided down. Its ticks are worked out when they are asked for. */
export interface Ticker {
  readonly ticks: number
  readonly since: number
  /** System clocks to a tick; Infinity while it stands. */
  readonly period: number
}

export const STOPPED: Ticker = { ticks: 0, since: 0, period: Infinity }

export const ticksAt = ({ ticks, since, period }: Ticker, clock: number): number =>
  ticks + Math.floor((clock - since) / period)

/** When a tick that is still ahead will come. */
export const clockOf = ({ ticks, since, period }: Ticker, tick: number): number => since + (tick - ticks) * period

export function withPeriod(ticker: Ticker, clock: number, period: number): Ticker {
  return period === ticker.period ? ticker : { ticks: ticksAt(ticker, clock), since: clock, period }
}
