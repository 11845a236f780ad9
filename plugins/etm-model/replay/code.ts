import type { Image } from '../../../stdlib/index.js'
import { A32, type ArmInstruction, ArmInstructionSet, T32 } from '../../arm/index.js'

/** How many instructions are looked at to tell A32 from T32. */
const LOOKAHEAD = 16
const CLEAR_LEAD = 2

export const modeOf = (place: number): number => (place & 1 ? T32 : A32)
export const addressOf = (place: number): number => (place & ~1) >>> 0

/** The image's instructions by place: an address with the Thumb bit in bit 0. */
export class Code {
  readonly instructionSet: ArmInstructionSet
  readonly #known = new Map<number, ArmInstruction | undefined>()
  /** Where the list itself has settled the state. */
  readonly #settled = new Map<number, number>()

  constructor(image: Image) {
    this.instructionSet = new ArmInstructionSet(image)
  }

  at(place: number): ArmInstruction | undefined {
    let instruction = this.#known.get(place | 0)
    if (!instruction) {
      instruction = this.instructionSet.instructionAt(addressOf(place), modeOf(place))
      if (instruction) this.#known.set(place | 0, instruction)
    }
    return instruction
  }

  /** The place that the instruction itself leads to, if that has the address `next`. */
  follow(place: number, instruction: ArmInstruction, next: number): number | undefined {
    if (next === instruction.target) return next + Number(instruction.targetMode === T32)
    const fallsThrough = instruction.kind === 'plain' || instruction.conditional
    return fallsThrough && next === addressOf(place) + instruction.size ? next + (place & 1) : undefined
  }

  /** A call comes back in the state that it was made in. */
  noteCall(place: number, { size }: ArmInstruction): void {
    this.#settled.set((addressOf(place) + size) | 0, place + size)
  }

  /** An address list does not say which state an indirect branch goes to: take the one that explains what follows. */
  guessPlace(addresses: Uint32Array, index: number, thumbBit: number): number {
    const address = addresses[index]
    let place = this.#settled.get(address | 0)
    if (place === undefined) {
      const [asArm, asThumb] = [address, address + 1].map((start) => this.#explained(addresses, index, start))
      place = address + (asArm === asThumb ? thumbBit : Number(asThumb > asArm))
      if (Math.abs(asArm - asThumb) >= CLEAR_LEAD) this.#settled.set(address | 0, place)
    }
    return place
  }

  /** How many steps of the list fit the code from `start`. An indirect branch fits anything, so it counts half. */
  #explained(addresses: Uint32Array, index: number, start: number): number {
    let place: number | undefined = start
    for (let count = 0; count < LOOKAHEAD; count++) {
      const instruction = this.at(place)
      if (!instruction) return count - 1
      if (index + count + 1 >= addresses.length) return count
      place = this.follow(place, instruction, addresses[index + count + 1])
      if (place === undefined) return instruction.kind === 'indirect' ? count + 0.5 : count
    }
    return LOOKAHEAD
  }
}
