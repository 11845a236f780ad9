import type { Address } from '../../../stdlib/index.js'
import { classify, itypeOf } from '../classify.js'
import { decode, type Instruction, wordOf } from '../isa/decode.js'
import { addressAfter, highHalf, lowHalf, type Xlen } from '../xlen.js'
import { type Execute, executorOf } from './execute.js'
import type { Unit } from './translator.js'

/** Results for x0 go to this spare register. */
export const DISCARD = 32

/** The instruction at one address, decoded once. Addresses that the run loop needs are in 32-bit halves. */
export class Slot {
  readonly word: number
  readonly size: number
  /** Undefined for an encoding that the table lacks. */
  readonly instruction: Instruction | undefined
  readonly execute: Execute
  readonly rd: number
  readonly rs1: number
  readonly rs2: number
  readonly imm: number
  readonly itype: number
  readonly jumpsToItself: boolean
  readonly low: number
  readonly high: number
  readonly nextLow: number
  readonly nextHigh: number
  /** The address plus the immediate: a branch's target, or the result of auipc. */
  readonly targetLow: number
  readonly targetHigh: number

  /** How often a jump has come here. */
  heat = 0
  /** The translated code that can be entered here, and where. */
  unit: Unit | undefined = undefined
  label = 0
  /** Where this indirect jump has been seen to go. */
  targets: Slot[] | undefined = undefined
  /** A trigger or a run has waited for it, so it is left to the interpreter. */
  watched = false

  /** `bytes` holds 2 bytes of a compressed instruction, or else 4. */
  constructor(
    readonly address: Address,
    bytes: Uint8Array,
    xlen: Xlen,
  ) {
    const info = classify(bytes, address, xlen)
    this.word = wordOf(bytes)
    this.size = bytes.length
    this.instruction = decode(this.word, xlen)
    this.execute = executorOf(this.instruction?.definition, xlen)
    this.rd = this.instruction?.rd || DISCARD
    this.rs1 = this.instruction?.rs1 ?? 0
    this.rs2 = this.instruction?.rs2 ?? 0
    this.imm = this.instruction?.imm ?? 0
    this.itype = info ? itypeOf(bytes, info) : 0
    const [next, target] = [this.size, this.imm].map((offset) => addressAfter(address, offset, xlen))
    this.low = lowHalf(address)
    this.high = highHalf(address)
    this.nextLow = lowHalf(next)
    this.nextHigh = highHalf(next)
    this.targetLow = lowHalf(target)
    this.targetHigh = highHalf(target)
    this.jumpsToItself = this.imm === 0 && this.rd === DISCARD && this.instruction?.definition.action.kind === 'jump'
  }
}
