// The JTAG-DP: CoreSight Components, §3.5.
import { type DebugPort, DP, STICKY } from './debug-port.js'

export const INSTRUCTIONS = { ABORT: 0b1000, DPACC: 0b1010, APACC: 0b1011, IDCODE: 0b1110, BYPASS: 0b1111 } as const
export const JTAG_ACK = { WAIT: 0b001, OK: 0b010 } as const
const IDCODE = 0x3ba00477
const IR_LENGTH = 4

/** IEEE 1149.1: the next state with TMS low, and with TMS high. */
const STATES = {
  'Test-Logic-Reset': ['Run-Test/Idle', 'Test-Logic-Reset'],
  'Run-Test/Idle': ['Run-Test/Idle', 'Select-DR'],
  'Select-DR': ['Capture-DR', 'Select-IR'],
  'Capture-DR': ['Shift-DR', 'Exit1-DR'],
  'Shift-DR': ['Shift-DR', 'Exit1-DR'],
  'Exit1-DR': ['Pause-DR', 'Update-DR'],
  'Pause-DR': ['Pause-DR', 'Exit2-DR'],
  'Exit2-DR': ['Shift-DR', 'Update-DR'],
  'Update-DR': ['Run-Test/Idle', 'Select-DR'],
  'Select-IR': ['Capture-IR', 'Test-Logic-Reset'],
  'Capture-IR': ['Shift-IR', 'Exit1-IR'],
  'Shift-IR': ['Shift-IR', 'Exit1-IR'],
  'Exit1-IR': ['Pause-IR', 'Update-IR'],
  'Pause-IR': ['Pause-IR', 'Exit2-IR'],
  'Exit2-IR': ['Shift-IR', 'Update-IR'],
  'Update-IR': ['Run-Test/Idle', 'Select-DR'],
} as const

const isAccess = (instruction: number): boolean =>
  instruction === INSTRUCTIONS.DPACC || instruction === INSTRUCTIONS.APACC

export function scanLength(instruction: number): number {
  return isAccess(instruction) || instruction === INSTRUCTIONS.ABORT ? 35 : instruction === INSTRUCTIONS.IDCODE ? 32 : 1
}

export class JtagPort {
  state: keyof typeof STATES = 'Test-Logic-Reset'
  readonly #dp: DebugPort
  #instruction: number = INSTRUCTIONS.IDCODE
  #shifter = 0
  #length = 1
  #isWaiting = false
  /** Gives what the previous scan asked for. */
  #result: () => number = () => 0

  constructor(dp: DebugPort) {
    this.#dp = dp
  }

  /** One rising edge of TCK. Returns TDO as it was before. */
  clock(tms: number, tdi: number): number {
    const isShifting = this.state.startsWith('Shift')
    const tdo = isShifting ? this.#shifter % 2 : 0
    if (isShifting) this.#shifter = Math.floor(this.#shifter / 2) + tdi * 2 ** (this.#length - 1)
    this.state = STATES[this.state][tms]
    if (this.state === 'Test-Logic-Reset') this.#instruction = INSTRUCTIONS.IDCODE
    else if (this.state === 'Capture-IR') [this.#shifter, this.#length] = [1, IR_LENGTH]
    else if (this.state === 'Update-IR') this.#instruction = this.#shifter
    else if (this.state === 'Capture-DR')
      [this.#shifter, this.#length] = [this.#capture(), scanLength(this.#instruction)]
    else if (this.state === 'Update-DR') this.#update()
    return tdo
  }

  /** An IR scan and a DR scan, by way of TMS and TDI. Returns what the DR held. */
  scan(instruction: number, value: number): number {
    const move = (...path: number[]): void => {
      for (const tms of path) this.clock(tms, 0)
    }
    const shift = (bits: number, length: number): number => {
      let out = 0
      for (let at = 0; at < length; at++)
        out += this.clock(Number(at === length - 1), Math.floor(bits / 2 ** at) % 2) * 2 ** at
      return out
    }
    if (this.state !== 'Run-Test/Idle') move(1, 1, 1, 1, 1, 0)
    move(1, 1, 0, 0)
    shift(instruction, IR_LENGTH)
    move(1, 1, 0, 0)
    const captured = shift(value, scanLength(instruction))
    move(1, 0)
    return captured
  }

  #capture(): number {
    if (!isAccess(this.#instruction)) return this.#instruction === INSTRUCTIONS.IDCODE ? IDCODE : 0
    this.#isWaiting = this.#dp.elapse()
    if (!this.#isWaiting) return this.#result() * 8 + JTAG_ACK.OK
    this.#dp.noteOverrun()
    return JTAG_ACK.WAIT
  }

  #update(): void {
    const dp = this.#dp
    const [isRead, address, value] = [this.#shifter % 2 === 1, (this.#shifter & 6) << 1, Math.floor(this.#shifter / 8)]
    if (this.#instruction === INSTRUCTIONS.ABORT && value & 1) dp.abort()
    if (!isAccess(this.#instruction) || this.#isWaiting) return
    if (this.#instruction === INSTRUCTIONS.APACC) {
      // JTAG has no FAULT: after an error, accesses seem to succeed and are dropped.
      if (!dp.hasStickyFlag) dp.begin(address, isRead ? undefined : value)
      this.#result = () => dp.readBuffer
      return
    }
    if (!isRead && address === DP.SELECT) dp.select = (value & ~1) >>> 0
    if (!isRead && address === DP.CTRL_STAT) {
      dp.control(value)
      dp.flag(value & STICKY, false)
    }
    this.#result = () => (address === DP.CTRL_STAT ? dp.status : address === DP.SELECT ? dp.select : 0)
  }
}
