import { decodeUtf8, type Halt, printable } from '../../stdlib/index.js'
import type { Device } from '../riscv/index.js'
import { BASE } from './memory-map.js'

const LONGEST_LINE = 4096
/** The line status, in the second word: the transmitter is empty. */
const READY_TO_SEND = 0x60 << 8
const DIVISOR_LATCH = 0x80 << 24
const [PASS, FAIL] = [0x5555, 0x3333]

/** The transmitter of a 16550. It prints each line. */
export class Uart implements Device {
  readonly base = BASE.uart
  readonly size = 0x100
  readonly takesBytes = true
  readonly #print: (line: string) => void
  #line: number[] = []
  #setsDivisor = false

  constructor(print: (line: string) => void) {
    this.#print = print
  }

  reset(): void {
    this.#line = []
    this.#setsDivisor = false
  }

  flush(): void {
    if (this.#line.length > 0) this.#endLine()
  }

  read32(offset: number): number {
    return offset === 4 ? READY_TO_SEND : 0
  }

  write32(offset: number, value: number): void {
    const byte = value & 0xff
    if (offset !== 0) return
    if (value >>> 24 !== 0) this.#setsDivisor = (value & DIVISOR_LATCH) !== 0
    if (this.#setsDivisor || byte === 0 || byte === 13) return
    if (byte !== 10) this.#line.push(byte)
    if (byte === 10 || this.#line.length >= LONGEST_LINE) this.#endLine()
  }

  #endLine(): void {
    this.#print(printable(decodeUtf8(Uint8Array.from(this.#line.splice(0)))))
  }
}

/** SiFive's test finisher: a store ends the run. */
export function exitDevice(halt: (halt: Halt) => void): Device {
  return {
    base: BASE.exit,
    size: 0x1000,
    read32: () => 0,
    write32(_offset, value) {
      const kind = value & 0xffff
      if (kind === PASS || kind === FAIL)
        halt({ reason: 'exit', detail: `Its exit status is ${kind === PASS ? 0 : value >>> 16}.` })
    },
  }
}
