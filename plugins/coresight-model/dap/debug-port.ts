// What the SW-DP and the JTAG-DP share: CoreSight Components, §3.7 to §3.10.
import { MemoryAccessPort } from './access-port.js'

export const DP = { IDCODE: 0, ABORT: 0, CTRL_STAT: 4, SELECT: 8, RESEND: 8, RDBUFF: 12 } as const

export const STATUS = {
  ORUNDETECT: 1,
  STICKYORUN: 2,
  STICKYCMP: 0x10,
  STICKYERR: 0x20,
  READOK: 0x40,
  WDATAERR: 0x80,
  CDBGPWRUPREQ: 1 << 28,
  CSYSPWRUPREQ: 1 << 30,
} as const

export const STICKY = STATUS.STICKYORUN | STATUS.STICKYCMP | STATUS.STICKYERR | STATUS.WDATAERR
const REQUESTS = 0x54000000
const WRITABLE = REQUESTS | 0x003fff0d
const PUSHED_VERIFY = 1
const PUSHED_COMPARE = 2
const COUNT_SHIFT = 12
const COUNT_MASK = 0x3ff << COUNT_SHIFT

export class DebugPort {
  /** For how many further requests a bus transfer keeps the access port busy. */
  waitStates = 0
  select = 0
  /** The result of the last access port read. */
  readBuffer = 0
  #status = 0
  #busyFor = 0
  #finish: (() => void) | undefined
  readonly #ports: readonly MemoryAccessPort[]

  constructor(ports: readonly MemoryAccessPort[]) {
    this.#ports = ports
  }

  /** Each power and reset request is acknowledged at once, in the bit above it. */
  get status(): number {
    return (this.#status | ((this.#status & REQUESTS) << 1)) >>> 0
  }

  get hasStickyFlag(): boolean {
    return (this.#status & STICKY) !== 0
  }

  control(value: number): void {
    this.#status = (value & WRITABLE) | (this.#status & ~WRITABLE)
  }

  flag(bits: number, isSet: boolean): void {
    this.#status = isSet ? this.#status | bits : this.#status & ~bits
  }

  /** Lets the time of one request pass. Returns whether the access port is still busy. */
  elapse(): boolean {
    if (this.#busyFor > 0) {
      this.#busyFor--
      return true
    }
    this.#finish?.()
    this.#finish = undefined
    return false
  }

  /** After a WAIT or a FAULT. */
  noteOverrun(): void {
    if (this.#status & STATUS.ORUNDETECT) this.flag(STATUS.STICKYORUN, true)
  }

  abort(): void {
    this.#busyFor = 0
    this.#finish = undefined
  }

  /** Begins a read or, with a value, a write. An error shows only in the sticky flag, afterwards. */
  begin(address: number, value?: number): void {
    const register = (this.select & 0xf0) | address
    const port: MemoryAccessPort | undefined = this.#ports[this.select >>> 24]
    const usesBus = port !== undefined && MemoryAccessPort.usesBus(register)
    const finish = (): void => {
      if (!(this.#status & STATUS.CDBGPWRUPREQ)) this.flag(STATUS.STICKYERR, true)
      else if (!port) this.readBuffer = 0
      else this.#repeat(port, register, value, usesBus)
    }
    this.#busyFor = usesBus ? this.waitStates : 0
    if (this.#busyFor > 0) this.#finish = finish
    else finish()
  }

  /** The transaction counter repeats a write, which fills or searches memory (§3.8). */
  #repeat(port: MemoryAccessPort, register: number, value: number | undefined, usesBus: boolean): void {
    this.#access(port, register, value)
    while (usesBus && value !== undefined && this.#status & COUNT_MASK && !this.hasStickyFlag) {
      this.#status -= 1 << COUNT_SHIFT
      this.#access(port, register, value)
    }
  }

  #access(port: MemoryAccessPort, register: number, value: number | undefined): void {
    const mode = (this.#status >> 2) & 3
    const isPushed = value !== undefined && (mode === PUSHED_VERIFY || mode === PUSHED_COMPARE)
    const result = port.access(register, isPushed ? undefined : value)
    if (result === undefined) this.flag(STATUS.STICKYERR, true)
    else if (value === undefined) this.readBuffer = result
    else if (isPushed) {
      const mask = [0, 1, 2, 3].reduce(
        (all, lane) => (this.#status & (0x100 << lane) ? all | (0xff << (8 * lane)) : all),
        0,
      )
      const isEqual = ((result ^ value) & mask) === 0
      if (isEqual === (mode === PUSHED_COMPARE)) this.flag(STATUS.STICKYCMP, true)
    }
  }
}
