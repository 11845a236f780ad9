import { DEVICE_ID, registerAt } from '../chip/register-map.js'
import type { RegisterAccess } from './public-messages.js'

/** IEEE 1149.1: the next state for TMS 0 and for TMS 1. */
const NEXT = {
  'test-logic-reset': ['run-test-idle', 'test-logic-reset'],
  'run-test-idle': ['run-test-idle', 'select-dr'],
  'select-dr': ['capture-dr', 'select-ir'],
  'capture-dr': ['shift-dr', 'exit1-dr'],
  'shift-dr': ['shift-dr', 'exit1-dr'],
  'exit1-dr': ['pause-dr', 'update-dr'],
  'pause-dr': ['pause-dr', 'exit2-dr'],
  'exit2-dr': ['shift-dr', 'update-dr'],
  'update-dr': ['run-test-idle', 'select-dr'],
  'select-ir': ['capture-ir', 'test-logic-reset'],
  'capture-ir': ['shift-ir', 'exit1-ir'],
  'shift-ir': ['shift-ir', 'exit1-ir'],
  'exit1-ir': ['pause-ir', 'update-ir'],
  'pause-ir': ['pause-ir', 'exit2-ir'],
  'exit2-ir': ['shift-ir', 'update-ir'],
  'update-ir': ['run-test-idle', 'select-dr'],
} as const

export type TapState = keyof typeof NEXT

export const IR_BITS = 4
/** Any other instruction is BYPASS. */
export const INSTRUCTION = { IDCODE: 0b0001, NEXUS_ACCESS: 0b1011 }
export const COMMAND_BITS = 8

export interface TapClient extends RegisterAccess {
  /** What the IR captures above its fixed 01: ERR, and above it SB (§6.3.6.2). */
  readonly status: number
  /** Test-Logic-Reset resets all control and status (B.2). */
  resetControl(): void
}

/** The test access port, and the Nexus controller behind it (§6.3.6). */
export class Tap {
  state: TapState = 'run-test-idle'
  instruction = INSTRUCTION.IDCODE
  /** After a command, its register index and direction; the next pass through DR is the data. */
  command: number | undefined
  tcks = 0
  #shifter = 0
  #length = 1
  readonly #client: TapClient

  constructor(client: TapClient) {
    this.#client = client
  }

  /** One rising edge of TCK. Returns TDO as it stood. */
  clock(tms: number, tdi: number): number {
    const { state } = this
    const tdo = this.#shifter & 1
    const shifts = state === 'shift-dr' || state === 'shift-ir'
    if (shifts) this.#shifter = ((this.#shifter >>> 1) | (tdi << (this.#length - 1))) >>> 0
    else if (state === 'capture-ir') this.#load(IR_BITS, (this.#client.status << 2) | 1)
    else if (state === 'capture-dr') this.#captureData()
    this.tcks++
    this.state = NEXT[state][tms]
    if (this.state === 'update-dr') this.#updateData()
    else if (this.state === 'update-ir') this.#select(this.#shifter)
    else if (this.state === 'test-logic-reset' && state !== this.state) {
      this.#select(INSTRUCTION.IDCODE)
      this.#client.resetControl()
    }
    return shifts ? tdo : 0
  }

  #select(instruction: number): void {
    this.instruction = instruction
    this.command = undefined
  }

  #load(length: number, value: number): void {
    this.#length = length
    this.#shifter = value
  }

  #captureData(): void {
    const { instruction, command } = this
    if (instruction === INSTRUCTION.IDCODE) this.#load(32, DEVICE_ID)
    else if (instruction !== INSTRUCTION.NEXUS_ACCESS) this.#load(1, 0)
    else if (command === undefined) this.#load(COMMAND_BITS, 0)
    else {
      const name = registerAt(command >> 1)
      this.#load(32, name && !(command & 1) ? this.#client.read(name) : 0)
    }
  }

  #updateData(): void {
    const { command } = this
    if (this.instruction !== INSTRUCTION.NEXUS_ACCESS) return
    this.command = command === undefined ? this.#shifter : undefined
    const name = command !== undefined && command & 1 ? registerAt(command >> 1) : undefined
    if (name) this.#client.write(name, this.#shifter)
  }
}
