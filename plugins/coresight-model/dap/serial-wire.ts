// The SW-DP: CoreSight Components, §3.6.
import { type Output, VcdWriter } from '../../../stdlib/index.js'
import { type DebugPort, DP, STATUS } from './debug-port.js'

export interface Request {
  readonly port: 'DP' | 'AP'
  readonly address: number
  /** Absent for a read. */
  readonly value?: number
}

export interface Response {
  readonly ack: 'OK' | 'WAIT' | 'FAULT'
  /** What a read gave. */
  readonly data?: number
}

export interface Exchange extends Request, Response {
  /** With overrun detection, a WAIT or a FAULT has a data phase too. */
  readonly hasDataPhase: boolean
}

const IDCODE = 0x2ba01477
const WIRE_CONTROL = 0x40
const ACKS = { OK: 1, WAIT: 2, FAULT: 4 } as const
/** Bits 1 to 4 of ABORT. */
const CLEARED = [STATUS.STICKYCMP, STATUS.STICKYERR, STATUS.WDATAERR, STATUS.STICKYORUN]

export class SerialWirePort {
  readonly #dp: DebugPort

  constructor(dp: DebugPort) {
    this.#dp = dp
  }

  transfer(request: Request): Exchange {
    const dp = this.#dp
    const { port, address, value } = request
    const isRead = value === undefined
    const isBusy = dp.elapse()
    // IDCODE, CTRL/STAT and ABORT must always answer, or a debugger could not recover.
    const isExempt = port === 'DP' && (isRead ? address <= DP.CTRL_STAT : address === DP.ABORT)
    const ack = isExempt ? 'OK' : dp.hasStickyFlag ? 'FAULT' : isBusy ? 'WAIT' : 'OK'
    const hasDataPhase = ack === 'OK' || (dp.status & STATUS.ORUNDETECT) !== 0
    if (isRead && (port === 'AP' || address === DP.RDBUFF)) dp.flag(STATUS.READOK, ack === 'OK')
    if (ack !== 'OK') {
      dp.noteOverrun()
      return { ...request, ack, hasDataPhase }
    }
    // An access port's reads are posted: each gives the result of the one before.
    const data = port === 'AP' ? dp.readBuffer : this.#read(address)
    if (port === 'AP') dp.begin(address, value)
    else if (!isRead) this.#write(address, value)
    return { ...request, ack, hasDataPhase, ...(isRead ? { data } : {}) }
  }

  #read(address: number): number {
    if (address === DP.IDCODE) return IDCODE
    if (address === DP.CTRL_STAT) return this.#dp.select & 1 ? WIRE_CONTROL : this.#dp.status
    return this.#dp.readBuffer
  }

  #write(address: number, value: number): void {
    const dp = this.#dp
    if (address === DP.SELECT) dp.select = value
    else if (address === DP.CTRL_STAT && !(dp.select & 1)) dp.control(value)
    else if (address === DP.ABORT) {
      if (value & 1) dp.abort()
      for (const [at, flag] of CLEARED.entries()) if (value & (2 << at)) dp.flag(flag, false)
    }
  }
}

const bitsOf = (value: number, count: number): number[] => Array.from({ length: count }, (_, at) => (value >>> at) & 1)
const withParity = (bits: number[]): number[] => [...bits, bits.reduce((all, bit) => all ^ bit)]
/** Nobody drives the line, and it is pulled high. */
const TURNAROUND = 1
const IDLE = [0, 0]
const LINE_RESET = new Array<number>(56).fill(1)
const JTAG_TO_SWD = 0xe79e
/** In the file's units, for 1 MHz. */
const PERIOD = 1000

function wireBits({ port, address, value, ack, data, hasDataPhase }: Exchange): number[] {
  const isRead = value === undefined
  const request = [1, ...withParity([Number(port === 'AP'), Number(isRead), ...bitsOf(address >> 2, 2)]), 0, 1]
  const word = hasDataPhase ? withParity(bitsOf(value ?? data ?? 0, 32)) : []
  const rest = isRead ? [...word, TURNAROUND] : [TURNAROUND, ...word]
  return [...request, TURNAROUND, ...bitsOf(ACKS[ack], 3), ...rest, ...IDLE]
}

/** SWCLK and SWDIO as a logic analyser would see them, from the switch out of JTAG on. */
export function writeWaveform(out: Output, exchanges: readonly Exchange[]): void {
  const wires = ['SWCLK', 'SWDIO'].map((name) => ({ name, width: 1 }))
  const vcd = new VcdWriter(out, { timescale: '1 ns', scope: 'swd', wires })
  let time = 0
  const send = (bits: readonly number[]): void => {
    for (const bit of bits) {
      vcd.at(time)
      vcd.set(0, 0)
      vcd.set(1, bit)
      vcd.at(time + PERIOD / 2)
      vcd.set(0, 1)
      time += PERIOD
    }
  }
  send([...LINE_RESET, ...bitsOf(JTAG_TO_SWD, 16), ...LINE_RESET, ...IDLE])
  for (const exchange of exchanges) send(wireBits(exchange))
  vcd.at(time)
  vcd.set(0, 0)
}
